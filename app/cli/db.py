"""`trusthop db start` and `trusthop db stop`."""

import typer

from trusthop.app.cli.output import JsonFlag, print_result, progress
from trusthop.app.config import load_config

commands = typer.Typer(help="Start or stop the managed Neo4j.", no_args_is_help=True)


@commands.command()
def start(as_json: JsonFlag = False) -> None:
    """Start the managed Neo4j, fetching it first if need be. It runs until `trusthop db stop`."""
    from trusthop.app.store.control import start_database

    config = load_config()
    with progress() as report:
        address, started = start_database(config, report)
    neo4j = {"uri": address.uri, "browser": address.browser, "username": address.username}
    text = (
        f"Neo4j is {'now' if started else 'already'} running at {address.uri}, until `trusthop db stop`.\n"
        f"Browser: {address.browser} as {address.username}; `trusthop status --secrets` has the password."
    )
    print_result({"running": True, "started": started, "neo4j": neo4j}, text, as_json)


@commands.command()
def stop(as_json: JsonFlag = False) -> None:
    """Stop the managed Neo4j. Its data stays in the home folder."""
    from trusthop.app.store.control import stop_database

    config = load_config()
    with progress() as report:
        stopped = stop_database(config, report)
    text = "Neo4j has stopped." if stopped else f"No managed Neo4j was running in {config.home}."
    print_result({"running": False, "stopped": stopped}, text, as_json)

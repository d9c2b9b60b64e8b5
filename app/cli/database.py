"""`trusthop status`, `trusthop refresh`, `trusthop db start` and `trusthop db stop`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from trusthop.app.cli.output import JsonFlag, note, print_result
from trusthop.app.config import load_config, secrets_command
from trusthop.progress import progress
from trusthop.wording import listed, printable

_NO_SERVER = "none yet; `trusthop load` or `trusthop db start` makes one"


def status(
    secrets: Annotated[
        bool, typer.Option("--secrets", help="Also print Neo4j's password and the admin key.")
    ] = False,
    home: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Ask about this home, in place of TRUSTHOP_HOME.")
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Show what the database holds, whether its stored edges are stale, and how to reach it."""
    from trusthop.app.demo.place import as_it_runs, running_demo
    from trusthop.app.store.status import has_database, read_status

    config = as_it_runs(load_config(home=home))
    if demo := running_demo(config):
        if has_database(config):
            note(f"This is not the status of the demo that is running. `{secrets_command(demo)}` gives that.")
        else:
            note("You have no database of your own yet, so this is the status of the demo that is running.")
            config = demo
    with progress() as report:
        found = read_status(config, secrets, report)
    text = "\n".join(f"{label:<11} {value}" for label, value in _rows(found).items() if value)
    print_result(found, text, as_json)


def refresh(as_json: JsonFlag = False) -> None:
    """Pick up edits made in Cypher: check the graph, and have every running service read it again."""
    from trusthop.app.store.connect import connect
    from trusthop.app.store.live import reread_everywhere

    with progress() as report, connect(load_config(), report) as store:
        snapshot, _, problems = reread_everywhere(store, report)
    for problem in problems:
        note(problem)
    counts = snapshot.counts
    text = f"Read {listed(counts) or 'an empty graph'}. `trusthop infer` renews the edges and weights."
    print_result({**counts, "revision": snapshot.revision, "problems": problems}, text, as_json)


def _rows(found: dict[str, Any]) -> dict[str, str | None]:
    neo4j, scale = found["neo4j"], found["scale"]
    counts = {name: found[name] for name in ("users", "items", "ties", "ratings", "past_ties", "trust_edges")}
    stale = " and ".join(
        part for part in ("edges", "weights") if found[f"stale_{part}"] and found["active_run"]
    )
    return {
        "Data": listed(counts) or "none yet; `trusthop load` brings it in",
        "Scale": scale and f"{scale['low']:g} to {scale['high']:g}, as declared",
        "Revision": str(found["revision"]),
        "Active run": _run(found["active_run"]) or "none yet; `trusthop infer` makes one",
        "Last run": _run(found["last_run"]) if found["last_run"] != found["active_run"] else None,
        "Stale": stale and f"the data has changed since the stored {stale}; `trusthop infer` renews them",
        "Busy with": found["busy_with"],
        "Load": _unfinished(found["unfinished_load"], found["busy_with"]),
        "Neo4j": f"{neo4j['uri']} as {neo4j['username']}" if neo4j["uri"] else _NO_SERVER,
        "Browser": neo4j["browser"],
        "Password": neo4j.get("password"),
        "Admin key": found.get("admin_key"),
        "Home": found["home"],
    }


def _run(run: dict[str, Any] | None) -> str | None:
    if run is None:
        return None
    settings = run["settings"]
    how = f"{settings['method']}, {settings['weight']}, length {settings['max_length']}"
    about = run["error"] or run["stage"] or run["note"]
    return f"{run['id']} ({how}), {run['status']}" + (f". {about}" if about else "")


def _unfinished(load: dict[str, Any] | None, busy_with: str | None) -> str | None:
    if load is None:
        return None
    files = printable(", ".join(load["files"].values()))
    advice = "unless it is still going on, " * bool(busy_with)
    return f"unfinished, of {files}; {advice}run the same `trusthop {load['command']}` again to complete it"


db = typer.Typer(help="Start or stop the managed Neo4j.", no_args_is_help=True)


@db.command()
def start(as_json: JsonFlag = False) -> None:
    """Start the managed Neo4j, fetching it first if need be. It runs until `trusthop db stop`."""
    from trusthop.app.store.managed import start_database

    config = load_config()
    with progress() as report:
        address, started = start_database(config, report)
    neo4j = {"uri": address.uri, "browser": address.browser, "username": address.username}
    text = (
        f"Neo4j is {'now' if started else 'already'} running at {address.uri}, until `trusthop db stop`.\n"
        f"Browser: {address.browser} as {address.username}; `trusthop status --secrets` has the password."
    )
    print_result({"running": True, "started": started, "neo4j": neo4j}, text, as_json)


@db.command()
def stop(as_json: JsonFlag = False) -> None:
    """Stop the managed Neo4j. Its data stays in the home folder."""
    from trusthop.app.store.managed import stop_database

    config = load_config()
    with progress() as report:
        stopped = stop_database(config, report)
    text = "Neo4j has stopped." if stopped else f"No managed Neo4j was running in {config.home}."
    print_result({"running": False, "stopped": stopped}, text, as_json)

"""The `trusthop` command and its subcommands."""

import sys
from typing import Annotated

import typer

from trusthop.app.cli import database
from trusthop.app.cli.browser import browser
from trusthop.app.cli.database import refresh, status
from trusthop.app.cli.demo import demo
from trusthop.app.cli.evaluate import evaluate
from trusthop.app.cli.experiment import experiment
from trusthop.app.cli.export import dump, export, restore
from trusthop.app.cli.failures import run
from trusthop.app.cli.foreign import source
from trusthop.app.cli.infer import infer
from trusthop.app.cli.load import load
from trusthop.app.cli.predict import predict, recommend
from trusthop.app.cli.serve import serve
from trusthop.app.cli.trust import suggest, trust
from trusthop.app.cli.verdict import anchors, reputation, verdict

cli = typer.Typer(
    help="Trust inference and trust-aware predictions over Neo4j, each answer with its reasons.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for command in (
    *(demo, load, infer, serve, source),
    *(verdict, reputation, anchors),
    *(trust, suggest, predict, recommend, browser),
    *(evaluate, experiment),
    *(export, dump, restore, status, refresh),
):
    cli.command()(command)
cli.add_typer(database.commands, name="db")


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"trusthop {version('trusthop')}")
        raise typer.Exit


@cli.callback()
def _options(
    debug: Annotated[bool, typer.Option("--debug", help="Show a failure's traceback.")] = False,
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    # `run` takes --debug from anywhere on the line; it is declared here for the help.
    return


def main() -> None:
    sys.exit(run(cli, sys.argv[1:]))

"""The `trusthop` command and its subcommands."""

import sys
from typing import Annotated

import typer

from app.cli import db
from app.cli.backup import dump, restore
from app.cli.browser import browser
from app.cli.demo import demo
from app.cli.evaluate import evaluate
from app.cli.experiment import experiment
from app.cli.export import export
from app.cli.failures import run
from app.cli.infer import infer
from app.cli.load import load
from app.cli.predict import predict
from app.cli.recommend import recommend
from app.cli.serve import serve
from app.cli.status import refresh, status
from app.cli.suggest import suggest
from app.cli.trust import trust

cli = typer.Typer(
    help="Trust inference and trust-aware predictions over Neo4j, each answer with its reasons.",
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)

for command in (
    *(demo, load, infer, serve),
    *(trust, suggest, predict, recommend, browser),
    *(evaluate, experiment),
    *(export, dump, restore, status, refresh),
):
    cli.command()(command)
cli.add_typer(db.commands, name="db")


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

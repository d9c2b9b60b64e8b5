"""The `trusthop` command and its subcommands."""

import gc
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from trusthop.app.cli.failures import run

# Each command's module, and its line in the help. A module is imported only when its command is used.
_COMMANDS = {
    "demo": ("demo", "Serve a generated sample, apart from your own data."),
    "load": ("load", "Add ties and ratings to Neo4j."),
    "serve": ("serve", "Serve the API and the page."),
    "infer": ("infer", "Store inferred trust as TRUST edges, or write it to a file."),
    "verdict": ("verdict", "Whether to deal with a user, and on whose word."),
    "reputation": ("reputation", "List everyone by score: leaderboards, allow and block lists."),
    "changes": ("past", "List the users whose verdict has changed since some time."),
    "history": ("past", "List past and current ties, with their notes."),
    "erase": ("erase", "Erase a user, with their history."),
    "anchors": ("anchors", "Show or name the users who are known to be sound."),
    "ban": ("governing", "Ban a user: distrusted for everyone, and with no voice."),
    "unban": ("governing", "Lift a ban."),
    "bans": ("governing", "List the bans."),
    "policy": ("governing", "Show or change how verdicts are reached."),
    "what-if": ("review", "List whose verdict a ban or an erasure would change."),
    "rings": ("review", "List the groups that hang on one user."),
    "backtest": ("backtest", "Replay your history: what verdicts would have caught, and the best policy."),
    "trust": ("trust", "How closely one user is connected to another."),
    "suggest": ("trust", "List whom a user might trust next."),
    "predict": ("predict", "Predict how a user would rate an item."),
    "recommend": ("predict", "List the best items for a user, or for many."),
    "similar": ("similar", "List the items that go with an item."),
    "evaluate": ("evaluate", "Measure the answers on your own data."),
    "experiment": ("experiment", "Run the paper's study."),
    "source": ("foreign", "Show what your own Neo4j holds, and how to read it."),
    "browser": ("browser", "Open Neo4j Browser with a ready query."),
    "export": ("export", "Write the ties, ratings, items or inferred trust."),
    "dump": ("export", "Write everything to one file."),
    "restore": ("export", "Fill an empty database from a dump."),
    "status": ("database", "Show what the database holds, and how to reach it."),
    "refresh": ("database", "Pick up edits made in Cypher."),
    "db": ("database", "Start or stop the managed Neo4j."),
}
_STYLE: dict[str, Any] = {"add_completion": False, "rich_markup_mode": None}


class _Command(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        """The command's own options, and then those of each panel, which Typer only heeds with Rich."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                title = getattr(parameter, "rich_help_panel", None) or f"{parameter.param_type_name.title()}s"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records)


@cache
def _command(name: str) -> Any:
    found, holder = (
        getattr(import_module(f"trusthop.app.cli.{_COMMANDS[name][0]}"), name.replace("-", "_")),
        typer.Typer(**_STYLE),
    )
    if isinstance(found, typer.Typer):
        holder.add_typer(found, name=name)
    else:
        holder.command(cls=_Command)(found)
    return typer.main.get_group(holder).commands[name]


class _Commands(Mapping[str, Any]):
    def __getitem__(self, name: str) -> Any:
        return _command(name)

    def __iter__(self) -> Iterator[str]:
        return iter(_COMMANDS)

    def __len__(self) -> int:
        return len(_COMMANDS)


class _LazyGroup(TyperGroup):
    def __init__(self, **arguments: Any) -> None:
        arguments["commands"] = _Commands()
        super().__init__(**arguments)

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, line) for name, (_, line) in _COMMANDS.items()])


cli = typer.Typer(
    cls=_LazyGroup,
    help="Whom to trust and what to recommend in a community, each answer with its reasons.",
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    **_STYLE,
)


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
    # Imports make many objects that live to the end. Looking for garbage among them, then and at the
    # exit, would take a fifth of a short command's time.
    gc.set_threshold(50_000)
    code = run(cli, sys.argv[1:])
    gc.freeze()
    sys.exit(code)

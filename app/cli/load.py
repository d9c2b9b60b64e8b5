"""`trusthop load`."""

import sys
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from trusthop.app.cli.options import FileOptions, Group, option_groups
from trusthop.app.cli.output import JsonFlag, note, print_result
from trusthop.app.config import load_config
from trusthop.errors import StoppedError
from trusthop.progress import progress
from trusthop.wording import counted, listed

_FILE_FLAGS = ("ties", "ratings", "dataset", "users", "items")


@option_groups
def load(
    files: Annotated[FileOptions, Group(without=("banned", "policy"))],
    replace: Annotated[
        bool, typer.Option("--replace", help="Once the files are in, remove what they lack.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Do not ask before --replace removes.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what was understood, with no database.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Add ties and ratings from files to Neo4j. The files are checked whole before the first write."""
    from trusthop.app.wiring import read_inputs

    with progress() as report:
        loaded = read_inputs(files, report)
    if dry_run:
        print_result({**loaded.summary, "dry_run": True}, f"{loaded.text}\nNothing was written.", as_json)
        return

    from trusthop.app.store.connect import connect
    from trusthop.app.store.loading.loader import load_snapshot

    config = load_config()
    given = {flag: value for flag in _FILE_FLAGS if (value := getattr(files, flag)) is not None}
    given = {flag: _absolute(value) for flag, value in given.items()} | files.queries
    with ExitStack() as bar:
        report = bar.enter_context(progress())

        def confirm(removed: Mapping[str, int]) -> None:
            nonlocal report
            bar.close()
            _ask(removed)
            report = bar.enter_context(progress())

        with connect(config, report) as store:
            result = load_snapshot(
                config,
                store,
                loaded.snapshot,
                given,
                replace=replace,
                confirm=confirm if sys.stdin.isatty() and not yes else None,
                report=lambda stage, fraction=None: report(stage, fraction),
            )
    done = {"Added": result.added, "Updated": result.updated, "Removed": result.removed}
    lines = [f"{verb} {listed(counts)}." for verb, counts in done.items() if any(counts.values())]
    if not lines:
        lines = [
            "The unfinished load is complete." if result.changed else "Nothing changed: all of it was there."
        ]
    if result.superseded:
        lines.append(
            f"{counted(result.superseded, 'row')} lost to a later tie, and can be seen in `trusthop history`."
        )
    lines.append(f"The database holds {listed(result.database) or 'nothing'}.")
    print_result(
        {**loaded.summary, "dry_run": False, **asdict(result)}, "\n".join([loaded.text, *lines]), as_json
    )


def _absolute(file: Path | str) -> Path | str:
    return file.absolute() if isinstance(file, Path) and file != Path("-") else file


def _ask(removed: Mapping[str, int]) -> None:
    note(f"--replace will remove from the database: {listed(removed)}.")
    print("Go on? [y/N] ", end="", file=sys.stderr, flush=True)
    if sys.stdin.readline().strip().lower() not in ("y", "yes"):
        raise StoppedError("Nothing was written.")

"""What every command prints: results to standard output, all else to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from trusthop.errors import InputError
from trusthop.progress import Report

STANDARD_OUTPUT = Path("-")

JsonFlag = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object.")]


def print_result(result: Mapping[str, Any], text: str, as_json: bool) -> None:
    """Print a command's one result, as JSON or for a person."""
    print(json.dumps(result, allow_nan=False) if as_json else text)


def check_one_output(output: Path | None, as_json: bool) -> None:
    if as_json and output == STANDARD_OUTPUT:
        raise InputError("--json and the table cannot share standard output. Give --output FILE.")


def printable(text: str, keep: str = "") -> str:
    """Users' text with its control characters shown, not obeyed, but for those in `keep`."""
    return "".join(char if char.isprintable() or char in keep else ascii(char)[1:-1] for char in text)


def note(message: str) -> None:
    """Tell the user something that is not the result."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress() -> Iterator[Report]:
    """Show reports as a bar on a terminal, and elsewhere as a line for each stage and each quarter."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _line_reporter()
        return
    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        current = ""

        def report(stage: str, fraction: float | None = None) -> None:
            nonlocal current
            if stage != current:
                current = stage
                for task in bar.task_ids:
                    bar.remove_task(task)
                bar.add_task(stage, total=None)
            if fraction is not None:
                bar.update(bar.task_ids[0], total=1, completed=fraction)

        yield report


def _line_reporter() -> Report:
    shown = ("", 0)

    def report(stage: str, fraction: float | None = None) -> None:
        nonlocal shown
        quarter = min(int((fraction or 0) * 4), 3)
        if (stage, quarter) != shown:
            note(f"{stage}: {fraction:.0%}" if quarter else stage)
            shown = (stage, quarter)

    return report

"""How long work tells its caller where it is, and how that is shown."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Protocol


class Report(Protocol):
    def __call__(self, stage: str, fraction: float | None = None) -> None:
        """`stage` is a few words for a person; `fraction` is the share of it that is done, if known."""


def silent(stage: str, fraction: float | None = None) -> None:
    """The report of a caller who shows no progress."""


@cache
def say_compiling() -> None:
    """Tell a person at a terminal why the answer is late, once."""
    if sys.stderr is not None and sys.stderr.isatty():
        print("Compiling for this machine. Later runs will not have to.", file=sys.stderr, flush=True)


@contextmanager
def progress(shown: bool = True) -> Iterator[Report]:
    """Show reports on standard error: a bar on a terminal, elsewhere a line for each stage and quarter."""
    if not shown:
        yield silent
    elif sys.stderr.isatty():
        with _bar() as report:
            yield report
    else:
        yield _lines()


@contextmanager
def _bar() -> Iterator[Report]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    label = TextColumn("{task.description}", markup=False)
    columns = (label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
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


def _lines() -> Report:
    shown = ("", 0)

    def report(stage: str, fraction: float | None = None) -> None:
        nonlocal shown
        quarter = min(int((fraction or 0) * 4), 3)
        if (stage, quarter) != shown:
            print(f"{stage}: {fraction:.0%}" if quarter else stage, file=sys.stderr, flush=True)
            shown = (stage, quarter)

    return report

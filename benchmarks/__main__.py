"""`python -m benchmarks [GROUP...]`: measure, and print a Markdown table for each group.

The exit code is 1 if a group could not be measured.
"""

import argparse
import importlib
import os
import platform
import signal
import sys
import tempfile
from pathlib import Path

import psutil

import trusthop
from benchmarks.harness import BenchmarkError, Row

PERFORMANCE = ("start", "inference", "judging", "load", "service", "writes", "history", "scale")
# The figures in docs/backtest.md and docs/predictions.md that `trusthop evaluate` does not print.
ON_REQUEST = ("verdicts", "lists")


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    choices = f"by default {', '.join(PERFORMANCE)}; also {', '.join(ON_REQUEST)}"
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=choices)
    groups = parser.parse_args().groups or PERFORMANCE
    if unknown := set(groups) - {*PERFORMANCE, *ON_REQUEST}:
        parser.error(f"there is no group named {', '.join(sorted(unknown))}")
    memory = psutil.virtual_memory().total / 2**30
    print(
        f"{os.cpu_count()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}"
    )
    print(f"Trusthop from {Path(trusthop.__file__).parent}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    measured = [_run(group) for group in groups]
    return 0 if all(measured) else 1


def _run(group: str) -> bool:
    print(f"\n## {group}\n\n| work | ours | peer | its figure | ours / peer | note |\n{'|---' * 6}|")
    with tempfile.TemporaryDirectory(prefix="trusthop-benchmarks-") as scratch:
        try:
            for row in importlib.import_module(f"benchmarks.{group}").measure(Path(scratch)):
                print(_line(row), flush=True)
        except BenchmarkError as error:
            print(f"\nNot measured: {error}")
            return False
    return True


def _line(row: Row) -> str:
    theirs = "" if row.theirs is None else f"{_figure(row.theirs)} {row.unit}"
    ratio = _figure(row.ours / row.theirs) if row.theirs else ""
    cells = (row.work, f"{_figure(row.ours)} {row.unit}", row.peer, theirs, ratio, row.note)
    return f"| {' | '.join(cell.strip() for cell in cells)} |"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


if __name__ == "__main__":
    sys.exit(main())

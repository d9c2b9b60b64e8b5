"""`python -m benchmarks [GROUP...]`: measure, and print a Markdown table for each group.

The exit code is 1 if a target is missed or a group could not be measured.
"""

import argparse
import importlib
import platform
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psutil

from benchmarks.harness import Bench, BenchmarkError, Row
from trusthop.trust.cores import cores

# `run` comes after the groups that need the database at its default settings.
GROUPS = (
    *("inference", "enumeration", "growth", "reading", "start", "verdicts", "accuracy", "lists"),
    *("storage", "queries", "service", "writes", "edges", "run", "live", "scale"),
)


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"{', '.join(GROUPS)} (default: all)")
    groups = parser.parse_args().groups or GROUPS
    if unknown := set(groups) - set(GROUPS):
        parser.error(f"there is no group named {', '.join(sorted(unknown))}")
    memory = psutil.virtual_memory().total / 2**30
    print(f"{cores()} cores ({platform.machine()}), {memory:.0f} GiB, Python {platform.python_version()}")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # So that the servers are stopped.
    all_met = True
    with ExitStack() as cleanup:
        scratch = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="trusthop-benchmarks-"))
        bench = Bench(Path(scratch), cleanup)
        for group in groups:
            all_met &= _run(group, bench)
    return 0 if all_met else 1


def _run(group: str, bench: Bench) -> bool:
    print(f"\n## {group}\n\n| work | ours | peer | its figure | ratio | target | note |\n{'|---' * 7}|")
    all_met = True
    try:
        for row in importlib.import_module(f"benchmarks.{group}").measure(bench):
            print(_line(row), flush=True)
            all_met &= row.met is not False
    except BenchmarkError as error:
        print(f"\nNot measured: {error}")
        return False
    return all_met


def _line(row: Row) -> str:
    target = ""
    if row.met is not None:
        bound = f"at most {row.at_most:g}" if row.at_least is None else f"at least {row.at_least:g}"
        target = f"{bound}: {'met' if row.met else 'MISSED'}"
    theirs = "" if row.theirs is None else f"{_figure(row.theirs)} {row.unit}"
    ratio = "" if row.ratio is None else f"{_figure(row.ratio)} ({row.ratio_of})"
    cells = (row.work, f"{_figure(row.ours)} {row.unit}", row.peer, theirs, ratio, target, row.note)
    return f"| {' | '.join(cell.strip() for cell in cells)} |"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{number:.4g}"


if __name__ == "__main__":
    sys.exit(main())

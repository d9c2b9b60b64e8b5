"""A whole run on Epinions as the command does it: its time and memory, beside what `--estimate` foretold."""

from collections.abc import Iterator

from benchmarks.database import epinions_database
from benchmarks.harness import Bench, Row, require
from benchmarks.watching import Watched

COMMAND = ("infer", "--method", "exact", "--max-length", "4", "--json")


def measure(bench: Bench) -> Iterator[Row]:
    home = epinions_database(bench).config.home
    estimate = Watched(home, *COMMAND, "--estimate").result()
    bench.say(f"trusthop {' '.join(COMMAND)}")
    run = Watched(home, *COMMAND)
    result = run.result()
    require(result["stored"] == estimate["edges"], "The run stored other edges than the estimate said.")
    stages = "; ".join(f"{stage} {seconds:.0f} s" for stage, seconds in run.stages.items() if seconds >= 1)
    work = f"a run of exact at L = 4, storing {result['stored']:,} edges"
    yield Row(work, run.seconds, "s", "its estimate", estimate["seconds"], "ours/peer", note=stages)
    yield Row("its pairs", result["pairs"], "pairs", "their estimate", estimate["pairs"], "ours/peer")
    yield Row("its peak memory", run.peak_mb, "MB", at_most=1000)

"""Loading and serving a generated network of ten times Epinions' size, beside the same at a tenth of that.

It takes about five minutes, and 6 GB of memory.
"""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from benchmarks.generated import scale_users
from benchmarks.harness import Row, in_turns, seconds_of, timed
from benchmarks.home import new_home
from benchmarks.traffic import READS, Sizes, Traffic

REQUESTS = 400


def measure(scratch: Path) -> Iterator[Row]:
    users = scale_users()
    tenth = list(_load_and_serve(scratch, users // 10))
    for row, small in zip(_load_and_serve(scratch, users), tenth, strict=True):
        yield row._replace(
            work=f"{row.work}, {users:,} users", peer=f"{users // 10:,} users", theirs=small.ours
        )


def _load_and_serve(scratch: Path, users: int) -> Iterator[Row]:
    with new_home(scratch / str(users)) as home:
        load = home.load_generated(users)
        yield Row("the first `load`", load.seconds, "s", note=load.long_stages)
        yield Row("its peak memory", load.peak_mb, "MB")
        with home.serve() as service:
            yield Row("`serve`, until ready", service.seconds_until_ready, "s")
            seconds, fit_mb = timed(service.settle)
            yield Row("then, until its model is fitted", seconds, "s")
            with closing(Traffic(service.url, Sizes(users, users))) as traffic:
                medians = in_turns(REQUESTS, *(seconds_of(read, traffic) for read in READS.values()))
                # A worker that takes writes holds spare room for them, and the versions before them.
                for _ in range(REQUESTS):
                    traffic.put_tie()
                    traffic.put_rating()
                    traffic.verdict()
            for work, each in zip(READS, medians, strict=True):
                yield Row(work, 1000 * each, "ms", note=f"the median of {REQUESTS}")
            yield Row("the worker's peak memory", service.command.peak_mb, "MB", note="after some writes")
            yield Row("the fit's peak memory", fit_mb, "MB")
            yield Row("Neo4j's peak memory", home.neo4j_peak_mb(), "MB")
        yield Row("Neo4j's store", home.store_mb(), "MB")

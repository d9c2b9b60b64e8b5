"""Single writes over HTTP to a service on a generated network, beside the bare driver writing such ties.

Anchors are named, and verdicts and lists are in use. It takes about three minutes at 50,000 users, and four
more at 500,000.
"""

import itertools
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from pathlib import Path
from statistics import median

import neo4j

from benchmarks.generated import scale_users
from benchmarks.harness import Row, in_turns, require, say, seconds_of, timed
from benchmarks.home import new_home
from benchmarks.traffic import PREDICTION, TRUST, Round, Sizes, Traffic, require_wrk, saturate

CLIENTS = 16
WRITES_EACH = 150
# Java compiles Neo4j's code for writing as it runs, so each network first takes this many untimed rounds.
WARM_UP_ROUNDS = 2
ROUNDS = 3
ROUND_SECONDS = 4
STEADY_RATE, STEADY_WRITERS = 50, 5

# Of another type, so that the service's data stays as its own writes left it.
PEER_TIE = """
MERGE (source:User {id: $source}) MERGE (target:User {id: $target})
MERGE (source)-[tie:PEER_TIE]->(target) SET tie.strength = 1.0
"""

_new_ids = itertools.count()


class _Writes:
    """The measures on one service. `driver` is the peer's way to the same Neo4j."""

    def __init__(self, url: str, driver: neo4j.Driver, users: int) -> None:
        self._url, self._driver, self._sizes = url, driver, Sizes(users, users)

    def back_to_back(self) -> Row:
        ours, theirs = in_turns(ROUNDS, lambda: median(self._ours()), lambda: median(self._theirs()))
        return Row("one tie, back to back", 1000 * ours, "ms", "the bare driver", 1000 * theirs)

    def concurrent(self, rounds: int = ROUNDS) -> Row:
        def rate(write: Callable[[], list[float]]) -> float:
            with ThreadPoolExecutor(CLIENTS) as pool:
                seconds, _ = timed(lambda: list(pool.map(lambda _: write(), range(CLIENTS))))
            return CLIENTS * WRITES_EACH / seconds

        ours, theirs = in_turns(rounds, partial(rate, self._ours), partial(rate, self._theirs))
        return Row(f"single ties from {CLIENTS} clients", ours, "writes/s", "the bare driver", theirs)

    def with_their_reads(self) -> dict[str, float]:
        """The median milliseconds of each kind of write, with a read that has to see it."""

        def tie_and_trust(is_new: bool) -> None:
            source = traffic.put_tie(f"new{next(_new_ids)}" if is_new else None)["source"]
            traffic.send("GET", f"/v1/trust?source={source}&target={traffic.users(1)[0]}")

        def tie_and_verdict() -> None:
            target = traffic.put_tie()["target"]
            traffic.send("GET", f"/v1/verdict?source={traffic.users(1)[0]}&target={target}")

        def rating_and_prediction() -> None:
            traffic.send("GET", f"/v1/prediction?user={traffic.put_rating()}&item={traffic.item()}")

        kinds = {
            "a tie, then a trust value": seconds_of(tie_and_trust, False),
            "the same from a new user": seconds_of(tie_and_trust, True),
            "a tie, then a verdict": seconds_of(tie_and_verdict),
            "a rating, then a prediction": seconds_of(rating_and_prediction),
        }
        with closing(self._traffic()) as traffic:
            stated = traffic.send(
                "GET", "/v1/trust?source={source}&target={target}".format(**traffic.put_tie())
            )
            require(stated["kind"] == "stated", "The next read missed a write.")
            *seconds, _ = in_turns(WRITES_EACH, *kinds.values(), seconds_of(traffic.recommendations))
        return {work: 1000 * each for work, each in zip(kinds, seconds, strict=True)}

    def reads_beside_writes(self, route: str) -> Row:
        """Rounds of wrk with and without the steady writers take turns."""
        alone, beside, seconds = list[Round](), list[Round](), list[float]()
        for _ in range(ROUNDS):
            alone.append(saturate(self._url, route, self._sizes, ROUND_SECONDS))
            done = threading.Event()
            with ThreadPoolExecutor(STEADY_WRITERS) as pool:
                writers = pool.map(partial(self._write_steadily, done), range(STEADY_WRITERS))
                try:
                    beside.append(saturate(self._url, route, self._sizes, ROUND_SECONDS))
                finally:
                    done.set()
            seconds += itertools.chain(*writers)
        ours, theirs = (Round(*map(median, zip(*side, strict=True))) for side in (beside, alone))
        made = len(seconds) / ROUNDS / ROUND_SECONDS
        note = (
            f"p99 {ours.p99_ms:.0f} ms against {theirs.p99_ms:.0f}; "
            f"{made:.0f} writes a second were made, in {1000 * median(seconds):.0f} ms at the median"
        )
        work = f"{route} beside {STEADY_RATE} writes a second"
        return Row(work, ours.rate, "requests/s", "with no writes", theirs.rate, note)

    def _write_steadily(self, done: threading.Event, number: int) -> list[float]:
        """One of several writers, so that a slow write does not lower the rate. Each also reads a little."""
        due, seconds = time.perf_counter() + number / STEADY_RATE, list[float]()
        with closing(self._traffic()) as traffic:
            while not done.wait(max(0, due - time.perf_counter())):
                seconds.append(seconds_of(traffic.put_rating if len(seconds) % 2 else traffic.put_tie)())
                if len(seconds) % 25 == 0:
                    traffic.verdict()
                    traffic.recommendations()
                due += STEADY_WRITERS / STEADY_RATE
        return seconds

    def _ours(self) -> list[float]:
        with closing(self._traffic()) as traffic:
            return [timed(traffic.put_tie)[0] for _ in range(WRITES_EACH)]

    def _theirs(self) -> list[float]:
        """A transaction for each tie."""

        def write(transaction: neo4j.ManagedTransaction) -> None:
            source, target = traffic.users(2)
            transaction.run(PEER_TIE, source=source, target=target).consume()

        with closing(self._traffic()) as traffic, self._driver.session(database="neo4j") as session:
            return [seconds_of(session.execute_write, write)() for _ in range(WRITES_EACH)]

    def _traffic(self) -> Traffic:
        return Traffic(self._url, self._sizes)


def measure(scratch: Path) -> Iterator[Row]:
    require_wrk()
    large = scale_users()
    small, with_reads = large // 10, {}
    for users in (small, large):
        with new_home(scratch / str(users)) as home:
            home.load_generated(users)
            with home.serve() as service, home.driver() as driver:
                service.settle()
                say("Writing")
                writes = _Writes(service.url, driver, users)
                writes.concurrent(WARM_UP_ROUNDS)
                with_reads[users] = writes.with_their_reads()
                if users == small:
                    yield writes.back_to_back()
                    yield writes.concurrent()
                    yield from map(writes.reads_beside_writes, (TRUST, PREDICTION))
                yield Row(f"the worker's peak memory, {users:,} users", service.command.peak_mb, "MB")
    for work, taken in with_reads[large].items():
        yield Row(f"{work}, {large:,} users", taken, "ms", f"{small:,} users", with_reads[small][work])

"""A service on Epinions and at two generated sizes: writes, the reads after them, and verdicts.

Anchors are named, and verdicts and recommendations have been asked for before anything is timed.
"""

import itertools
import random
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from functools import partial
from statistics import mean, median

import psutil

from benchmarks.database import Database, epinions_database, loaded_database
from benchmarks.generated import TENTH, generate, scale_users
from benchmarks.harness import Bench, Row, timed
from benchmarks.served import Link, Served, await_model, served
from benchmarks.watching import peak_mb
from benchmarks.writes import by_driver
from trusthop.app.store.managed import ManagedServer

READS = 400
WRITES = 150
ROUNDS = 7
CANDIDATES = 100
MANY_WRITES = 100_000
CLIENTS = 16
# A little less than the manual tells users to allow for each tie or rating.
BYTES_PER_ROW = 130

_new_ids = itertools.count()


class Traffic(Link):
    """Requests about users and items that are drawn uniformly."""

    def __init__(self, service: Served, users: int, items: int, seed: int = 0) -> None:
        super().__init__(service)
        self._random, self._users, self._items = random.Random(seed), users, items

    def users(self, count: int) -> list[str]:
        """Ids are the numbers from 1, in Epinions as in the generated networks."""
        return [str(user) for user in self._random.sample(range(1, self._users), count)]

    def pairs(self, count: int) -> list[dict[str, str]]:
        return [dict(zip(("source", "target"), self.users(2), strict=True)) for _ in range(count)]

    def tie(self, is_new: bool, then_read: bool = True) -> None:
        source, target, other = self.users(3)
        source = f"new{next(_new_ids)}" if is_new else source
        self.send("PUT", "/v1/ties", [{"source": source, "target": target}])
        if then_read:
            self.send("GET", f"/v1/trust?source={source}&target={other}")

    def rating(self, is_new: bool, then_read: bool = True) -> None:
        user = f"new{next(_new_ids)}" if is_new else self.users(1)[0]
        item, other = self._random.sample(range(1, self._items), 2)
        self.send("PUT", "/v1/ratings", [{"user": user, "item": str(item), "rating": 4}])
        if then_read:
            self.send("GET", f"/v1/prediction?user={user}&item={other}")

    def verdict(self) -> None:
        self.send("GET", "/v1/verdict?source={}&target={}".format(*self.users(2)))

    def suggestions(self) -> None:
        self.send("GET", f"/v1/suggestions?source={self.users(1)[0]}")

    def recommendations(self) -> None:
        self.send("GET", f"/v1/recommendations?user={self.users(1)[0]}")

    def rank(self) -> None:
        source, *targets = self.users(CANDIDATES + 1)
        self.send("POST", "/v1/rank", {"source": source, "targets": targets})

    def tie_and_verdict(self) -> None:
        self.tie(False, then_read=False)
        self.verdict()


def measure(bench: Bench) -> Iterator[Row]:
    with (
        served(bench, epinions_database(bench)) as service,
        closing(Traffic(service, 49_000, 139_000)) as link,
    ):
        link.send("PUT", "/v1/anchors", {"top": 20})
        yield from _verdicts(link, "Epinions")
        link.send("PUT", "/v1/anchors", {"anchors": []})
    ManagedServer(epinions_database(bench).config).stop()
    large = scale_users()
    figures = {}
    for users in (large // 10, large):
        database = _generated(bench, users)
        with ExitStack() as stack:
            stack.callback(ManagedServer(database.config).stop)
            service = stack.enter_context(served(bench, database))
            link = stack.enter_context(closing(Traffic(service, users, users)))
            link.send("PUT", "/v1/anchors", {"top": 20})
            if users == large:
                yield from _verdicts(link, f"{users:,} users")
            figures[users] = _writes(bench, link, database)
            if users == large:
                yield _back_to_back(link, database)
            else:
                yield from _memory(bench, service, users)
            note = f"the process of its first fit peaked at {service.fit_mb:,.0f} MB"
            yield Row(f"the worker's peak memory, {users:,} users", peak_mb(service.pid), "MB", note=note)
    peer = figures[large].pop("peer")
    for work, taken in figures[large].items():
        work, small = f"{work}, {large:,} users", figures[large // 10][work]
        yield Row(work, taken, "ms", TENTH, small, "ours/peer", at_most=1.5)
        yield Row("- the same", taken, "ms", "the bare driver writing a tie", peer, "ours/peer", at_most=3)


def _generated(bench: Bench, users: int) -> Database:
    home = bench.scratch / f"live-{users}"
    home.mkdir()
    generate(users).write(home)
    return loaded_database(bench, home, home / "ties.csv", home / "ratings.csv")


def _verdicts(link: Traffic, data: str) -> Iterator[Row]:
    """The three take turns, so that a drift in the machine's speed meets them alike."""
    turns = [[timed(ask)[0] for ask in (link.verdict, link.suggestions, link.rank)] for _ in range(READS)]
    verdict, suggestions, rank = (1000 * mean(each[READS // 10 :]) for each in zip(*turns, strict=True))
    yield Row(f"one verdict, {data}", verdict, "ms", "/v1/suggestions", suggestions, "ours/peer", at_most=2)
    yield Row(f"ranking {CANDIDATES}, {data}", rank, "ms", "one verdict", verdict, "ours/peer", at_most=20)


def _writes(bench: Bench, link: Traffic, database: Database) -> dict[str, float]:
    """Medians, in milliseconds. The first half of the turns only warms Neo4j."""
    bench.say("Writing ties and ratings in turns, each with a read after it")
    with database.driver() as driver:
        kinds: dict[str, Callable[[], None]] = {
            "one tie and a trust value": partial(link.tie, False),
            "the same from a new user": partial(link.tie, True),
            "one tie and a verdict": link.tie_and_verdict,
            "one rating and a prediction": partial(link.rating, False),
            "the same by a new user": partial(link.rating, True),
        }
        turns = []
        for _ in range(2 * WRITES):
            link.recommendations()
            turns.append([*(timed(work)[0] for work in kinds.values()), *by_driver(driver, link.pairs(1))])
    medians = (1000 * median(each[WRITES:]) for each in zip(*turns, strict=True))
    return dict(zip([*kinds, "peer"], medians, strict=True))


def _back_to_back(link: Traffic, database: Database) -> Row:
    """With nothing else between them, the bare driver's writes gain more than the service's do."""
    with database.driver() as driver:
        rounds = [
            (
                [timed(partial(link.tie, False))[0] for _ in range(WRITES)],
                by_driver(driver, link.pairs(WRITES)),
            )
            for _ in range(ROUNDS)
        ]
    ours, peer = (1000 * median(map(median, side)) for side in zip(*rounds, strict=True))
    work = "ties and their reads, back to back"
    return Row(work, ours, "ms", "the bare driver's ties, back to back", peer, "ours/peer", at_most=3)


def _memory(bench: Bench, service: Served, users: int) -> Iterator[Row]:
    def write(seed: int) -> None:
        with closing(Traffic(service, users, users, seed)) as link:
            for done in range(MANY_WRITES // CLIENTS):
                (link.rating if done % 2 else link.tie)(done % 10 < 2, then_read=False)
                if not done % 100:
                    link.verdict()
                    link.recommendations()

    bench.say(f"{MANY_WRITES:,} single writes from {CLIENTS} clients")
    worker = psutil.Process(service.pid)
    (relay,) = worker.children()

    def memory() -> float:
        return sum(each.memory_info().rss for each in (worker, relay)) / 1e6

    before = memory()
    with ThreadPoolExecutor(CLIENTS) as pool:
        seconds, _ = timed(lambda: list(pool.map(write, range(1, CLIENTS + 1))))
    after, allowed = memory(), before + MANY_WRITES * BYTES_PER_ROW / 1e6
    work, note = f"memory after {MANY_WRITES:,} writes, {users:,} users", f"they took {seconds:.0f} s"
    yield Row(work, after, "MB", "before them, plus the data", allowed, "ours/peer", at_most=1.3, note=note)
    bench.say("Waiting for the model to be fitted to those writes")
    fitting = await_model(service)
    note = f"the process that fitted it peaked at {fitting:,.0f} MB"
    yield Row("- after the refit", memory(), "MB", "the same", allowed, "ours/peer", at_most=1.3, note=note)

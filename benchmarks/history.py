"""Views and history on a generated log, at Epinions' size and at ten times that. It takes five minutes."""

import itertools
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.generated import generate, scale_users
from benchmarks.harness import BenchmarkError, Row, in_turns, require, say, seconds_of
from benchmarks.home import Service, new_home
from benchmarks.traffic import Sizes, Traffic

START, SPAN = 1_500_000_000, 5 * 365 * 86_400
# The shares of the pairs that have a second row, and of the rows that have a note and a topic.
REPEATED, ANNOTATED = 0.2, 0.1
TURNS = 300

_minutes = itertools.count()


def generated_log(users: int) -> pd.DataFrame:
    random, ties = np.random.default_rng(0), generate(users).ties
    log = pd.concat([ties, ties.sample(frac=REPEATED, random_state=0)], ignore_index=True)
    is_annotated = random.random(len(log)) < ANNOTATED
    return log.assign(
        strength=random.choice([1, -1], len(log), p=[0.9, 0.1]),
        time=START + random.integers(SPAN, size=len(log)),
        note=("A generated note about deal " + log.index.astype(str)).where(is_annotated),
        topic=pd.Series(random.choice(["code", "trade"], len(log))).where(is_annotated),
    )


def measure(scratch: Path) -> Iterator[Row]:
    for users in (scale_users() // 10, scale_users()):
        with new_home(scratch / str(users)) as home:
            say(f"Generating and loading a log of {users:,} users")
            log = generated_log(users)
            log.to_parquet(home.path / "log.parquet")
            _, loaded = home.run("load", "--ties", "log.parquet")
            require(
                loaded["added"]["past_ties"] == len(log) - loaded["ties"], "The history is not the log's."
            )
            stated = log.iloc[: 4 * TURNS, :2].astype(str).to_dict("records")
            with home.serve() as service, closing(Traffic(service.url, Sizes(users, users))) as traffic:
                service.settle()
                rows = [*_views(service, traffic, users), _replacing(traffic, stated)]
                yield from (row._replace(work=f"{row.work}, {users:,} users") for row in rows)


def _views(service: Service, traffic: Traffic, users: int) -> Iterator[Row]:
    def verdict(link: Traffic, as_of: int | None = None) -> None:
        view = "" if as_of is None else f"&as_of={as_of}"
        link.send("GET", "/v1/verdict?source={}&target={}".format(*link.users(2)) + view)

    def new_date() -> int:
        return START + SPAN * 9 // 10 + 60 * next(_minutes)

    read = in_turns(2, seconds_of(traffic.send, "POST", "/v1/refresh"))[0]
    service.settle()
    first = in_turns(5, lambda: seconds_of(verdict, traffic, new_date())())[0]
    yield Row("the first verdict of a new date", first, "s", "reading the graph from Neo4j", read)
    further, present = in_turns(TURNS, seconds_of(verdict, traffic, new_date()), seconds_of(verdict, traffic))
    yield Row("further verdicts of that date", 1000 * further, "ms", "in the present", 1000 * present)

    def ask_for_dates() -> int:
        asked = 0
        with closing(Traffic(service.url, Sizes(users, users))) as link:
            while not done.is_set():
                with suppress(BenchmarkError):  # One that waits too long behind the others gets a 503.
                    verdict(link, new_date())
                    asked += 1
        return asked

    done, before = threading.Event(), service.command.peak_mb
    with ThreadPoolExecutor(4) as pool:
        askers = [pool.submit(ask_for_dates) for _ in range(4)]
        try:
            (beside,) = in_turns(10 * TURNS, seconds_of(verdict, traffic))
        finally:
            done.set()
    note = f"{sum(asker.result() for asker in askers):,} dates"
    yield Row(
        "a verdict beside four clients who ask for new dates", 1000 * beside, "ms", "alone", 1000 * present
    )
    yield Row("the worker's peak memory after that", service.command.peak_mb, "MB", "before", before, note)


def _replacing(traffic: Traffic, stated: list[Any]) -> Row:
    def replace() -> None:
        traffic.send("PUT", "/v1/ties", [{**stated.pop(), "strength": 0.5}])

    # The first round lets Java compile Neo4j's code for writing.
    _, (ours, theirs) = (
        in_turns(2 * TURNS, seconds_of(replace), seconds_of(traffic.put_tie)) for _ in range(2)
    )
    return Row("a write that replaces a tie", 1000 * ours, "ms", "one that adds a tie", 1000 * theirs)

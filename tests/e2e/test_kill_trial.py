"""Writers go on while the service's workers and Neo4j are killed, and no acknowledged write is lost.

A write that was not acknowledged is stored whole, with its history, or not at all.

KILL_TRIAL_SEED picks the writes, the victims and the moments; KILL_TRIAL_KILLS is how many kills there are.
"""

import itertools
import os
import threading
import time
from collections import defaultdict
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from random import Random

import httpx
import psutil
import pytest

from tests.support.service import ADMIN_KEY, Served, stored_ties
from tests.support.waiting import eventually, has_ended

pytestmark = pytest.mark.faults

SEED, KILLS = int(os.environ.get("KILL_TRIAL_SEED", 1)), int(os.environ.get("KILL_TRIAL_KILLS", 4))
VICTIMS = (["worker"], ["neo4j"], ["worker", "worker"], ["neo4j", "worker"])
WRITERS, WORKERS, TARGETS = 6, 2, "xyz"
PATIENCE_SECONDS = 180


class Writer:
    """Sets or removes all three ties of one of its own sources in each write, and notes what may be stored.

    `allowed` has, for each source, the histories that its ties may have in the end. A history is each
    strength in turn, with None for a withdrawal.
    """

    def __init__(self, served, name):
        self._http, self._name, self._random = served.client(ADMIN_KEY), name, Random(f"{SEED} {name}")
        self.allowed, self.revisions = {}, []

    def write_until(self, done):
        standing = []
        while not done.is_set():
            if standing and self._random.random() < 0.4:
                source = standing.pop(self._random.randrange(len(standing)))
                (before,) = self.allowed[source]
                strength = self._random.choice([None, self._random.random()])
            else:
                source, before, strength = f"{self._name}-{len(self.allowed)}", (), self._random.random()
            erases = strength is None and self._random.random() < 0.2
            after = () if erases else (*before, strength)
            if self._is_acknowledged(source, strength, erases):
                self.allowed[source] = {after}
                standing += [source] * (strength is not None)
            else:
                # It may have been stored, or may still be. So this source is not written again.
                self.allowed[source] = {before, after}
                done.wait(0.1)

    def _is_acknowledged(self, source, strength, erases):
        pairs = [{"source": source, "target": target} for target in TARGETS]
        try:
            if erases:
                response = self._http.delete(f"/v1/users/{source}")
            elif strength is None:
                response = self._http.post("/v1/ties/delete", json=pairs)
            else:
                response = self._http.put("/v1/ties", json=[{**pair, "strength": strength} for pair in pairs])
        except httpx.TransportError:
            return False
        assert response.status_code in (200, 503), response.text
        if response.is_success:
            self.revisions.append(response.json()["revision"])
        return response.is_success


def stored_histories(cypher):
    found = defaultdict(tuple)
    # A current tie has no number, and so comes last.
    for row in cypher(
        "MATCH (s:User)-[tie:TIE|WAS_TIE]->(t:User) "
        "RETURN s.id AS source, t.id AS target, tie.strength AS strength ORDER BY tie.number"
    ):
        found[row["source"], row["target"]] += (row["strength"],)
    return found


def listening_workers(served):
    found = []
    for child in psutil.Process(served.process.pid).children():
        with suppress(psutil.NoSuchProcess):
            if any(link.status == psutil.CONN_LISTEN for link in child.net_connections("tcp")):
                found.append(child)
    return found


def ties_of_one_worker(served):
    """Which worker took a new connection, and all the ties that it serves."""
    with served.client() as http:
        ties, query = {}, {"limit": 1000}
        while True:
            response = http.get("/v1/ties", params=query)
            page = response.json()
            ties |= {(tie["source"], tie["target"]): tie["strength"] for tie in page["results"]}
            if page["next_cursor"] is None:
                return response.headers["x-request-id"].partition("-")[0], ties
            query["cursor"] = page["next_cursor"]


def test_killing_workers_and_neo4j_under_writers_loses_no_acknowledged_write(trusthop, neo4j_server, cypher):
    served, done, random = Served(trusthop, "--workers", WORKERS), threading.Event(), Random(SEED)
    writers = [Writer(served, f"w{number}") for number in range(WRITERS)]

    def revisions():
        return [revision for writer in writers for revision in writer.revisions]

    def await_writes(count):
        goal = len(revisions()) + count
        eventually(lambda: len(revisions()) >= goal or any(map(Future.done, writing)), PATIENCE_SECONDS)

    with ThreadPoolExecutor(WRITERS) as threads:
        writing = [threads.submit(writer.write_until, done) for writer in writers]
        try:
            rounds = (random.sample(VICTIMS, len(VICTIMS)) for _ in itertools.count())
            for victims in itertools.islice(itertools.chain.from_iterable(rounds), KILLS):
                eventually(lambda: len(listening_workers(served)) == WORKERS, PATIENCE_SECONDS)
                workers = listening_workers(served)
                await_writes(random.randint(20, 120))
                time.sleep(random.uniform(0, 0.05))
                if "neo4j" in victims:
                    neo4j_server.kill()
                for worker in random.sample(workers, victims.count("worker")):
                    worker.kill()
                    eventually(partial(has_ended, worker))
                neo4j_server.start()
            await_writes(50)
        finally:
            done.set()
        for each in writing:
            each.result()

    stored, histories, wrong = stored_ties(cypher), stored_histories(cypher), {}
    for writer in writers:
        for source, allowed in writer.allowed.items():
            found = {histories[source, target] for target in TARGETS}
            if len(found) > 1 or not found <= allowed:
                wrong[source] = {"stored": found, "allowed": allowed}
    assert not wrong
    assert len(set(revisions())) == len(revisions())

    agreeing = set()

    def all_workers_serve_what_is_stored():
        with ThreadPoolExecutor(4) as threads:
            answers = threads.map(ties_of_one_worker, [served] * 4)
            agreeing.update(worker for worker, ties in answers if ties == stored)
        return len(agreeing) == WORKERS

    eventually(all_workers_serve_what_is_stored, PATIENCE_SECONDS)
    print(f"Seed {SEED}: {KILLS} kills and {len(revisions())} acknowledged writes.")

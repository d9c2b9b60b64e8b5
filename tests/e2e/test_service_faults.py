"""The service beside other processes, and under faults: real processes, a real Neo4j."""

import itertools
import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import psutil
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.service import ADMIN_KEY, Served, bearer, stored_ties
from tests.support.waiting import eventually, has_ended

pytestmark = pytest.mark.faults


def test_kill_9_loses_no_acknowledged_write_and_sigterm_ends_a_run_cleanly(trusthop, cypher):
    served, acknowledged = Served(trusthop), []

    def write(writer):
        with suppress(httpx.TransportError):
            for number in itertools.count():
                served.put_ties(*((f"{writer}-{number}", target) for target in "xyz"))
                acknowledged.append(f"{writer}-{number}")

    with ThreadPoolExecutor() as threads:
        writers = [threads.submit(write, writer) for writer in "abc"]
        try:
            eventually(lambda: len(acknowledged) >= 100)
        finally:
            served.process.kill()
        for writer in writers:
            writer.result()

    served = Served(trusthop)
    ties = served.ties()
    sources = {source for source, _ in ties}
    assert sources >= set(acknowledged)
    assert set(ties) == set(itertools.product(sources, "xyz"))
    assert ties == stored_ties(cypher)

    served.put_ties(*itertools.permutations(map(str, range(30)), 2), ("0", "x"))
    served.send("POST", "/v1/runs", {"method": "all", "max_length": 10, "max_work": 1e18})
    served.process.terminate()
    assert served.process.wait(60) == 0
    assert cypher("MATCH (run:Run) RETURN run.status AS status") == [{"status": "cancelled"}]
    assert not [line for line in served.logged() if line["level"] == "error"]


def test_reads_outlast_neo4j_and_the_service_recovers_by_itself(trusthop, neo4j_server, cypher):
    served, done, acknowledged = Served(trusthop), threading.Event(), set()
    served.put_ties(("a", "b"), ("b", "c"))

    def read():
        while not done.wait(0.02):
            assert served.get("/v1/trust", source="a", target="c")["path"] == ["a", "b", "c"]

    def write():
        for number in itertools.takewhile(lambda _: not done.wait(0.1), itertools.count()):
            response = served.http.put("/v1/ties", json=[{"source": f"w{number}", "target": "a"}])
            assert response.status_code in (200, 503), response.text
            if response.is_success:
                acknowledged.add((f"w{number}", "a"))

    with ThreadPoolExecutor() as threads:
        load = [threads.submit(read), threads.submit(write)]
        try:
            eventually(lambda: acknowledged)
            neo4j_server.stop()
            eventually(lambda: served.http.get("/health/ready").status_code == 503)
            refused = served.http.put("/v1/ties", json=[{"source": "refused", "target": "a"}], timeout=15)
            assert (refused.status_code, refused.json()["code"]) == (503, "unavailable")
            assert served.http.post("/v1/runs", timeout=15).status_code == 503
            assert served.get("/health/live") == {"status": "ok"}
            assert not served.get("/v1/stats")["neo4j"]["connected"]
            before = len(acknowledged)
            neo4j_server.start()
            eventually(lambda: served.http.get("/health/ready").is_success and len(acknowledged) > before)
        finally:
            done.set()
        for each in load:
            each.result()
    assert served.ties() == stored_ties(cypher)
    assert acknowledged <= set(served.ties())
    assert ("refused", "a") not in served.ties()


def test_workers_a_second_instance_and_a_load_end_in_the_same_state(trusthop, cypher, tmp_path):
    pair, lone, done = Served(trusthop, "--workers", 2), Served(trusthop, reinfer_after=1), threading.Event()
    pair.put_ties(("hub", "left", 0), ("hub", "right", 0))

    def write(writer):
        """Each writer has ties of its own, and all of them set the hub's two ties to one strength."""
        chance, implied = random.Random(writer), {}
        for _ in range(15):
            served, tie = chance.choice([pair, lone]), (f"w{writer}", f"t{chance.randrange(4)}")
            if tie in implied and chance.random() < 0.4:
                served.send("DELETE", "/v1/ties", source=tie[0], target=tie[1])
                del implied[tie]
            else:
                strength = implied[tie] = chance.random()
                served.put_ties(("hub", "left", strength), (*tie, strength), ("hub", "right", strength))
        return implied

    def read(served):
        while not done.wait(0.01):
            ties = served.get("/v1/ties")["results"]
            strengths = [tie["strength"] for tie in ties if tie["source"] == "hub"]
            assert strengths == strengths[:1] * 2

    (tmp_path / "ties.csv").write_text("source,target\nloaded,hub\n")
    with ThreadPoolExecutor(6) as threads:
        readers = [threads.submit(read, served) for served in (pair, lone)]
        try:
            implied = {tie: value for each in threads.map(write, range(4)) for tie, value in each.items()}
            eventually(lambda: not (stats := lone.get("/v1/stats"))["stale"] and stats["active_run"])
            eventually(lambda: all(run["status"] != "running" for run in lone.get("/v1/runs")["results"]))
            trusthop("load", "--ties", "ties.csv")
        finally:
            done.set()
        for reader in readers:
            reader.result()
    stored = stored_ties(cypher)
    assert {tie: value for tie, value in stored.items() if tie[0] != "hub"} == {
        **implied,
        ("loaded", "hub"): 1,
    }
    eventually(lambda: lone.ties() == stored)

    # A new connection may go to either worker.
    def anew(path):
        return pair.anonymous.get(path, headers={"Connection": "close"})

    eventually(lambda: all(anew("/v1/users/loaded").is_success for _ in range(20)))
    with ThreadPoolExecutor(8) as threads:
        answers = list(threads.map(anew, ["/health/ready"] * 200))
    assert len({answer.headers["x-request-id"].partition("-")[0] for answer in answers}) == 2

    def counted():
        families = text_string_to_metric_families(anew("/metrics").text)
        samples = next(family for family in families if family.name == "trusthop_requests").samples
        return sum(sample.value for sample in samples if sample.labels["route"] == "/health/ready")

    eventually(lambda: counted() == 200)
    workers = psutil.Process(pair.process.pid).children(recursive=True)
    pair.process.terminate()
    assert pair.process.wait(60) == 0
    eventually(lambda: all(map(has_ended, workers)))


def test_a_read_key_cors_and_a_rate_limit_guard_the_service(trusthop):
    origin = "https://app.example.test"
    served = Served(
        trusthop, api_key="read-key", cors_origins=f"https://other.test, {origin}/", rate_limit=20
    )
    reader = served.client("read-key")
    for path in ("/v1/stats", "/metrics"):
        assert [client.get(path).status_code for client in (served.anonymous, reader, served.http)] == [
            401,
            200,
            200,
        ]
    for path in ("/health/live", "/health/ready", "/docs", "/docs/swagger-ui.css", "/openapi.json", "/"):
        assert served.anonymous.get(path).status_code == 200
    assert reader.put("/v1/ties", json=[]).status_code == 403
    assert reader.post("/v1/trust/batch", json=[], headers={"Host": "trust.example.test"}).status_code == 200

    asking = {"Access-Control-Request-Method": "PUT", "Access-Control-Request-Headers": "authorization"}
    allowed = served.anonymous.options("/v1/ties", headers={"Origin": origin, **asking})
    assert (allowed.status_code, allowed.headers["access-control-allow-origin"]) == (200, origin)
    foreign = reader.get("/v1/users", headers={"Origin": "https://stranger.test"})
    assert "access-control-allow-origin" not in foreign.headers

    burst = (served.anonymous.get("/v1/users", headers=bearer("a guess")) for _ in range(2000))
    limited = next(response for response in burst if response.status_code != 401)
    assert (limited.status_code, limited.headers["retry-after"]) == (429, "1")
    assert "20 requests a second" in limited.json()["detail"]
    assert served.anonymous.get("/health/live").status_code == 200
    eventually(lambda: reader.get("/v1/users").is_success)
    assert "read-key" not in served.log.read_text()
    assert ADMIN_KEY not in served.log.read_text()


def test_a_killed_worker_is_replaced_with_a_line_in_the_log_and_a_named_proxy_is_believed(trusthop, tmp_path):
    (tmp_path / ".env").write_text("FORWARDED_ALLOW_IPS=127.0.0.2\n")
    served = Served(trusthop, "--workers", 2)

    def workers():
        children = psutil.Process(served.process.pid).children()
        return {child for child in children if "--multiprocessing-fork" in child.cmdline()}

    killed, _ = before = workers()
    killed.kill()
    eventually(lambda: f"Worker {killed.pid} has died" in served.log.read_text(), 20)
    eventually(lambda: len(workers() - before) == 1, 20)

    for proxy in ("127.0.0.1", "127.0.0.2"):
        with httpx.Client(transport=httpx.HTTPTransport(local_address=proxy), trust_env=False) as client:
            client.get(f"{served.url}/v1/users", headers={"X-Forwarded-For": "192.0.2.7"})
    eventually(lambda: {line.get("client") for line in served.logged()} == {None, "127.0.0.1", "192.0.2.7"})

"""The parts of the service that can be tried without one."""

import asyncio
import json
import subprocess
import sys
import threading
from typing import Annotated

import httpx
import pytest
from fastapi import Depends, HTTPException

from tests.networks import network_of
from trusthop import Network
from trusthop.app.api.access import RateLimit
from trusthop.app.api.routing import new_router
from trusthop.app.api.server import settings_for
from trusthop.app.api.telemetry import Observer
from trusthop.app.api.workers import Pool, Workers
from trusthop.app.config import Config
from trusthop.errors import InputError, TooMuchWorkError, UnavailableError
from trusthop.questions.context import Context
from trusthop.trust.settings import TrustSettings


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "trust.example.test"])
def test_listening_beyond_loopback_needs_a_read_key_and_brings_a_rate_limit(host):
    with pytest.raises(InputError, match="TRUSTHOP_API_KEY"):
        settings_for(Config(), host)
    assert settings_for(Config(api_key="key"), host).rate_limit == 2000
    assert settings_for(Config(api_key="key", rate_limit=0), host).rate_limit == 0


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_neither(host):
    assert not settings_for(Config(), host).rate_limit


def test_the_read_key_cannot_be_the_admin_key():
    with pytest.raises(InputError, match="same"):
        settings_for(Config(api_key="key", admin_key="key"), "127.0.0.1")


def test_each_client_has_a_bucket_that_refills_at_the_rate():
    limit = RateLimit(4)
    assert [limit.admits("a", 100) for _ in range(5)] == [True] * 4 + [False]
    assert limit.admits("b", 100)
    assert [limit.admits("a", 100.5) for _ in range(3)] == [True, True, False]
    assert [limit.admits("a", 200) for _ in range(5)] == [True] * 4 + [False]


def test_work_that_cannot_begin_in_time_is_refused_and_never_done():
    pool, release, done = Pool("writes", 1, patience=0.2), threading.Event(), []

    async def crowd():
        first = asyncio.create_task(pool.run(lambda: release.wait(30)))
        await asyncio.sleep(0)
        with pytest.raises(UnavailableError, match="busy"):
            await pool.run(lambda: done.append("second"))
        release.set()
        return await first

    assert asyncio.run(crowd())
    pool.close()
    assert done == []


def test_a_batch_shares_one_budget_and_gives_most_of_it_to_those_in_need():
    spent = []

    def work(steps, budget):
        spent.append(min(steps, budget))
        if steps > budget:
            raise TooMuchWorkError("Too much.")
        return steps

    answers = asyncio.run(Workers(max_work=1000).answer_each(work, [5] * 8 + [400, 10**9]))
    assert answers[:9] == [5] * 8 + [400]
    assert answers[9]["error"].code == "too_much_work"
    assert sum(spent) <= 1000


def test_an_unexpected_failure_is_logged_and_not_shown(capfd):
    async def failing(scope, receive, send):
        raise RuntimeError("an inner detail")

    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(Observer(failing, False))) as client:
            return await client.get("http://localhost/")

    response = asyncio.run(ask())
    logged = json.loads(capfd.readouterr().err.splitlines()[0])
    assert (response.status_code, response.json()["code"]) == (500, "internal")
    assert "an inner detail" in logged["traceback"]
    assert "an inner detail" not in response.text
    assert logged["request_id"] in response.json()["detail"]


def test_a_dependency_that_would_never_run_is_refused_when_its_route_is_declared():
    def guard(token: str = ""):
        raise HTTPException(403)

    async def plain() -> int:
        return 7

    async def guarded(_: Annotated[None, Depends(guard)]) -> int:
        return 7

    for endpoint, dependencies in ((plain, [Depends(guard)]), (guarded, [])):
        with pytest.raises(TypeError, match="would never run"):
            new_router("test").get("/secret", dependencies=dependencies)(endpoint)


def test_using_the_store_leaves_the_host_applications_log_of_the_driver_alone():
    program = """
import logging, trusthop.app.store.connect
logging.basicConfig()
logging.getLogger("neo4j.io").warning("heard")
"""
    assert "heard" in subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr


def shared(snapshot, budget, **settings):
    return Network._of(Context.of(snapshot, TrustSettings(**settings), budget)._replace(shared=True))


def test_an_explanation_counts_against_the_work_limit():
    chain = network_of(*((f"u{number}", f"u{number + 1}") for number in range(1000)))
    assert shared(chain, 1e6).explain("u0", "u2").paths
    assert shared(chain, 1e6).trust("u0", "u60", max_length=64, method="exact").kind == "inferred"
    with pytest.raises(TooMuchWorkError, match="Explaining"):
        shared(chain, 1e6).explain("u0", "u60", max_length=64, method="exact")


def test_new_settings_count_against_the_work_limit_and_never_evict_the_services_own():
    chain = network_of(*((f"u{number}", f"u{number + 1}") for number in range(1000)))
    shared(chain, 1e9, rule="mean").trust("u0", "u2")
    for alpha in range(20):
        shared(chain, 1e9, rule="mean").trust("u0", "u2", rule="percentile", alpha=alpha)
    poor = shared(chain, 1000, rule="mean")
    assert poor.trust("u0", "u2").kind == poor.trust("u0", "u2", rule="published", max_length=4).kind
    with pytest.raises(TooMuchWorkError, match="Preparing"):
        poor.trust("u0", "u2", weight="gamma")

"""One contract for `Network`, `Client` and `AsyncClient`, and the examples of every public name."""

import asyncio
import contextlib
import doctest
import importlib
import inspect
import socket
import subprocess
import sys
import warnings

import pandas as pd
import pytest
from neo4j import GraphDatabase
from pydantic import BaseModel

import trusthop
from tests.integration.api.conftest import RATINGS, TIES
from tests.support.service import ADMIN_KEY
from tests.unit.test_docstrings import PUBLIC
from trusthop import AsyncClient, Client, Network

NETWORK = Network(
    pd.DataFrame(TIES, columns=["source", "target", "strength"]),
    pd.DataFrame(RATINGS, columns=["user", "item", "rating"]),
    users=pd.DataFrame({"id": ["bob"], "name": ["Zoë's Robert"]}),
    items=pd.DataFrame({"id": ["heat"], "name": ["Heat (1995)"]}),
)
INHERITED = {*dir(Exception), *dir(BaseModel), "close", "aclose", "to_dict"}


class Awaited:
    """An `AsyncClient` whose every call is run to its end."""

    def __init__(self, url):
        self._url = url

    def __getattr__(self, name):
        async def call(*arguments, **keywords):
            async with AsyncClient(self._url) as client:
                return await getattr(client, name)(*arguments, **keywords)

        return lambda *arguments, **keywords: asyncio.run(call(*arguments, **keywords))


@pytest.fixture(params=["network", "client", "async client"])
def asked(request, reader):
    with Client(reader.url) as client:
        yield {"network": NETWORK, "client": client, "async client": Awaited(reader.url)}[request.param]


class TestContract:
    def test_trust_has_the_value_worked_out_by_hand(self, asked):
        answer = asked.trust("ann", "cat", method="exact")
        assert isinstance(answer, trusthop.Trust)
        assert (answer.kind, answer.path) == ("inferred", ["ann", "bob", "cat"])
        assert answer.value == pytest.approx(1 - 1 / 3 + 2 / 12)
        assert (answer.settings.method, answer.names, answer.flow) == ("exact", {"bob": "Zoë's Robert"}, None)

    @pytest.mark.parametrize(
        "ask",
        [
            lambda asked: asked.trust("ann", "eve", include=["flow"], max_length=4),
            lambda asked: asked.trust("eve", "ann"),
            lambda asked: asked.explain("ann", "dan", paths=3),
            lambda asked: asked.suggest("ann", 2, method="all"),
            lambda asked: asked.suggest("ann", "2"),
            lambda asked: asked.predict("ann", "heat", model="paper"),
            lambda asked: asked.recommend("ann", items=[]).results,
            lambda asked: [each.item for each in asked.recommend("ann", exclude=["alien"]).results],
            lambda asked: asked.verdict("ann", "eve", at="2030-01-01"),
            lambda asked: asked.verdict(target="dan"),
            lambda asked: asked.verdict("zed", "nobody"),
            lambda asked: asked.anchors(),
            lambda asked: asked.user("eve"),
            lambda asked: asked.item("heat"),
            lambda asked: asked.evaluate(["suggestions"]).to_dict()["suggestions"],
        ],
    )
    def test_one_question_gets_the_same_answer(self, asked, ask):
        assert ask(asked) == ask(NETWORK)
        assert repr(ask(asked)) == repr(ask(NETWORK))

    @pytest.mark.parametrize(
        "ask",
        [
            lambda asked: asked.trusted("ann"),
            lambda asked: asked.trusted("ann", 3, max_length=2),
            lambda asked: asked.trusted("hal"),
            lambda asked: asked.infer(top_k=2),
            lambda asked: asked.predict_many(
                [("ann", "heat"), ("gus", "up"), ("ann", "heat")], model="paper"
            ),
            lambda asked: asked.rank("ann", ["eve", "x", "dan", "gus", "y", "dan"]),
            lambda asked: asked.verdict_many(
                [("ann", "eve"), ("zed", "dan"), ("ann", "hal"), ("ann", "eve")]
            ),
            lambda asked: asked.reputation(order="worst"),
            lambda asked: asked.reputation("ann", verdict=["trusted", "disputed"], min_vouchers=1, limit=3),
            lambda asked: asked.ties(),
            lambda asked: asked.ties(target="dan"),
            lambda asked: asked.ratings("ann"),
        ],
    )
    def test_many_get_the_same_frame_across_pages(self, asked, ask, monkeypatch):
        monkeypatch.setattr("trusthop.rest.steps.LARGEST_PAGE", 2)
        monkeypatch.setattr("trusthop.rest.steps.LARGEST_BATCH", 2)
        pd.testing.assert_frame_equal(ask(asked), ask(NETWORK))

    @pytest.mark.parametrize(
        ("ask", "error", "cause"),
        [
            (lambda asked: asked.trust("ann", "zed"), trusthop.NotFoundError, '"zed"'),
            (lambda asked: asked.user(".."), trusthop.NotFoundError, '".."'),
            (lambda asked: asked.predict("ann", 7), trusthop.NotFoundError, '"7"'),
            (lambda asked: asked.trust("ann", None), trusthop.InputError, "None"),
            (lambda asked: asked.trust("ann", 1.5), trusthop.InputError, "1.5"),
            (lambda asked: asked.trust("ann", "\ud800"), trusthop.InputError, "surrogate"),
            (lambda asked: asked.trust("ann", "cat", max_length=99), trusthop.InputError, "max_length"),
            (lambda asked: asked.trust("ann", "cat", length=2), trusthop.InputError, "length"),
            (lambda asked: asked.trust("ann", "cat", q=0.4), trusthop.InputError, "1/max_length"),
            (lambda asked: asked.trust("ann", "cat", include=["charm"]), trusthop.InputError, "flow"),
            (lambda asked: asked.verdict("ann"), trusthop.InputError, "target="),
            (lambda asked: asked.verdict("ann", "eve", at="soon"), trusthop.InputError, "soon"),
            (lambda asked: asked.reputation(verdict="nice"), trusthop.InputError, "trusted"),
            (lambda asked: asked.suggest("ann", 0), trusthop.InputError, "limit"),
            (lambda asked: asked.predict("ann", "up", model="best"), trusthop.InputError, "paper"),
            (lambda asked: asked.recommend("ann", items="heat"), trusthop.InputError, "list"),
        ],
    )
    def test_bad_input_raises_the_same_error(self, asked, ask, error, cause):
        with pytest.raises(error, match=cause):
            ask(asked)


def test_a_client_leaves_out_an_argument_that_is_none(reader):
    with Client(reader.url) as client:
        assert client.suggest("ann", None, method=None) == NETWORK.suggest("ann")


def test_the_clients_offer_every_question_of_the_network_with_its_arguments():
    local = {"from_database", "from_neo4j", "write_back", "remove_write_back"}
    for name in {name for name in dir(Network) if not name.startswith("_")} - local:
        wanted = inspect.signature(getattr(Network, name)).parameters
        for client in (Client, AsyncClient):
            offered = inspect.signature(getattr(client, name)).parameters
            assert name in ("infer", "evaluate") or [*offered] == [*wanted], name


def test_writes_take_frames_and_rows_and_keep_times(empty, monkeypatch):
    monkeypatch.setattr("trusthop.rest.writes.LARGEST_WRITE", 2)
    frame = pd.DataFrame({"source": [1, 2, 3], "target": [2, 3, 1], "strength": [10, 5, -10]})
    with Client(empty.url, ADMIN_KEY) as client:
        first = client.put_ties(frame, strength_scale=10)
        assert client.put_ties([(1, 3, 0.5, "2024-05-01T12:00:00+02:00")]) == first + 1
        ties = client.ties(1)
        assert ties[["source", "target", "strength"]].to_numpy().tolist() == [[1, 2, 1], [1, 3, 0.5]]
        assert ties["time"].tolist() == [pd.NaT, pd.Timestamp("2024-05-01T10:00Z")]
        with pytest.raises(trusthop.InputError, match="themselves"):
            client.put_ties([("a", "b"), ("a", "a")])
        with pytest.raises(trusthop.InputError, match="strength_scale= applies to a frame"):
            client.put_ties([("a", "b", 1)], strength_scale=10)
        client.delete_ties(frame[["source", "target"]])
        assert len(client.ties()) == 1


def test_the_copy_that_a_client_works_on_has_a_lone_anchor_and_the_declared_scale(empty):
    ratings = [(user, item, 4 - (user == "b" and item < "e")) for user in "abc" for item in "abcdefgh"]
    with Client(empty.url, ADMIN_KEY) as client:
        client.put_ties([("a", "b"), ("b", "c")])
        client.put_ratings(ratings)
        client.put_users({"staff": None})
        client.put_anchors(["staff"])
        client.put_scale(1, 10)
        assert client.infer()["target"].tolist() == ["c"]
        found = client.evaluate(["ratings"], folds=2).to_dict()
    frames = (
        pd.DataFrame(ratings, columns=["user", "item", "rating"]),
        pd.DataFrame([("a", "b"), ("b", "c")], columns=["source", "target"]),
    )
    declared, bare = (
        Network(*frames[::-1], **scale).evaluate(["ratings"], folds=2).to_dict()["ratings"]
        for scale in ({"scale": (1, 10)}, {})
    )
    assert found["ratings"]["models"]["blend"] == declared["models"]["blend"] != bare["models"]["blend"]


def test_a_client_loads_nothing_heavy_to_ask_or_to_write_rows(empty):
    program = f"""
import sys, trusthop
with trusthop.Client({empty.url!r}, {ADMIN_KEY!r}) as client:
    client.put_ties([("a", "b", 1, "2024-05-01")])
    print(client.verdict("a", "b").verdict, client.trust("a", "b").kind)
print(*{{"pandas", "pyarrow", "numba", "neo4j"}} & sys.modules.keys())
"""
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    ).stdout
    assert printed.split() == ["trusted", "stated"]


def test_a_missing_key_and_a_silent_service_are_typed_errors(served):
    with Client(served.url) as client, pytest.raises(trusthop.AccessError, match="admin key"):
        client.put_scale(1, 5)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = Client(f"http://127.0.0.1:{silent.getsockname()[1]}", timeout=0.2)
        with pytest.raises(trusthop.UnavailableError, match=r"within 0\.2 seconds"):
            client.stats()
    with pytest.raises(trusthop.UnavailableError, match="cannot be reached"):
        client.stats()
    with pytest.raises(trusthop.InputError, match="not an address"):
        Client("localhost:8000")


def test_every_public_name_has_an_example_that_runs(empty, command, neo4j, monkeypatch):
    for name, value in command.env.items():
        monkeypatch.setenv(name, value)
    modules = [importlib.import_module(module) for module in PUBLIC]
    shared = {
        "pd": pd,
        "contextlib": contextlib,
        "warnings": warnings,
        "trusthop": trusthop,
        "Network": Network,
        "Client": Client,
        "AsyncClient": AsyncClient,
        "url": empty.url,
    }
    runner, finder = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE), doctest.DocTestFinder()
    tests = [test for module in modules for test in finder.find(module) if test.examples]
    tests[0].globs = shared
    runner.run(tests[0], clear_globs=False)  # It makes `network`.
    driver = GraphDatabase.driver(neo4j.uri, auth=(neo4j.username, neo4j.password), telemetry_disabled=True)
    with Client(empty.url, ADMIN_KEY) as client, driver:
        client.put_ties(shared["ties"])
        client.put_ratings(shared["ratings"])
        for test in tests[1:]:
            test.globs = {**test.globs, **shared, "client": client, "driver": driver}
            runner.run(test)
    assert runner.failures == 0
    for kind in filter(inspect.isclass, (getattr(trusthop, name) for name in trusthop.__all__)):
        methods = [getattr(kind, name) for name in dir(kind) if name[0] != "_" and name not in INHERITED]
        assert all(">>>" in each.__doc__ for each in [kind, *filter(callable, methods)]), kind
    empty.ended(empty.get("/v1/runs")["results"][0])

"""Bans, the policy and the anchors: over REST, through the clients and the commands, and in Neo4j."""

import asyncio

import pandas as pd
import pytest

from tests.communities import ring, rows_of
from tests.integration.api.test_refusals import problem
from tests.support.service import ADMIN_KEY
from tests.support.waiting import eventually
from tests.unit.test_backtest import ANCHORS, market
from trusthop import AccessError, AsyncClient, Client, Network, Policy

TIES = pd.DataFrame(
    rows_of(
        [
            ("root", "bob"),
            ("root", "cat"),
            ("bob", "fake0"),
            *ring(5, "mal", 1),
            *ring(5, "x", 1, "sock"),
            ("cat", "sock0"),
        ]
    ),
    columns=["source", "target", "strength", "time"],
)


@pytest.fixture
def client(empty):
    with Client(empty.url, ADMIN_KEY) as client:
        client.put_ties(TIES)
        client.put_anchors(["root"])
        yield client


def test_a_ban_holds_at_once_and_a_lifted_one_still_holds_for_its_time(empty, client):
    client.ban("bob", "=Sold his account", by="root")
    assert [client.verdict("root", user).verdict for user in ("bob", "fake0")] == ["distrusted", "unknown"]
    (ban,) = empty.get("/v1/bans")["results"]
    assert (
        client.changes(pd.Timestamp(ban["time"]).timestamp() - 1e-4).query("user == 'bob'")["risk"].item()
        == 1
    )
    client.ban("bob", "Another reason")
    client.unban("bob")
    assert client.bans().empty
    assert not client.verdict(target="bob").banned
    assert client.bans(lifted=True)[["time", "reason"]].to_numpy().tolist() == [
        [pd.Timestamp(ban["time"]), "Another reason"]
    ]
    assert client.verdict(target="bob", as_of=ban["time"]).banned
    assert "not banned" in problem(empty.http.delete("/v1/bans/bob"), 404)
    assert "reason" in problem(empty.http.put("/v1/bans/bob", json={}), 422)


def test_only_the_admin_key_lists_bans_but_a_reader_may_ask_what_if(empty, client):
    client.ban("a/b c", "Not a user yet")
    with Client(empty.url) as reader:
        assert reader.verdict(target="a/b c").banned
        assert len(reader.what_if(ban=["bob"])) == 2
        for refused in (reader.bans, lambda: reader.ban("bob", "No"), lambda: reader.put_policy({})):
            with pytest.raises(AccessError):
                refused()


def test_the_clients_answer_as_a_network_with_those_bans_and_that_policy_does(empty, client, monkeypatch):
    monkeypatch.setattr("trusthop.rest.steps.LARGEST_PAGE", 1)
    policy = Policy(base_rate=0.1, min_independent=1, half_life_days=None)
    client.put_policy(policy)
    client.ban("ghost", "Spam")
    network = Network(TIES, anchors=["root"], banned=["ghost"], policy=policy)

    async def awaited(ask):
        async with AsyncClient(empty.url) as reader:
            return await ask(reader)

    assert client.policy() == policy
    assert client.verdict("bob", "mal", witnesses=1) == network.verdict("bob", "mal", witnesses=1)
    for ask in (
        lambda asked: asked.rings(),
        lambda asked: asked.what_if(["bob"], ["cat"]),
        lambda asked: asked.reputation(sort="risk", max_risk=0.1, min_independent=1),
        lambda asked: asked.verdict_many([(None, "ghost"), ("bob", "mal")]),
        lambda asked: asked.anchor_standings(add=["mal"]),
    ):
        expected = ask(network)
        assert len(expected) > 1
        pd.testing.assert_frame_equal(ask(client), expected)
        pd.testing.assert_frame_equal(asyncio.run(awaited(ask)), expected)
    assert "max_risk" in problem(empty.http.put("/v1/policy", json={"max_risk": 2}), 422)


def test_a_clients_backtest_replays_the_services_history(empty, command):
    log = market(300)
    with Client(empty.url, ADMIN_KEY) as client:
        client.put_ties(log)
        client.put_anchors(ANCHORS)
        client.delete_ties(log[:9][["source", "target"]])
        client.put_ties(log[:9].drop(columns="time"))
    with Client(empty.url) as reader:
        assert reader.backtest().to_dict() == command.json("backtest")


def test_anchors_are_added_and_removed_one_at_a_time(empty, client, command):
    client.edit_anchors(add=["bob", "cat"], remove=["root"])
    assert client.anchors() == ["bob", "cat"]
    assert "ghost" in problem(empty.http.patch("/v1/anchors", json={"add": ["ghost"]}), 404)
    preview = command.json("anchors", "--add", "root", "--dry-run")
    assert [row["target"] for row in preview["results"]] == ["bob", "cat", "root"]
    assert command.json("anchors", "--remove", "cat")["anchors"] == ["bob"]
    assert "no anchor" in command("anchors", "--remove", "cat", code=2).stderr


def test_the_commands_ban_and_set_the_policy_for_the_service_too(empty, client, command, cypher):
    assert [row["user"] for row in command.json("ban", "bob", "--dry-run")["results"]] == ["bob", "fake0"]
    assert 'No user has the id "Bob"' in command("ban", "Bob", "--dry-run").stderr
    assert "--reason" in command("ban", "bob", code=2).stderr
    command("ban", "bob", "--reason", "=Spam\x1b", "--by", "root")
    eventually(lambda: client.verdict(target="bob").banned)
    assert cypher("MATCH (user:User {id: 'bob'}) RETURN user.reputation AS it") == [{"it": -1}]
    assert "=Spam\\x1b" in command("bans").stdout
    assert "'=Spam" in command("bans", "-o", "-").stdout
    command("unban", "bob")
    assert "Nobody is banned" in command("bans").stdout
    command("policy", "--max-risk", "0.4")
    assert (
        command.json("policy", "--half-life-days", "null")
        == Policy(max_risk=0.4, half_life_days=None).to_dict()
    )
    eventually(lambda: client.policy().half_life_days is None)
    assert "max_risk" in command("policy", "--max-risk", "high", code=2).stderr
    assert command.json("policy", "--reset") == Policy().to_dict()


def test_a_preview_of_lifting_a_ban_says_what_lifting_it_then_does(client, command):
    client.ban("bob", "Spam")
    preview = client.what_if(unban=["bob"])
    assert [row["now"] for row in command.json("unban", "bob", "--dry-run")["results"]] == [*preview["now"]]
    assert client.verdict(target="bob").banned
    client.unban("bob")
    assert [*preview["now"]] == [client.verdict(target=user).verdict for user in ("bob", "fake0")]

"""Notes, history and views over REST, through the clients and on the command line."""

import asyncio
import csv
import io

import pandas as pd
import pytest

from tests.integration.api.test_refusals import problem
from tests.support.service import ADMIN_KEY
from tests.support.waiting import eventually
from tests.timelines import DAY, START, frame_of, random_log
from trusthop import AsyncClient, Client, Network

PAIR = {"source": "ann", "target": "sam"}
WARNING = {**PAIR, "strength": -1, "time": "2024-05-01T00:00:00Z", "note": '=cmd|"x"\n<b>', "topic": "trade"}
OLD_TRUST = {**PAIR, "strength": 1, "time": "2020-05-01T00:00:00Z", "note": None, "topic": None}


def test_a_late_event_leaves_a_warning_and_shows_in_the_past(empty):
    assert empty.send("PUT", "/v1/ties", [WARNING])["superseded"] == 0
    assert empty.send("PUT", "/v1/ties", [OLD_TRUST], if_newer=True)["superseded"] == 1
    assert empty.get("/v1/ties")["results"] == [WARNING]
    assert empty.every("/v1/history", limit=1) == [
        {**OLD_TRUST, "since": OLD_TRUST["time"], "until": WARNING["time"]},
        {**WARNING, "since": WARNING["time"], "until": None},
    ]
    assert empty.get("/v1/verdict", **PAIR)["accusers"][0]["note"] == WARNING["note"]
    assert empty.get("/v1/verdict", **PAIR, as_of="2022-01-01", topic="")["verdict"] == "trusted"
    assert [tie["strength"] for tie in empty.every("/v1/ties", as_of="2022-01-01")] == [1]
    assert empty.get("/v1/stats")["newest_tie"] == WARNING["time"]
    shifts = empty.get("/v1/changes", since="2022-01-01", source="ann")["results"]
    assert shifts == [{"user": "sam", "was": "trusted", "now": "distrusted", "risk": None}]


def test_a_withdrawn_tie_is_kept_until_it_is_forgotten(empty):
    empty.send("PUT", "/v1/ties", [WARNING])
    empty.send("DELETE", "/v1/ties", **PAIR)
    (past,) = empty.get("/v1/history", target="sam")["results"]
    assert past["until"] > past["since"]
    assert "no tie" in problem(empty.http.delete("/v1/ties", params=PAIR), 404)
    empty.send("DELETE", "/v1/ties", **PAIR, forget=True)
    assert empty.get("/v1/history")["results"] == []
    assert "no tie" in problem(empty.http.delete("/v1/ties", params={**PAIR, "forget": True}), 404)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/v1/verdict?target=ann&as_of=soon", 'as_of: "soon" is not a time'),
        ("/v1/reputation?as_of=2023", "as in 2023-01-01"),
        ("/v1/verdict?target=ann&topic=code", 'No tie has the topic "code"'),
        ("/v1/changes", "since"),
        ("/v1/changes?since=2999-01-01", "in the future"),
        ("/v1/changes?since=2024-01-01&until=2023-01-01", "after until"),
    ],
)
def test_a_bad_date_or_topic_is_named(api, path, cause):
    assert cause in problem(api.http.get(path), 422)


def test_a_write_refuses_a_note_that_is_too_long_and_takes_an_empty_one_for_none(empty):
    assert "[0].note" in problem(empty.http.put("/v1/ties", json=[{**PAIR, "note": "x" * 1001}]), 422)
    empty.send("PUT", "/v1/ties", [{**PAIR, "note": "", "topic": ""}])
    assert empty.get("/v1/ties")["results"] == [{**PAIR, "strength": 1}]


def test_the_clients_send_a_log_and_answer_as_a_network_of_it_does(empty, monkeypatch):
    monkeypatch.setattr("trusthop.rest.steps.LARGEST_PAGE", 3)
    log, day = frame_of(random_log(4)), START + 200 * DAY
    network = Network(log, anchors=["u0"])

    async def awaited(ask):
        async with AsyncClient(empty.url) as client:
            return await ask(client)

    with Client(empty.url, ADMIN_KEY) as client:
        for part in (log[20:], log[:20], log):
            client.put_ties(part, if_newer=True)
        client.put_anchors(["u0"])
        assert client.verdict("u1", "u2", as_of=day, topic="code") == network.verdict(
            "u1", "u2", as_of=day, topic="code"
        )
        for ask in (
            lambda asked: asked.ties(),
            lambda asked: asked.history(),
            lambda asked: asked.history("u1", "u2"),
            lambda asked: asked.changes(START + 50 * DAY, day),
            lambda asked: asked.reputation(as_of=day),
            lambda asked: asked.rank("u1", ["u2", "u3"], topic="code"),
            lambda asked: asked.verdict_many([("u1", "u2")], as_of=day),
        ):
            pd.testing.assert_frame_equal(ask(client), ask(network))
            pd.testing.assert_frame_equal(asyncio.run(awaited(ask)), ask(network))
        client.delete_ties(log[["source", "target"]], forget=True)
        assert client.history().empty


def test_notes_stay_text_in_files_and_load_back_the_same(empty, command):
    empty.send("PUT", "/v1/ties", [OLD_TRUST, WARNING])
    for arguments in (["export", "ties"], ["history", "--output", "-"]):
        assert [*csv.DictReader(io.StringIO(command(*arguments).stdout))][-1]["note"] == "'" + WARNING["note"]
    assert "\\n<b>" in command("history", "--source", "ann").stdout
    for name in ("ties.csv", "ties.parquet", "ties.graphml"):
        command("export", "ties", "--output", name)
        (tie,) = Network(command.cwd / name).ties().to_dict("records")
        assert (tie["note"], tie["topic"]) == (WARNING["note"], "trade")
    for arguments in (["history"], ["changes", "--since", "2022-01-01", "--source", "ann"]):
        rows = command.json(*arguments)["results"]
        assert command.json(*arguments, "--output", "list.parquet")["rows"] == len(rows) > 0
        assert list(pd.read_parquet(command.cwd / "list.parquet")) == list(rows[0])


def test_erase_shows_whose_verdict_would_change_and_then_leaves_no_trace(empty, command):
    empty.send("PUT", "/v1/ties", [{"source": "mod", "target": "ann", "time": 0}, OLD_TRUST, WARNING])
    empty.send("PUT", "/v1/anchors", ["mod"])
    assert empty.get("/v1/verdict", target="sam", as_of="2022-01-01")["verdict"] == "trusted"
    preview = command.json("erase", "ann", "--dry-run")
    assert preview["results"] == [{"user": "sam", "was": "distrusted", "now": "unknown", "risk": None}]
    assert preview["removed"] == {"ties": 2, "ratings": 0, "past_ties": 1, "bans": 0}
    assert len(command.json("history")["results"]) == 3
    assert "Erased ann, with 2 ties, 1 past tie." in command("erase", "ann").stdout
    eventually(lambda: empty.get("/v1/history")["results"] == [])
    assert empty.get("/v1/verdict", target="sam", as_of="2022-01-01")["vouchers"] == []
    assert '"ann"' in command("erase", "ann", code=2).stderr

"""Lists for guests and for many users, and logs of interactions, through the service and its client."""

import pandas as pd
import pytest

from tests.integration.api.conftest import RATINGS, TIES
from tests.support.service import ADMIN_KEY
from tests.support.waiting import eventually
from trusthop import Client, InputError, Network


def test_a_guest_and_a_new_item_need_the_parameter(api):
    for query in ({"user": "guest"}, {"user": "ann", "items": "heat,new"}):
        assert api.anonymous.get("/v1/recommendations", params=query).status_code == 404
    guest = api.get("/v1/recommendations", user="guest", allow_unknown=True)
    assert (guest["personal"], len(guest["results"])) == (False, 4)
    among = api.get("/v1/recommendations", user="ann", items="heat,new", allow_unknown=True)
    assert [each["item"] for each in among["results"]] == ["heat", "new"]
    assert "unknown" in api.get("/v1/prediction", user="guest", item="up", allow_unknown=True)["basis"]


def test_in_a_batch_each_list_has_its_own_items_and_fails_alone(api):
    body = [
        {"user": "ann", "items": ["alien"]},
        {"user": "guest"},
        {"items": []},
        {"user": "bob", "exclude": ["jaws"]},
    ]
    ann, guest, malformed, bob = api.send("POST", "/v1/recommendations/batch", body)["results"]
    assert [[each["item"] for each in answer["results"]] for answer in (ann, bob)] == [["alien"], ["alien"]]
    assert (guest["error"]["status"], malformed["error"]["status"]) == (404, 422)
    too_many = api.anonymous.post("/v1/recommendations/batch?limit=1000", json=[{"user": "ann"}] * 11)
    assert (too_many.status_code, "10,000" in too_many.text) == (422, True)


def test_the_client_gives_the_frames_of_the_network(empty, monkeypatch):
    ties = pd.DataFrame(TIES, columns=["source", "target", "strength"])
    ratings = pd.DataFrame(RATINGS, columns=["user", "item", "rating"])
    monkeypatch.setattr("trusthop.rest.steps.MOST_LISTED", 6)
    with Client(empty.url, key=ADMIN_KEY) as client:
        client.put_ties(ties)
        client.put_ratings(ratings)
        empty.send("POST", "/v1/refresh")
        eventually(lambda: client.stats()["model"] == "current")
        for ask in (
            lambda asked: asked.recommend_many(limit=2),
            lambda asked: asked.recommend_many(["gus", "guest"], items=["up", "new, with a comma"]),
            lambda asked: asked.predict_many([("ann", "heat"), ("guest", "new")]),
        ):
            pd.testing.assert_frame_equal(ask(client), ask(Network(ties, ratings)))


def test_rows_with_no_rating_make_a_log_that_takes_no_ratings(empty):
    with Client(empty.url, key=ADMIN_KEY) as client:
        client.put_ratings([("ann", "up"), ("bob", "up"), ("bob", "heat")])
        client.put_ratings(pd.DataFrame({"user": "cat", "item": ["jaws"] * 3}))
        client.put_ratings([("dan", "up", 40)], implicit=True)
        assert client.ratings()["rating"].tolist() == [1, 1, 1, 3, 40]
        first = client.recommend("ann").results[0]
        assert (first.item, first.rating, client.stats()["implicit"]) == ("heat", None, True)
        for wrong in (
            lambda: client.predict("ann", "heat"),
            lambda: client.put_ratings([("ann", "heat", 4)]),
            lambda: client.put_ratings([("ann", "heat"), ("ann", "jaws", 4)]),
        ):
            with pytest.raises(InputError, match="interactions"):
                wrong()


def test_a_row_with_no_rating_is_refused_among_ratings(api):
    response = api.http.put("/v1/ratings", json=[{"user": "ann", "item": "heat"}])
    assert (response.status_code, "interactions" in response.text) == (422, True)

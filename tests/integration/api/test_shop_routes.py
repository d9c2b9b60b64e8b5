"""Tags and hidden items: written, kept in Neo4j, exported and dumped, and heeded at once."""

import pandas as pd

from tests.integration.api.test_refusals import problem
from tests.support.service import ADMIN_KEY
from tests.support.waiting import eventually
from trusthop import Client


def test_a_write_keeps_the_fields_that_it_leaves_out_and_hides_at_once(api, cypher):
    with Client(api.url, ADMIN_KEY) as client:
        client.put_items(
            pd.DataFrame({"id": ["heat", "alien"], "name": ["Heat", None], "genres": ["a|b,c", "a"]})
        )
        assert [each.item for each in client.recommend("ann", tags=["a", "b,c"]).results] == ["heat"]
        assert client.recommend_many(["ann"], offset=1)[["item", "rank"]].to_numpy().tolist() == [
            ["alien", 2]
        ]
        assert client.similar("up", tags=["a"])[["item", "shared"]].to_numpy().tolist() == [["heat", 1]]
        client.put_items({"heat": {"hidden": True}})
        assert [each.item for each in client.recommend("ann").results] == ["alien"]
        assert client.similar("up").empty
        assert client.predict("ann", "heat").rating > 0
    stored = cypher("MATCH (item:Item {id: 'heat'}) RETURN properties(item) AS it")[0]["it"]
    assert stored == {"id": "heat", "name": "Heat", "tags": ["a", "b,c"], "hidden": True}
    api.send("PUT", "/v1/items", [{"id": "heat", "hidden": False, "tags": []}])
    assert api.get("/v1/recommendations?user=ann&tag=b,c")["basis"] == 'no item has the tag "b,c"'
    assert api.get("/v1/items/heat") == {
        "id": "heat",
        "name": "Heat",
        "ratings": 1,
        "mean_rating": 5,
        "tags": [],
        "hidden": False,
    }
    assert "tags" in problem(api.http.put("/v1/items", json=[{"id": "heat", "tags": "a"}]), 422)


def test_an_export_and_a_dump_give_the_catalogue_back(api, command, cypher):
    def catalogue():
        return cypher("MATCH (item:Item) RETURN properties(item) AS it ORDER BY item.id")

    api.send(
        "PUT",
        "/v1/items",
        [{"id": "heat", "tags": ["=1", 'a "b"|c'], "hidden": True}, {"id": "up", "name": "Up"}],
    )
    before = catalogue()
    for name in ("items.csv", "items.parquet"):
        command("export", "items", "-o", name)
        cypher("MATCH (item:Item) REMOVE item.tags, item.hidden, item.name")
        command("load", "--items", name, "--strict")
        assert catalogue() == before
    assert command.json("similar", "up")["basis"] == "no item is left"
    command("dump", "shop.dump")
    cypher("MATCH (node) DETACH DELETE node")
    command("restore", "shop.dump")
    assert catalogue() == before


def test_a_deploy_can_wait_for_the_fit(api):
    eventually(lambda: api.anonymous.get("/health/fitted").status_code == 200)
    assert api.get("/v1/recommendations?user=ann")["fitted"]


def test_erasing_a_user_leaves_another_programs_tags(api, cypher):
    cypher("MATCH (user:User {id: 'hal'}) SET user.tags = ['theirs']")
    api.send("DELETE", "/v1/users/hal")
    assert cypher("MATCH (node {tags: ['theirs']}) RETURN keys(node) AS it") == [{"it": ["tags"]}]

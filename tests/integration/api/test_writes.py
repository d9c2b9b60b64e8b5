import pytest

from tests.support.service import path_of

AWKWARD = [
    "a/b",
    "/",
    "a//b/",
    ".",
    "..",
    "../x",
    "100%",
    "%2F",
    "a+b c&d=e?f#g",
    "line\nbreak",
    "ends in a newline\n",
    "ends in a newline",
    "\"'`\\",
    "'}) DETACH DELETE n //",
    "<script>alert(1)</script>",
    "007",
    "7",
    "é",
    "e\u0301",
    "😀" * 256,
]


def stored_ties(cypher):
    rows = cypher("MATCH (a:User)-[tie:TIE]->(b:User) RETURN a.id AS a, b.id AS b, tie.strength AS strength")
    return {(row["a"], row["b"]): row["strength"] for row in rows}


def test_an_empty_database_answers_and_says_what_it_lacks(empty):
    stats = empty.get("/v1/stats")
    assert (stats["users"], stats["scale"], stats["distributions"]["ratings"]["mean"]) == (0, None, None)
    assert empty.every("/v1/users") == empty.every("/v1/ties") == empty.every("/v1/ratings") == []
    refused = empty.http.post("/v1/runs")
    assert refused.status_code == 422
    assert "no ties" in refused.json()["detail"]


def test_a_write_is_in_neo4j_and_in_the_next_read(empty, cypher):
    written = empty.put_ties(("a", "b"), ("b", "c", 0.9), ("b", "c", 0.5))
    assert stored_ties(cypher) == {("a", "b"): 1, ("b", "c"): 0.5}
    assert empty.get("/v1/trust", source="a", target="c")["value"] == pytest.approx((1 - 1 / 3 + 1 / 6) * 0.5)
    assert empty.get("/v1/stats")["revision"] == written["revision"]


def test_a_new_rating_moves_the_prediction_at_once(api):
    api.put_ratings(("bob", "heat", 1))
    assert api.get("/v1/prediction", user="ann", item="heat", model="paper")["rating"] == 3 + (1 - 2)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        ({"source": "x", "target": "x"}, '"x"'),
        ({"source": "x", "target": "y", "strength": 1.5}, "[1].strength"),
        ({"source": "x", "target": "y", "strength": "1"}, "[1].strength"),
        ({"source": "x", "target": "y", "weight": 1}, "[1].weight"),
        ({"source": "x\0", "target": "y"}, "[1].source"),
    ],
)
def test_one_bad_tie_stops_the_whole_write(served, cypher, bad, cause):
    before = stored_ties(cypher)
    response = served.http.put("/v1/ties", json=[{"source": "new", "target": "newer"}, bad])
    assert response.status_code == 422
    assert cause in response.json()["detail"]
    assert stored_ties(cypher) == before
    assert served.http.get("/v1/users/new").status_code == 404


def test_ties_and_ratings_are_deleted_singly_and_in_batches(api, cypher):
    api.send("DELETE", "/v1/ties", source="ann", target="bob")
    api.send("POST", "/v1/ties/delete", [{"source": "ann", "target": name} for name in ("fay", "gus", "zed")])
    api.send("DELETE", "/v1/ratings", user="ann", item="up")
    api.send("POST", "/v1/ratings/delete", [{"user": "ann", "item": "jaws"}, {"user": "ann", "item": "up"}])
    assert (api.get("/v1/users/ann")["ties_out"], api.get("/v1/users/ann")["ratings"]) == (0, 0)
    assert cypher("MATCH (:User {id: 'ann'})-[edge:TIE|RATED]->() RETURN count(edge) AS n") == [{"n": 0}]
    assert api.http.delete("/v1/ties?source=ann&target=bob").status_code == 404
    assert api.http.delete("/v1/ratings?user=ann&item=up").status_code == 404
    assert api.http.delete("/v1/ties?source=bob").status_code == 422


def test_a_declared_scale_binds_ratings_old_and_new(api):
    assert api.http.put("/v1/scale", json={"low": 2, "high": 5}).status_code == 422
    api.send("PUT", "/v1/scale", {"low": 0, "high": 10})
    api.put_ratings(("ann", "heat", 0))
    refused = api.http.put("/v1/ratings", json=[{"user": "ann", "item": "heat", "rating": 11}])
    assert (refused.status_code, "0 to 10" in refused.json()["detail"]) == (422, True)
    assert api.get("/v1/stats")["scale"] == {"low": 0, "high": 10, "declared": True}


def test_a_name_is_set_found_and_cleared(api):
    api.send("PUT", "/v1/users", [{"id": "newcomer", "name": "Quite New"}])
    assert [user["id"] for user in api.every("/v1/users", prefix="quite")] == ["newcomer"]
    api.send("PUT", "/v1/users", [{"id": "newcomer", "name": None}])
    assert (api.every("/v1/users", prefix="quite"), api.get("/v1/users/newcomer")["name"]) == ([], None)


def test_a_deleted_user_leaves_no_trace(api, cypher):
    api.run()
    api.send("DELETE", "/v1/users/bob")
    assert api.http.get("/v1/users/bob").status_code == api.http.delete("/v1/users/bob").status_code == 404
    assert api.get("/v1/trust", source="ann", target="dan")["path"] == ["ann", "fay", "dan"]
    assert "bob" not in str(cypher("MATCH (node) RETURN properties(node)"))
    assert "bob" not in str(cypher("MATCH ()-[edge]->() RETURN properties(edge)"))


def test_a_deleted_item_takes_its_ratings_along(api):
    api.send("DELETE", "/v1/items/up")
    assert [rating["item"] for rating in api.every("/v1/ratings")] == ["jaws", "heat", "alien"]


def test_awkward_ids_stay_text_everywhere(empty, cypher):
    empty.put_ties(*(("hub", id_) for id_ in AWKWARD))
    empty.put_ratings(*((id_, id_, 3) for id_ in AWKWARD))
    assert set(stored_ties(cypher)) == {("hub", id_) for id_ in AWKWARD}
    assert [row["target"] for row in empty.every("/v1/trusted", source="hub", limit=1)] == sorted(AWKWARD)
    for id_ in AWKWARD:
        assert empty.get(path_of("users", id_))["id"] == empty.get(path_of("items", id_))["id"] == id_
        assert empty.get("/v1/trust", source="hub", target=id_)["path"] == ["hub", id_]
        assert empty.get("/v1/users", prefix=id_)["results"][0]["id"] == id_
    for id_ in ("ends in a newline\n", "a//b/", ".."):
        empty.send("DELETE", path_of("users", id_))
        assert ("hub", id_) not in stored_ties(cypher)
    assert len(stored_ties(cypher)) == len(AWKWARD) - 3


def test_refresh_picks_up_an_edit_made_in_cypher(api, cypher):
    cypher("MATCH (a:User {id: 'hal'}), (b:User {id: 'ann'}) CREATE (a)-[:TIE {strength: 0.25}]->(b)")
    assert api.get("/v1/trust", source="hal", target="ann")["kind"] == "unknown"
    api.send("POST", "/v1/refresh")
    assert api.get("/v1/trust", source="hal", target="ann")["value"] == 0.25

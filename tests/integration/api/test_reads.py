import pytest


def test_inferred_trust_comes_with_its_path_names_and_distrusters(reader):
    answer = reader.get("/v1/trust", source="ann", target="eve")
    assert (answer["kind"], answer["path"]) == ("inferred", ["ann", "bob", "cat", "eve"])
    assert answer["value"] == pytest.approx(1 - 2 / 3 + 2 / 12 + 1 / 12)
    assert answer["distrusted_by"] == ["fay"]
    assert answer["names"] == {"bob": "Zoë's Robert"}
    assert (answer["settings"]["method"], answer["settings"]["max_length"]) == ("h2", 3)
    assert "flow" not in answer


@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("ann", "gus", ("stated", -0.5, ["ann", "gus"])),
        ("ann", "ann", ("self", 1, ["ann"])),
        ("hal", "ann", ("unknown", None, [])),
    ],
)
def test_each_kind_of_trust_has_its_value(reader, source, target, expected):
    answer = reader.get("/v1/trust", source=source, target=target)
    assert (answer["kind"], answer["value"], answer["path"]) == expected


def test_settings_in_the_query_hold_for_that_request_alone(reader):
    short = reader.get("/v1/trust", source="ann", target="eve", max_length=2, method="exact")
    assert (short["kind"], short["settings"]["method"]) == ("unknown", "exact")
    assert reader.get("/v1/trust", source="ann", target="eve")["kind"] == "inferred"


def test_flow_and_expected_strength_are_added_on_request(reader):
    answer = reader.get("/v1/trust", source="ann", target="dan", include="flow,expected_strength")
    suggested = {row["target"]: row for row in reader.get("/v1/suggestions", source="ann")["results"]}
    assert answer["flow"] == pytest.approx(suggested["dan"]["flow"])
    assert -1 <= answer["expected_strength"] <= 1
    assert not {"ann", "bob", "fay", "gus"} & set(suggested)


def test_explanation_gives_the_arithmetic_of_the_best_and_next_best_path(reader):
    answer = reader.get("/v1/trust/explanation", source="ann", target="dan")
    best, second = answer["paths"]
    assert (best["path"], best["chosen"], best["strengths"]) == (["ann", "bob", "dan"], True, [1, 0.8])
    assert (best["penalty"], best["benefit"], best["weakest"]) == pytest.approx((1 / 3, 2 / 12, 0.8))
    assert answer["value"] == best["value"] == pytest.approx((1 - 1 / 3 + 2 / 12) * 0.8)
    assert (second["path"], second["value"]) == (
        ["ann", "fay", "dan"],
        pytest.approx((1 - 1 / 3 + 1 / 12) * 0.5),
    )


@pytest.mark.parametrize(
    ("method", "kind", "outcome"), [("h1", "unknown", "pruned"), ("h2", "inferred", "fallback")]
)
def test_explanation_shows_where_the_threshold_pruned(reader, method, kind, outcome):
    answer = reader.get("/v1/trust/explanation", source="ann", target="eve", method=method)
    (path,) = answer["paths"]
    assert (answer["kind"], path["outcome"], path["pruned_at"]) == (kind, outcome, "cat")
    assert path["intermediates"][1]["test"] == {"weight": 1, "threshold": 2, "passed": False}


def test_trusted_users_come_best_first_on_pages_of_any_size(reader):
    whole = reader.get("/v1/trusted", source="ann")
    assert [row["target"] for row in whole["results"]] == ["bob", "cat", "dan", "hal", "eve", "fay"]
    assert whole["next_cursor"] is None
    assert reader.every("/v1/trusted", source="ann", limit=2) == whole["results"]


def test_the_papers_prediction_is_equation_8(reader):
    answer = reader.get("/v1/prediction", user="ann", item="heat", model="paper")
    assert (answer["rating"], answer["covered"]) == (3 + (5 - 4), True)
    assert [(each["user"], each["trust"], each["rating"]) for each in answer["contributors"]] == [
        ("bob", 1, 5)
    ]
    assert answer["item_names"] == {"heat": "Heat (1995)"}


@pytest.mark.parametrize("model", ["paper", "blend"])
def test_a_prediction_without_evidence_stays_on_the_scale_and_says_what_it_rests_on(reader, model):
    answer = reader.get("/v1/prediction", user="hal", item="alien", model=model)
    assert 1 <= answer["rating"] <= 5
    assert (answer["covered"], answer["contributors"]) == (False, [])
    assert answer["basis"]


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({}, {"heat", "alien"}),
        ({"exclude": "heat,never-heard-of"}, {"alien"}),
        ({"items": ["heat", "up"]}, {"heat"}),
        ({"items": "heat,alien", "exclude": "alien"}, {"heat"}),
    ],
)
def test_recommendations_are_unrated_items_within_the_filters(reader, filters, expected):
    assert {
        row["item"] for row in reader.get("/v1/recommendations", user="ann", **filters)["results"]
    } == expected


def test_a_bad_pair_of_a_trust_batch_fails_alone(reader):
    good = {"source": "ann", "target": "cat"}
    pairs = [good, {"source": "ann", "target": "zed"}, {"source": 7}, "ann", good]
    results = reader.send("POST", "/v1/trust/batch", pairs, max_length=2)["results"]
    assert results[0] == results[4] == reader.get("/v1/trust", **good, max_length=2)
    assert [result["error"]["status"] for result in results[1:4]] == [404, 422, 422]
    assert '"zed"' in results[1]["error"]["detail"]


def test_a_bad_pair_of_a_prediction_batch_fails_alone(reader):
    pairs = [{"user": "ann", "item": "nope"}, {"user": "ann", "item": "heat"}]
    bad, good = reader.anonymous.post("/v1/prediction/batch?model=paper", json=pairs).json()["results"]
    assert (bad["error"]["code"], good["rating"]) == ("not_found", 4)


def test_ties_and_ratings_are_listed_from_either_end(reader):
    assert [tie["target"] for tie in reader.every("/v1/ties", source="ann", limit=2)] == ["bob", "fay", "gus"]
    assert [tie["source"] for tie in reader.every("/v1/ties", target="dan", limit=1)] == ["bob", "fay", "gus"]
    assert reader.get("/v1/ties", source="ann", target="dan")["results"] == []
    assert [rating["user"] for rating in reader.every("/v1/ratings", item="up", limit=1)] == ["ann", "bob"]
    assert reader.get("/v1/ratings", user="bob", item="heat") == {
        "results": [{"user": "bob", "item": "heat", "rating": 5}],
        "next_cursor": None,
        "names": {"bob": "Zoë's Robert"},
        "item_names": {"heat": "Heat (1995)"},
    }


def test_users_and_items_are_described_with_counts(reader):
    counts = {"ties_out": 2, "ties_in": 1, "indegree": 0, "ratings": 1, "mean_rating": 1}
    assert reader.get("/v1/users/gus") == {
        "id": "gus",
        "name": None,
        "negative_in": 1,
        "negative_out": 0,
        **counts,
    }
    assert reader.get("/v1/items/up") == {
        "id": "up",
        "name": None,
        "ratings": 2,
        "mean_rating": 3.5,
        "tags": [],
        "hidden": False,
    }


def test_search_matches_ids_and_display_names(reader):
    assert [user["id"] for user in reader.get("/v1/users", prefix="zoe")["results"]] == ["bob"]
    assert [item["id"] for item in reader.get("/v1/items", prefix="199")["results"]] == ["heat"]
    assert [user["id"] for user in reader.get("/v1/users", prefix="ca")["results"]] == ["cat"]


def test_stats_count_the_network_and_hold_no_secret(reader, neo4j):
    response = reader.anonymous.get("/v1/stats")
    stats = response.json()
    assert [stats[name] for name in ("users", "items", "ties", "ratings")] == [8, 4, 11, 5]
    assert stats["scale"] == {"low": 1, "high": 5, "declared": False}
    assert stats["most_trusted"][0] == {"id": "dan", "name": None, "indegree": 3}
    assert (stats["active_run"], stats["neo4j"]["uri"]) == (None, neo4j.uri)
    assert neo4j.password not in response.text
    sources = [user["id"] for user in reader.every("/v1/users")]
    rows = [row for source in sources for row in reader.every("/v1/trusted", source=source)]
    inferred = stats["distributions"]["inferred"]
    assert (inferred["count"], inferred["sampled"]) == (sum(row["kind"] == "inferred" for row in rows), False)


def test_the_trust_command_gives_the_apis_answer(reader, command):
    expected = reader.get("/v1/trust", source="ann", target="eve", weight="gamma")
    assert command.json("trust", "ann", "eve", "--weight", "gamma") == expected
    assert "ann -> bob (Zoë's Robert) -> cat -> eve" in command("trust", "ann", "eve").stdout

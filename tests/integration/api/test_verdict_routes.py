import json

import pytest

from tests.integration.api.test_refusals import problem
from trusthop.app.api.inputs import LARGEST_BODY, LARGEST_WRITE


def test_anchors_are_kept_shown_and_heard_by_a_guest(api, command):
    assert "not safe against fakes" in api.get("/v1/verdict", target="eve")["basis"]
    assert api.send("PUT", "/v1/anchors", {"top": 2})["anchors"] == ["bob", "dan"]
    assert command.json("anchors")["anchors"] == ["bob", "dan"]
    assert '"zed"' in problem(api.http.put("/v1/anchors", json=["ann", "zed"]), 404)
    assert '"eve" distrusted' in command("anchors", "fay", "eve").stderr
    assert command.json("anchors", "fay,hal")["anchors"] == ["fay", "hal"]
    api.send("PUT", "/v1/anchors", ["fay"])
    answer = api.get("/v1/verdict", source="a guest", target="eve")
    assert (answer["verdict"], answer["unheard"], answer["accusers"][0]["path"]) == ("distrusted", 1, ["fay"])
    assert [row["target"] for row in api.every("/v1/reputation", verdict="distrusted", limit=1)] == ["eve"]
    api.send("PUT", "/v1/anchors", [])
    assert api.get("/v1/anchors")["anchors"] == []


def test_a_written_tie_counts_in_the_next_verdict_with_its_time(api):
    api.send(
        "PUT", "/v1/ties", [{"source": "bob", "target": "new", "strength": -1, "time": 1_700_000_000_000}]
    )
    ranking = api.anonymous.post("/v1/rank", json={"source": "ann", "targets": ["new", "zed", "cat"]}).json()
    assert [row["verdict"] for row in ranking["results"]] == ["trusted", "unknown", "distrusted"]
    assert api.get("/v1/verdict", source="ann", target="new")["accusers"][0]["time"] == "2023-11-14T22:13:20Z"
    future = [{"source": "bob", "target": "new", "time": "2099-01-01"}]
    assert "ahead" in problem(api.http.put("/v1/ties", json=future), 422)


def test_the_trust_batch_includes_measures_and_refuses_settings_whole(api):
    pairs = [{"source": "ann", "target": "cat"}]
    (result,) = api.send("POST", "/v1/trust/batch", pairs, include="flow")["results"]
    assert result == api.get("/v1/trust", **pairs[0], include="flow")
    assert result["flow"] > 0
    assert "expected_strength" not in result
    assert "1/max_length" in problem(api.http.post("/v1/trust/batch?q=0.4", json=pairs), 422)


@pytest.mark.parametrize(
    "path", ["/health/live", "/health/ready", "/v1/verdict?target=eve", "/v1/anchors", "/"]
)
def test_head_is_answered_as_get_is_without_the_body(served, path):
    head, get = served.http.head(path), served.http.get(path)
    assert (head.status_code, head.content) == (200, b"")
    assert head.headers["content-length"] == get.headers["content-length"]


@pytest.mark.parametrize("member", [b"{}", b"[]", b"0", b'""', b'{"a":0,"b":0}'])
def test_a_body_of_countless_values_is_refused_before_it_is_parsed(served, member):
    content = b"[" + b",".join([member] * (LARGEST_BODY // (len(member) + 1) - 1)) + b"]"
    assert "JSON values" in problem(served.http.post("/v1/trust/batch", content=content), 422)


def test_commas_and_brackets_inside_text_are_not_counted_as_values(api):
    names = [{"id": f"n{number}", "name": ',{["\\' * 20} for number in range(LARGEST_WRITE // 10)]
    assert api.http.put("/v1/users", content=json.dumps(names)).status_code == 200


def test_the_document_names_each_enum_once_and_types_the_batches(served):
    document = served.get("/openapi.json")
    schemas = document["components"]["schemas"]
    named = [tuple(schema["enum"]) for schema in schemas.values() if "enum" in schema]
    assert json.dumps(document).count('"enum"') == len(named) == len(set(named))
    for path, member in (("/v1/trust/batch", "Pair"), ("/v1/prediction/batch", "UserAndItem")):
        body = document["paths"][path]["post"]["requestBody"]["content"]["application/json"]["schema"]
        assert body["items"] == {"$ref": f"#/components/schemas/{member}"}

import pytest

from tests.support.service import ADMIN_KEY, bearer
from trusthop.app.api.inputs import LARGEST_BODY
from trusthop.questions.query import LARGEST_BATCH, LARGEST_WRITE

PAIR = "/v1/trust?source=ann&target=bob"


def problem(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    document = response.json()
    assert (document["status"], document["type"]) == (status, "about:blank")
    return document["detail"]


@pytest.mark.parametrize(
    "path",
    [
        "/v1/trust?source=ann&target=zed",
        "/v1/trust/explanation?source=zed&target=ann",
        "/v1/trusted?source=zed",
        "/v1/suggestions?source=zed",
        "/v1/prediction?user=ann&item=zed",
        "/v1/recommendations?user=ann&items=zed",
        "/v1/ties?target=zed",
        "/v1/ratings?item=zed",
        "/v1/users/zed",
        "/v1/items/zed",
        "/v1/runs/zed",
    ],
)
def test_an_id_that_does_not_exist_is_a_404_that_names_it(reader, path):
    assert '"zed"' in problem(reader.http.get(path), 404)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("/v1/trust?source=ann", "target"),
        (PAIR + "&maxlength=4", "maxlength"),
        ("/v1/stats?verbose=1", "verbose"),
        (PAIR + "&target=cat", '"target" is given twice'),
        (PAIR + "&max_length=65", "64"),
        (PAIR + "&alpha=nan", "alpha"),
        (PAIR + "&q=0.4", "1/max_length"),
        (PAIR + "&order=input", "order"),
        (PAIR + "&include=flow,charm", "expected_strength"),
        ("/v1/trust?source=%ff&target=bob", "UTF-8"),
        ("/v1/trust?target=bob&source=" + "x" * 257, "256"),
        ("/v1/users/" + "x" * 257, "256"),
        ("/v1/trusted?source=ann&limit=1001", "1000"),
        ("/v1/trusted?source=ann&cursor=é", "cursor"),
        ("/v1/prediction?user=ann&item=up&model=best", "paper"),
    ],
    ids=lambda text: text[:50],
)
def test_an_invalid_query_is_a_422_that_names_the_cause(reader, path, cause):
    assert cause in problem(reader.http.get(path), 422)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "JSON"),
        (b"[{", "JSON"),
        (b"[" * 10_000, "JSON"),
        (b'{"user": "a", "item": "b", "rating": 1}', "array"),
        (b'[{"user": "a", "item": "b", "rating": NaN}]', "finite"),
        (b'[{"user": "a", "item": "b", "rating": 1e999}]', "finite"),
        (b'[{"user": "a", "item": "b", "rating": true}]', "[0].rating"),
        (b'[{"user": 7, "item": "b", "rating": 1}]', "[0].user"),
        (b'[{"user": "\\ud800", "item": "b", "rating": 1}]', "JSON"),
    ],
    ids=lambda text: str(text)[:50],
)
def test_an_invalid_body_is_a_422_that_names_the_cause(reader, content, cause):
    assert cause in problem(reader.http.put("/v1/ratings", content=content), 422)


def test_a_batch_past_its_limit_is_refused_whole(reader):
    pair = {"source": "ann", "target": "cat"}
    assert len(reader.send("POST", "/v1/trust/batch", [pair] * LARGEST_BATCH)["results"]) == LARGEST_BATCH
    assert "1000 " in problem(reader.http.post("/v1/trust/batch", json=[pair] * (LARGEST_BATCH + 1)), 422)
    assert "10000 " in problem(reader.http.put("/v1/ties", json=[pair] * (LARGEST_WRITE + 1)), 422)


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_its_limit_is_refused_whether_or_not_its_length_is_declared(reader, chunked):
    content = b" " * (LARGEST_BODY + 1)
    response = reader.http.put("/v1/ties", content=iter([content]) if chunked else content)
    assert f"{LARGEST_BODY:,}" in problem(response, 413)


def test_an_unknown_path_or_method_is_a_problem_document_too(reader):
    assert "/docs" in problem(reader.http.get("/v1/nothing"), 404)
    response = reader.http.patch("/v1/ties")
    assert "PATCH" in problem(response, 405)
    assert response.headers["allow"] == "DELETE, GET, HEAD, PUT"


def test_every_route_that_writes_needs_the_admin_key(reader):
    paths = reader.get("/openapi.json")["paths"]
    writes = [(method, path) for path in paths for method in paths[path] if method != "get"]
    writes = [
        (method, path.replace("{id}", "ann"))
        for method, path in writes
        if not path.endswith(("/batch", "/rank", "/what-if", "/standings"))
    ]
    assert len(writes) >= 14
    for headers in ({}, bearer("wrong"), bearer(ADMIN_KEY + "x"), {"Authorization": f"Basic {ADMIN_KEY}"}):
        for method, path in writes:
            response = reader.anonymous.request(method, path, headers=headers)
            assert "admin key" in problem(response, 401)
            assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    ("host", "status"),
    [
        ("localhost", 200),
        ("LOCALHOST:8000", 200),
        ("[::1]:8000", 200),
        ("[::1]", 200),
        ("example.test", 400),
        ("127.0.0.1.example.test:8000", 400),
        ("localhost@example.test", 400),
    ],
)
def test_with_no_read_key_only_this_machines_names_are_served(reader, host, status):
    assert reader.anonymous.get(PAIR, headers={"Host": host}).status_code == status


def test_cors_is_off_unless_set(reader):
    response = reader.anonymous.get(PAIR, headers={"Origin": "https://app.example.test"})
    assert "access-control-allow-origin" not in response.headers

import re

from prometheus_client.parser import text_string_to_metric_families

from tests.support.service import ADMIN_KEY, bearer
from tests.support.waiting import eventually


def test_a_request_has_one_log_line_under_its_id(reader):
    made_up = reader.http.get("/v1/users/ann").headers["x-request-id"]
    given = reader.http.get("/v1/users/zed", headers={"X-Request-ID": "order-17"}).headers["x-request-id"]
    unfit = reader.http.get("/health/live", headers={"X-Request-ID": '"} {"'}).headers["x-request-id"]
    eventually(lambda: unfit in reader.log.read_text())
    lines = [line for line in reader.logged() if line.get("request_id") in (made_up, given)]
    assert [(line["route"], line["status"]) for line in lines] == [
        ("/v1/users/{id}", 200),
        ("/v1/users/{id}", 404),
    ]
    assert given == "order-17"
    assert re.fullmatch(r"[\w-]+", unfit)


def test_keys_never_reach_the_log(reader, neo4j):
    reader.http.put("/v1/ties", json=[])
    reader.anonymous.put("/v1/ties", json=[], headers=bearer("a-mistyped-key"))
    last = reader.anonymous.get(f"/v1/{ADMIN_KEY}", params={"key": ADMIN_KEY})
    eventually(lambda: last.headers["x-request-id"] in reader.log.read_text())
    assert not re.search(f"{ADMIN_KEY}|a-mistyped-key|{re.escape(neo4j.password)}", reader.log.read_text())


def test_metrics_count_requests_by_route_and_status(reader):
    def read(name, **labels):
        families = text_string_to_metric_families(reader.http.get("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return sum(sample.value for sample in samples if (sample.name, sample.labels) == (name, labels))

    series = {"method": "GET", "route": "/v1/items/{id}", "status": "404"}
    before = read("trusthop_requests_total", **series)
    for id_ in "abc":
        reader.http.get(f"/v1/items/{id_}")
    assert read("trusthop_requests_total", **series) == before + 3
    assert (read("trusthop_ties"), read("trusthop_neo4j_up")) == (11, 1)


def test_the_page_is_served_under_a_strict_policy(reader):
    response = reader.anonymous.get("/")
    policy = response.headers["content-security-policy"]
    assert (response.status_code, response.headers["content-type"]) == (200, "text/html; charset=utf-8")
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    assert reader.anonymous.get("/static/%2E%2E/access.py").status_code == 404


def test_a_taken_port_gets_a_clear_error(reader, command):
    port = reader.url.rpartition(":")[2]
    assert f"Port {port} on 127.0.0.1 is in use" in command("serve", "--port", port, code=2).stderr


def test_every_operation_describes_itself_and_its_errors(served):
    for path, operations in served.get("/openapi.json")["paths"].items():
        for operation in operations.values():
            errors = {status: each for status, each in operation["responses"].items() if status >= "400"}
            assert operation["description"], path
            assert ("401" in errors) == ("security" in operation) != path.startswith("/health/")
            for status, error in errors.items():
                assert error["content"]["application/problem+json"]["example"]["status"] == int(status)

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations
from urllib.parse import urljoin

from tests.support.waiting import eventually

EVERYONE_TRUSTS_EVERYONE = [*permutations([f"k{number}" for number in range(30)], 2), ("k0", "outsider")]
ENDLESS = {"method": "all", "max_length": 10, "max_work": 1e18}


def test_a_run_stores_the_apis_values_and_sets_its_settings(api, cypher):
    started = api.http.post("/v1/runs", json={"method": "exact", "max_length": 4})
    assert (started.status_code, started.headers["location"]) == (202, f"/v1/runs/{started.json()['id']}")
    run = api.ended(started.json())
    edges = cypher("MATCH (a)-[edge:TRUST]->(b) RETURN a.id AS source, b.id AS target, edge.value AS value")
    assert (run["status"], run["stored"]) == ("succeeded", len(edges))
    for edge in edges:
        answer = api.get("/v1/trust", source=edge["source"], target=edge["target"])
        assert (answer["value"], answer["settings"]) == (edge["value"], run["settings"])
    laid_over = api.get("/v1/trust", source="ann", target="eve", method="h1")["settings"]
    assert (laid_over["method"], laid_over["max_length"]) == ("h1", 4)


def test_edges_are_stale_from_a_write_until_the_next_run(api):
    first = api.run()
    assert not api.get("/v1/stats")["stale"]
    api.put_ties(("hal", "ann"))
    assert api.get("/v1/stats")["stale_edges"]
    second = api.run(top_k=1)
    stats = api.get("/v1/stats")
    assert (stats["stale"], stats["active_run"]["id"], second["top_k"]) == (False, second["id"], 1)
    assert [run["id"] for run in api.get("/v1/runs")["results"]] == [second["id"], first["id"]]
    assert api.http.delete(f"/v1/runs/{first['id']}").status_code == 409


def test_a_second_run_is_refused_by_name_and_the_first_can_be_cancelled(empty):
    empty.put_ties(*EVERYONE_TRUSTS_EVERYONE)
    first = empty.send("POST", "/v1/runs", ENDLESS)
    second = empty.http.post("/v1/runs")
    assert (second.status_code, first["id"] in second.json()["detail"]) == (409, True)
    empty.put_ties(("k1", "written meanwhile"))
    assert empty.get("/v1/trust", source="k2", target="written meanwhile")["kind"] == "inferred"
    assert eventually(lambda: empty.get("/v1/stats")["running"]) == first["id"]
    empty.send("DELETE", f"/v1/runs/{first['id']}")
    assert empty.ended(first)["status"] == "cancelled"
    assert empty.get("/v1/stats")["active_run"] is None


def test_too_much_work_is_refused_with_the_way_out(empty):
    empty.put_ties(*EVERYONE_TRUSTS_EVERYONE)
    costly = {"method": "all", "max_length": 10}
    for refused in (
        empty.http.get("/v1/trusted", params={"source": "k1", **costly}),
        empty.http.post("/v1/runs", json=costly),
    ):
        assert (refused.status_code, refused.json()["code"]) == (422, "too_much_work")
        assert "exact" in refused.json()["detail"]
    assert empty.get("/v1/trust", source="k1", target="outsider", max_length=10, method="exact")["value"]


def test_cheap_requests_overtake_a_queue_of_costly_ones(empty):
    empty.put_ties(*EVERYONE_TRUSTS_EVERYONE)
    costly = {"source": "k1", "method": "all", "max_length": 10}
    with ThreadPoolExecutor(16) as threads:
        waiting = [threads.submit(empty.http.get, "/v1/trusted", params=costly) for _ in range(16)]
        eventually(lambda: any(request.done() for request in waiting))
        assert empty.get("/v1/trust", source="k1", target="outsider")["kind"] == "inferred"
        assert not all(request.done() for request in waiting)
    assert {request.result().status_code for request in waiting} == {422}


def test_under_a_proxys_prefix_the_location_and_the_documents_server_keep_it(api):
    for prefix, expected in (("/trust/", "/trust"), ("//elsewhere.test", "")):
        started = api.http.post("/v1/runs", headers={"X-Forwarded-Prefix": prefix})
        assert started.headers["location"] == f"{expected}/v1/runs/{api.ended(started.json())['id']}"
    (server,) = api.get("/openapi.json")["servers"]
    assert urljoin("https://shop.test/trust/openapi.json", server["url"]) == "https://shop.test/trust/"

"""The ready queries on a real Neo4j, and their links in the real Neo4j Browser."""

from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.support.commands import Trusthop
from tests.support.pages import PATIENCE_MS, launched
from tests.support.servers import emptied_config
from trusthop.app.store.address import Address
from trusthop.app.store.browser import browser_links, literal
from trusthop.app.store.connect import connect
from trusthop.app.store.gateway import Store, query_text

ODD = "a\"}) RETURN 1; // \\u0022 ' $item &arg=x#%41+é😀\\"

# `old` edges are what an interrupted run leaves behind: no query may show them.
GRAPH = """
CREATE (:Trusthop {format: 1, revision: 1, active_run: "new"}),
  (s:User {id: $odd, name: "Source", indegree: 0}), (a:User {id: "a", indegree: 1, reputation: 0.5}),
  (b:User {id: "b", indegree: 1}), (t:User {id: "t", name: "Target", indegree: 1}),
  (foe:User {id: "foe", indegree: 0, reputation: -0.5}),
  (gone:User {id: "gone", indegree: 0}), (film:Item {id: "film"}),
  (s)-[:TIE {strength: 1.0}]->(a)-[:TIE {strength: 0.9}]->(b)-[:TIE {strength: 0.8}]->(t),
  (s)-[:TIE {strength: -1.0}]->(foe), (a)-[:TIE {strength: -0.5}]->(foe),
  (gone)-[:TIE {strength: 1.0}]->(foe),
  (s)-[:TRUST {value: 0.75, hops: 2, via: ["a"], run: "new"}]->(b),
  (s)-[:TRUST {value: 0.5, hops: 3, via: ["a", "b"], run: "new"}]->(t),
  (a)-[:TRUST {value: 0.6, hops: 2, via: ["b"], run: "new"}]->(t),
  (s)-[:TRUST {value: 1.0, hops: 2, via: ["a"], run: "old"}]->(gone),
  (s)-[:TRUST {value: 1.0, hops: 2, via: ["a"], run: "old"}]->(t)
FOREACH (rater IN [a, foe, gone] | CREATE (rater)-[:RATED {rating: 4.0}]->(film))
CREATE (t)-[:RATED {rating: 5.0}]->(film)
"""


@pytest.fixture(scope="module")
def graph(neo4j_server, cypher, tmp_path_factory):
    config = emptied_config(neo4j_server.start(), tmp_path_factory.mktemp("browser") / "home")
    cypher(GRAPH, odd=ODD)
    return config.model_copy(update={"browser_url": neo4j_server.start().browser})


@pytest.fixture(scope="module")
def links(graph):
    with connect(graph) as store:
        found = browser_links(store, {"user": ODD, "target": "t", "item": "film"})
    return {link["name"]: link for link in (*found["results"], found["style"])}


@pytest.mark.parametrize(
    ("name", "columns", "expected"),
    [
        ("circle", ["other"], [["a"], ["foe"], ["b"], ["t"]]),
        ("path", ["hop", "from", "to"], [[1, ODD, "a"], [2, "a", "b"], [3, "b", "t"]]),
        ("most-trusted", ["user", "stated", "inferred", "total"], [["t", 1, 2, 1.1], ["b", 1, 1, 0.75]]),
        ("most-reputable", ["user", "ties_for", "ties_against"], [["a", 1, 0], ["foe", 1, 2]]),
        ("least-reputable", ["user", "reputation"], [["foe", -0.5], ["a", 0.5]]),
        ("vouchers", ["rater"], [["t"], ["a"]]),
        (
            "stated-and-inferred",
            ["friend", "stated", "target", "inferred"],
            [["a", 1, "b", 0.75], ["a", 1, "t", 0.5], ["foe", -1, None, None]],
        ),
    ],
)
def test_each_ready_query_answers_from_the_active_run_within_a_limit(links, cypher, name, columns, expected):
    query = links[name]["cypher"]
    rows = [[row[column] for column in columns] for row in cypher(query)]
    assert [[cell["id"] if isinstance(cell, dict) else cell for cell in row] for row in rows] == expected
    assert query.splitlines()[-1].startswith("LIMIT ")


def test_ties_for_a_user_come_before_those_against_and_the_reputable_first(graph, cypher):
    rows = cypher(query_text("explore/for-and-against"), user="foe")
    assert [(row["author"]["id"], row["strength"]) for row in rows] == [("gone", 1), ("a", -0.5), (ODD, -1)]


def test_an_id_written_into_a_query_stays_that_text(cypher):
    ids = [ODD, "\\", '\\"', "\\\\u0022", "\\u005C", "\\n", "two\r\nlines\t", "\x1b[2J", "\U000e0001", "`/*"]
    assert cypher(f"RETURN [{', '.join(map(literal, ids))}] AS ids") == [{"ids": ids}]


def test_a_link_leaves_out_an_address_that_only_the_service_can_reach():
    with Store(
        Address("bolt://localhost:1", "neo4j", "secret", "neo4j", "http://127.0.0.1:2/browser/")
    ) as store:
        link, *_ = browser_links(store, {})["results"]
    assert urlsplit(link["url"]).query.startswith("cmd=edit&arg=")


def test_the_command_names_what_a_query_lacks(graph, tmp_path):
    with Trusthop(graph, tmp_path) as trusthop:
        assert "needs --target ID" in trusthop("browser", "path", "--user", "a", code=2).stderr
        assert 'no user with the id "b "' in trusthop("browser", "--user", "b ", code=2).stderr


def test_the_commands_link_draws_a_path_in_the_real_browser(graph, neo4j, chromium, tmp_path, request):
    managed = request.config.getoption("--neo4j") == "managed"
    with Trusthop(graph, tmp_path) as trusthop:
        link = trusthop.json("browser", "--user", ODD, "--target", "t")
    assert neo4j.password not in str(link)
    with launched(chromium) as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        page.set_default_timeout(PATIENCE_MS)
        page.goto(link["style"]["url"])
        page.get_by_test_id("username").fill(link["username"])
        page.get_by_test_id("password").fill(neo4j.password)
        page.get_by_test_id("connect").click()
        frames, run = page.get_by_test_id("frame"), page.get_by_test_id("editor-Run")
        # Browser greets once it is connected, and then the managed server sets it up.
        connected = frames.filter(has_text=":config autoComplete" if managed else ":play start")
        expect(connected).to_be_visible()
        run.click()
        # A style frame prints the sheet back as Browser understood it.
        sheets = frames.locator("pre").filter(has_text='caption: "TIE {strength}"')
        expect(sheets).to_have_count(2 if managed else 1)
        assert len(set(sheets.all_text_contents())) == 1
        # Browser stores the login a moment later, and without it the next page would ask again.
        page.wait_for_function("() => /password.:.\\w/.test(localStorage['neo4j.connections'])")
        page.goto(link["url"])
        expect(connected).to_be_visible()
        run.click()
        captions = page.locator("g.node")
        expect(captions).to_have_count(4)
        assert {"a", "b", "Targett"} < {"".join(text.split()) for text in captions.all_text_contents()}
        edges = page.locator("g.relationship")
        for kind, colour in (("TIE", "rgb(15, 118, 110)"), ("TRUST", "rgb(217, 119, 6)")):
            expect(edges.filter(has_text=kind).locator("path.b-outline").first).to_have_css("fill", colour)
        if managed:
            expect(edges).to_have_count(4)
            settings = "JSON.parse(localStorage['neo4j.settings'])"
            page.wait_for_function(f"() => !{settings}.allowUserStats && !{settings}.allowCrashReports")

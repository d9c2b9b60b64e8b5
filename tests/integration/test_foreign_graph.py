"""Another program's graph: read by queries, and written back to."""

import re
import shlex
from functools import partial
from pathlib import Path

import neo4j
import pandas as pd
import pytest

from tests.networks import network_of
from tests.support.graphs import contents, random_ties
from tests.support.servers import emptied_config, query
from tests.support.waiting import eventually
from trusthop import ConflictError, InputError, Network
from trusthop.app.store import gateway
from trusthop.app.store.connect import borrow
from trusthop.app.store.foreign import nodes
from trusthop.app.store.foreign.survey import survey
from trusthop.app.store.foreign.target import Target
from trusthop.app.store.foreign.write_back import write_back
from trusthop.app.store.graph import edges
from trusthop.trust.inference import RunRequest

# Integer keys, a parallel relationship, a node with no key, and a User label and TRUST edges of its own.
GRAPH = """
CREATE (p1:Person {uid: 1, score: 7}), (p2:Person:Seller {uid: 2}), (p3:Person {uid: 3}),
  (p4:Person {uid: 4}),
  (keyless:Person {name: 'No key'}), (film:Film {sku: 'f1'}), (u:User {id: '1', email: 'one@example.org'}),
  (p1)-[:FOLLOWS {since: datetime('2024-01-31T11:30:00.123456789+01:00')}]->(p2),
  (p1)-[:FOLLOWS {since: localdatetime('2020-01-01T00:00')}]->(p2),
  (p2)-[:FOLLOWS {since: date('2021-06-01')}]->(p3), (p3)-[:FOLLOWS]->(p4), (keyless)-[:FOLLOWS]->(p1),
  (p1)-[:REVIEWED {stars: 4}]->(film), (p3)-[:REVIEWED {stars: 2.5}]->(film), (u)-[:OWNS]->(p1),
  (p1)-[:TRUST {run: 'theirs', value: 9}]->(p3), (p4)-[:TRUST {run: 1}]->(p1), (p4)-[:TRUST]->(p2)
"""
FOLLOWS = (
    "MATCH (a:Person)-[r:FOLLOWS]->(b:Person) {} RETURN a.uid AS source, b.uid AS target, r.since AS time"
)
TIES = FOLLOWS.format("WHERE a.uid IS NOT NULL")
RATINGS = "MATCH (a:Person)-[r:REVIEWED]->(b:Film) RETURN a.uid AS user, b.sku AS item, r.stars AS rating"
OURS = "coalesce(toStringOrNull(e.run), '') STARTS WITH 'trusthop-'"
INFERRED = [(1, 3, 2, [2]), (1, 4, 3, [2, 3]), (2, 4, 2, [3])]


@pytest.fixture(scope="module")
def address(neo4j_server):
    yield neo4j_server.start()
    empty(neo4j_server.start())


def empty(address):
    emptied_config(address, Path())
    for kind in ("CONSTRAINT", "INDEX"):
        for row in query(address, f"SHOW {kind} YIELD name, type WHERE type <> 'LOOKUP'"):
            query(address, f"DROP {kind} `{row['name']}`")


@pytest.fixture
def theirs(address):
    """`theirs(text)` runs a query on the server, which holds GRAPH."""
    empty(address)
    query(address, GRAPH)
    query(address, "CREATE CONSTRAINT person FOR (p:Person) REQUIRE p.uid IS UNIQUE")
    return partial(query, address)


@pytest.fixture(scope="module")
def driver(address):
    with neo4j.GraphDatabase.driver(
        address.uri, auth=("neo4j", address.password), telemetry_disabled=True
    ) as driver:
        yield driver


@pytest.fixture
def env(address):
    return {"TRUSTHOP_SOURCE_URI": address.uri, "TRUSTHOP_SOURCE_PASSWORD": address.password}


def everything(theirs, but_ours=False):
    """The graph and its schema. Element ids show that nothing was deleted and made again."""
    return [
        theirs("MATCH (n) RETURN elementId(n) AS id, labels(n), properties(n) ORDER BY id"),
        theirs(
            f"MATCH (a)-[e]->(b) WHERE NOT ($but AND {OURS}) "
            "RETURN elementId(e) AS id, elementId(a), type(e), elementId(b), properties(e) ORDER BY id",
            but=but_ours,
        ),
        theirs("SHOW INDEXES YIELD name ORDER BY name"),
    ]


def written(theirs):
    """Trusthop's edges, and their distinct stamps."""
    rows = theirs(
        f"MATCH (a)-[e]->(b) WHERE {OURS} RETURN [a.uid, b.uid, e.hops, e.via] AS edge, e.run AS run"
    )
    return sorted(tuple(row["edge"]) for row in rows), {row["run"] for row in rows}


def test_queries_give_integer_ids_and_times_through_the_checks_of_files(theirs, driver):
    network = Network.from_neo4j(driver, ties=TIES, ratings=RATINGS)
    assert network.infer()[["source", "target"]].to_numpy().tolist() == [[1, 3], [1, 4], [2, 4]]
    found = contents(network._context.snapshot)
    assert found["tie times"] == {("1", "2"): 1706697000.123456, ("2", "3"): 1622505600}
    assert found["ratings"] == {("1", "f1"): 4, ("3", "f1"): 2.5}
    mixed = "UNWIND [[1, 'b'], ['b', 3]] AS pair RETURN pair[0] AS source, pair[1] AS target"
    assert Network.from_neo4j(driver, mixed).trust(1, 3).path == ["1", "b", "3"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("MATCH (a:Person)-->(b) SET a.seen = true RETURN a.uid, b.uid", "read transaction"),
        ("MATCH (a RETURN a", "Invalid input"),
        ("MATCH (a:Person)-->(b) RETURN a, b", 'column "a" holds a Node'),
        ("MATCH (a:person)-->(b) RETURN a.uid, b.uid", "no rows"),
        ("MATCH (a:Person)-->(b) RETURN a.udi AS source, b.uid AS target", 'only null for "source"'),
        (FOLLOWS.format(""), "skip_bad"),
    ],
)
def test_query_that_cannot_be_used_is_explained_and_changes_nothing(theirs, driver, text, cause):
    before = everything(theirs)
    with pytest.raises(InputError, match=cause):
        Network.from_neo4j(driver, ties=text)
    assert everything(theirs) == before


def test_write_back_replaces_its_own_edges_only_and_can_be_removed(theirs, driver):
    before, network = everything(theirs), Network.from_neo4j(driver, TIES)
    first = network.write_back(driver, "Person.uid")
    assert written(theirs) == (INFERRED, {first.run})
    values = theirs(f"MATCH (a)-[e]->(b) WHERE {OURS} RETURN e.value AS value ORDER BY a.uid, b.uid")
    assert [row["value"] for row in values] == network.infer()["value"].tolist()
    for limit in ({"top_k": 1}, {"max_edges": 2}):
        later = network.write_back(driver, "Person.uid", **limit)
        assert written(theirs) == ([INFERRED[0], INFERRED[2]], {later.run})
    assert everything(theirs, but_ours=True) == before
    assert Network.remove_write_back(driver, "Person.uid") == 2
    assert everything(theirs) == before


def test_reputations_overwrite_nothing_of_theirs_and_go_with_their_run(theirs, driver):
    before = everything(theirs)

    def write(name, *ties):
        network = Network(pd.DataFrame(ties, columns=["source", "target"]))
        network.write_back(driver, "Person.uid", reputation=name)
        scores = network.reputation().set_index("target")["score"]
        assert theirs("MATCH (p:Person {uid: 2}) RETURN p[$name] AS score", name=name) == [
            {"score": scores["2"]}
        ]
        return theirs("MATCH (p) WHERE p[$name] IS NOT NULL RETURN collect(p.uid) AS ids", name=name)[0][
            "ids"
        ]

    for taken in ("score", "uid"):
        with pytest.raises(ConflictError, match="Choose another name"):
            write(taken, ("1", "2"), ("2", "3"))
    assert sorted(write("rep", ("1", "2"), ("2", "3"), ("3", "4"), ("4", "5"))) == [1, 2, 3, 4]
    assert sorted(write("rep", ("1", "2"), ("2", "3"))) == [1, 2, 3]
    write("renamed", ("1", "2"), ("2", "3"))
    Network.remove_write_back(driver, "Person.uid")
    assert everything(theirs) == before


def test_key_must_be_unique_and_indexed_before_anything_is_written(theirs, driver):
    network = Network.from_neo4j(driver, TIES)
    theirs("DROP CONSTRAINT person")
    before = everything(theirs)
    for key, cause in (("Person.uid", "has no index"), ("Person.id", "No node has"), ("Person", "dot")):
        with pytest.raises(InputError, match=cause):
            network.write_back(driver, key)
    theirs("CREATE (:Person {uid: '3'})")
    with pytest.raises(InputError, match='not unique: several nodes have "3"'):
        network.write_back(driver, "Person.uid", create_index=True)
    theirs("MATCH (p:Person {uid: '3'}) DELETE p")
    assert everything(theirs) == before
    # An index of theirs that has failed, on a value too long for it, is no concern of ours.
    theirs("CREATE (:Essay {text: $text})", text="x" * 40_000)
    theirs("CREATE INDEX failing FOR (essay:Essay) ON essay.text")
    eventually(lambda: theirs("SHOW INDEXES YIELD state WHERE state = 'FAILED'"))
    before = everything(theirs)
    assert network.write_back(driver, "Person.uid", create_index=True).stored == 3
    Network.remove_write_back(driver, "Person.uid")
    assert everything(theirs) == before


@pytest.mark.parametrize("name", ["a`) DETACH DELETE (n", "b\\u0060 {x}: '$keys' \\", "`key`.é"])
def test_labels_types_and_properties_stay_text(theirs, driver, address, name):
    theirs(
        "UNWIND ['a', 'b', 'c'] AS id CREATE (n:$($name)) SET n[$name] = id WITH collect(n) AS made "
        "UNWIND [0, 1] AS at WITH made[at] AS a, made[at + 1] AS b CREATE (a)-[:$($name)]->(b)",
        name=name,
    )
    before = everything(theirs)
    (found,) = (each for each in survey(borrow(driver, None)).queries if "Person" not in each.pattern)
    key = ".".join(["`" + name.replace("`", "``") + "`"] * 2)
    assert found.write_back == key
    Network.from_neo4j(driver, found.query).write_back(driver, key, type=name, create_index=True)
    rows = theirs(
        f"MATCH (a)-[e]->(b) WHERE {OURS} RETURN a[$name] + b[$name] AS ends, type(e) AS type", name=name
    )
    assert rows == [{"ends": "ac", "type": name}]
    Network.remove_write_back(driver, key, type=name)
    assert everything(theirs) == before


def run(driver, report):
    snapshot = network_of(("1", "2"), ("2", "3"), ("3", "4"))
    return write_back(borrow(driver, None), snapshot, RunRequest(), Target(write_back="Person.uid"), report)


@pytest.mark.parametrize("later_is_cut_off", [False, True])
def test_of_two_runs_at_once_the_newest_whole_one_stays(theirs, driver, monkeypatch, later_is_cut_off):
    monkeypatch.setattr(edges, "_BATCH", 1)
    monkeypatch.setattr(nodes, "overlapped", lambda work, parts: (work(part) for part in parts))
    later = []

    def cut_off(stage, fraction=None):
        if stage == "Writing trust edges" and later_is_cut_off:
            raise KeyboardInterrupt

    def start_another(stage, fraction=None):
        if stage == "Writing trust edges" and not later:
            try:
                later.append(run(driver, cut_off).run)
            except KeyboardInterrupt:
                later.append(None)

    earlier = run(driver, start_another)
    if later_is_cut_off:
        assert (earlier.stored, written(theirs)[0]) == (3, sorted([*INFERRED, INFERRED[0]]))
        later = [run(driver, lambda *_: None).run]
    assert written(theirs) == (INFERRED, set(later))


def test_quota_is_explained_and_the_edges_so_far_are_taken_back(theirs, driver, monkeypatch):
    """Only a hosted server has a quota, so its error is raised here as the driver would."""
    first = run(driver, lambda *_: None)
    monkeypatch.setattr(edges, "_BATCH", 2)
    send = gateway.Transaction.run

    def refuse_the_last_batch(transaction, name, /, **parameters):
        if name == "foreign/write_edges" and len(parameters["values"]) == 1:
            raise neo4j.exceptions.Neo4jError._hydrate_neo4j(
                code="Neo.ClientError.Transaction.TransactionHookFailed",
                message="You have exceeded the logical size limit of 400000 relationships in your database.",
            )
        return send(transaction, name, **parameters)

    monkeypatch.setattr(gateway.Transaction, "run", refuse_the_last_batch)
    with pytest.raises(ConflictError, match=r"400,000 relationships.*--max-edges"):
        run(driver, lambda *_: None)
    assert written(theirs) == (INFERRED, {first.run})


def test_printed_command_runs_as_it_stands_and_starts_no_server(theirs, offline, env):
    said = offline("source", env=env).stdout
    assert re.search(r"5 +Person, key uid", said)
    assert re.search(r"5 +FOLLOWS", said)
    assert "r.stars AS rating" in said
    command = next(shlex.split(line) for line in said.splitlines() if "infer" in line and "FOLLOWS" in line)
    done = offline(*command[1:], env=env)
    assert "Writing 3 TRUST edges between 4 :Person(uid) nodes. The graph's own 3" in done.stderr
    assert written(theirs)[0] == INFERRED


def test_killed_write_back_is_put_right_by_the_next(theirs, driver, offline, env, tmp_path):
    ties = [(source[1:], target[1:]) for source, target in random_ties(400, 8)]
    theirs("UNWIND range(5, 400) AS uid CREATE (:Person {uid: uid})")
    (tmp_path / "ties.csv").write_text("source,target\n" + "".join(f"{a},{b}\n" for a, b in ties))
    process = offline.popen("infer", "--ties", "ties.csv", "--write-back", "Person.uid", env=env)
    eventually(
        lambda: (
            process.poll() is not None or theirs("MATCH ()-[e:TRUST]->() RETURN count(e) AS n")[0]["n"] > 3
        ),
        200,
    )
    assert process.poll() is None, "It ended before it could be killed."
    process.kill()
    eventually(lambda: not theirs("SHOW TRANSACTIONS YIELD currentQuery AS q WHERE NOT q STARTS WITH 'SHOW'"))
    done = Network.from_neo4j(driver, TIES).write_back(driver, "Person.uid")
    assert done.removed > 0
    assert written(theirs) == (INFERRED, {done.run})

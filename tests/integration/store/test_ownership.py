"""Databases, labels and relationships that are not Trusthop's."""

from pathlib import Path

import pytest
from pydantic import SecretStr

from tests.networks import change_of, network_of
from tests.support.graphs import infer, load, whole_graph
from trusthop.app.store import backup
from trusthop.app.store.connect import connect
from trusthop.app.store.graph.marker import CONSTRAINTS
from trusthop.app.store.live import reread_everywhere
from trusthop.app.store.status import read_status
from trusthop.errors import ConflictError, UnavailableError

DUMP = Path(__file__).parents[2] / "fixtures" / "format-1.dump"


def test_foreign_database_is_refused_by_everything_and_left_as_it_was(
    config, store, cypher, open_live, tmp_path
):
    live = open_live()
    for name in CONSTRAINTS:
        cypher(f"DROP CONSTRAINT {name} IF EXISTS")
    cypher("CREATE (:User {id: 'a', email: 'a@example.org'})-[:BOUGHT]->(:Item {id: 1})")
    before = whole_graph(cypher)
    for attempt in (
        lambda: connect(config),
        lambda: read_status(config),
        lambda: load(config, store, replace=True),
        lambda: infer(store),
        lambda: live.write(change_of(put_ties=[("a", "b", 1)])),
        lambda: reread_everywhere(store),
        lambda: backup.dump(config, tmp_path / "out.dump"),
        lambda: backup.restore(config, DUMP),
    ):
        with pytest.raises(ConflictError, match="someone else's data"):
            attempt()
    assert whole_graph(cypher) == before
    assert cypher("SHOW CONSTRAINTS") == []
    assert not list(tmp_path.glob("*out.dump*"))


def test_newer_format_is_refused_even_by_a_process_that_is_already_running(config, store, cypher, open_live):
    load(config, store)
    live = open_live()
    cypher("MATCH (m:Trusthop) SET m.format = 4")
    before = whole_graph(cypher)
    for attempt in (lambda: connect(config), lambda: live.write(change_of(delete_users=["a"]))):
        with pytest.raises(ConflictError, match=r"format 4.*Upgrade"):
            attempt()
    assert whole_graph(cypher) == before


def test_other_labels_and_relationships_outlast_runs_deletions_and_replacement(
    config, store, cypher, open_live
):
    cypher("CREATE (f:Firm {id: 'a'})-[:TRUST {run: 'x', via: ['b']}]->(g:Firm {id: 'b'})-[:TIE]->(f)")
    theirs = whole_graph(cypher)
    load(config, store)
    cypher("MATCH (u:User {id: 'b'}), (f:Firm {id: 'a'}) CREATE (u)-[:WORKS_AT {since: 2020}]->(f)")
    infer(store)
    infer(store)
    open_live().write(change_of(delete_users=["b"]))
    load(config, store, network_of(), replace=True)
    stripped = [([], []), ([None, "WORKS_AT", "a"], [("since", 2020)])]
    assert whole_graph(cypher, without=["Trusthop", "Run"]) == sorted(theirs + stripped, key=repr)


def test_looking_at_an_empty_database_does_not_claim_it(config, cypher, open_live):
    assert read_status(config)["format"] is None
    assert len(open_live().snapshot.users) == 0
    assert whole_graph(cypher) == []


@pytest.mark.parametrize(
    ("setting", "named"),
    [
        ({"neo4j_password": SecretStr("wrong")}, "NEO4J_PASSWORD"),
        ({"neo4j_database": "no"}, "NEO4J_DATABASE"),
    ],
)
def test_wrong_setting_is_named_without_the_drivers_text(config, setting, named):
    with pytest.raises(UnavailableError, match=named) as refusal:
        connect(config.model_copy(update=setting))
    assert "Neo.Client" not in str(refusal.value)


def test_replace_keeps_nodes_that_another_program_shares_and_says_so(config, store, cypher, caplog):
    load(config, store)
    infer(store)
    cypher("MATCH (u:User {id: 'b'}), (x:Item {id: 'x'}) SET u.email = 'b@example.org', x:Product")
    cypher("CREATE (:User {id: 'theirs', name: 'Theirs', plan: 'free'})")
    files = {"ties": "ties.csv", "ratings": "ratings.csv", "users": "users.csv"}
    result = load(config, store, network_of(("a", "c"), ("c", "d")), files, replace=True)
    assert (result.kept, result.removed["users"]) == ({"users": 2, "items": 1}, 1)
    assert "Kept 2 users, 1 item " in caplog.text
    assert cypher("MATCH (n:User {id: 'theirs'}) RETURN n") == [
        {"n": {"id": "theirs", "name": "Theirs", "plan": "free"}}
    ]
    assert cypher("MATCH (n:User {email: 'b@example.org'}), (:Item:Product) RETURN n.id AS id") == [
        {"id": "b"}
    ]
    assert cypher("MATCH (a)-[e]->(b) RETURN a.id + type(e) + b.id AS e ORDER BY e") == [
        {"e": "aTIEc"},
        {"e": "cTIEd"},
    ]
    assert not load(config, store, network_of(("a", "c"), ("c", "d")), files, replace=True).changed

"""Every query under cypher/schema, read and write is used, and is accepted by a real Neo4j."""

from dataclasses import replace
from importlib.resources import files

import neo4j
import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import CHAIN, infer, load
from trusthop.app.runs.runner import Runs
from trusthop.app.store import backup, gateway
from trusthop.app.store.browser import require_ids
from trusthop.app.store.connect import connect
from trusthop.app.store.graph import scan
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import CONSTRAINTS, claim
from trusthop.app.store.graph.statements import names_of
from trusthop.app.store.loading.bulk import is_pristine
from trusthop.errors import InputError
from trusthop.schema import TIES
from trusthop.snapshot.bans import Ban
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale

DEADLOCK = "Neo.TransientError.Transaction.DeadlockDetected"
QUERIES = {
    f"{folder}/{file.name.removesuffix('.cypher')}"
    for folder in ("schema", "read", "write")
    for file in files("trusthop.cypher").joinpath(folder).iterdir()
}


def test_every_query_says_what_it_is_for():
    assert [name for name in QUERIES if not gateway.query_text(name).startswith("// ")] == []


@pytest.mark.parametrize("name", [name for name in sorted(QUERIES) if "replan=" in gateway.query_text(name)])
def test_a_plan_that_is_kept_scans_no_data_even_if_made_for_an_empty_graph(store, name):
    def scans(step):
        own = [step["args"]["Details"]] if "Scan" in step["operatorType"] else []
        return own + [each for child in step.get("children", ()) for each in scans(child)]

    claim(store)
    text = gateway._with_names(gateway.query_text(name), Label="User", **names_of(TIES))
    with gateway.open_driver(store.address, notifications_min_severity="OFF") as driver:
        explain = "EXPLAIN " + text.replace("replan=skip", "replan=force")
        plan = driver.execute_query(explain, rows={}, log={}, after=0).summary.plan
    assert set(scans(plan)) <= {"marker:Trusthop"}


def test_the_products_own_work_runs_every_query(config, store, cypher, open_live, monkeypatch, tmp_path):
    ran, query_text = set(), gateway.query_text
    monkeypatch.setattr(gateway, "query_text", lambda name: ran.add(name) or query_text(name))
    for name in CONSTRAINTS:
        cypher(f"DROP CONSTRAINT {name} IF EXISTS")
    with Lease(store, "a test").acquire() as lease:
        assert is_pristine(lease)
    with pytest.raises(InputError):
        infer(store)
    load(config, store, replace(CHAIN, user_details={"name": {"a": "A"}}, item_details={"name": {"x": "X"}}))
    infer(store)
    live, follower = open_live(), open_live()
    live.write(change_of(put_ties=[("b", "a", 1)], put_ratings=[("b", "y", 1)], anchors=["a"]))
    live.write(change_of(delete_ties=[("c", "d")], delete_ratings=[("a", "x")]))
    live.write(Change(bans=[Ban("c", reason="Spam")]))
    backup.dump(config, tmp_path / "all.dump")
    with monkeypatch.context() as patch:
        patch.setattr(scan, "_PAGE", 1)
        open_live()
    deadlocks = [neo4j.exceptions.Neo4jError._hydrate_neo4j(code=DEADLOCK, message="")]

    def lose_one_deadlock(_):
        if deadlocks:
            raise deadlocks.pop()

    live.write(change_of(delete_users=["b"], delete_items=["y"]), lose_one_deadlock)
    follower.sync()
    Runs(store, live).list()
    require_ids(store, {"user": "a", "item": "x"})
    connect(config).close()

    def rate_beside(removed):
        live.write(change_of(put_ratings=[("a", "z", 3)]))

    load(
        config,
        store,
        replace(network_of(("a", "c")), declared_scale=Scale(1, 5)),
        replace=True,
        confirm=rate_beside,
    )
    assert ran == QUERIES

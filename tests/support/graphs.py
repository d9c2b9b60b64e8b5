"""Putting small networks into the test database, and looking at what is there apart from the product."""

import math
import random

from tests.networks import network_of
from trusthop.app.runs.job import Job
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.loading.loader import load_snapshot
from trusthop.trust.inference import RunRequest
from trusthop.trust.settings import TrustSettings

BOTH_FILES = {"ties": "ties.csv", "ratings": "ratings.csv"}

# From a, trust reaches c through b, and d through b and c; from b it reaches d through c.
CHAIN = network_of(
    ("a", "b"), ("b", "c"), ("c", "d", 0.5), ratings=[("a", "x", 4), ("b", "x", 2), ("r", "y", 3)]
)


def load(config, store, snapshot=CHAIN, files=BOTH_FILES, **options):
    return load_snapshot(config, store, snapshot, files, **options)


def infer(store, report=lambda *_: None, top_k=None, max_edges=None, **settings):
    """Carry out a run, without the fitting of a model that follows one on the command line."""
    job = Job(store, RunRequest(TrustSettings(**settings), top_k, max_edges), report)
    job.begin(lambda: current_snapshot(store))
    return job.carry_out()


def random_ties(users, each, seed=0):
    choose = random.Random(seed)
    pairs = ((source, target) for source in range(users) for target in choose.sample(range(users), each))
    return [(f"u{source}", f"u{target}") for source, target in pairs if source != target]


def contents(snapshot):
    """All that a snapshot holds, as plain values."""

    def entries(matrix, ends, values=None):
        rows = zip(matrix.rows, matrix.columns, matrix.values if values is None else values, strict=True)
        return {(snapshot.users[row], ends[column]): float(value) for row, column, value in rows}

    def times(matrix, ends):
        timed = {} if matrix.times is None else entries(matrix, ends, matrix.times)
        return {pair: time for pair, time in timed.items() if not math.isnan(time)}

    later = {
        "tie times": times(snapshot.ties, snapshot.users),
        "rating times": times(snapshot.ratings, snapshot.items),
        "anchors": snapshot.anchors,
        "implicit": snapshot.implicit,
    }
    return {
        "users": {id_: snapshot.user_names.get(id_) for id_ in snapshot.users.ids},
        "items": {id_: snapshot.item_names.get(id_) for id_ in snapshot.items.ids},
        "ties": entries(snapshot.ties, snapshot.users),
        "ratings": entries(snapshot.ratings, snapshot.items),
        "scale": snapshot.declared_scale,
        **{name: value for name, value in later.items() if value},
    }


def whole_graph(cypher, without=()):
    """Every node and relationship with its properties, in an order that does not depend on the store."""
    nodes = cypher(
        "MATCH (n) WHERE none(label IN labels(n) WHERE label IN $without) "
        "RETURN labels(n) AS kind, properties(n) AS values",
        without=list(without),
    )
    edges = cypher("MATCH (a)-[r]->(b) RETURN [a.id, type(r), b.id] AS kind, properties(r) AS values")
    return sorted(((row["kind"], sorted(row["values"].items())) for row in nodes + edges), key=repr)


def trust_edges(cypher):
    """`(source, target, via, run)` for every TRUST edge."""
    rows = cypher("MATCH (a)-[e:TRUST]->(b) RETURN a.id AS a, b.id AS b, e.via AS via, e.run AS run")
    return sorted((row["a"], row["b"], row["via"], row["run"]) for row in rows)

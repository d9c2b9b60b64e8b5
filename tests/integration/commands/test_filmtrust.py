"""The main job on real input: files into Neo4j, TRUST edges, and answers over HTTP."""

import random
from collections import defaultdict
from statistics import fmean

import pytest

from tests.support.service import Served

EDGES = """
MATCH (a:User)-[edge:TRUST]->(b:User)
RETURN a.id AS source, b.id AS target, edge.value AS value, edge.hops AS hops
"""


def test_filmtrust_goes_from_files_to_http_answers(trusthop, data, cypher):
    ties, ratings = data("filmtrust/trust.txt"), data("filmtrust/ratings.txt")
    counts = {"users": 1642, "items": 2071, "ties": 1853, "ratings": 35494}
    assert trusthop.json("load", "--ties", ties, "--ratings", ratings).items() >= counts.items()
    assert trusthop.json("infer").items() >= {"pairs": 36147, "stored": 36147}.items()

    served = Served(trusthop)
    stats = served.get("/v1/stats")
    assert stats.items() >= {**counts, "stale": False, "model": "current"}.items()
    assert served.run()["stored"] == 36147
    edges = sorted(cypher(EDGES), key=lambda edge: (edge["source"], edge["target"]))
    assert len(edges) == stats["distributions"]["inferred"]["count"] == 36147

    sample = random.Random(0).sample(edges, 1000)
    pairs = [{"source": edge["source"], "target": edge["target"]} for edge in sample]
    answers = served.send("POST", "/v1/trust/batch", pairs)["results"]
    assert [answer["value"] for answer in answers] == [edge["value"] for edge in sample]
    assert served.get("/v1/trust", **pairs[0]) == answers[0]

    rated = defaultdict(dict)
    for user, item, rating in map(str.split, ratings.read_text().splitlines()):
        rated[user][item] = float(rating)
    user = next(edge["source"] for edge in sample if rated[edge["source"]])
    trust = {edge["target"]: edge["value"] for edge in edges if edge["source"] == user}
    trust |= {
        target: 1 for source, target, _ in map(str.split, ties.read_text().splitlines()) if source == user
    }
    assert {
        row["target"]: row["value"] for row in served.every("/v1/trusted", source=user, limit=17)
    } == trust

    # Equation 8, from the files and the stored edges.
    item = next(item for other in trust for item in rated[other] if item not in rated[user])
    raters = [other for other in trust if item in rated[other]]
    deviations = [rated[other][item] - fmean(rated[other].values()) for other in raters]
    expected = fmean(rated[user].values()) + fmean(deviations, [trust[other] for other in raters])
    answer = served.get("/v1/prediction", user=user, item=item, model="paper")
    assert (answer["rating"], answer["covered"]) == (pytest.approx(min(max(expected, 0.5), 4)), True)
    assert 0.5 <= served.get("/v1/prediction", user=user, item=item)["rating"] <= 4

"""Loading the kernels before the first request."""

import pandas as pd

from trusthop.progress import Report, silent
from trusthop.questions import explanation, prediction, recommendations, suggestions, trust, trusted, verdict
from trusthop.questions.context import Context
from trusthop.recommend.model import Model
from trusthop.recommend.statistics import Statistics
from trusthop.schema import TIES
from trusthop.snapshot.changes import Change, Statement, apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.engine import engine_for
from trusthop.trust.kernels.search import stop_interpreting
from trusthop.trust.settings import TrustSettings


def warm_kernels(report: Report = silent) -> None:
    """Put a tiny network through every kind of request, so that no client waits for a kernel to compile."""
    report("Loading the kernels (the first start compiles them)")
    ties = pd.DataFrame(
        {"source": [*"abcd"], "target": [*"bcda"], "strength": [1, 0.5, 0.8, -0.5], "time": 0.0}
    )
    ratings = pd.DataFrame({"user": [*"abc"], "item": [*"xxy"], "rating": [1.0, 2.0, 3.0]})
    snapshot = snapshot_of(ties, ratings)
    context = Context(snapshot, TrustSettings(), Model(Statistics(snapshot)), 1e6)
    stop_interpreting()
    for method in ("h2", "exact"):
        trust.answer(context, trust.TrustQuery.of(source="a", target="d", method=method))
        trusted.answer(context, trusted.TrustedQuery.of(source="a", method=method))
    engine_for(apply_change(snapshot, Change({TIES: [Statement("a", "c", 1.0)]}), 1), context.settings)
    trust.answer(context, trust.TrustQuery(source="a", target="d", include=["flow", "expected_strength"]))
    explanation.answer(context, explanation.ExplanationQuery(source="a", target="d"))
    for source, target in ("bd", "dc"):
        verdict.answer(context, verdict.VerdictQuery(source=source, target=target))
    suggestions.answer(context, suggestions.SuggestionsQuery(source="a"))
    for model in ("paper", "blend"):
        prediction.answer(context, prediction.PredictionQuery.of(user="a", item="y", model=model))
    recommendations.answer(context, recommendations.RecommendationsQuery(user="a"))

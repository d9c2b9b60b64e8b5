"""Compiling the kernels, or loading them from the cache, ahead of the requests that need them."""

import logging
from concurrent.futures import Future
from functools import cache

import pandas as pd

from trusthop.app.background import in_background
from trusthop.compiler import compiling_ahead
from trusthop.questions import (
    explanation,
    prediction,
    recommendations,
    rings,
    suggestions,
    trust,
    trusted,
    verdict,
)
from trusthop.questions.context import Context
from trusthop.recommend.model import Model
from trusthop.recommend.statistics import Statistics
from trusthop.schema import TIES
from trusthop.snapshot.changes import Change, Statement, apply_change
from trusthop.snapshot.snapshot import snapshot_of
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

_log = logging.getLogger(__name__)


@cache
def warming() -> Future[None]:
    """`warm_kernels` on a thread, which the first call starts. Python runs the kernels until it is done."""

    def warm() -> None:
        try:
            warm_kernels()
        except Exception:
            _log.exception("Compiling failed. Each kernel is tried again when a request needs it.")

    return in_background(warm)


@compiling_ahead()
def warm_kernels() -> None:
    """Put a tiny network through every kind of request. Those that Python is slowest at come first."""
    ties = pd.DataFrame(
        {"source": [*"abcd"], "target": [*"bcda"], "strength": [1, 0.5, 0.8, -0.5], "time": 0.0}
    )
    ratings = pd.DataFrame({"user": [*"abbc"], "item": [*"xxyy"], "rating": [3.0, 3.0, 3.0, 1.0]})
    snapshot = snapshot_of(ties, ratings).with_anchors(["a"])
    context = Context(snapshot, TrustSettings(), Model(Statistics(snapshot)), 1e6)
    trusted.answer(context, trusted.TrustedQuery(source="a"))
    for source, target in ("bd", "dc"):
        verdict.answer(context, verdict.VerdictQuery(source=source, target=target))
    trust.answer(context, trust.TrustQuery(source="a", target="d", include=["flow", "expected_strength"]))
    for model in ("paper", "blend"):
        prediction.answer(context, prediction.PredictionQuery.of(user="a", item="y", model=model))
    recommendations.answer(context, recommendations.RecommendationsQuery(user="a"))
    suggestions.answer(context, suggestions.SuggestionsQuery(source="a"))
    engine_for(apply_change(snapshot, Change({TIES: [Statement("a", "c", 1.0)]}), 1), context.settings)
    explanation.answer(context, explanation.ExplanationQuery(source="a", target="d"))
    rings.answer(context, rings.RingsQuery())
    trust.answer(context, trust.TrustQuery(source="a", target="d", method="exact"))
    trusted.answer(context, trusted.TrustedQuery(source="a", method="exact"))

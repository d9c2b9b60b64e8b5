"""Predictions for a file of pairs, written as a table in the same order."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trusthop.loaders.files import TableWriter
from trusthop.progress import Report, silent
from trusthop.questions.prediction_answers import ModelName
from trusthop.questions.predictions import predictor_for
from trusthop.recommend.model import Fitted
from trusthop.recommend.predictor import with_trusted
from trusthop.snapshot.ids import MISSING, as_text
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings

_RESULTS = {
    "rating": pa.float64(),
    "covered": pa.bool_(),
    "contributor_count": pa.int64(),
    "from_trust": pa.float64(),
    "basis": pa.string(),
}
SCORES = pa.schema({"user": pa.string(), "item": pa.string(), **_RESULTS})

_PAIRS_AT_ONCE = 250_000


def score_pairs(
    snapshot: Snapshot,
    settings: TrustSettings,
    fitted: Fitted | None,
    model: ModelName,
    pairs: pd.DataFrame,
    writer: TableWriter,
    budget: float | None = None,
    report: Report = silent,
) -> dict[str, int]:
    """Write a row of SCORES for every pair, unknown ids included, and count them."""
    predictor, engine = predictor_for(snapshot, fitted, model), engine_for(snapshot, settings)
    user_ids, item_ids = as_text(pairs["user"]), as_text(pairs["item"])
    users, items = snapshot.users.find_all(user_ids), snapshot.items.find_all(item_ids)
    covered = 0
    for start in range(0, len(pairs), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        rows: list[Any] = [None] * len(users[part])
        scored = with_trusted(engine, users[part], items[part], budget)
        for done, (place, user, item, trusted) in enumerate(scored, start):
            if not done % 1000:
                report("Predicting", done / len(pairs))
            found = predictor.predict(user, item, trusted)
            rows[place] = (found.rating, found.covered, found.raters, found.from_trust, found.basis)
            covered += found.covered
        results = dict(zip(_RESULTS, map(list, zip(*rows, strict=True)), strict=True))
        writer.write({"user": user_ids[part], "item": item_ids[part], **results})
    unknown = int(np.count_nonzero((users == MISSING) | (items == MISSING)))
    return {"pairs": len(pairs), "covered": covered, "unknown": unknown}

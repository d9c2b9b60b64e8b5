"""A service's data as a `Network` of this process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from trusthop.network import Network
from trusthop.questions.context import Context
from trusthop.schema import RATINGS, TIES, Relation
from trusthop.snapshot.snapshot import Scale, snapshot_of
from trusthop.times import time_of
from trusthop.trust.settings import TrustSettings


def network_of(
    rows: Mapping[str, list[dict[str, Any]]], anchors: list[str], stats: Mapping[str, Any]
) -> Network:
    """`rows` has every page of the users, items, ties and ratings. The service has checked them already."""
    snapshot = snapshot_of(
        _frame(TIES, rows["ties"]),
        _frame(RATINGS, rows["ratings"]),
        users=[*anchors, *(user["id"] for user in rows["users"])],
        items=[item["id"] for item in rows["items"]],
    )
    scale = stats["scale"]
    declared = Scale(scale["low"], scale["high"]) if scale and scale["declared"] else None
    snapshot = replace(snapshot.with_anchors(anchors), declared_scale=declared, implicit=stats["implicit"])
    return Network._of(Context.of(snapshot, TrustSettings(**stats["settings"])))


def _frame(relation: Relation, rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = {name: [row.get(name) for row in rows] for name in relation.columns}
    for detail in relation.details:
        if detail.type == "time":
            columns[detail.name] = [text and time_of(text) for text in columns[detail.name]]
    return pd.DataFrame(columns, dtype=object)

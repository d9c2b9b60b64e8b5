"""A service's data as a `Network` of this process."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from trusthop.network import Network
from trusthop.policy import Policy
from trusthop.questions.context import Context
from trusthop.schema import PAST_TIES, RATINGS, TIES, Relation
from trusthop.snapshot.bans import Ban, Bans
from trusthop.snapshot.changes import Change, Statement, apply_change
from trusthop.snapshot.snapshot import Scale, Snapshot, snapshot_of
from trusthop.times import time_of
from trusthop.trust.settings import TrustSettings


def network_of(
    rows: Mapping[str, list[dict[str, Any]]], anchors: list[str], policy: Policy, stats: Mapping[str, Any]
) -> Network:
    """`rows` has every page of the users, items, ties, ratings, bans and any history, all checked already."""
    snapshot = snapshot_of(
        _frame(TIES, rows["ties"]),
        _frame(RATINGS, rows["ratings"]),
        users=[*anchors, *(user["id"] for user in rows["users"])],
        items=[item["id"] for item in rows["items"]],
    )
    if rows["history"]:
        snapshot = _with_history(snapshot, rows["history"])
    bans = Bans(map(Ban.from_json, rows["bans"]))
    scale = stats["scale"]
    declared = Scale(scale["low"], scale["high"]) if scale and scale["declared"] else None
    snapshot = replace(
        snapshot.with_anchors(anchors),
        declared_scale=declared,
        implicit=stats["implicit"],
        bans=bans,
        policy=policy,
    )
    return Network._of(Context.of(snapshot, TrustSettings(**stats["settings"])))


def _with_history(snapshot: Snapshot, history: list[dict[str, Any]]) -> Snapshot:
    """A tie that has ended was withdrawn, unless the pair's next tie begins at that moment."""
    put: dict[Relation, list[Statement]] = {TIES: [], PAST_TIES: []}
    begun = {(row["source"], row["target"], row["since"]): place for place, row in enumerate(history)}
    for place, row in enumerate(history):
        pair = row["source"], row["target"]
        details = {**row, "time": _seconds(row["time"]), "since": _seconds(row["since"])}
        if row["until"] is None:
            put[TIES].append(Statement(*pair, row["strength"], details))
            continue
        put[PAST_TIES].append(Statement(*pair, 2 * place + 1, details))
        if begun.get((*pair, row["until"]), -1) <= place:
            put[PAST_TIES].append(Statement(*pair, 2 * place + 2, {"since": _seconds(row["until"])}))
    return apply_change(snapshot, Change(put), snapshot.revision)


def _seconds(time: str | None) -> float | None:
    return None if time is None else time_of(time)


def _frame(relation: Relation, rows: list[dict[str, Any]]) -> pd.DataFrame:
    columns = {name: [row.get(name) for row in rows] for name in relation.columns}
    for detail in relation.details:
        if detail.type == "time":
            columns[detail.name] = [*map(_seconds, columns[detail.name])]
    return pd.DataFrame(columns, dtype=object)

"""What another program's graph holds, and the queries that would read it as ties and ratings."""

import re
from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from neo4j.time import Date, DateTime

from trusthop.app.store.foreign.nodes import STAMP_PREFIX
from trusthop.app.store.gateway import Row, Store, quoted_name

_SAMPLE = 2_000
_KEY = re.compile(
    r"(^|_|[a-z](?=(?-i:I)))u{0,2}id$|^(key|username|handle|login|email|slug|sku)$", re.IGNORECASE
)
_VALUE = re.compile(r"strength|weight|trust|rating|stars|score|value", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    """`key` is the property that most likely tells its nodes apart."""

    name: str
    count: int
    key: str | None


@dataclass(frozen=True)
class Suggestion:
    """`write_back` is the value for --write-back that goes with a query of ties."""

    kind: Literal["ties", "ratings"]
    pattern: str
    query: str
    write_back: str | None


@dataclass(frozen=True)
class Survey:
    labels: list[Label]
    types: dict[str, int]
    queries: list[Suggestion]


def survey(store: Store) -> Survey:
    """The counts are exact. Keys, values and times are guessed from a sample of each label and type."""
    store = store.reader()
    (names,) = store.run("foreign/names")
    indexes = sorted(store.run("schema/indexes"), key=lambda index: index["plain"])
    labels = {name: _label(store, name, indexes) for name in sorted(names["labels"])}
    types, queries = {}, []
    for name in sorted(names["types"]):
        (found,) = store.naming(TYPE=name).run("foreign/sample_type", limit=_SAMPLE, prefix=STAMP_PREFIX)
        types[name] = found["count"]
        # Such a type has, or may come to have, edges of Trusthop's, which must not be read back as ties.
        shared = name == "TRUST" or len(found["edges"]) < min(found["count"], _SAMPLE)
        ends = [(_ends(edge, labels), edge["properties"]) for edge in found["edges"]]
        for (start, end), _ in Counter(pair for pair, _ in ends if pair).most_common():
            sample = [properties for pair, properties in ends if pair == (start, end)]
            queries.append(_suggestion(start, name, end, sample, shared))
    return Survey(list(labels.values()), types, sorted(queries, key=lambda each: each.kind != "ties"))


def _label(store: Store, name: str, indexes: list[Row]) -> Label:
    (found,) = store.naming(Label=name).run("foreign/sample_label", limit=_SAMPLE)
    values: dict[str, list[object]] = {}
    for node in found["nodes"]:
        for key, value in node:
            if type(value) in (str, int):
                values.setdefault(key, []).append(value)
    indexed = [index["property"] for index in indexes if index["label"] == name]

    def merit(key: str) -> tuple[bool, ...]:
        common = 2 * len(values[key]) > len(found["nodes"])
        return common, key in indexed, bool(_KEY.search(key)), [key] == indexed[:1]

    distinct = sorted(key for key, held in values.items() if len(set(held)) == len(held))
    return Label(name, found["count"], max(distinct, key=merit, default=None))


def _ends(edge: Row, labels: dict[str, Label]) -> tuple[Label, Label] | None:
    """The labels by which to match an edge's ends: one that both have, or else the commonest of each."""
    starts, ends = (
        {labels[name] for name in edge[side] if name in labels and labels[name].key}
        for side in ("from", "to")
    )
    if starts & ends:
        starts = ends = starts & ends
    if not starts or not ends:
        return None
    start, end = (max(side, key=lambda label: (label.count, label.name)) for side in (starts, ends))
    return start, end


def _suggestion(
    start: Label, type_: str, end: Label, sample: list[dict[str, Any]], shared: bool
) -> Suggestion:
    pattern = f"(a:{_name(start.name)})-[r:{_name(type_)}]->(b:{_name(end.name)})"
    first, second = f"a.{_name(start.key or '')}", f"b.{_name(end.key or '')}"
    conditions = [f"{first} IS NOT NULL", f"{second} IS NOT NULL"]
    if shared:
        conditions.append(f'NOT coalesce(toStringOrNull(r.run), "") STARTS WITH "{STAMP_PREFIX}"')
    ties = start == end
    columns = (
        [f"{first} AS source", f"{second} AS target"] if ties else [f"{first} AS user", f"{second} AS item"]
    )
    value = min(filter(_VALUE.search, _keys_holding(sample, int, float)), default=None)
    if value and ties:
        largest = max(abs(edge[value]) for edge in sample if type(edge.get(value)) in (int, float))
        scaled = f"r.{_name(value)}" + (f" / {float(largest)}" if largest > 1 else "")
        columns.append(f"coalesce({scaled}, 1.0) AS strength")
    elif value:
        conditions.append(f"r.{_name(value)} IS NOT NULL")
        columns.append(f"r.{_name(value)} AS rating")
    if times := _keys_holding(sample, Date, DateTime):
        columns.append(f"r.{_name(min(times))} AS time")
    query = f"MATCH {pattern} WHERE {' AND '.join(conditions)} RETURN {', '.join(columns)}"
    # --write-back takes backticks as Cypher does, but reads no escapes.
    key = f"{_name(start.name)}.{_name(start.key or '')}".replace(r"\u005C", "\\")
    return Suggestion("ties" if ties else "ratings", pattern, query, key if ties else None)


def _keys_holding(sample: list[dict[str, Any]], *types: type) -> set[str]:
    return {key for edge in sample for key, value in edge.items() if type(value) in types}


def _name(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z]\w*", name, re.ASCII) else quoted_name(name)

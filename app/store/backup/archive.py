"""The dump file: a zip archive of `manifest.json` and a Parquet file for each table."""

import hashlib
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
import orjson
import pyarrow as pa
import pyarrow.parquet as pq
from pydantic import BaseModel, ConfigDict

from trusthop.app.store.graph.edges import WEIGHTS, users_of
from trusthop.app.store.graph.marker import FIRST_FORMAT, FORMAT, Unfinished
from trusthop.app.store.graph.runs import Run
from trusthop.errors import InputError
from trusthop.policy import DEFAULT_POLICY, Policy
from trusthop.schema import (
    ENTITIES,
    ITEMS,
    PAST_TIES,
    RATINGS,
    STORED_RELATIONS,
    STRENGTH,
    TIES,
    USERS,
    Relation,
)
from trusthop.snapshot.bans import NO_BANS, Ban
from trusthop.snapshot.columns import arrow_schema, from_arrow
from trusthop.snapshot.ids import MISSING, IdMap
from trusthop.snapshot.matrix import Matrix
from trusthop.snapshot.snapshot import NO_PAST, Scale, Snapshot
from trusthop.snapshot.tables import details_in
from trusthop.trust.results import TRUST

SCHEMAS: dict[str, pa.Schema] = {
    **{each.name: arrow_schema(each) for each in (*ENTITIES, *STORED_RELATIONS)},
    USERS.name: pa.unify_schemas([arrow_schema(USERS), WEIGHTS]),
    "trust": TRUST,
    "bans": pa.schema(dict.fromkeys(Ban._fields, pa.string())),
}
# A dump of an earlier release may lack these.
_LATER_COLUMNS = {
    "reputation",
    *(
        field.name
        for each in (*ENTITIES, *STORED_RELATIONS)
        for field in each.stored_fields
        if field.format > FIRST_FORMAT
    ),
}
_MANIFEST = "manifest.json"
_LARGEST_MANIFEST = 1 << 24
_ROWS = 200_000


class Manifest(BaseModel):
    """All that is not a table. `runs` is oldest first, and `rows` has the length of each table."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    kind: Literal["trusthop dump"] = "trusthop dump"
    format: int
    created_at: str
    revision: int
    ties_revision: int
    ratings_revision: int
    weights_revision: int
    anchors_revision: int = 0
    rules_revision: int = 0
    scale: tuple[float, float] | None
    anchors: list[str] = []
    implicit: bool = False
    policy: Policy = DEFAULT_POLICY
    active_run: str | None
    runs: list[Run]
    unfinished: list[Unfinished]
    rows: dict[str, int] = {}


@dataclass(frozen=True)
class Dump:
    """A dump that has been checked whole. The inferred edges stay in the file until they are asked for."""

    manifest: Manifest
    snapshot: Snapshot
    weights: pa.Table
    fingerprint: str
    _archive: zipfile.ZipFile

    def edges(self) -> Iterator[pa.Table]:
        return _parts(self._archive, "trust")


def write_dump(
    stream: BinaryIO, manifest: Manifest, tables: Mapping[str, Iterable[pa.Table]]
) -> dict[str, int]:
    """Write the archive, and return the rows of each table."""
    rows = dict.fromkeys(SCHEMAS, 0)
    with zipfile.ZipFile(stream, "w") as archive:
        for name, schema in SCHEMAS.items():
            with (
                archive.open(f"{name}.parquet", "w", force_zip64=True) as member,
                pq.ParquetWriter(member, schema, compression="zstd") as writer,
            ):
                for part in tables[name]:
                    writer.write_table(part.select(schema.names).cast(schema), _ROWS)
                    rows[name] += len(part)
        archive.writestr(_MANIFEST, manifest.model_copy(update={"rows": rows}).model_dump_json(indent=2))
    return rows


@contextmanager
def open_dump(path: Path) -> Iterator[Dump]:
    """Check every byte and every row of a dump, and keep it open."""
    try:
        stream = path.open("rb")
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    with stream:
        try:
            dump = _checked(zipfile.ZipFile(stream), path)
        except _FaultError as error:
            raise InputError(f"{path} is damaged: {error}. Nothing was restored.") from error
        except (*_UNREADABLE, pa.ArrowException) as error:
            raise InputError(
                f"{path} is not a Trusthop dump, or is damaged or cut short. Nothing was restored."
            ) from error
        yield dump


class _FaultError(Exception):
    """The archive can be read, but what it holds is no graph of Trusthop's."""


_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    KeyError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise _FaultError(fault)


def _checked(archive: zipfile.ZipFile, path: Path) -> Dump:
    _require(archive.getinfo(_MANIFEST).file_size <= _LARGEST_MANIFEST, "its manifest is too large")
    text = archive.read(_MANIFEST)
    head = orjson.loads(text)
    if head["kind"] == "trusthop dump" and head["format"] > FORMAT:
        raise InputError(
            f"{path} has format {head['format']}, which a newer Trusthop wrote; this one reads up to format "
            f"{FORMAT}. Upgrade Trusthop."
        )
    manifest = Manifest.model_validate(head)
    _require(archive.testzip() is None, "a checksum does not match")
    runs = {run.id for run in manifest.runs}
    _require(len(runs) == len(manifest.runs), "a run is repeated")
    _require(manifest.active_run in {None, *runs}, "its active run is missing")

    user_table, item_table = (_table(archive, name, manifest) for name in ("users", "items"))
    users, items = _ids(user_table), _ids(item_table)
    scale = Scale(*manifest.scale) if manifest.scale else None
    ties = _matrix(TIES, _table(archive, "ties", manifest), users, users, (-1, 1))
    _require(not np.any(ties.rows == ties.columns), "a user has a tie to themselves")
    ratings = _matrix(RATINGS, _table(archive, "ratings", manifest), users, items, scale or (-np.inf, np.inf))
    past = NO_PAST
    if manifest.rows.get(PAST_TIES.name):  # A dump of an earlier release has no such table.
        past = _matrix(PAST_TIES, _table(archive, PAST_TIES.name, manifest), users, users, (1, np.inf))
        _require(not np.any(past.rows == past.columns), "a user had a tie to themselves")
        _require(not np.any(np.abs(past.details.get(STRENGTH.name, 0)) > 1), "a strength is out of range")
    edges = sum(_count_edges(part, users) for part in _parts(archive, "trust"))
    _require(edges == manifest.rows["trust"], "inferred edges are missing")
    _require(manifest.active_run or not edges, "it has inferred edges but no active run")

    _require(all(id_ in users for id_ in manifest.anchors), "an anchor is not listed among the users")
    _require(not manifest.implicit or np.all(ratings.values > 0), "a count is not above 0")

    bans = _table(archive, "bans", manifest).to_pylist() if manifest.rows.get("bans") else []
    _require(
        all(ban["id"] and ban["time"] and ban["reason"] is not None for ban in bans), "a ban is not whole"
    )

    anchors = tuple(sorted(set(manifest.anchors)))
    details = details_in(user_table, USERS), details_in(item_table, ITEMS)
    snapshot = Snapshot(
        users,
        items,
        ties,
        ratings,
        scale,
        *details,
        anchors=anchors,
        implicit=manifest.implicit,
        past_ties=past,
        bans=NO_BANS.edited([*map(Ban.from_json, bans)]),
        policy=manifest.policy,
    )
    sums = orjson.dumps([member.CRC for member in archive.infolist()])
    weights = user_table.select(WEIGHTS.names).filter(user_table["indegree"].is_valid())
    return Dump(manifest, snapshot, weights, hashlib.sha256(text + sums).hexdigest()[:32], archive)


def _parts(archive: zipfile.ZipFile, name: str) -> Iterator[pa.Table]:
    schema = SCHEMAS[name]
    with archive.open(f"{name}.parquet") as member:
        # Python's zip members seek by reading from their start, so Parquet gets the bytes instead.
        packed = pa.py_buffer(member.read())
    for batch in pq.ParquetFile(packed).iter_batches(_ROWS):
        table = pa.Table.from_batches([batch])
        for column in _LATER_COLUMNS.intersection(schema.names).difference(table.column_names):
            table = table.append_column(column, pa.nulls(len(table)))
        yield table.select(schema.names).cast(schema)


def _table(archive: zipfile.ZipFile, name: str, manifest: Manifest) -> pa.Table:
    table = pa.concat_tables([SCHEMAS[name].empty_table(), *_parts(archive, name)])
    _require(len(table) == manifest.rows[name], f"rows of {name} are missing")
    return table


def _ids(table: pa.Table) -> IdMap:
    _require(not table["id"].null_count, "an id is missing")
    ids = IdMap.of(table["id"])
    _require(len(ids) == len(table) and "" not in ids, "an id is empty or repeated")
    return ids


def _matrix(
    relation: Relation, table: pa.Table, starts: IdMap, ends: IdMap, bounds: tuple[float, float]
) -> Matrix:
    rows, columns, values = starts.find_all(table[0]), ends.find_all(table[1]), table[2].to_numpy()
    _require(MISSING not in rows and MISSING not in columns, "a tie or rating has an end that is not listed")
    fits = np.isfinite(values) & (values >= bounds[0]) & (values <= bounds[1])
    _require(fits.all(), f"a {relation.value.name} is out of range")
    details = {detail.name: from_arrow(detail, table[detail.name]) for detail in relation.stored_details}
    matrix = Matrix.of(rows, columns, values, (len(starts), len(ends)), details)
    _require(relation is PAST_TIES or not matrix.has_repeats, "a tie or rating is repeated")
    return matrix


def _count_edges(edges: pa.Table, users: IdMap) -> int:
    _require(
        MISSING not in users.find_all(users_of(edges)), "an inferred edge mentions a user who is not listed"
    )
    _require(
        np.isfinite(edges["value"].to_numpy()).all() and not edges["via"].null_count, "an edge has no value"
    )
    return len(edges)

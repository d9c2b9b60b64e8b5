"""The way in: the tables of one command or `Network`, read together and checked against each other."""

import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.errors import InputError, warn
from trusthop.loaders import kinds
from trusthop.loaders.checks.doubts import doubt_overlap
from trusthop.loaders.kinds import TableKind, TableSpec
from trusthop.loaders.opening.datasets import DATASETS
from trusthop.loaders.opening.inputs import split_part
from trusthop.loaders.options import FileOptions, as_flag_list
from trusthop.loaders.summary import describe
from trusthop.loaders.tables import CheckedTable, read_id_list, read_table
from trusthop.loaders.writing.atomic import check_output
from trusthop.loaders.writing.writers import table_writer
from trusthop.progress import Report, silent
from trusthop.schema import ITEMS, USERS, Entity
from trusthop.snapshot.snapshot import Details, Scale, Snapshot, snapshot_of
from trusthop.snapshot.tables import details_in
from trusthop.wording import counted

_REJECTED = pa.schema({"file": pa.string(), "line": pa.int64(), "cause": pa.string(), "text": pa.string()})


@dataclass(frozen=True)
class Loaded:
    """Files, checked whole.

    `ties` and `ratings` are the clean frames in the order of the files, or None where no file was given.
    The snapshot's display names may hold ids that it lacks: a name makes no user and no item.
    `summary` is ready for JSON; `text` says the same to a person. `numbered` holds "users" or "items" if
    those ids came in as integers.
    """

    snapshot: Snapshot
    ties: pd.DataFrame | None
    ratings: pd.DataFrame | None
    summary: dict[str, Any]
    text: str
    numbered: frozenset[str]


def read_files(
    options: FileOptions,
    report: Report = silent,
    *,
    ties: Any = None,
    ratings: Any = None,
    users: Any = None,
    items: Any = None,
) -> Loaded:
    """Read and check every file that `options` names.

    Each keyword stands in for the option of its name: a path, a pandas frame, an Arrow table, or for ties a
    NetworkX graph. The caller has fetched any data set, and has run any queries.
    """
    passed = {kinds.TIES: ties, kinds.RATINGS: ratings, kinds.USERS: users, kinds.ITEMS: items}
    inputs = {kind: getattr(options, kind.name) if data is None else data for kind, data in passed.items()}
    inputs = {kind: _path_or_data(given) for kind, given in inputs.items() if given is not None}
    tables = _read_tables(inputs, options, report)
    doubts = [doubt for table in tables.values() for doubt in table.warnings] + _compare(tables, options)
    rejected = _write_rejected(tables, options.rejected)
    frames = {name: table.frame for name, table in tables.items()}
    superseded = tables["ties"].superseded if "ties" in tables else None
    snapshot = replace(
        snapshot_of(frames.get("ties"), frames.get("ratings"), superseded=superseded),
        declared_scale=options.bounds and Scale(*options.bounds),
        user_details=_details(frames.get("users"), USERS),
        item_details=_details(frames.get("items"), ITEMS),
        implicit="ratings" in tables and tables["ratings"].summary["implicit"],
    )
    snapshot = snapshot.governed(*options.governance)
    doubts += [f"Left out {counted(rejected, 'bad row')}: see {options.rejected}."] if rejected else []
    scale = None if snapshot.implicit else snapshot.scale
    summary = {
        **snapshot.counts,
        "superseded": len(snapshot.past_ties),
        "scale": scale and {**scale._asdict(), "declared": options.scale is not None},
        "implicit": snapshot.implicit,
        "files": {name: table.summary for name, table in tables.items()},
        "rejected_file": str(options.rejected) if rejected else None,
        "credit": options.dataset and DATASETS[options.dataset].credit,
        "warnings": _warned(doubts + _unused_names(snapshot, options), options),
    }
    stated = [tables[name] for name in ("ties", "ratings") if name in tables]
    text = describe(summary, options)
    return Loaded(snapshot, frames.get("ties"), frames.get("ratings"), summary, text, _numbered(stated))


def read_pairs(
    pairs: Any,
    options: FileOptions | None = None,
    columns: Any = None,
    *,
    of: Literal["items", "users"] = "items",
) -> tuple[list[tuple[str, str]], set[str]]:
    """The `user, item` pairs of a file, frame or list, in its order and with its repeats.

    With `of="users"` they are `source, target`. `columns` is --pair-columns. A bad row is never skipped,
    since the answers are matched to the pairs by their order. The set is `Loaded.numbered`.
    """
    kind = kinds.PAIRS if of == "items" else kinds.USER_PAIRS
    table = _read_beside(pairs, kind, options or FileOptions(), as_flag_list(columns))
    starts, ends = (_plain_frame(table).iloc[:, place].tolist() for place in (0, 1))
    return list(zip(starts, ends, strict=True)), set(_numbered([table]))


def read_deals(
    pairs: Any, options: FileOptions, columns: str | None = None
) -> tuple[list[tuple[str | None, str]], set[str]]:
    """The same for the `source, target` of verdicts, where an empty source is a guest's, and None."""
    table = _read_beside(pairs, kinds.USER_PAIRS, options, columns, has_guests=True)
    sources, targets = (_plain_frame(table).iloc[:, place].tolist() for place in (0, 1))
    return [(one or None, other) for one, other in zip(sources, targets, strict=True)], set(
        _numbered([table])
    )


def read_ids(ids: Any, options: FileOptions | None = None) -> list[str]:
    """The user ids of a file (one a line, or a table with a column of users), a frame or a list."""
    return read_id_list(_path_or_data(ids), options or FileOptions())


def read_test_ratings(
    ratings: Any, options: FileOptions | None = None, *, implicit: bool = False
) -> pd.DataFrame:
    """`user, item, rating`, read as `options` reads ratings, though a bad row is never skipped.

    `implicit` says that they are to test a log of interactions, and so need no ratings either.
    """
    options = options or FileOptions()
    options = options.model_copy(update={"implicit": implicit or options.implicit})
    table = _read_beside(ratings, kinds.RATINGS, options, options.rating_columns)
    if not len(table.frame):
        raise InputError(f"{table.name} has a header but no rows.")
    if table.summary["implicit"] and not options.implicit:
        raise InputError(f"{table.name} has no ratings to test against.")
    return _plain_frame(table)


def _path_or_data(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def _read_tables(
    inputs: dict[TableKind, Any], options: FileOptions, report: Report
) -> dict[str, CheckedTable]:
    if not inputs:
        files = ", ".join(options.spell(flag, "FILE") for flag in ("--ties", "--ratings"))
        raise InputError(f"There is nothing to read. Give {files} or {options.spell('--dataset', 'NAME')}.")
    if options.skip_bad:
        _check_rejected_file(options, [path for path in inputs.values() if isinstance(path, Path)])
    tables = {}
    for kind, given in inputs.items():
        report(f"Reading {kind.name}")
        spec = TableSpec(kind, options, getattr(options, f"{kind.noun}_columns"), shared=len(inputs) > 1)
        tables[kind.name] = read_table(given, spec)
    return tables


def _read_beside(
    given: Any, kind: TableKind, options: FileOptions, columns: str | None, has_guests: bool = False
) -> CheckedTable:
    given = _path_or_data(given)
    paths = (options.ties, options.ratings, options.users, options.items)
    if isinstance(given, Path) and given == Path("-") and given in paths:
        raise InputError("Only one file can come from standard input.")
    table = read_table(
        given, TableSpec(kind, options, columns, shared=options.given, may_skip=False, has_guests=has_guests)
    )
    _warned(table.warnings, options)
    return table


def _plain_frame(table: CheckedTable) -> pd.DataFrame:
    return table.frame.astype(dict.fromkeys(table.frame.columns[:2], "str"))


def _compare(tables: dict[str, CheckedTable], options: FileOptions) -> list[str]:
    """The doubts that only the tables together, or with the flags, can raise."""
    doubts = [
        f"{table.name} has a header but no rows." for table in tables.values() if not table.summary["rows"]
    ]
    if len(doubts) == len(tables):
        raise InputError(doubts[0])
    ties, ratings = tables.get("ties"), tables.get("ratings")
    if ties and options.strength_scale and "strength" not in ties.summary["columns"]:
        doubts.append(f"{ties.name} has no strengths, so {options.spell('--strength-scale')} does nothing.")
    if ties and options.strength is not None and "strength" not in ties.summary:
        doubts.append(f"{ties.name} has its own strengths, so {options.spell('--strength')} does nothing.")
    if not (ties and ratings and len(ties.frame) and len(ratings.frame)):
        return doubts
    tie_columns, rating_columns = ([*table.summary["columns"].values()] for table in (ties, ratings))
    if ties.name == ratings.name and tie_columns == rating_columns:
        raise InputError(
            f"{ties.name} was given as both {options.spell('--ties')} and {options.spell('--ratings')}."
        )
    match doubt_overlap(ties.ids(0), ratings.ids(0), ratings.ids(1)):
        case "items":
            read = ratings.summary["columns"]
            user, item, *rest = (read[role] for role in kinds.RATINGS.roles[:3] if role in read)
            flag = options.spell("--rating-columns", ",".join(map(str, [item, user, *rest])))
            doubts.append(
                f"No user is in both {ties.name} and {ratings.name}, but the ties' users are in its column "
                f"{item}, which was read as the item. If that is the user, pass {flag}. "
                "If not, check that both spell the users' ids alike."
            )
        case "nowhere":
            doubts.append(f"No user is in both {ties.name} and {ratings.name}. Ids are text: 007 is not 7.")
    return doubts


def _check_rejected_file(options: FileOptions, inputs: list[Path]) -> None:
    rejected, flag = options.rejected, options.spell("--rejected")
    if rejected == Path("-"):
        raise InputError(f"{flag} takes the name of a file: standard output is for the result.")
    check_output(rejected)
    for file, _ in map(split_part, inputs):
        if rejected.exists() and file.exists() and rejected.samefile(file):
            raise InputError(f"The bad rows would be written over {file}. Give another file as {flag}.")


def _write_rejected(tables: dict[str, CheckedTable], path: Path) -> int:
    rows = [(table.name, *row) for table in tables.values() for row in table.rejected]
    if rows:
        with table_writer(path, _REJECTED, "csv") as writer:
            writer.write(dict(zip(_REJECTED.names, zip(*rows, strict=True), strict=True)))
    return len(rows)


def _details(frame: pd.DataFrame | None, entity: Entity) -> Details:
    return {} if frame is None else details_in(pa.table(frame), entity)


def _unused_names(snapshot: Snapshot, options: FileOptions) -> list[str]:
    named = [("users", snapshot.users, snapshot.user_names), ("items", snapshot.items, snapshot.item_names)]
    return [
        f"No id in {options.spell(f'--{kind}')} is among the {kind} of the other files. "
        "Ids are text: 007 is not 7."
        for kind, ids, names in named
        if len(ids) and names and not any(id_ in ids for id_ in names)
    ]


def _numbered(tables: list[CheckedTable]) -> frozenset[str]:
    """The kinds of id that came in a column of numbers, if 64-bit integers give every one of them back."""
    whole = set()
    for kind, roles in (("users", {"source", "target", "user"}), ("items", {"item"})):
        if any(roles & table.numeric for table in tables):
            columns = [
                t.ids(at) for t in tables for at in (0, 1) if t.frame.columns[at] in roles and len(t.frame)
            ]
            columns = [ids.filter(pc.not_equal(ids, "")) for ids in columns]
            with suppress(pa.ArrowInvalid):
                if all(ids.cast(pa.int64()).cast(ids.type).equals(ids) for ids in columns):
                    whole.add(kind)
    return frozenset(whole)


def _warned(doubts: list[str], options: FileOptions) -> list[str]:
    """Give each doubt as a warning, and return them."""
    if doubts and options.strict:
        raise InputError("\n".join([*doubts, f"With {options.spell('--strict')}, a warning is an error."]))
    for doubt in doubts:
        warn(doubt)
    return doubts

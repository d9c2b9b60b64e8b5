"""Files in and out: the one seam between the loaders and the rest."""

import logging
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError, TrusthopError, TrusthopWarning
from trusthop.loaders import kinds
from trusthop.loaders.accounts import describe
from trusthop.loaders.atomic import atomic_file as output_file
from trusthop.loaders.community import read_community
from trusthop.loaders.datasets import DATASETS, fetch
from trusthop.loaders.grid import Request
from trusthop.loaders.id_lists import ids_in
from trusthop.loaders.ids import MAX_ID_LENGTH, MAX_NAME_LENGTH
from trusthop.loaders.options import LARGEST_RATING, FileOptions, as_flag_list
from trusthop.loaders.reading import read_table
from trusthop.loaders.wording import counted
from trusthop.loaders.writers import RATINGS, TIES, TRUST, Format, TableWriter, output_format, table_writer
from trusthop.progress import Report, silent
from trusthop.snapshot.snapshot import COUNTED, Scale, Snapshot, snapshot_of

__all__ = [
    "LARGEST_RATING",
    "MAX_ID_LENGTH",
    "MAX_NAME_LENGTH",
    "RATINGS",
    "TIES",
    "TRUST",
    "FileOptions",
    "Format",
    "Loaded",
    "TableWriter",
    "output_file",
    "output_format",
    "read_files",
    "read_ids",
    "read_pairs",
    "read_test_ratings",
    "table_writer",
]

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Loaded:
    """Files, checked whole.

    `ties` and `ratings` are the clean frames in the order of the files, or None where no file was given.
    The snapshot's display names may hold ids that it lacks: a name makes no user and no item.
    `summary` is ready for JSON; `text` says the same to a person. `whole_ids` holds "users" or "items" if
    those ids came in as integers.
    """

    snapshot: Snapshot
    ties: pd.DataFrame | None
    ratings: pd.DataFrame | None
    summary: dict[str, Any]
    text: str
    whole_ids: frozenset[str]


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
    NetworkX graph.
    """
    passed = {"ties": ties, "ratings": ratings, "users": users, "items": items}
    data = {kind: _path_or_data(given) for kind, given in passed.items() if given is not None}
    credit = None
    with _worded(options):
        if not options.given and not data:
            raise InputError("There is nothing to read. Give --ties FILE, --ratings FILE or --dataset NAME.")
        if options.dataset:
            from trusthop.app.config import load_config

            if "ties" in data or "ratings" in data:
                raise InputError("--dataset brings its own ties and ratings: leave out --ties and --ratings.")
            config = load_config()
            data["ties"], data["ratings"] = fetch(options.dataset, config.cache, config.datasets_url, report)
            credit = DATASETS[options.dataset].credit
            _log.warning("Please cite %s", credit)
        community = read_community(options, report, data)
    frames = {kind: table.frame for kind, table in community.tables.items()}
    ties, ratings = frames.get("ties"), frames.get("ratings")
    snapshot = replace(
        snapshot_of(ties, ratings),
        declared_scale=options.bounds and Scale(*options.bounds),
        user_names=community.names("users"),
        item_names=community.names("items"),
    )
    doubts = _warn(community.warnings + _unused_names(snapshot), options)
    summary = {
        **snapshot.counts,
        "scale": snapshot.scale and {**snapshot.scale._asdict(), "declared": options.scale is not None},
        "files": {kind: table.about for kind, table in community.tables.items()},
        "rejected_file": community.rejected_file and str(community.rejected_file),
        "credit": credit,
        "warnings": doubts,
    }
    numeric = {role for table in community.tables.values() for role in table.whole}
    return Loaded(snapshot, ties, ratings, summary, _text(summary), _whole_ids(snapshot, numeric))


def read_pairs(
    pairs: Any,
    options: FileOptions | None = None,
    columns: Any = None,
    *,
    of: Literal["items", "users"] = "items",
) -> pd.DataFrame:
    """The `user, item` pairs of a file, frame or list, in its order and with its repeats.

    With `of="users"` they are `source, target`. `columns` is --pair-columns. A bad row is never skipped,
    since the answers are matched to the pairs by their order.
    """
    kind = kinds.PAIRS if of == "items" else kinds.USER_PAIRS
    return _read_beside(pairs, kind, options or FileOptions(), as_flag_list(columns))


def read_ids(ids: Any, options: FileOptions | None = None) -> list[str]:
    """The user ids of a file (one a line, or a table with a column of users), a frame or a list."""
    options = options or FileOptions()
    with _worded(options):
        return ids_in(_path_or_data(ids), options)


def read_test_ratings(ratings: Any, options: FileOptions | None = None) -> pd.DataFrame:
    """`user, item, rating`, read as `options` reads ratings, though a bad row is never skipped."""
    options = options or FileOptions()
    frame = _read_beside(ratings, kinds.RATINGS, options, options.rating_columns)
    if not len(frame):
        raise InputError(
            f"{ratings if isinstance(ratings, Path) else 'The test table'} has a header but no rows."
        )
    return frame


def _read_beside(given: Any, kind: kinds.Kind, options: FileOptions, columns: str | None) -> pd.DataFrame:
    given = _path_or_data(given)
    paths = (options.ties, options.ratings, options.users, options.items)
    if isinstance(given, Path) and given == Path("-") and given in paths:
        raise InputError("Only one file can come from standard input.")
    with _worded(options):
        table = read_table(given, Request(kind, options, columns, shared=options.given, may_skip=False))
    _warn(table.warnings, options)
    return table.frame.astype(dict.fromkeys(kind.roles[:2], "str"))


def _path_or_data(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


@contextmanager
def _worded(options: FileOptions) -> Iterator[None]:
    try:
        yield
    except TrusthopError as error:
        error.args = (options.worded(str(error)),)
        raise


def _warn(doubts: list[str], options: FileOptions) -> list[str]:
    """Give each doubt as a warning that points at the caller's own line, and return their texts."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("trusthop."):
        level, frame = level + 1, frame.f_back
    texts = [options.worded(doubt) for doubt in doubts]
    for text in texts:
        warnings.warn(text, TrusthopWarning, stacklevel=level)
    return texts


def _whole_ids(snapshot: Snapshot, numeric_roles: set[str]) -> frozenset[str]:
    """The kinds of id that came in a column of numbers, if 64-bit integers give every one of them back."""
    whole = set()
    for kind, roles in (("users", {"source", "target", "user"}), ("items", {"item"})):
        if roles & numeric_roles:
            ids = getattr(snapshot, kind).array
            with suppress(pa.ArrowInvalid):
                if ids.cast(pa.int64()).cast(ids.type).equals(ids):
                    whole.add(kind)
    return frozenset(whole)


def _unused_names(snapshot: Snapshot) -> list[str]:
    named = [("users", snapshot.users, snapshot.user_names), ("items", snapshot.items, snapshot.item_names)]
    return [
        f"No id in --{kind} is among the {kind} of the other files. Ids are text: 007 is not 7."
        for kind, ids, names in named
        if len(ids) and names and not any(id_ in ids for id_ in names)
    ]


def _text(summary: Mapping[str, Any]) -> str:
    lines = [line for kind, about in summary["files"].items() for line in describe(kind, about)]
    if scale := summary["scale"]:
        origin = "as given" if scale["declared"] else "the range of the ratings; --scale sets another"
        lines.append(f"scale: {scale['low']:g} to {scale['high']:g} ({origin})")
    lines.append(", ".join(counted(summary[name], name.removesuffix("s")) for name in COUNTED))
    return "\n".join(lines)

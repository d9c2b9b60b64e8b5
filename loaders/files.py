"""Files in and out: the one seam between the loaders and the rest."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa

from trusthop.app.config import load_config
from trusthop.errors import InputError, TrusthopError, UnavailableError
from trusthop.loaders import atomic, kinds, writers
from trusthop.loaders.accounts import describe
from trusthop.loaders.community import read_community
from trusthop.loaders.datasets import DATASETS, fetch
from trusthop.loaders.errors import DownloadError, FileError, WriteError, counted
from trusthop.loaders.grid import Request
from trusthop.loaders.ids import MAX_ID_LENGTH, MAX_NAME_LENGTH
from trusthop.loaders.options import LARGEST_RATING, FileOptions
from trusthop.loaders.reading import read_table
from trusthop.loaders.writers import RATINGS, TIES, TRUST, Format, TableWriter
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
    "read_pairs",
    "read_test_ratings",
    "table_writer",
]

# Warnings go to the log, which is standard error, so that no command can forget to show them.
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Loaded:
    """Files, checked whole.

    `ties` and `ratings` are the clean frames in the order of the files, or None where no file was given.
    The snapshot's display names may hold ids that it lacks: a name makes no user and no item.
    `summary` is ready for JSON; `text` says the same to a person.
    """

    snapshot: Snapshot
    ties: pd.DataFrame | None
    ratings: pd.DataFrame | None
    summary: dict[str, Any]
    text: str


def read_files(options: FileOptions, report: Report = silent) -> Loaded:
    """Read and check every file that `options` names."""
    if not options.given:
        raise InputError("There is nothing to read. Give --ties FILE, --ratings FILE or --dataset NAME.")
    credit = None
    with _explained():
        if options.dataset:
            config = load_config()
            ties_file, ratings_file = fetch(options.dataset, config.cache, config.datasets_url, report)
            credit = DATASETS[options.dataset].credit
            _log.warning("Please cite %s", credit)
            options = options.model_copy(update={"ties": ties_file, "ratings": ratings_file})
        community = read_community(options, report)
    frames = {kind: table.frame for kind, table in community.tables.items()}
    ties, ratings = frames.get("ties"), frames.get("ratings")
    snapshot = replace(
        snapshot_of(ties, ratings),
        declared_scale=options.bounds and Scale(*options.bounds),
        user_names=community.names("users"),
        item_names=community.names("items"),
    )
    warnings = community.warnings + _unused_names(snapshot)
    _warn(warnings)
    summary = {
        **snapshot.counts,
        "scale": snapshot.scale and {**snapshot.scale._asdict(), "declared": options.scale is not None},
        "files": {kind: table.about for kind, table in community.tables.items()},
        "rejected_file": community.rejected_file and str(community.rejected_file),
        "credit": credit,
        "warnings": warnings,
    }
    return Loaded(snapshot, ties, ratings, summary, _text(summary))


def read_pairs(path: Path, options: FileOptions | None = None, columns: str | None = None) -> pd.DataFrame:
    """The `user, item` pairs of a file, in its order and with its repeats. `columns` is --pair-columns.

    A bad row is never skipped, since the answers are matched to the pairs by their order.
    """
    return _read_beside(path, kinds.PAIRS, options or FileOptions(), columns)


def read_test_ratings(path: Path, options: FileOptions | None = None) -> pd.DataFrame:
    """`user, item, rating`, read as `options` reads ratings, though a bad row is never skipped."""
    options = options or FileOptions()
    frame = _read_beside(path, kinds.RATINGS, options, options.rating_columns)
    if not len(frame):
        raise InputError(f"{path} has a header but no rows.")
    return frame


def _read_beside(path: Path, kind: kinds.Kind, options: FileOptions, columns: str | None) -> pd.DataFrame:
    if path == Path("-") and path in (options.ties, options.ratings, options.users, options.items):
        raise InputError("Only one file can come from standard input.")
    with _explained():
        table = read_table(path, Request(kind, options, columns, shared=options.given, may_skip=False))
    _warn(table.warnings)
    return table.frame.astype({"user": "str", "item": "str"})


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        _log.warning("Warning: %s", warning)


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


def output_format(path: Path, format: Format | None = None) -> Format:
    """The format that `path` would be written in. Call it before the work: it refuses a bad path."""
    with _explained():
        return writers.output_format(path, format)


@contextmanager
def table_writer(
    path: Path,
    schema: pa.Schema,
    format: Format | None = None,
    *,
    user_names: Mapping[str, str] | None = None,
    item_names: Mapping[str, str] | None = None,
) -> Iterator[TableWriter]:
    """Write a table batch by batch, whole or not at all. Only GraphML carries the display names."""
    with (
        _explained(),
        writers.table_writer(path, schema, format, user_names=user_names, item_names=item_names) as writer,
    ):
        yield writer


@contextmanager
def output_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes become `path` if the block ends well."""
    with _explained(), atomic.atomic_file(path) as stream:
        yield stream


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except FileError as error:
        raise InputError(str(error)) from error
    except DownloadError as error:
        raise UnavailableError(str(error)) from error
    except WriteError as error:
        raise TrusthopError(str(error)) from error

"""Files in and out: the one seam between the loaders and the rest."""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import pandas as pd
import pyarrow as pa

from app.errors import InputError, TrusthopError, UnavailableError
from app.network.snapshot import Scale, Snapshot, snapshot_of
from app.progress import Report, silent
from loaders import atomic, reading, writers
from loaders.errors import DownloadError, FileError, WriteError
from loaders.ids import MAX_ID_LENGTH, MAX_NAME_LENGTH, id_fault, name_fault
from loaders.options import LARGEST_RATING, FileOptions
from loaders.writers import NAMES, RATINGS, TIES, TRUST, Format, TableWriter

__all__ = [
    "LARGEST_RATING",
    "MAX_ID_LENGTH",
    "MAX_NAME_LENGTH",
    "NAMES",
    "RATINGS",
    "TIES",
    "TRUST",
    "FileOptions",
    "Format",
    "Loaded",
    "TableWriter",
    "id_fault",
    "name_fault",
    "output_file",
    "output_format",
    "output_path",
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

    @property
    def has_ties(self) -> bool:
        return self.ties is not None

    @property
    def has_ratings(self) -> bool:
        return self.ratings is not None


def read_files(options: FileOptions, report: Report = silent) -> Loaded:
    """Read and check every file that `options` names."""
    if not options.given:
        raise InputError("There is nothing to read. Give --ties FILE, --ratings FILE or --dataset NAME.")
    ties = reading.read(options.ties, ["source", "target", "strength"]) if options.ties else None
    ratings = reading.read(options.ratings, ["user", "item", "rating"]) if options.ratings else None
    snapshot = replace(snapshot_of(ties, ratings), declared_scale=options.bounds and Scale(*options.bounds))
    counts = {name: len(getattr(snapshot, name)) for name in ("users", "items", "ties", "ratings")}
    summary = {**counts, "scale": snapshot.scale and snapshot.scale._asdict(), "files": {}, "warnings": []}
    return Loaded(snapshot, ties, ratings, summary, ", ".join(f"{n:,} {name}" for name, n in counts.items()))


def read_pairs(path: Path, options: FileOptions | None = None, columns: str | None = None) -> pd.DataFrame:
    """The `user, item` pairs of a file, in its order and with its repeats. `columns` is --pair-columns."""
    return reading.read(path, ["user", "item"])


def read_test_ratings(path: Path, options: FileOptions | None = None) -> pd.DataFrame:
    """`user, item, rating`, read as `options` reads ratings."""
    return reading.read(path, ["user", "item", "rating"])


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
def output_path(path: Path) -> Iterator[Path]:
    """A path whose file becomes `path` if the block ends well."""
    with _explained(), atomic.atomic_path(path) as partial:
        yield partial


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

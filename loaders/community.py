"""All the files of one command, read together and checked against each other."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.errors import InputError
from trusthop.loaders.atomic import check_output
from trusthop.loaders.grid import Request
from trusthop.loaders.kinds import ITEMS, RATINGS, TIES, USERS
from trusthop.loaders.options import FileOptions
from trusthop.loaders.reading import Table, read_table
from trusthop.loaders.sources import split_part
from trusthop.loaders.wording import counted
from trusthop.loaders.writers import table_writer

_REJECTED = pa.schema({"file": pa.string(), "line": pa.int64(), "cause": pa.string(), "text": pa.string()})


@dataclass(frozen=True)
class Community:
    """`tables` has an entry for each file given: "ties", "ratings", "users" or "items"."""

    tables: dict[str, Table]
    rejected_file: Path | None
    warnings: list[str]

    def names(self, which: str) -> dict[str, str]:
        """The display names of "users" or "items". Of an id's several names the last counts."""
        if which not in self.tables:
            return {}
        ids, names = (
            pa.array(self.tables[which].frame[role]).cast(pa.large_string()) for role in USERS.roles
        )
        return dict(zip(ids.to_pylist(), names.to_pylist(), strict=True))


def read_community(
    options: FileOptions, progress: Callable[[str], None], data: Mapping[str, Any]
) -> Community:
    """Read the files that `options` names. With --skip-bad, write the bad rows out."""
    wanted = [
        (TIES, options.ties, options.tie_columns),
        (RATINGS, options.ratings, options.rating_columns),
        (USERS, options.users, options.user_columns),
        (ITEMS, options.items, options.item_columns),
    ]
    wanted = [(kind, data.get(kind.name, path), columns) for kind, path, columns in wanted]
    given = [(kind, path, columns) for kind, path, columns in wanted if path is not None]
    if options.skip_bad:
        _check_rejected_file(options.rejected, [path for _, path, _ in given if isinstance(path, Path)])
    tables = {}
    for kind, path, columns in given:
        progress(f"Reading {kind.name}")
        tables[kind.name] = read_table(path, Request(kind, options, columns, shared=len(given) > 1))
    warnings = [warning for table in tables.values() for warning in table.warnings]
    for table in tables.values():
        if not table.about["rows"]:
            if not any(other.about["rows"] for other in tables.values()):
                raise InputError(f"{table.name} has a header but no rows.")
            warnings.append(f"{table.name} has a header but no rows.")
    warnings += _doubts(tables.get("ties"), tables.get("ratings"), options)
    rejected = [(table.name, *row) for table in tables.values() for row in table.rejected]
    if rejected:
        with table_writer(options.rejected, _REJECTED, "csv") as writer:
            writer.write(dict(zip(_REJECTED.names, zip(*rejected, strict=True), strict=True)))
        warnings.append(f"Left out {counted(len(rejected), 'bad row')}: see {options.rejected}.")
    return Community(tables, options.rejected if rejected else None, warnings)


def _check_rejected_file(rejected: Path, inputs: list[Path]) -> None:
    if rejected == Path("-"):
        raise InputError("--rejected takes the name of a file: standard output is for the result.")
    check_output(rejected)
    for file, _ in map(split_part, inputs):
        if rejected.exists() and file.exists() and rejected.samefile(file):
            raise InputError(f"The bad rows would be written over {file}. Give another file as --rejected.")


def _doubts(ties: Table | None, ratings: Table | None, options: FileOptions) -> list[str]:
    """What reads well, but is more often a mistake than not."""
    doubts = []
    if ties and options.strength_scale and "strength" not in ties.about["columns"]:
        doubts.append(f"{ties.name} has no strengths, so --strength-scale does nothing.")
    if ratings and len(ratings.frame) >= 10 and options.scale is None:
        values = ratings.frame["rating"].to_numpy()
        if (values == 1).all():
            doubts.append(f"Every rating in {ratings.name} is 1. If it is a list of ties, pass it as --ties.")
        else:
            doubts += _outlier(ratings.name, values)
    if ties and ratings and len(ties.frame) and len(ratings.frame):
        if ties.name == ratings.name and [*ties.about["columns"].values()] == [
            *ratings.about["columns"].values()
        ]:
            raise InputError(f"{ties.name} was given as both --ties and --ratings.")
        users, raters = (pa.array(table.frame.iloc[:1, 0]).dictionary for table in (ties, ratings))
        if not any(pc.any(pc.is_in(users, some)).as_py() for some in (raters[:1000], raters)):
            doubts.append(f"No user is in both {ties.name} and {ratings.name}. Ids are text: 007 is not 7.")
    return doubts


def _outlier(name: str, values: np.ndarray) -> list[str]:
    """One 45 for 4.5, or a 99 for "not rated", would stretch the scale of every prediction."""
    low, high = np.quantile(values[:: len(values) // 10_000 + 1], [0.02, 0.98], method="nearest")
    reach = 3 * max(high - low, 1)
    odd = [value for value in (values.max(), values.min()) if not low - reach <= value <= high + reach]
    return [
        f"{name} has a rating of {value:g}, though nearly all are from {low:g} to {high:g}. "
        "To have such rows named, pass --scale."
        for value in odd[:1]
    ]

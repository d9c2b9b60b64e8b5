"""A list of user ids."""

from pathlib import Path
from typing import Any

import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.decoding import decode
from trusthop.loaders.frames import grid_of_data
from trusthop.loaders.kinds import USERS, candidates
from trusthop.loaders.options import FileOptions
from trusthop.loaders.sources import open_source
from trusthop.loaders.values import encode, text_cause, unfit_rows


def ids_in(given: Any, options: FileOptions) -> list[str]:
    if isinstance(given, Path):
        source = open_source(given, USERS)
        decode(source, options.encoding)
        lines = [line.strip() for line in source.data.decode().splitlines() if line.strip()]
        given = pa.table({"id": pa.array(lines[bool(candidates(lines[:1], USERS)["id"]) :], pa.string())})
    grid = grid_of_data(given, USERS)
    if not len(grid):
        return []
    ids = encode(grid.columns[next(iter(candidates(grid.header or [], USERS)["id"]), 0)])
    for row in unfit_rows(ids).nonzero()[0][:1].tolist():
        raise InputError(f"{grid.place(row + 1)}: {text_cause('user', ids.text(row))}")
    return list(ids.texts.take(ids.codes).to_pylist())

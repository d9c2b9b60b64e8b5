"""Data that is already in memory, as a grid: pandas frames, Arrow tables, NetworkX graphs and lists."""

import datetime
import numbers
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw, float_text
from trusthop.loaders.grid import Grid, check_width
from trusthop.loaders.kinds import TIES, Kind
from trusthop.loaders.wording import printable

_NOT_FOR_ARROW = (pa.ArrowException, TypeError, ValueError, OverflowError)


def grid_of_data(data: Any, kind: Kind) -> Grid:
    """The data is only read, never changed."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return _of_frame(pd.DataFrame(data), f"the {kind.name} frame")
    if hasattr(data, "is_directed") and hasattr(data, "edges") and hasattr(data, "adj"):
        if kind is not TIES:
            raise InputError(f"A graph can give the ties, but not the {kind.name}. Pass a frame or a path.")
        return _of_graph(data)
    try:
        if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pa.ChunkedArray):
            table = pa.table(data)
            table.validate(full=True)
            return grid_of_table(table, f"the {kind.name} table", "arrow")
        if isinstance(data, Mapping):
            return _of_frame(pd.DataFrame(dict(data), dtype=object), f"the {kind.name} table")
        if isinstance(data, Iterable) and not isinstance(data, bytes) and not hasattr(data, "read"):
            rows = data if isinstance(data, np.ndarray) else list(data)
            grid = _of_frame(pd.DataFrame(rows, dtype=object), f"the list of {kind.name}")
            grid.labels = grid.index = None
            return grid
    except _NOT_FOR_ARROW as error:
        raise InputError(f"The {kind.name} are not a table: {printable(str(error), 100)}.") from error
    raise InputError(
        f"Cannot read {kind.name} from a {type(data).__name__}. Pass a path, a frame or an Arrow table."
    )


def grid_of_table(table: pa.Table, name: str, format: str) -> Grid:
    """Columns keep their types until each has a role."""
    check_width(name, table.num_columns)
    table = table.select(
        [at for at, key in enumerate(table.column_names) if not key.startswith("__index_level_")]
    )
    unnamed = table.column_names == [str(place) for place in range(table.num_columns)]
    header = None if unnamed else table.column_names
    return Grid(name, {"format": format}, header, table.columns, np.arange(1, len(table) + 1), "row")


def column_of(cells: Any) -> Any:
    """A pandas column or a list as an Arrow column. Cells of mixed types each become text."""
    cells = cells if isinstance(cells, pd.Series | pd.Index) else pd.Series(cells, dtype=object)
    is_typed = cells.dtype != object and not isinstance(cells.dtype, pd.SparseDtype)
    holds = "" if is_typed else pd.api.types.infer_dtype(cells)
    if is_typed or holds in ("string", "integer", "floating", "mixed-integer-float"):
        with suppress(*_NOT_FOR_ARROW):
            column = pa.array(cells, from_pandas=True)
            if not isinstance(getattr(column.type, "value_type", column.type), pa.BaseExtensionType):
                return column
    return pa.array([cell_text(cell) for cell in cells], pa.large_string())


def cell_text(cell: Any) -> str:
    """A Python value as a file would hold it."""
    if isinstance(cell, str):
        return cell if cell.isascii() else re.sub("[\ud800-\udfff]", Flaw.BYTES.mark, cell)
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").replace("\ufffd", Flaw.BYTES.mark)
    if isinstance(cell, Iterable):
        return Flaw.NESTED.mark + ("{...}" if isinstance(cell, Mapping) else "[...]")
    if pd.isna(cell):
        return ""
    if isinstance(cell, datetime.date | datetime.time | datetime.timedelta | np.datetime64 | np.timedelta64):
        return Flaw.DATE.mark + str(cell)
    if isinstance(cell, float | np.floating):
        return float_text(float(str(cell)), 2.0**53)
    if isinstance(cell, numbers.Integral) and abs(int(cell)) >= 10**1000:
        return Flaw.ROUNDED.mark + "1e1000"
    return cell_text(str(cell))


def _of_frame(frame: pd.DataFrame, name: str) -> Grid:
    """The named levels of the index count as columns, as after `groupby` or `set_index`."""
    check_width(name, frame.shape[1])
    keys = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else key for key in frame.columns]
    levels = [at for at, key in enumerate(frame.index.names) if key is not None and key not in keys]
    columns = [column_of(frame.index.get_level_values(at)) for at in levels]
    columns += [column_of(frame.iloc[:, at]) for at in range(len(keys))]
    is_numbered = all(isinstance(key, numbers.Integral) for key in keys)
    header = [cell_text(str(key)) for key in [*(frame.index.names[at] for at in levels), *keys]]
    grid = Grid(name, {"format": "frame"}, header, columns, np.arange(1, len(frame) + 1), "row")
    grid.labels = [""] * len(levels) + [str(key if is_numbered else at) for at, key in enumerate(keys, 1)]
    grid.header = None if is_numbered and not levels else header
    grid.index = frame.index
    return grid


def _of_graph(graph: Any) -> Grid:
    edges = list(graph.edges(data=True))
    keys = list(dict.fromkeys(key for *_, attributes in edges for key in attributes))
    check_width("the ties graph", len(keys))
    cells = [[edge[0] for edge in edges], [edge[1] for edge in edges]]
    # NetworkX gives an edge with no weight the weight 1.
    cells += [[edge[2].get(key, 1 if key == "weight" else None) for edge in edges] for key in keys]
    header = ["source", "target", *(cell_text(str(key)) for key in keys)]
    columns = [column_of(column) for column in cells]
    grid = Grid(
        "the ties graph", {"format": "networkx"}, header, columns, np.arange(1, len(edges) + 1), "edge"
    )
    grid.undirected = not graph.is_directed()
    return grid

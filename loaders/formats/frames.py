"""Typed tables and graphs as grids: pandas frames, Arrow tables, Parquet, NetworkX graphs and lists."""

import numbers
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.cells import cell_text, is_number
from trusthop.loaders.columns.names import sounds_like_a_column
from trusthop.loaders.columns.values import Mask
from trusthop.loaders.grid import NULL_ATTRIBUTE, Grid, check_width
from trusthop.loaders.kinds import COUNT, RATINGS, TIES, TableSpec
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.wording import and_list, argument, quoted, shortened

_NOT_FOR_ARROW = (pa.ArrowException, TypeError, ValueError, OverflowError)
_NODE_NAMES = ("label", "name", "username", "login", "screen_name")


class ParsedGraph(NamedTuple):
    """Nodes with their attributes, and edges as two ends and attributes.

    Some formats number their nodes for their own use, and keep the real id in a label. `labels_are_ids` says
    that this format does so wherever the nodes' ids only count them, and `ids_are_counters` that they always
    do. `lines` has each edge's line, and `keys` the attributes that the file declares for edges.
    """

    nodes: Mapping[Any, Mapping[Any, Any]]
    edges: Sequence[tuple[Any, Any, Mapping[Any, Any]]]
    undirected: bool | Mask
    labels_are_ids: bool = False
    ids_are_counters: bool = False
    lines: Sequence[int] | None = None
    keys: Sequence[str] = ()

    @classmethod
    def of(cls, graph: Any) -> "ParsedGraph":
        return cls(dict(graph.nodes(data=True)), list(graph.edges(data=True)), not graph.is_directed())


def grid_of_data(data: Any, spec: TableSpec) -> Grid:
    """Data in memory, which is only read and never changed."""
    kind = spec.kind
    if isinstance(data, pd.DataFrame | pd.Series):
        return _of_frame(pd.DataFrame(data), f"the {kind.name} frame")
    if hasattr(data, "is_directed") and hasattr(data, "edges") and hasattr(data, "adj"):
        if kind is not TIES:
            raise InputError(f"A graph can give the ties, but not the {kind.name}. Pass a frame or a path.")
        return grid_of_graph(ParsedGraph.of(data), InputFile("the ties graph", b""), "networkx", spec)
    if hasattr(data, "tocoo"):
        raise InputError(
            f"The {kind.name} are a sparse matrix, which has no ids. With m = matrix.tocoo(), pass "
            f"pandas.DataFrame(zip(m.row, m.col, m.data), columns={[*kind.roles[:3]]})."
        )
    if isinstance(data, Mapping) and kind.value and not _holds_columns(data, spec):
        raise InputError(
            f"The {kind.name} are a dict whose keys may be users and not columns. If so, pass a list with a "
            f"tuple for each {kind.noun}; if not, pass pandas.DataFrame(the_dict)."
        )
    try:
        if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pa.ChunkedArray):
            return grid_of_table(pa.table(data), f"the {kind.name} table", "arrow")
        if isinstance(data, Mapping):
            return _of_frame(pd.DataFrame(dict(data), dtype=object), f"the {kind.name} table")
        if isinstance(data, Iterable) and not isinstance(data, bytes) and not hasattr(data, "read"):
            rows = data.to_pylist() if isinstance(data, pa.Array | pa.ChunkedArray) else data
            frame = pd.DataFrame(rows if isinstance(rows, np.ndarray) else list(rows), dtype=object)
            grid = _of_frame(frame, f"the list of {kind.name}")
            grid.labels = grid.index = None
            return grid
    except _NOT_FOR_ARROW as error:
        raise InputError(f"The {kind.name} are not a table: {shortened(str(error), 100)}.") from error
    raise InputError(
        f"Cannot read {kind.name} from a {type(data).__name__}. Pass a path, a frame or an Arrow table."
    )


def _holds_columns(data: Mapping[Any, Any], spec: TableSpec) -> bool:
    """Whether the keys name columns: by their words, or since they are text and the cells are numbers."""
    if not all(isinstance(key, str) for key in data):
        return False
    cells = [next(iter(cells), None) for cells in data.values() if isinstance(cells, Iterable)]
    are_numbers = all(isinstance(cell, numbers.Real) for cell in cells) and not any(map(is_number, data))
    return bool(spec.chosen) or are_numbers or sum(map(sounds_like_a_column, data)) > (len(data) > 6)


def grid_of_graph(graph: ParsedGraph, file: InputFile, format: str, spec: TableSpec) -> Grid:
    """A row for each edge: its two ends, and a column for each attribute."""
    keys = list(dict.fromkeys([*graph.keys, *(key for *_, values in graph.edges for key in values)]))
    check_width(file.name, len(keys))
    file.check_size(len(keys) * len(graph.edges))
    doubts: list[str] = []
    ids = _node_ids(graph, file.name, format, spec, doubts)
    ends = [
        [ids.get(cell_text(edge[end]), edge[end]) if ids else edge[end] for edge in graph.edges]
        for end in (0, 1)
    ]
    header = [*TIES.ids, *map(cell_text, keys)]
    # Trusthop's own graph of ratings keeps users apart from items by a prefix.
    if {RATINGS.value, COUNT} & {*keys} and all(
        str(edge[0]).startswith("user:") and str(edge[1]).startswith("item:") for edge in graph.edges
    ):
        header[:2], ends = RATINGS.ids, [[end[5:] for end in column] for column in ends]
    cells = [*ends, *([_attribute(values, key) for *_, values in graph.edges] for key in keys)]
    if file.data:
        file.check_size(sum(len(cell) for column in cells for cell in column if isinstance(cell, str)))
    numbers = np.array(graph.lines or range(1, len(graph.edges) + 1), np.int64)
    columns = [_column(pd.Series(column, dtype=object)) for column in cells]
    grid = Grid(file.name, format, header, columns, numbers, "line" if graph.lines else "edge")
    grid.is_graph, grid.undirected, grid.warnings = True, graph.undirected, doubts
    return grid


def _attribute(values: Mapping[Any, Any], key: Any) -> Any:
    """An edge with no weight has the weight 1, but one whose weight is null or NaN is a bad row."""
    value = values.get(key)
    is_null = key in values and (value is None or (isinstance(value, float) and np.isnan(value)))
    return NULL_ATTRIBUTE if is_null else value


def _node_ids(
    graph: ParsedGraph, name: str, format: str, spec: TableSpec, doubts: list[str]
) -> dict[str, Any]:
    """The id to read for each node, where that is one of its attributes and not the id that its edges use."""
    wanted = spec.options.node_ids
    if not graph.nodes or (wanted is None and format == "networkx"):
        return {}
    nodes = {cell_text(node): values for node, values in graph.nodes.items()}
    if wanted is not None:
        keys = list(dict.fromkeys(key for values in nodes.values() for key in values))
        if wanted not in keys and wanted != "id":
            known = and_list([quoted(cell_text(key)) for key in ["id", *keys[:12]]])
            flag = spec.spell("--node-ids")
            raise InputError(f"{flag}: the nodes of {name} have no {quoted(wanted)}. They have {known}.")
        return {node: values.get(wanted) for node, values in nodes.items()} if wanted in keys else {}
    is_made_up = all(re.fullmatch(r"n\d+", node) for node in nodes)
    counts_up = any(nodes.keys() == set(map(str, range(first, first + len(nodes)))) for first in (0, 1))
    for key in _NODE_NAMES if graph.ids_are_counters or is_made_up or counts_up else ():
        names = {node: cell_text(values.get(key)) for node, values in nodes.items()}
        if not all(names.values()) or (all(node == text for node, text in names.items()) and format != "gml"):
            continue
        if len(set(names.values())) < len(names):
            doubts += [
                f"{name}: some nodes share a {key}, so all go by their numbers."
            ] * graph.labels_are_ids
            return {}
        if graph.labels_are_ids:
            return names
        # Trusthop's own export has real ids, with display names under `name`.
        if is_made_up or key != "name" or format != "graphml":
            node, text = next(iter(names.items()))
            doubts.append(
                f"{name}: the ids were read as they stand, as {quoted(node)} for the node with the {key} "
                f"{quoted(text)}. To read those as the ids, pass {spec.spell('--node-ids', argument(key))}."
            )
        break
    return {}


def grid_of_table(table: pa.Table, name: str, format: str) -> Grid:
    """An Arrow table, less the index that pandas stores in one. Its columns keep their types."""
    check_width(name, table.num_columns)
    table.validate(full=True)
    table = table.select(
        [at for at, key in enumerate(table.column_names) if not key.startswith("__index_level_")]
    )
    unnamed = table.column_names == [str(place) for place in range(table.num_columns)]
    header = None if unnamed else table.column_names
    # Few of Arrow's functions take the type string_view.
    columns = [c.cast(pa.large_string()) if c.type == pa.string_view() else c for c in table.columns]
    return Grid(name, format, header, columns, np.arange(1, len(table) + 1), "row")


def _of_frame(frame: pd.DataFrame, name: str) -> Grid:
    """The named levels of the index count as columns, as after `groupby` or `set_index`."""
    is_square = len(frame) > 2 and frame.columns.equals(frame.index) and _has_zero_diagonal(frame)
    if is_square or (
        frame.index.name and frame.columns.name and not any(map(sounds_like_a_column, map(str, frame)))
    ):
        raise InputError(
            f"{name} is an adjacency matrix or a pivot. Give a row for each pair: `frame.stack()`."
        )
    check_width(name, frame.shape[1])
    keys = [" ".join(map(str, key)).strip() if isinstance(key, tuple) else key for key in frame.columns]
    levels = [at for at, key in enumerate(frame.index.names) if key is not None and key not in keys]
    if frame.index.nlevels == 2 and len(keys) == 1:
        levels = [0, 1]
    columns = [_column(frame.index.get_level_values(at)) for at in levels]
    columns += [_column(frame.iloc[:, at]) for at in range(len(keys))]
    is_numbered = all(isinstance(key, numbers.Integral) for key in keys)
    header = [cell_text(key) for key in [*(frame.index.names[at] for at in levels), *keys]]
    grid = Grid(name, "frame", header, columns, np.arange(1, len(frame) + 1), "row")
    grid.labels = [""] * len(levels) + [str(key if is_numbered else at) for at, key in enumerate(keys, 1)]
    grid.header = None if is_numbered and not any(header[: len(levels)]) else header
    grid.index = frame.index
    return grid


def _has_zero_diagonal(frame: pd.DataFrame) -> bool:
    return all(cell_text(frame.iloc[at, at]) in ("0", "") for at in range(len(frame)))


def _column(cells: Any) -> Any:
    """A pandas column as an Arrow column. Cells of mixed types each become text."""
    is_typed = cells.dtype != object and not isinstance(cells.dtype, pd.SparseDtype)
    holds = "" if is_typed else pd.api.types.infer_dtype(cells)
    are_lists = holds == "mixed" and all(isinstance(cell, list | np.ndarray) for cell in cells)
    if is_typed or are_lists or holds in ("string", "integer", "floating", "mixed-integer-float"):
        with suppress(*_NOT_FOR_ARROW):
            column = pa.array(cells, from_pandas=True)
            if not isinstance(getattr(column.type, "value_type", column.type), pa.BaseExtensionType):
                return column
    texts = ["" if cell is pd.NA or cell is pd.NaT else cell_text(cell) for cell in cells]
    return pa.array(texts, pa.large_string())

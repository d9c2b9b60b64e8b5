"""Tables out, a batch at a time: CSV, Parquet or GraphML."""

import gzip
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any, BinaryIO, Literal, Protocol

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from trusthop.errors import InputError
from trusthop.loaders.kinds import COUNT
from trusthop.loaders.wording import quoted
from trusthop.loaders.writing.atomic import atomic_file, check_output
from trusthop.loaders.writing.escaping import csv_cells, joined
from trusthop.schema import RATINGS, Relation

Format = Literal["csv", "parquet", "graphml"]

TRUST = pa.schema(
    {
        "source": pa.string(),
        "target": pa.string(),
        "value": pa.float64(),
        "hops": pa.int32(),
        "via": pa.list_(pa.string()),
    }
)

_TIMESTAMP = pa.timestamp("us", "UTC")
_TYPES = {"number": pa.float64(), "time": _TIMESTAMP, "text": pa.string()}

_SUFFIXES: dict[str, Format] = {".csv": "csv", ".parquet": "parquet", ".pq": "parquet", ".graphml": "graphml"}
_BATCH_ROWS = 1 << 17
_NOT_IN_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_XML_ESCAPES = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    "\t": "&#9;",
    "\n": "&#10;",
    "\r": "&#13;",
}


def export_schema(relation: Relation, details: Collection[str] = (), *, implicit: bool = False) -> pa.Schema:
    """The columns of a file of ties or ratings: the ids, the value, and the details of these names.

    `implicit` says that the ratings are counts of interactions, and names their column so.

    >>> export_schema(RATINGS, ["time"], implicit=True).names
    ['user', 'item', 'count', 'time']
    """
    columns = dict.fromkeys(relation.ends, pa.string())
    columns[COUNT if implicit else relation.value.name] = _TYPES[relation.value.type]
    columns |= {field.name: _TYPES[field.type] for field in relation.details if field.name in details}
    return pa.schema(columns)


class _Encoder(Protocol):
    def write(self, batch: pa.RecordBatch) -> None: ...


class TableWriter:
    """Takes the rows of one table, and counts them in `rows`."""

    def __init__(self, schema: pa.Schema, encoder: _Encoder) -> None:
        self.rows = 0
        self._schema = schema
        self._encoder = encoder

    def write(self, columns: Any) -> None:
        """Add rows: an Arrow table or batch, a frame, or a mapping of column names to arrays or lists.

        Times may be given as Unix seconds, with NaN for none.
        """
        arrays = [_typed(columns[field.name], field.type) for field in self._schema]
        table = pa.table(arrays, schema=self._schema)
        for batch in table.to_batches(_BATCH_ROWS):
            if len(batch):
                self._encoder.write(batch)
        self.rows += len(table)


def output_format(path: Path, format: Format | None = None) -> Format:
    """The format to write `path` in. It refuses a path that cannot be written, so call it before the work."""
    if path != Path("-"):
        check_output(path)
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    format = format or (_SUFFIXES.get(suffix) if suffix else "csv")
    if format is None:
        raise InputError(f"Cannot tell a format from the name {path}. End it in .csv, .parquet or .graphml.")
    return format


def write_frame(frame: Any, path: Path) -> None:
    """A pandas frame, without its index."""
    table = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    fields = [
        field.with_type(pa.string()) if field.type == pa.large_string() else field for field in table.schema
    ]
    with table_writer(path, pa.schema(fields)) as writer:
        writer.write(table)


@contextmanager
def table_writer(
    path: Path,
    schema: pa.Schema,
    format: Format | None = None,
    *,
    user_names: Mapping[str, str] | None = None,
    item_names: Mapping[str, str] | None = None,
) -> Iterator[TableWriter]:
    """Write a table whole or not at all. `-` is standard output, and a name that ends in .gz is packed.

    In GraphML the first two columns are an edge's ends, and nodes carry the display names.
    """
    format = output_format(path, format)
    with ExitStack() as stack:
        stream: Any = sys.stdout.buffer if path == Path("-") else stack.enter_context(atomic_file(path))
        if path.suffix.lower() == ".gz":
            stream = stack.enter_context(gzip.GzipFile("", "wb", 4, stream, mtime=0))
        if format == "parquet":
            yield TableWriter(schema, stack.enter_context(closing(pq.ParquetWriter(stream, schema))))
        elif format == "graphml":
            yield TableWriter(schema, _GraphML(stream, schema, user_names or {}, item_names or {}))
            stream.write(b"</graph>\n</graphml>\n")
        else:
            yield TableWriter(schema, _Csv(stream, schema))
        stream.flush()


class _Csv:
    def __init__(self, stream: BinaryIO, schema: pa.Schema) -> None:
        self._stream = stream
        stream.write(",".join(schema.names).encode() + b"\n")

    def write(self, batch: pa.RecordBatch) -> None:
        parts: list[Any] = []
        for column in batch.columns:
            parts += [_cells(column, csv_cells).fill_null(""), ","]
        _write_texts(self._stream, joined(*parts[:-1], "\n"))


class _GraphML:
    """Writes rows as edges, and declares each node before its first edge.

    A user and an item may share an id, so a graph of ratings prefixes node ids with `user:` and `item:`, and
    holds the plain id as data.
    """

    def __init__(
        self,
        stream: BinaryIO,
        schema: pa.Schema,
        user_names: Mapping[str, str],
        item_names: Mapping[str, str],
    ) -> None:
        self._stream = stream
        # For each end of an edge: the kind of its nodes, those that are declared so far, and their names.
        users: tuple[str, set[str], Mapping[str, str]] = ("", set(), user_names)
        self._ends = [users, users]
        keys = [("node", "name", "string")]
        if tuple(schema.names[:2]) == RATINGS.ends:
            self._ends = [("user", set(), user_names), ("item", set(), item_names)]
            keys += [("node", "kind", "string"), ("node", "label", "string")]
        keys += [("edge", field.name, _graphml_type(field.type)) for field in list(schema)[2:]]
        lines = [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
        ]
        lines += [
            f'<key id="{key}" for="{on}" attr.name="{key}" attr.type="{type_}"/>' for on, key, type_ in keys
        ]
        stream.write("\n".join([*lines, '<graph edgedefault="directed">\n']).encode())

    def write(self, batch: pa.RecordBatch) -> None:
        ends = []
        for column, (kind, declared, names) in zip(batch.columns, self._ends, strict=False):
            new = [id_ for id_ in column.unique().to_pylist() if id_ not in declared]
            declared.update(new)
            prefix = kind and kind + ":"
            ids = _xml(pa.array(new, pa.string()))
            labels = _xml(pa.array([names.get(id_) for id_ in new], pa.string()))
            plain_id = joined(f'<data key="kind">{kind}</data>', _data("label", ids)) if kind else ""
            _write_texts(
                self._stream,
                joined(f'<node id="{prefix}', ids, '">', plain_id, _data("name", labels), "</node>\n"),
            )
            ends.append(joined(prefix, _xml(column)))
        data = [_data(name, _cells(batch[name], _xml)) for name in batch.schema.names[2:]]
        _write_texts(
            self._stream, joined('<edge source="', ends[0], '" target="', ends[1], '">', *data, "</edge>\n")
        )


def _graphml_type(type_: pa.DataType) -> str:
    if pa.types.is_floating(type_):
        return "double"
    return "long" if pa.types.is_integer(type_) else "boolean" if pa.types.is_boolean(type_) else "string"


def _data(key: str, texts: pa.Array) -> pa.Array:
    return joined(f'<data key="{key}">', texts, "</data>").fill_null("")


def _xml(texts: pa.Array) -> pa.Array:
    refused = texts.filter(pc.match_substring_regex(texts, _NOT_IN_XML))
    if len(refused):
        raise InputError(
            f"XML cannot hold the control character in {quoted(refused[0].as_py())}. Write CSV or Parquet."
        )
    for char, escape in _XML_ESCAPES.items():
        texts = pc.replace_substring(texts, char, escape)
    return texts


def _typed(column: Any, type_: pa.DataType) -> Any:
    if type_ == _TIMESTAMP:
        column = column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column)
        if not pa.types.is_timestamp(column.type):
            seconds = np.asarray(column.cast(pa.float64()))
            column = pa.array(np.rint(seconds * 1e6), from_pandas=True).cast(pa.int64(), safe=False)
    if isinstance(column, list | tuple):
        return pa.array(column, type_)
    return (column if isinstance(column, pa.Array | pa.ChunkedArray) else pa.array(column)).cast(type_)


def _cells(column: pa.Array, escape: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """A column as text. Ids and values repeat, so each distinct one is spelled once."""
    if pa.types.is_list(column.type):
        return escape(_json_arrays(column))
    coded = column.dictionary_encode()
    if column.type == _TIMESTAMP:
        spelled = coded.dictionary.cast(pa.timestamp("us")).cast(pa.large_string())
        spelled = pc.replace_substring(pc.replace_substring(spelled, ".000000", ""), " ", "T")
        return joined(spelled, "Z").take(coded.indices)
    texts = coded.dictionary.cast(pa.large_string())
    is_text = pa.types.is_string(column.type) or pa.types.is_large_string(column.type)
    return (escape(texts) if is_text else texts).take(coded.indices)


def _json_arrays(lists: pa.Array) -> pa.Array:
    coded = lists.flatten().dictionary_encode()
    texts = pc.replace_substring(pc.replace_substring(coded.dictionary, "\\", "\\\\"), '"', '\\"')
    if pc.any(pc.match_substring_regex(texts, r"[\x00-\x1f]")).as_py():
        for code in range(32):
            texts = pc.replace_substring(texts, chr(code), f"\\u{code:04x}")
    offsets = np.concatenate([[0], np.cumsum(pc.list_value_length(lists).fill_null(0))])
    members = pa.LargeListArray.from_arrays(offsets, joined('"', texts, '"').take(coded.indices))
    return joined("[", pc.binary_join(members, pa.scalar(",", pa.large_string())), "]")


def _write_texts(stream: BinaryIO, texts: pa.Array) -> None:
    """Write a `large_string` array's texts end to end, which is how its buffer already holds them."""
    if len(texts):
        _, offsets, data = texts.buffers()
        start, end = np.frombuffer(offsets, np.int64)[[texts.offset, texts.offset + len(texts)]]
        stream.write(data[start:end])

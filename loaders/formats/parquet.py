"""Parquet: one file, or a folder of parts whose own folders' names may hold columns, as in Hive."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import takewhile
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.formats.frames import grid_of_table
from trusthop.loaders.grid import Grid, check_width
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.opening.inputs import InputFile, open_input
from trusthop.loaders.wording import shortened


def is_parquet(data: bytes) -> bool:
    # A text file may start with the id PAR1; in Parquet a page header or the footer follows.
    return data.startswith((b"PAR1\x15", b"PAR1\0")) or (
        data.startswith(b"PAR1") and data.endswith(b"\0PAR1")
    )


def read_parquet(file: InputFile) -> Grid:
    with _damage(file.name):
        return grid_of_table(_table(file), file.name, "parquet")


def read_parquet_folder(folder: Path, spec: TableSpec) -> Grid:
    name, tables = shortened(str(folder), 300), []
    if (folder / "_delta_log").exists():
        raise InputError(f"{name} is a Delta table, whose parts include deleted rows. Export it as Parquet.")
    with _damage(name):
        for path in sorted(filter(Path.is_file, folder.rglob("*"))):
            if any(
                part.startswith((".", "_")) and "=" not in part for part in path.relative_to(folder).parts
            ):
                continue
            if not is_parquet((file := open_input(path, spec.kind)).data):
                raise InputError(f"{name} is a folder, and {file.name} is no Parquet. Name one file in it.")
            table = _table(file)
            for key, cell in folder_cells(path).items():
                table = (
                    table
                    if key in table.schema.names
                    else table.append_column(key, pa.repeat(cell, len(table)))
                )
            tables.append(table)
        if not tables:
            raise InputError(f"{name} is a folder with no Parquet files. Give the name of a file.")
        return grid_of_table(pa.concat_tables(tables, promote_options="permissive"), name, "parquet")


def folder_cells(path: Path) -> dict[str, str]:
    """The columns that the nearest folders' names hold.

    >>> folder_cells(Path("ties/sign=-1/topic=a%20b/part-0.parquet"))
    {'sign': '-1', 'topic': 'a b'}
    """
    named = [name.split("=", 1) for name in takewhile(lambda name: "=" in name[1:], path.parts[-2::-1])]
    return {
        unquote(key): unquote(cell).replace("__HIVE_DEFAULT_PARTITION__", "") for key, cell in named[::-1]
    }


@contextmanager
def _damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{name} is a damaged or cut-off Parquet file ({shortened(str(error), 100)})."
        ) from error


def _table(file: InputFile) -> pa.Table:
    import pyarrow.parquet as pq

    # Arrow's threads may drop their input after they return. If Python owns it and is exiting by then,
    # the process aborts, so they get a copy in Arrow's own memory.
    data = pa.allocate_buffer(len(file.data))
    memoryview(data).cast("B")[:] = file.data
    metadata = pq.read_metadata(pa.BufferReader(data))
    check_width(file.name, metadata.num_columns)
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    values = sum(group.column(at).num_values for group in groups for at in range(metadata.num_columns))
    file.check_size(max(4 * values, sum(group.total_byte_size for group in groups)))
    # Text is read as dictionaries, since one long value spelled out in many rows could fill the memory.
    leaves = [metadata.schema.column(at).path for at in range(metadata.num_columns)]
    # In nanoseconds, the default for Spark's times, the year 9999 would overflow.
    return pq.ParquetFile(
        pa.BufferReader(data), read_dictionary=leaves, coerce_int96_timestamp_unit="us"
    ).read()

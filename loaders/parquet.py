"""A Parquet file. Its columns keep their types until each has a role."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from trusthop.errors import InputError
from trusthop.loaders import sources
from trusthop.loaders.grid import Grid, check_width
from trusthop.loaders.wording import printable


def is_parquet(data: bytes) -> bool:
    # A text file may start with the id PAR1; in Parquet a page header or the footer follows.
    return data.startswith((b"PAR1\x15", b"PAR1\0")) or (
        data.startswith(b"PAR1") and data.endswith(b"\0PAR1")
    )


def read_parquet(source: sources.Source) -> Grid:
    try:
        data = sources.arrow_copy(source.data)
        schema = pq.read_schema(pa.BufferReader(data))
        names = schema.names
        check_width(source.name, len(names))
        # Repeated text stays coded, or one long value in many rows could fill the memory.
        flat = [field.name for field in schema if not field.type.num_fields]
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat)
        about = file.metadata
        stored = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
        if max(stored, about.num_rows * about.num_columns * 4) > sources.MAX_UNPACKED_BYTES:
            raise sources.too_large(source.name)
        table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(
            f"{source.name} is a damaged or cut-off Parquet file ({printable(str(error), 100)})."
        ) from error
    table = table.select([at for at, name in enumerate(names) if not name.startswith("__index_level_")])
    unnamed = table.column_names == [str(place) for place in range(table.num_columns)]
    header = None if unnamed else table.column_names
    return Grid(
        source.name, {"format": "parquet"}, header, table.columns, np.arange(1, len(table) + 1), "row"
    )

"""The columns that only describe a row, such as a display name. `schema` declares them as details.

What cannot be used in one gets a warning, and the row is read without it.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from trusthop.errors import InputError
from trusthop.loaders.cells import cell_text, is_missing, unmarked
from trusthop.loaders.columns.dates import UnreadTimesError, read_times
from trusthop.loaders.columns.exports import text_column
from trusthop.loaders.columns.nesting import members
from trusthop.loaders.columns.roles import Roles
from trusthop.loaders.columns.values import Floats, encode, to_numbers
from trusthop.loaders.columns.words import NO, YES
from trusthop.loaders.grid import NULL_ATTRIBUTE, Grid
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.wording import quoted
from trusthop.schema import MOST_WORDS, TIME, Field
from trusthop.snapshot.columns import ARROW_TYPES
from trusthop.wording import counted

_Rows = NDArray[np.int64]


def read_details(
    grid: Grid, roles: Roles, rows: _Rows, spec: TableSpec, times: Floats | None = None
) -> dict[str, Any]:
    """The details that some of these rows have, as the columns of a frame.

    `times` are the rows' own times, which were read earlier since they decide between repeats.
    """
    columns = {
        field.name: times if field is TIME else _column(grid, roles[field.name], field, rows, spec)
        for field in spec.kind.details
        if field.name in roles and len(rows)
    }
    return {name: column for name, column in columns.items() if not np.all(pd.isna(column))}


def _column(grid: Grid, place: int, field: Field, rows: _Rows, spec: TableSpec) -> Any:
    match field.type:
        case "text":
            return pd.arrays.ArrowExtensionArray(_texts(grid, place, field, rows))
        case "words" | "switch":
            return pd.arrays.ArrowExtensionArray(_parsed(grid, place, field).take(rows))
        case "number":
            return _numbers(grid, place, field, rows, spec)
        case "time":
            try:
                return read_times(grid, place, field, spec)[rows]
            except UnreadTimesError as error:
                return grid.warnings.append(str(error))


def _texts(grid: Grid, place: int, field: Field, rows: _Rows) -> pa.Array:
    column = text_column(grid, place)
    texts = column.texts
    # No stored text may hold a NUL, and the mark of each `Flaw` starts with one.
    if pc.any(pc.match_substring(texts, "\0")).as_py():
        texts = pa.array([unmarked(text).replace("\0", "") for text in texts.to_pylist()], texts.type)
    codes = column.codes[rows]
    if count := int((pc.utf8_length(texts).to_numpy() > field.limit)[codes].sum()):
        grid.warnings.append(
            f"{grid.name}: {grid.label(place)} has more than {field.limit:,} characters in "
            f"{counted(count, 'row')}. The {field.name} was cut there."
        )
        texts = pc.utf8_slice_codeunits(texts, 0, field.limit)
    empty = pa.array(["", NULL_ATTRIBUTE] if grid.is_graph else [""], texts.type)
    return pc.if_else(pc.is_in(texts, empty), None, texts).take(codes)


def _parsed(grid: Grid, place: int, field: Field) -> pa.Array:
    """Lists of words, from a list or a cell such as `Action|Drama`; or switches."""
    column, where = grid.columns[place], f"{grid.name}: {grid.label(place)}"
    is_nested = pa.types.is_nested(column.type)
    coded = (
        encode(pa.array(map(cell_text, column.to_pylist()), pa.string()))
        if is_nested
        else text_column(grid, place)
    )
    if field.type == "switch":
        if odd := sorted({*coded.words()} - YES - NO - {"nan", "null"}):
            raise InputError(f"{where} holds {quoted(odd[0], 40)}, which is neither true nor false.")
        return pa.array([word in YES if word else None for word in coded.words()], pa.bool_()).take(
            coded.codes
        )
    texts = coded.texts.to_pylist()
    separator = next((each for each in "|;" if any(each in text for text in texts)), ",")
    lists = [
        [re.sub(r"[\0-\x1f]", " ", unmarked(word)) for word in members(text, separator) if word]
        for text in texts
    ]
    cut = [[*dict.fromkeys(word[: field.limit] for word in words)][:MOST_WORDS] for words in lists]
    if any({*words} != {*kept} for words, kept in zip(lists, cut, strict=True)):
        grid.warnings.append(
            f"{where} was cut to {MOST_WORDS} {field.name} of {field.limit} characters each."
        )
    return pa.array([words or None for words in cut], ARROW_TYPES["words"]).take(coded.codes)


def _numbers(grid: Grid, place: int, field: Field, rows: _Rows, spec: TableSpec) -> Floats:
    numbers = to_numbers(grid.columns[place], spec.options.decimal)[rows]
    numbers[np.abs(numbers) > field.limit] = np.nan
    unread = encode(grid.columns[place].take(rows[np.isnan(numbers)]))
    is_given = np.array([not is_missing(text) for text in unread.texts.to_pylist()], np.bool_)
    if count := int(is_given[unread.codes].sum()):
        grid.warnings.append(
            f"{grid.name}: {grid.label(place)} holds no number from {-field.limit:g} to {field.limit:g} in "
            f"{counted(count, 'row')}. Those were read with no {field.name}."
        )
    return numbers

"""Cells that hold more than one value: the fields of an object become columns, and a list becomes rows."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.loaders.cells import MAX_NESTING, PADDING, Flaw, cell_text, is_missing, literal_value, unmarked
from trusthop.loaders.columns.exports import is_export
from trusthop.loaders.columns.names import parts_of
from trusthop.loaders.columns.roles import Roles
from trusthop.loaders.columns.values import CodedColumn, encode
from trusthop.loaders.grid import MAX_COLUMNS, Grid
from trusthop.loaders.kinds import RATINGS, TIES, TableSpec
from trusthop.loaders.wording import quoted

_MOST_FIELDS = 50
_BRACKETS = r"(?s)^(\[.*\]|\{.*\}|c?\(.*\))$"
# A tuple is not, since it may be one id of several parts.
_PLAINLY_A_LIST = r"""^[\[{]['"\]]|^\0.\[|^(\0.)?[\[{c].*,"""
_THOUSANDS = re.compile(r"\d{1,3}([, ]\d{3})+")
_PLURAL = re.compile(
    r"(friend|follow(er|ee|ing)?|contact|neighbou?r|trust|target|id|item|movie|product)s|following|list"
)


def unpack_objects(grid: Grid) -> None:
    """Add a column such as `meta.status` for each nested field, after the others so that none moves."""
    place = 0
    while grid.header and place < len(grid.columns) < MAX_COLUMNS:
        name = grid.header[place]
        if name.count(".") < MAX_NESTING and (fields := _fields(grid, place)) is not None:
            grid.unpacked.add(place)
            grid.header = grid.header + [f"{name}.{key}".lstrip(".") for key in fields]
            grid.columns = grid.columns + list(fields.values())
        place += 1


def _fields(grid: Grid, place: int) -> dict[str, Any] | None:
    """A column for each field of the objects in a column, or None if it holds no objects."""
    column = grid.columns[place]
    if pa.types.is_struct(column.type):
        return dict(zip(column.type.names, column.flatten(), strict=True))
    cells = [cell for cell in grid.sample(place) if not is_missing(cell)]
    if is_export(grid) or not cells or not all(unmarked(cell).startswith("{") for cell in cells):
        return None
    if not isinstance(literal_value(cells[0]), Mapping):
        return None
    coded = encode(column)
    values = [literal_value(text) for text in coded.texts.to_pylist()]
    for text, value in zip(coded.texts.to_pylist(), values, strict=True):
        if not isinstance(value, Mapping) and not is_missing(text):
            shown = quoted(unmarked(text), 40)
            grid.warnings.append(
                f"{grid.name}: {shown} in {grid.label(place)} is no object, and was ignored."
            )
            break
    objects = [value if isinstance(value, Mapping) else {} for value in values]
    keys = list(dict.fromkeys(key for fields in objects for key in fields))
    if len(keys) > _MOST_FIELDS:
        return None
    texts = {cell_text(key): [cell_text(fields.get(key)) for fields in objects] for key in keys}
    return {
        key: _column(CodedColumn(coded.codes, pa.array(cells, pa.large_string())))
        for key, cells in texts.items()
    }


def find_lists(grid: Grid, roles: Roles, spec: TableSpec) -> tuple[int, pa.Array] | None:
    """The column of ids that holds lists, if one does, and each row's list."""
    if spec.options.lists is False or spec.kind not in (TIES, RATINGS) or not len(grid) or grid.is_graph:
        return None
    first, second = (roles[role] for role in spec.kind.roles[:2])
    for place, other in [(second, first), (first, second)][: 2 if spec.kind is TIES else 1]:
        column = grid.columns[place]
        if pa.types.is_list(column.type) or pa.types.is_large_list(column.type):
            return place, column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column
        if (separator := _list_separator(grid, place, other, spec)) is not None:
            coded = encode(column)
            lists = [members(text, separator) for text in coded.texts.to_pylist()]
            return place, pa.array(lists, pa.large_list(pa.large_string())).take(coded.codes)
    return None


def one_row_each(grid: Grid, roles: Roles, place: int, lists: pa.Array) -> Grid:
    """The grid with a row for each member of each list. Columns with no role are left empty."""
    kept = {at: _column(encode(grid.columns[at])) for at in roles.values() if at != place}
    slim = replace(grid, columns=[kept.get(at, pa.nulls(len(grid))) for at in range(len(grid.columns))])
    rows = slim.taken(np.repeat(np.arange(len(grid)), pc.list_value_length(lists).fill_null(0)))
    rows.columns[place], rows.may_start_with_header = lists.flatten(), False
    return rows


def _list_separator(grid: Grid, place: int, other: int, spec: TableSpec) -> str | None:
    """What stands between the members of a column's lists, or None if its cells are plain ids.

    `Lee, Ann` may be one id. So a list needs brackets, a column name such as `friends`, or members who are
    users of the file.
    """
    cells = [cell.strip() for cell in grid.sample(place) if not is_missing(cell)]
    owners = grid.sample(other)
    if is_export(grid) and not spec.options.lists:
        return None
    is_plural = spec.options.lists or any(map(_PLURAL.fullmatch, parts_of(grid.names[place])[-1:]))
    in_brackets = [cell for cell in cells if re.match(_BRACKETS, unmarked(cell))]
    are_lists = len(in_brackets) * 2 > len(cells) and not any(re.match(_BRACKETS, cell) for cell in owners)
    if are_lists and (is_plural or any(re.search(_PLAINLY_A_LIST, cell) for cell in in_brackets)):
        return ","
    for separator in ",;| ":
        several = [
            cell
            for cell in cells
            if len(members(cell, separator)) > 1 and not re.match(_BRACKETS, unmarked(cell))
        ]
        if not several or (any(separator in cell for cell in owners) and not spec.options.lists):
            continue
        parts = [member for cell in several for member in members(cell, separator)]
        are_numbers = all(map(str.isdecimal, parts + owners)) and not all(map(_THOUSANDS.fullmatch, several))
        if spec.options.lists or (is_plural and separator != " ") or (are_numbers and spec.kind is TIES):
            return separator
        if spec.kind is TIES:
            known = pc.is_in(pa.array(parts, pa.large_string()), encode(grid.columns[other]).texts)
            if known.true_count * 2 >= len(parts) + (separator == " "):
                return separator
        if separator != " " and max(cell.count(separator) for cell in several) > 1 and spec.kind is TIES:
            grid.warnings.append(
                f"{grid.name}: {quoted(several[0], 40)} was read as one id. "
                f"If it is a list, pass {spec.spell('--lists')}."
            )
            break
    return None


def members(text: str, separator: str) -> list[str]:
    if is_missing(text := text.strip()):
        return []
    if re.match(_BRACKETS, unmarked(text)):
        if isinstance(listed := literal_value(text), list | tuple | set):
            return [
                cell_text(member) for member in (sorted(listed, key=str) if type(listed) is set else listed)
            ]
        if text.startswith(Flaw.NESTED.mark):
            return [text]
        text = text.removeprefix("c")[1:-1]
        separator = separator if separator in text or "'" not in text else " "
        return [part for member in text.split(separator) if (part := member.strip(PADDING + "\n'\""))]
    return [part for member in text.split(separator) if (part := member.strip(PADDING))]


def _column(coded: CodedColumn) -> pa.Array:
    """An Arrow dictionary, since one long value spelled out in many rows could fill the memory."""
    distinct = coded.rewritten(coded.texts[:])
    return pa.DictionaryArray.from_arrays(distinct.codes, distinct.texts)

"""One sheet of an .xlsx workbook, with each cell as the text that its owner sees."""

import datetime
import html
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import count, islice
from typing import Any

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import PADDING, Flaw, float_text
from trusthop.loaders.columns.names import names_the_ids
from trusthop.loaders.grid import SAMPLE_ROWS, Grid, check_width, columns_of
from trusthop.loaders.kinds import KINDS, TableSpec, hinted_at
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.text.headers import LeadingRow, find_start, trimmed
from trusthop.loaders.text.records import COMMENT_SIGNS, is_plain_comment
from trusthop.loaders.wording import shortened

# A spreadsheet keeps 15 digits of a number.
_EXACT_BELOW = 1e15
_FORMULA = re.compile(r'<c r="([A-Z]+)(\d+)"([^>]*)><f[^>]*>([^<]*)(?:</f>)?(?:<v>([^<]*))?')


def read_workbook(file: InputFile, spec: TableSpec) -> Grid:
    # Importing it takes longer than reading most text files.
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
            sheet, rows, cells = book[_sheet_name(book, file, spec)], {}, 0
            for number, row in _rows(sheet):
                rows[number], cells = row, cells + len(row)
                file.check_size(8 * cells)
            _heed_markup(rows, file, sheet._worksheet_path)  # type: ignore[attr-defined]
    except InputError:
        raise
    except Exception as error:  # A damaged workbook fails wherever the library first trips.
        raise InputError(
            f"{file.name} is not a sound .xlsx workbook ({shortened(str(error), 100)}). Save it again."
        ) from error
    if spec.options.comments is not False:
        rows = {number: cells for number, cells in rows.items() if not _is_comment(cells)}
    return grid_of_rows(file, "xlsx", "row", dict(sorted(rows.items())), spec)


def grid_of_rows(
    file: InputFile, format: str, unit: str, rows: dict[int, list[str]], spec: TableSpec
) -> Grid:
    """The grid of numbered rows, among which there may be a title and a header."""
    name, width = file.name, max(map(len, rows.values()), default=0)
    check_width(name, width)
    sample = [
        LeadingRow(f"{name}, {unit} {number}", cells + [""] * (width - len(cells)))
        for number, cells in islice(rows.items(), SAMPLE_ROWS)
    ]
    table_start = find_start(sample, len(rows), spec)
    body = list(rows.values())[table_start.first :]
    width = max(map(len, [trimmed(table_start.header or []), *body]))
    numbers = np.array(list(rows)[table_start.first :], np.int64)
    grid = Grid(
        name,
        format,
        table_start.header and table_start.header[:width],
        columns_of(body, width, file.check_size),
        numbers,
        unit,
    )
    grid.warnings, grid.may_start_with_header = table_start.warnings, table_start.may_start_with_header
    return grid


def _sheet_name(book: Any, file: InputFile, spec: TableSpec) -> str:
    kind = spec.kind
    shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible" or file.part]
    heads = {sheet.title: [cells for _, cells in islice(_rows(sheet), 20)] for sheet in shown}
    names = [name for name, rows in heads.items() if rows]
    # A sheet of notes has a column of sentences.
    tables = [name for name in names if sum(len(cells) > 1 for cells in heads[name]) * 2 > len(heads[name])]
    headed = [name for name in names if any(names_the_ids(cells, kind) for cells in heads[name])]
    named = [name for name in names if hinted_at(name, kind)]
    likely = [name for name in headed if name in named] or named or headed or tables
    other = {name for name in names for cells in heads[name] for some in KINDS if names_the_ids(cells, some)}
    return file.choose(names, "sheet", kind, likely, [n for n in tables if n in headed or n not in other])


def _rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    # The size that a sheet declares may be wrong, and rows past it would be dropped in silence.
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.iter_rows(), 1):
        if cells := trimmed([_text(cell) for cell in row]):
            yield number, cells


def _heed_markup(rows: dict[int, list[str]], file: InputFile, path: str) -> None:
    """Fill in merged cells, mark formulas that were never computed, and drop rows of totals.

    openpyxl gives none of that while it streams a sheet, so it is taken from the XML at `path`.
    """
    from openpyxl.utils.cell import range_boundaries

    def put(row: int, column: int, text: str) -> None:
        file.check_size(next(work) + column - len(cells := rows.setdefault(row, [])))
        cells += [""] * (column - len(cells))
        cells[column - 1] = text

    def member(name: str) -> str:
        with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            return archive.read(name).decode(errors="replace") if name in archive.namelist() else ""

    work, sheet = count(step=8), member(path)
    links = member("{0}/_rels/{2}.rels".format(*path.rpartition("/")))
    tables = "".join(member(f"xl/{table}") for table in set(re.findall(r'tables/[^"]+', links)))
    totals = {*map(int, re.findall(r'table (?=[^>]*totalsRowCount="1")[^>]*\bref="\w+:[A-Z]+(\d+)', tables))}
    # A script stores no value or 0, and asks for the formulas to be computed on opening.
    unknown = ("", "0") if re.search('fullCalcOnLoad="(1|true)"', member("xl/workbook.xml")) else ("",)
    for letters, row, attributes, formula, value in _FORMULA.findall(sheet):
        if re.match(
            rf"(SUM|SUBTOTAL|AVERAGE|COUNTA?)\((\d+,)?\$?{letters}\$?\d+:\$?{letters}\$?\d+\)$", formula
        ):
            totals.add(int(row))
        elif value in unknown and 't="str"' not in attributes:
            put(
                int(row),
                range_boundaries(letters + row)[0] or 0,
                f"{Flaw.FORMULA.mark}={html.unescape(formula)}",
            )
    last = max(rows, default=0)
    for merged in re.findall(r'mergeCell ref="(\w+:\w+)"', sheet):
        column, top, _, bottom = (each or 0 for each in range_boundaries(merged))
        for below in range(top + 1, min(bottom, last) + 1) if len(rows.get(top, ())) >= column else ():
            if below in rows:
                put(below, column, rows[top][column - 1])
    for total in totals & rows.keys():
        del rows[total]


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith(COMMENT_SIGNS) and (
        len(cells) == 1 or (is_plain_comment(cells[0]) and len(cells[0]) > 1)
    )


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return Flaw.ERROR.mark + value if cell.data_type == "e" else value.strip(PADDING + "\r\n")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        return Flaw.DATE.mark + str(value)
    text = float_text(value, _EXACT_BELOW)
    # A 7 in the format 000 shows as 007.
    return text.zfill(len(cell.number_format)) if re.fullmatch("00+", cell.number_format or "") else text

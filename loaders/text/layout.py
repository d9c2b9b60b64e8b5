"""How a delimited file is laid out, from its first lines."""

import re
from dataclasses import dataclass

from trusthop.errors import InputError
from trusthop.loaders.cells import PADDING, is_missing, is_number
from trusthop.loaders.columns.names import candidates, sounds_like_a_column
from trusthop.loaders.grid import SAMPLE_ROWS, check_width
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.headers import LeadingRow, RowShape, find_start, names_columns, trimmed
from trusthop.loaders.text.records import (
    MAX_LEADING_RECORDS,
    Record,
    is_plain_comment,
    lines_in,
    records,
    split,
)
from trusthop.loaders.text.separators import find_separator

_SEPARATOR_LINE = re.compile(rb'"?sep=([ -!#-~\t])"?[,;\t]*(?:\r\n|\r|\n)', re.IGNORECASE)


@dataclass(frozen=True)
class TextLayout:
    """The rows start at the offset `start`, on `line`, after `comments` lines of comment.

    `remarks` are those comments, which may say what kind of graph this is.
    """

    separator: str
    header: list[str] | None
    width: int
    shape: RowShape
    start: int
    line: int
    comments: int
    may_start_with_header: bool
    remarks: str
    warnings: list[str]

    def is_row(self, cells: list[str]) -> bool:
        """Whether cells are as many as a row has, with numbers where the rows have them."""
        numbers = [cells[at] for at in self.shape.numeric if at < len(cells)]
        return len(trimmed(cells)) <= self.width <= len(cells) and all(
            is_number(n) or is_missing(n) for n in numbers
        )

    def could_be_row(self, record: Record) -> bool:
        """Whether a line that starts with # or % might be data all the same."""
        return _could_be_row(record, self.shape)


def find_layout(file: InputFile, spec: TableSpec) -> TextLayout:
    data, comments = file.data, spec.options.comments is not False
    declared = _SEPARATOR_LINE.match(data)
    start, line = (declared.end(), 2) if declared else (0, 1)
    separator = spec.options.separator or (
        declared[1].decode() if declared else find_separator(data, start, comments)
    )
    plain, commented = _first_records(file, separator, comments, start, line)
    if not plain:
        # Every line starts with # or %, so that may be part of the ids.
        plain = [record for record in commented if not is_plain_comment(record.text)]
        commented = [record for record in commented if is_plain_comment(record.text)]
    if not plain and len(commented) == MAX_LEADING_RECORDS:
        raise InputError(f"{file.name} has only comments in its first {MAX_LEADING_RECORDS:,} lines.")
    if not plain:
        raise InputError(f"{file.name} is empty{', but for comments' if commented else ''}.")
    rows = [LeadingRow(f"{file.name}, line {record.line}", _cells(record, separator)) for record in plain]
    check_width(file.name, max(len(trimmed(row.cells)) for row in rows[:3]))
    total = (
        len(plain) if len(plain) < SAMPLE_ROWS else data.count(b"\n") + (data[-1:] != b"\n") - len(commented)
    )
    table_start = find_start(rows, total, spec)
    header = table_start.header
    if table_start.first:
        before = plain[table_start.first - 1]
        start, line = before.end, before.line + lines_in(before)
    body = plain[table_start.first :] or [
        r for r in commented if r.start >= start and not is_plain_comment(r.text)
    ]
    shape = RowShape([record.cells for record in body if record.cells])
    if body:
        first = body[0]
        leading = [record for record in commented if start <= record.start < first.start]
        if header is None and spec.options.header is not False:
            for record in reversed(leading[-5:]):
                if header := _commented_header(record, separator, shape, spec):
                    leading = [later for later in leading if later.start > record.start]
                    break
        first = next((record for record in leading if _could_be_row(record, shape)), first)
        start, line = first.start, first.line
    if header is not None:
        # R's write.table gives its row numbers no name.
        if len(header) == shape.length - 1 and all(row[0] == str(at) for at, row in enumerate(shape.rows, 1)):
            header = ["", *header] if data[body[0].start] == ord('"') else header
        header = (header + [""] * shape.width)[: max(len(trimmed(header)), min(len(header), shape.width))]
    width = shape.width if header is None else len(header)
    check_width(file.name, width)
    skipped = sum(record.start < start for record in commented)
    may_start_with_header = table_start.may_start_with_header and header is None
    remarks = "\n".join(record.text for record in commented if record.start < start)
    return TextLayout(
        separator,
        header,
        width,
        shape,
        start,
        line,
        skipped,
        may_start_with_header,
        remarks,
        table_start.warnings,
    )


def _first_records(
    file: InputFile, separator: str, comments: bool, start: int, line: int
) -> tuple[list[Record], list[Record]]:
    """A sample of the records that do not start as comments, and those among them that do."""
    plain: list[Record] = []
    commented: list[Record] = []
    for record in records(file.data, separator, comments, start, line):
        (commented if comments and record.starts_as_comment else plain).append(record)
        if len(plain) == SAMPLE_ROWS:
            break
    return plain, commented


def _cells(record: Record, separator: str) -> list[str]:
    if record.cells is None:
        return [record.text]
    if separator != SPACES or any(char.isdigit() for char in record.text):
        return record.cells
    # In a header, `user id` is one name.
    joined = split(re.sub(r"(?i)\b(user|item|movie|product|friend) (id)\b", r"\1_\2", record.text), SPACES)
    return joined if joined and '"' not in record.text else record.cells


def _could_be_row(record: Record, shape: RowShape) -> bool:
    if record.cells is None or is_plain_comment(record.text):
        return False
    # The # or % makes the first cell no number, so a number stands in for it.
    return shape.fits(["0", *record.cells[1:]])


def _commented_header(record: Record, separator: str, shape: RowShape, spec: TableSpec) -> list[str] | None:
    """The header in `# source target weight`, as NumPy and SNAP write it, or in `#,user,item,rating`."""
    bare = re.sub(r"(?i)^(columns|format|fields):\s*", "", record.text.lstrip("#%" + PADDING))
    readings = [split(bare, separator), record.cells, split(bare, ","), split(bare, SPACES)]
    for cells in readings:
        if cells and len(trimmed(cells)) == shape.width and _is_no_sentence(cells, spec):
            return cells
    return None


def _is_no_sentence(cells: list[str], spec: TableSpec) -> bool:
    """Whether words name columns. `# item per user` has a header's words, and as many as a row has cells."""
    if not names_columns(cells, spec):
        return False
    if any(len(places) > 1 for places in candidates(cells, spec.kind).values()):
        return False
    familiar = all(sounds_like_a_column(cell) for cell in cells)
    return familiar or names_columns(cells[:2], spec) or not all(cell.isalpha() for cell in cells)

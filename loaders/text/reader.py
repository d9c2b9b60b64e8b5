"""A delimited file to a grid: every row with its line, and every line that is no row with its cause."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw, is_number, unmarked
from trusthop.loaders.grid import BadRow, Grid
from trusthop.loaders.kinds import TIES, TableSpec
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.headers import names_columns
from trusthop.loaders.text.layout import TextLayout, find_layout
from trusthop.loaders.text.separators import NAMES
from trusthop.loaders.text.splitting import ANY_COMMENT, PLAIN_COMMENT, SplitLines, split_lines
from trusthop.loaders.wording import quoted
from trusthop.wording import counted

# How KONECT and SNAP say in their first comments that a graph is undirected.
_UNDIRECTED = re.compile(
    r"(?im)^[#%\s]*(sym\b|(\w+ ?[:=] *|an )?undirected\b(?! ?[:=] *(false|no|0))"
    r"|directed ?[:=] *(false|no|0)\b)"
)


def read_text(file: InputFile, spec: TableSpec) -> Grid:
    layout = find_layout(file, spec)
    stated, warnings = spec.options.comments, [*layout.warnings]
    split = split_lines(file.data, layout, None if stated is False else ANY_COMMENT)
    if stated is None and _signs_start_ids(file.name, split, layout, spec, warnings):
        split = split_lines(file.data, layout, PLAIN_COMMENT)

    filled = split.have_text()
    short = filled & (split.lengths < layout.width)
    # Spreadsheets drop empty cells at the end of a row; between spaces, any cell may be the missing one.
    may_be_short = layout.header is not None and layout.separator != SPACES
    ragged = split.have_text(layout.width) | (short & (split.lengths < 2) if may_be_short else short)
    if (padded := short & ~ragged).any():
        warnings.append(
            f"{file.name}: the last columns were taken as empty in {counted(int(padded.sum()), 'line')} "
            f"with fewer cells than the header, from line {layout.line + int(padded.argmax())} on."
        )
    strays = [r for r in split.irregular if any(cell.startswith(Flaw.QUOTE.mark) for cell in r.cells or [])]
    if strays:
        warnings.append(
            f"{file.name}, line {strays[0].line}: a quote opens a cell and does not close it. "
            "This line and any like it were each read as one row."
        )
    if spec.kind is TIES and re.match(r"%\s*bip\b", layout.remarks):
        warnings.append(
            f"{file.name} says that it joins two kinds of node, such as users and items: "
            f"see {spec.spell('--ratings')}."
        )

    lines, record_on = np.flatnonzero(filled & ~ragged), split.record
    return Grid(
        file.name,
        "text",
        layout.header,
        split.columns(lines, layout.width),
        lines + layout.line,
        separator=layout.separator,
        comments=layout.comments + len(split.comments),
        line_of=lambda row: record_on(int(lines[row])).text,
        bad=_bad_rows(split, np.flatnonzero(ragged).tolist(), layout, spec),
        warnings=warnings,
        may_start_with_header=layout.may_start_with_header,
        undirected=_UNDIRECTED.search(layout.remarks) is not None,
        is_dynamic=re.match(r"%\s*\w+\s+dynamic\b", layout.remarks) is not None,
    )


def _bad_rows(split: SplitLines, ragged: list[int], layout: TextLayout, spec: TableSpec) -> list[BadRow]:
    """The lines with a quote that is never closed, and those with too many or too few cells."""
    bad = [
        BadRow(record.line, "a quote opens a cell and does not close it.", record.text)
        for record in split.irregular
        if record.cells is None
    ]
    # Without --skip-bad the first is named, and the others are only counted.
    named = len(ragged) if spec.options.skip_bad else 1
    for record in map(split.record, ragged[:named]):
        bad.append(BadRow(record.line, _ragged(record.cells or [], layout), unmarked(record.text)))
    return bad + [BadRow(layout.line + line, "", "") for line in ragged[named:]]


def _signs_start_ids(
    name: str, split: SplitLines, layout: TextLayout, spec: TableSpec, warnings: list[str]
) -> bool:
    """Whether lines such as `#python,ann,1` are data. They may as well be rows that were commented out."""
    commented = (split.record(line) for line in split.comments.tolist())
    suspects = (r for r in commented if layout.could_be_row(r) and not names_columns(r.cells or [], spec))
    if not any(cell.as_py() for cell in split.cells[:1000]):
        return next(suspects, None) is not None
    ids = {record.cells[0]: record for record in suspects if record.cells}
    if not ids:
        return False
    if any(_among(list(ids), split.cells)):
        return True
    bare = [id_[1:] for id_ in ids]
    for id_, known in zip(ids, _among(bare, split.cells), strict=True):
        if not known and not (0 in layout.shape.numeric and is_number(id_[1:])):
            raise InputError(
                f"{name}, line {ids[id_].line}: cannot tell whether {quoted(ids[id_].text)} is a comment "
                f"or a row whose id starts with {id_[0]}. "
                f"Pass {spec.spell('--comments')} or {spec.spell('--no-comments')}, or quote the id."
            )
    first = min(ids.values())
    warnings.append(
        f"{name}, line {first.line}: {quoted(first.text)} and any like it were taken for comments. "
        f"If they are rows, pass {spec.spell('--no-comments')}."
    )
    return False


def _among(texts: list[str], cells: pa.Array) -> list[bool]:
    found = set(cells.filter(pc.is_in(cells, pa.array(texts, cells.type))).unique().to_pylist())
    return [text in found for text in texts]


def _ragged(cells: list[str], layout: TextLayout) -> str:
    others = "the other lines have" if layout.header is None else "the header has"
    separator = NAMES.get(layout.separator, quoted(layout.separator))
    cause = (
        f"split at {separator}, the line has {counted(len(cells), 'column')}, but {others} {layout.width}."
    )
    if layout.separator == "," and abs(len(cells) - layout.width) == 1 and max(len(cells), layout.width) > 3:
        return cause + " A cell that holds a comma, a decimal comma too, must be in quotes."
    return cause

"""Files that Trusthop wrote, known by their headers. They must load back as they were, with no guessing."""

from trusthop.loaders.columns.values import CodedColumn, encode
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import COUNT, KINDS, RATINGS, TIES, TableKind
from trusthop.loaders.writing.escaping import without_apostrophes


def is_export(grid: Grid) -> bool:
    """Whether these are exported ties or ratings, in which no cell is a list or an object."""
    has_header = is_exported_log(grid) or any(_has_own_header(grid, k, k.value) for k in (TIES, RATINGS))
    return has_header and grid.format in ("text", "parquet", "graphml")


def is_exported_log(grid: Grid) -> bool:
    """Whether these are exported counts of interactions."""
    return _has_own_header(grid, RATINGS, COUNT)


def _has_own_header(grid: Grid, kind: TableKind, value: str | None) -> bool:
    return grid.names[:3] == [*kind.ids, value] and set(grid.names[3:]) <= set(kind.roles[3:])


def text_column(grid: Grid, place: int) -> CodedColumn:
    """A column of ids or other text, less the apostrophes that Trusthop's own CSV puts before formulas."""
    column = encode(grid.columns[place])
    if grid.format == "text" and any((grid.header or [])[:2] == [*kind.roles[:2]] for kind in KINDS):
        return column.rewritten(without_apostrophes(column.texts))
    return column

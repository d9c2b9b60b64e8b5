"""Text whose lines are not the rows of a table: adjacency lists, NetworkX's edge lists, and lists of ids."""

import re
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import PADDING, is_number, is_time, literal_value
from trusthop.loaders.columns.names import candidates
from trusthop.loaders.grid import SAMPLE_ROWS, BadRow, Grid, columns_of
from trusthop.loaders.kinds import TIES, USERS, TableSpec
from trusthop.loaders.opening.inputs import InputFile, unread_format
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.headers import names_columns, trimmed
from trusthop.loaders.text.records import is_plain_comment, records, split, starts_as_comment
from trusthop.loaders.text.separators import find_separator

# Two ends and a dictionary of attributes. The second pattern allows spaces in the ends.
_EDGES = [
    re.compile(r"""\s*([^\s"]+) +([^\s"]+) +(\{(?:['"].*)?\})\s*"""),
    re.compile(r"""([^\t,;|"{]+)[\t,;|]([^\t,;|"{]+)[\t,;|](\{(?:'.*)?\})\s*"""),
]


def read_adjacency(file: InputFile, spec: TableSpec) -> Grid | None:
    """The grid of an adjacency list or of an edge list with attributes; None for a plain table."""
    if spec.kind is not TIES:
        return None
    head = file.data[: 1 << 18].decode(errors="ignore")
    lines = [line for line in head.splitlines()[:SAMPLE_ROWS] if line.strip()]
    plain = [line for line in lines if not starts_as_comment(line)]
    if _is_lgl(file.name, lines, plain):
        raise unread_format(file.name, "an LGL graph")
    for edge in _EDGES if plain else ():
        if edge.fullmatch(plain[0]):
            return _edge_list(file, edge)
    options = spec.options
    # NetworkX starts its adjacency lists with three comments, the second of which is the time in GMT.
    is_declared = re.match(r"#.*\n# GMT .*\n#", head) or ".adjlist" in file.name
    has_colons = all(re.match(r"[^\s:,;]+:(\s|$)", line) for line in plain)
    is_list = bool(is_declared or has_colons) if options.lists is None else options.lists
    if not plain or (not is_list and (options.lists is False or spec.chosen or options.header)):
        return None
    separator = options.separator or (SPACES if has_colons else find_separator(file.data, 0, True))
    rows = [_cells(line, separator) for line in plain]
    if any(names_columns(row, spec) for row in rows[:20]):
        return None
    # In a table of two columns the lists are inside the cells.
    is_table = (
        not has_colons
        and all(len(row) <= 2 for row in rows)
        and any(re.search("[,;| ]", "".join(row)) for row in rows)
    )
    if is_list and not is_table:
        return _adjacency_list(file, separator, spec)
    if _lists_neighbours(rows):
        raise InputError(
            f"{file.name} looks like an adjacency list: on each line a user, and then all whom they trust. "
            f"If it is one, pass {spec.spell('--lists')}; if not, pass {spec.spell('--no-lists')}."
        )
    return None


def read_id_lines(file: InputFile) -> Grid:
    """One id a line, or a table whose header names a column of users."""
    separator = find_separator(file.data, 0, False)
    for first in islice(records(file.data, separator), 1):
        if candidates(header := [first.text] if separator == SPACES else first.cells or [], USERS)["id"]:
            rows = {
                n: split(line, separator if len(header) > 1 else "\0") or [line]
                for n, line in _lines(file, first.line)
            }
            return _grid(file, "text", header, list(rows.items()))
    lines = [(n, [line.strip(PADDING)]) for n, line in _lines(file) if not is_plain_comment(line)]
    return _grid(file, "text", ["id"], lines)


def _lists_neighbours(rows: list[list[str]]) -> bool:
    """Whether each row has its own first cell, and the cells after the second are ids as well."""
    others = [cell for row in rows for cell in row[2:]]
    ids = {cell for row in rows for cell in row[:2]}
    if not others or not all(row and row[0] for row in rows):
        return False
    if len({row[0] for row in rows}) < len(rows) or any(len(set(row)) < len(row) for row in rows):
        return False
    if any(is_time(cell) or (is_number(cell) and not cell.isdecimal()) for cell in others):
        return False
    widths = [len(row) for row in rows]
    if not all(map(str.isdecimal, others)):
        return sum(cell in ids for cell in others) * 2 >= len(others) or len(set(widths)) > 3
    # A third number may be a strength, so a few rows of another length are not enough to call it a list.
    return len(set(widths)) > 2 or (len(set(widths)) == 2 and len(set(others)) > 1 and ids >= set(others))


def _is_lgl(name: str, lines: list[str], plain: list[str]) -> bool:
    """In LGL, `# ann` is followed by a line for each of her neighbours, with or without a weight."""
    starts = [line for line in lines if re.fullmatch(r"# \S+\s*", line)]
    if not plain or not starts or lines[0] != starts[0] or len(starts) + len(plain) < len(lines):
        return False
    are_neighbours = all(re.fullmatch(r"[^\s,;|:]+( -?\d*\.?\d+(e[-+]\d+)?)?\s*", line) for line in plain)
    are_ties = all(re.fullmatch(r"\d+ \d+\s*", line) for line in plain)
    are_spread = lines[: len(starts)] != starts
    are_weighted = any(re.fullmatch(r"\D\S* -?\d*\.\d+\s*", line) for line in plain)
    return are_neighbours and (name.endswith(".lgl") or are_weighted or (are_spread and not are_ties))


def _edge_list(file: InputFile, edge: re.Pattern[str]) -> Grid:
    """The dictionaries stay in their cells, to be unpacked like any other nested fields."""
    is_dictionary = cache(lambda text: isinstance(literal_value(text), dict))
    rows, bad = [], []
    for number, line in _lines(file):
        if (match := edge.fullmatch(line)) and is_dictionary(match[3]) and not is_plain_comment(line):
            rows.append((number, list(match.groups())))
        elif not starts_as_comment(line):
            bad.append(BadRow(number, "this is not two ids and a dictionary of plain values.", line))
    grid = _grid(file, "edgelist", [*TIES.ids, ""], rows)
    grid.bad = bad
    return grid


def _adjacency_list(file: InputFile, separator: str, spec: TableSpec) -> Grid:
    is_comment = is_plain_comment if spec.options.comments is False else starts_as_comment
    lines = [(number, _cells(line, separator)) for number, line in _lines(file) if not is_comment(line)]
    rows = [
        (number, [cells[0].removesuffix(":"), other])
        for number, cells in lines[bool(spec.options.header and not spec.shared) :]
        for other in cells[1:]
        if other
    ]
    return _grid(file, "adjlist", [*TIES.ids], rows)


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES and re.match(r"\S+:\s", line):
        line = line.replace(",", " ")
    return trimmed(split(line, separator) or [line])


def _lines(file: InputFile, after: int = 0) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(file.data.splitlines()[after:], after + 1):
        if (text := line.decode()).strip(PADDING):
            yield number, text


def _grid(file: InputFile, format: str, header: list[str], rows: list[tuple[int, list[str]]]) -> Grid:
    columns = columns_of([cells for _, cells in rows], len(header), file.check_size)
    numbers = np.array([number for number, _ in rows], np.int64)
    return Grid(file.name, format, header, columns, numbers, is_graph=True)

"""Where a table starts: its title, its header if it has one, and its width."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from trusthop.errors import InputError
from trusthop.loaders.cells import are_times, is_missing, is_number, is_time, word_of
from trusthop.loaders.columns.names import are_placeholders, candidates, names_the_ids, sounds_like_a_column
from trusthop.loaders.kinds import ITEMS, PAIRS, RATINGS, TIES, USERS, TableSpec
from trusthop.loaders.wording import quoted

_MAX_TITLE_ROWS = 20


class LeadingRow(NamedTuple):
    """One of the first rows of a table, which may be a title or the header."""

    location: str
    cells: list[str]

    @property
    def shown(self) -> str:
        return quoted(", ".join(trimmed(self.cells)))


@dataclass
class TableStart:
    """The data starts at row `first`.

    `may_start_with_header` says that no header was found, but that nothing shows that row to be data either.
    """

    header: list[str] | None
    first: int
    may_start_with_header: bool = False
    warnings: list[str] = field(default_factory=list)


class RowShape:
    """What most of some rows look like.

    `rows` are those of the commonest `length`, and `width` leaves out the empty cells at their ends. The
    rest list the columns that are not empty, hold numbers, hold times, or have a digit in every cell.
    """

    def __init__(self, rows: Sequence[list[str]]) -> None:
        lengths = Counter(len(row) for row in rows if len(row) > 1) or Counter(map(len, rows))
        self.length = lengths.most_common(1)[0][0] if rows else 0
        self.rows = [row for row in rows if len(row) == self.length]
        self.width = max((len(trimmed(row)) for row in self.rows), default=0)
        columns = list(enumerate(zip(*self.rows, strict=True)))
        self.filled = [at for at, cells in columns if any(cells)]
        self.numeric = {at for at, cells in columns if sum(map(is_number, cells)) >= 0.75 * len(cells)}
        self.dated = {at for at, cells in columns if at > 1 and are_times(cells)}
        self.with_digits = {at for at, cells in columns if all(map(_has_digit, cells))}

    def spans(self, cells: list[str]) -> bool:
        """Whether a row is as wide as these, and more than a title in one cell."""
        return len(trimmed(cells)) <= self.length and len(cells) >= self.width and sum(map(bool, cells)) > 1

    def fits(self, cells: list[str]) -> bool:
        """Whether a row could be one of these."""
        return self.spans(cells) and all(is_number(cells[at]) for at in self.numeric)


def trimmed(cells: list[str]) -> list[str]:
    """`cells` less the empty ones at the end."""
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def names_columns(cells: list[str], spec: TableSpec) -> bool:
    """Whether a row is plainly a header: of this kind of table, or of one given in its place by mistake."""
    wanted = {name.casefold() for name in spec.chosen if name and not name.isdecimal()}
    if wanted and wanted <= {cell.casefold() for cell in cells}:
        return True
    for kind in (spec.kind, TIES, RATINGS):
        # `from, to, 1` is a tie between two oddly named users.
        if names_the_ids(cells, kind) and (
            not any(map(is_number, cells)) or (kind.value and candidates(cells, kind)[kind.value])
        ):
            return True
    return False


def find_start(rows: Sequence[LeadingRow], total: int, spec: TableSpec) -> TableStart:
    """Where the data starts, judged by the first of a table's `total` rows, less comments and empty rows."""
    stated = spec.options.header
    if spec.kind is TIES and _is_matrix([row.cells for row in rows], total):
        raise InputError(
            f"{rows[0].location}: this is an adjacency matrix, which is not read. "
            "Save it as Matrix Market, or with one row for each tie."
        )
    # Where several files are read, --header and --no-header apply only to those that leave doubt.
    if not rows or (stated is False and not spec.shared):
        return TableStart(None, 0)
    if spec.owner is not None and stated:
        return TableStart(rows[0].cells, 1)
    named = [at for at, row in enumerate(rows[:_MAX_TITLE_ROWS]) if names_columns(row.cells, spec)]
    if named:
        shape = RowShape([row.cells for row in rows[named[0] + 1 :]])
        # A title may use a header's words.
        at = next((at for at in named if shape.spans(rows[at].cells)), named[0])
        above = [row for row in rows[:at] if shape.fits(row.cells)]
        if stated is False and (above or not shape.numeric):
            return TableStart(None, 0)
        found = TableStart(rows[at].cells, at + 1)
        if above and not stated:
            ids = {cell for row in shape.rows for cell in row if cell}
            if shape.numeric or len(above) > 2 or any(cell in ids for row in above for cell in row.cells):
                raise InputError(
                    f"{rows[at].location} looks like a header ({rows[at].shown}), but a row above it "
                    f"looks like data ({above[0].shown}). Pass {spec.spell('--header')} if all above it "
                    f"is a title, or {spec.spell('--no-header')} if both are data."
                )
            found.warnings.append(f"{above[0].location}: {above[0].shown} was taken for a title.")
        return found
    return _without_usual_names(rows, total, spec)


def _without_usual_names(rows: Sequence[LeadingRow], total: int, spec: TableSpec) -> TableStart:
    stated = spec.options.header
    if spec.kind.value and stated is not False and _counts_rows(rows, total):
        doubt = f"{rows[0].location}: {rows[0].shown} seems to count the nodes and the rows, and was"
        if stated or len(rows[0].cells) != len(rows[1].cells):
            return TableStart(None, 1, warnings=[] if stated else [f"{doubt} passed over."])
        warning = f"{doubt} read as data. To leave it out, pass {spec.spell('--header')}."
        return TableStart(None, 0, warnings=[warning])
    usual = RowShape([row.cells for row in rows[1:] or rows])
    titles = rows[:_MAX_TITLE_ROWS]
    at = next((at for at, row in enumerate(titles) if usual.spans(row.cells) or _starts_as_data(row)), 0)
    row, rest = rows[at], RowShape([row.cells for row in rows[at + 1 :]])
    is_header = _is_header(row.cells, rest, spec)
    plainly_data = is_header is False and any(map(is_number, row.cells)) and not _counts_up(row.cells)
    if stated is not None and not (spec.shared and (is_header or plainly_data)):
        is_header = stated
    if is_header is None:
        raise undecided(row.location, row.shown, spec)
    if is_header:
        return TableStart(row.cells, at + 1)
    are_words = not any(_has_digit(cell) or (cell and is_missing(cell)) for cell in row.cells)
    found = TableStart(
        None,
        0,
        may_start_with_header=stated is None
        and (are_words or (_counts_up(row.cells) and (len(row.cells) == 2 or spec.kind is TIES))),
    )
    out_of_place = len(rest.rows) >= 10 and rest.numeric >= {0, 1} and not any(map(is_number, row.cells[:2]))
    if stated is None and ((_counts_up(row.cells) and len(row.cells) > 2) or out_of_place):
        found.warnings.append(
            f"{row.location}: {row.shown} was read as data. If it is a header, pass {spec.spell('--header')}."
        )
    return found


def undecided(location: str, shown: str, spec: TableSpec) -> InputError:
    return InputError(
        f"{location}: cannot tell whether {shown} is a header or data. "
        f"Pass {spec.spell('--header')} or {spec.spell('--no-header')}."
    )


def _is_header(cells: list[str], rest: RowShape, spec: TableSpec) -> bool | None:
    """Whether a row with no usual names is a header, judged by the `rest`. None if it could be either."""
    words = [cell for cell in cells if cell]
    # pandas and R leave the column of row numbers unnamed. `v1 v2` above `v2 v3` is a tie.
    is_over_row_numbers = cells[:1] == [""] and 0 in rest.filled
    if are_placeholders(cells) and (is_over_row_numbers or not any(map(is_number, words))):
        return is_over_row_numbers or not any(
            cell[:1] == words[0][0] and _has_digit(cell) for row in rest.rows for cell in row
        )
    if any(is_number(cell) or is_time(cell) for cell in words) or len(words) < 2:
        return False
    if not rest.rows:
        return all(map(sounds_like_a_column, words))
    if not rest.spans(cells):
        return sum(map(sounds_like_a_column, words)) > 1
    are_names = spec.kind in (USERS, ITEMS)
    ids = rest.filled[: 1 if are_names else 2]
    seen = {row[at] for row in rest.rows for at in ids}
    if any(cells[at] in seen or (cells[at] and is_missing(cells[at])) for at in {*ids, *rest.numeric}):
        return False
    if any(cell and cell == row[at] for row in rest.rows for at, cell in enumerate(cells[: len(row)])):
        return False
    familiar = sum(map(sounds_like_a_column, words))
    if (
        familiar > 1
        or (familiar and (rest.numeric or rest.with_digits))
        or any(cells[at] for at in rest.dated if at < len(cells))
    ):
        return True
    if all(at in rest.numeric for at in ids):
        return True if len(rest.rows) >= 3 or len(rest.numeric) > 2 else None
    if all(at in rest.with_digits for at in ids):
        if all(_has_digit(cells[at]) for at in ids):
            return False
        if rest.numeric - set(ids) and not any(_has_digit(cells[at]) for at in ids):
            return True
        return None if spec.kind in (TIES, PAIRS) and len(rest.rows) >= 10 else False
    # Among ids that are words, a word where the numbers stand is a column's name or a bad value.
    return None if rest.numeric - set(ids) or (familiar and not are_names) else False


def _counts_rows(rows: Sequence[LeadingRow], total: int) -> bool:
    """Whether the first row counts the nodes and the rows, as `5 4` does above four ties of five users."""
    cells, ids = rows[0].cells, {cell for row in rows[1:] for cell in row.cells[:2]}
    if (
        total < 4
        or len(rows[1].cells) < 2
        or not all(cell.isascii() and cell.isdecimal() and len(cell) < 12 for cell in cells)
    ):
        return False
    sizes = [int(cell) for cell in cells]
    largest = max(
        (int(id_) for id_ in ids if id_.isascii() and id_.isdecimal() and len(id_) < 12), default=len(ids)
    )
    return (
        largest <= sizes[0] <= largest + 1
        if len(sizes) == 1
        else sizes[-1] == total - 1 and max(sizes[:-1]) >= largest
    )


def _is_matrix(rows: list[list[str]], total: int) -> bool:
    """Whether rows are a square of numbers: under the names of its rows, or with a diagonal of zeros."""
    size = len(rows[-1]) - 1
    if not all(is_number(cell) or is_missing(cell) for row in rows[1:20] for cell in row[1:]):
        return False
    names = rows[0][-size:][: len(rows) - 1]
    if size == total - 1 > 1 and names == [row[0] for row in rows[1:]]:
        return size > 2 or not rows[0][0]
    return size + 1 == total > 2 and all(
        row[at : at + 1] and word_of(row[at]).strip("0.e+") == "" for at, row in enumerate(rows)
    )


def _has_digit(cell: str) -> bool:
    return any(char.isdigit() for char in cell[:300])


def _starts_as_data(row: LeadingRow) -> bool:
    return bool(row.cells) and is_number(row.cells[0])


def _counts_up(cells: list[str]) -> bool:
    """Whether a row is the header that pandas writes for columns with no names."""
    return cells == [str(number) for number in range(len(cells))]

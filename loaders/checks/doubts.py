"""Warnings of data that can be read, but is more often a mistake than not."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.loaders.columns.values import CodedColumn, Floats
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import TIES, USER_PAIRS, TableSpec
from trusthop.loaders.text.headers import undecided
from trusthop.loaders.wording import argument, quoted

_FOR_EMPTY = "a stand-in for an empty cell"
_SUSPECT_IDS = {
    r"^\d+\.0+$": "a number with a decimal point",
    r"^\d[.,]\d+E\+\d\d$": "a number that a spreadsheet has rounded",
    r"^\d(\.\d+)?e\+\d\d$": "a number that R or NumPy wrote with an exponent",
    r"^\d{1,3}([,\x{a0}]\d{3})+$": "a number with marks between its thousands",
    r"^(Grand |Sub)?[Tt]otals?:?$": "a row of totals",
    r"^#(N/A|[A-Z/0]+[!?])$": "a spreadsheet error",
    r"^(-+|-1|NULL|\(?null\)?|None|NaN|nan|NA|N/A|<NA>|\\N|nil|undefined|\[deleted\])$": _FOR_EMPTY,
    r"""^(".*"|b?'.*')$""": "text that was put in quotes once too often",
    r"""^\[['"]|['"]\]""": "a piece of a list",
    r"[\r\n].*[,;\t]": "several rows between stray quotes",
}


def doubt_first_row(grid: Grid, first: CodedColumn, second: CodedColumn, spec: TableSpec) -> None:
    """Warn or ask if the first row, which was taken for data, may be a header.

    It is data if one of its two ids comes again. If neither does, while most ids do, the user is asked.
    """
    if spec.kind in (TIES, USER_PAIRS):
        counts = np.bincount(np.concatenate([first.codes, second.codes]))
        recurs = (counts[first.codes] > 1) | (counts[second.codes] > 1)
    else:
        recurs = (np.bincount(first.codes)[first.codes] > 1) | (np.bincount(second.codes)[second.codes] > 1)
    if recurs[0]:
        return
    shown = quoted(", ".join(grid.cells(0)))
    if recurs[1:].mean() > 0.5 and min(map(len, (first.text(0), second.text(0)))) > 1:
        raise undecided(grid.location(grid.numbers[0]), shown, spec)
    grid.warnings.append(
        f"{grid.name}, first row: {shown} was read as data. If it is a header, pass {spec.spell('--header')}."
    )


def doubt_ids(grid: Grid, place: int, ids: CodedColumn, spec: TableSpec) -> bool:
    """Warn of an id that another program seems to have damaged, and return whether there is one."""
    suspects = ids.texts.filter(pc.match_substring_regex(ids.texts, "|".join(_SUSPECT_IDS)))
    for pattern, what in _SUSPECT_IDS.items() if len(suspects) else ():
        for id_ in suspects.filter(pc.match_substring_regex(suspects, pattern))[:20].to_pylist():
            if ids.rows_with(id_).any():
                doubt = f"{grid.name}: the id {quoted(id_)} looks like {what}, and is kept as written."
                if what == _FOR_EMPTY and spec.kind.value:
                    condition = argument(f"{grid.key(place)}!={id_}")
                    doubt += f" To leave out its rows, pass {spec.rows_flag(condition)}."
                grid.warnings.append(doubt)
                return True
    return False


def doubt_ratings(name: str, values: Floats, spec: TableSpec) -> list[str]:
    """Warnings of a 0 for "not rated", or a 45 for 4.5, which would stretch the scale of every prediction."""
    implicit, scale = spec.spell("--implicit"), spec.spell("--scale")
    if len(values) >= 10 and (values == 1).all():
        return [
            f"Every rating in {name} is 1. If it is a log of interactions, pass {implicit}; "
            f"if it is a list of ties, pass it as {spec.spell('--ties')}."
        ]
    if (mark := _not_rated(values)) is not None:
        count, flag = int((values == mark).sum()), spec.spell("--not-rated", f"{mark:g}")
        return [
            f"{name}: {count:,} of {len(values):,} ratings are {mark:g}, which is out of step with the rest. "
            f'If it stands for "not rated", pass {flag}; if it is a rating, pass {scale}.'
        ]
    if len(values) < 10:
        return []
    low, high = np.quantile(values[:: len(values) // 10_000 + 1], [0.02, 0.98], method="nearest")
    reach = 3 * max(high - low, 1)
    odd = [value for value in (values.max(), values.min()) if not low - reach <= value <= high + reach]
    return [
        f"{name} has a rating of {value:g}, though nearly all are from {low:g} to {high:g}. "
        f"To have such rows named, pass {scale}; if they are counts, pass {implicit}."
        for value in odd[:1]
    ]


def _not_rated(values: Floats) -> float | None:
    """A value at an end of the range that is out of step with its neighbours."""
    if not len(values) or (low := float(values.min())) == (high := float(values.max())):
        return None
    for end in (low, high):
        if end in (-9, 99, -99, 999, -999, 9999) and np.abs(values[values != end]).max() <= max(
            5, abs(end) / 9
        ):
            return end
    if high < 3 or low not in (0, -1):
        return None
    if low == -1:
        return low if values[values != low].min() >= 0 else None
    # On a real scale, 0 is about as rare as the step above it.
    zeros, next_up = (values == 0).sum(), ((values > 0) & (values <= max(1, high / 10))).sum()
    is_apart = not next_up and zeros >= max(2, len(values) / 4)
    return low if is_apart or zeros > 2 * next_up + 4 else None


def doubt_overlap(users: pa.Array, raters: pa.Array, items: pa.Array) -> str | None:
    """None if a user of the ties is a rater. Otherwise where those users are: in "items", or "nowhere"."""
    # A few raters nearly always settle it, and are far quicker to look among.
    if any(pc.is_in(users, some).true_count for some in (raters[:1000], raters)):
        return None
    return "items" if pc.is_in(users, items).true_count else "nowhere"

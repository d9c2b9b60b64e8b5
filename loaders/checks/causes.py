"""Why a cell is no id or no number, and which flag might read it after all."""

from collections.abc import Callable
from typing import NamedTuple

from trusthop.loaders.cells import Flaw, id_fault, is_missing, is_number, is_time, unmarked
from trusthop.loaders.columns.values import Mask, encode
from trusthop.loaders.columns.words import suggested
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import RATINGS, TableSpec
from trusthop.loaders.wording import argument, quoted

_MOST_WORDS = 12


class Cause(NamedTuple):
    """The end of a message about a bad row. `names_a_flag` says that a flag might make the row sound."""

    text: str
    names_a_flag: bool = False


class RowCheck(NamedTuple):
    """The rows that fail, and the cause for any one of them, which is worded only when it is asked for."""

    failed: Mask
    cause: Callable[[int], Cause]


def text_cause(role: str, text: str, spec: TableSpec, fault: Callable[[str], str | None] = id_fault) -> Cause:
    """Why a cell cannot be an id, or with another `fault` a display name."""
    if not text:
        return Cause(f"the {role} is missing.")
    flaw = next((flaw for flaw in Flaw if flaw.mark in text), None)
    cause = f"the {role} {quoted(unmarked(text), 40)} {flaw.cause if flaw else fault(text)}."
    if flaw is Flaw.BYTES:
        return Cause(f"{cause} Name that with {spec.spell('--encoding')}.", names_a_flag=True)
    return Cause(cause, names_a_flag=flaw is Flaw.FORMULA)


def number_check(grid: Grid, place: int, unread: Mask, spec: TableSpec) -> RowCheck:
    """The check that fails the `unread` rows, whose cell in the column gave no number."""
    if unread.any() and Flaw.FORMULA.mark in (text := encode(grid.columns[place]).text(int(unread.argmax()))):
        return RowCheck(unread, lambda _: text_cause(spec.kind.roles[2], text, spec))
    advice = _advice(grid, place, unread, spec) if unread.any() else ""

    def cause(row: int) -> Cause:
        own = _number_cause(grid.cell(row, place), spec)
        return Cause(own.text + advice, own.names_a_flag or bool(advice))

    return RowCheck(unread, cause)


def _number_cause(text: str, spec: TableSpec) -> Cause:
    role = spec.kind.value
    if not text.strip():
        return Cause(f"the {role} is missing.")
    shown = f"the {role} {quoted(text, 40)}"
    if is_number(text) and "," in text:
        flag = spec.spell("--decimal", '","')
        return Cause(f"{shown} is not a number. If the comma is a decimal mark, pass {flag}.", True)
    if is_number(text) and spec.options.decimal == "," and "e" not in text.lower():
        flag = spec.spell("--decimal")
        return Cause(f'{shown} has a point that may mark thousands, since {flag} is ",". Remove it.', True)
    if is_number(text) or (is_missing(text) and text.lower().lstrip("+-").startswith(("nan", "inf"))):
        return Cause(f"{shown} is not a finite number.")
    if is_time(text):
        return Cause(f"{shown} is a date or a time, not a number.")
    return Cause(f"{shown} is not a number.")


def _advice(grid: Grid, place: int, unread: Mask, spec: TableSpec) -> str:
    """The flags that would read the column: if its unread cells are a few words, or if no cell was read."""
    if unread.sum() == 1 and grid.sample_numbers(place):
        return ""  # One odd cell among numbers is a typing error, which no flag mends.
    kind, advice = spec.kind, ""
    column = encode(grid.columns[place].filter(unread))
    words = list(dict.fromkeys(column.words())) if len(column.texts) <= _MOST_WORDS else []
    if 0 < len(words) < 3 and kind is RATINGS and not unread.all() and not any(map(is_number, words)):
        advice = f' If that means "not rated", pass {spec.spell("--not-rated", argument(",".join(words)))}.'
    elif words and not any(
        is_time(word) or is_missing(word) or (is_number(word) and "," in word) for word in words
    ):
        known = ",".join(f"{word}={'skip' if n is None else f'{n:g}'}" for word, n in spec.words.items())
        entries = f"{known},{suggested(words, spec, grid.names[place])}".lstrip(",")
        advice = f" To give each word a number, pass {spec.words_flag(argument(entries))}."
    if unread.all():
        advice += f" If {grid.label(place)} is not the {kind.value}, pass {spec.columns_flag()}."
        if is_time(grid.cell(0, place)):
            advice += f" A time goes fourth there, after an empty place for the {kind.value}."
    return advice

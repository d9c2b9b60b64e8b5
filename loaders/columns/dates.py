"""A column of times in any ordinary spelling, as Unix seconds. A cell that is no time has NaN."""

import datetime
import re
import time
from contextlib import suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trusthop.errors import InputError
from trusthop.loaders.cells import EARLIEST_TIMESTAMP, Flaw, is_clock_time, is_given, unmarked
from trusthop.loaders.columns.names import parts_of, time_rank
from trusthop.loaders.columns.values import Floats, Mask, encode, to_numbers
from trusthop.loaders.grid import Grid
from trusthop.loaders.kinds import TableSpec
from trusthop.loaders.wording import quoted
from trusthop.schema import Field
from trusthop.times import COMPACT, DAY, EARLIEST, LATEST, expanded, iso, seconds_of
from trusthop.wording import counted

_IN_DIGITS = re.compile(r"(\d{1,4})([-/. ]) ?(\d\d?)[-/.,] ?(\d{1,4})\.?(?:[T, ]+(.*))?")
_ZONE_HOURS = dict(UTC=0, GMT=0, Z=0, CET=1, CEST=2, JST=9, EST=-5, EDT=-4, PST=-8, PDT=-7)  # noqa: C408
# Few communities are older than the second. Smaller numbers than _COUNTING only put the rows in order.
_YEAR_1980, _YEAR_1995, _COUNTING = 315_532_800, 788_918_400, 100_000
_SERIAL_1970 = 25_569


class UnreadTimesError(InputError):
    """A column gives no times. The rows can do without, unless the times decide between repeats."""


class AmbiguousDatesError(UnreadTimesError):
    """The dates are valid with the day first, and with the month first."""


def read_times(grid: Grid, place: int, field: Field, spec: TableSpec) -> Floats:
    """The times of a column, with a warning of cells that gave none, or an unlikely one."""
    column, name = grid.columns[place], grid.names[place]
    cells = [cell for cell in grid.sample(place) if is_given(cell)]
    are_counted = bool(grid.sample_numbers(place)) and not all(map(COMPACT.fullmatch, cells))
    if pa.types.is_timestamp(column.type) or pa.types.is_date(column.type):
        times = _of_typed(column)
    elif are_counted:
        times = _of_numbers(to_numbers(column, spec.options.decimal))
        # Small numbers are times only if the file or the user says so: they may be days, or anything else.
        if not spec.decides(field.name) and not {"time", "timestamp", "ts"} & set(parts_of(name)):
            times[times < EARLIEST_TIMESTAMP] = np.nan
        elif are_serial_days(times):
            times = (times - _SERIAL_1970) * DAY if spec.decides(field.name) else times * np.nan
        # Under a name that says nothing, numbers are times only if some fall between 1979 and today.
        is_named = spec.decides(field.name) or time_rank(name) != 2
        if not is_named and not ((times > 3 * EARLIEST_TIMESTAMP) & (times < time.time() + DAY)).any():
            times[:] = np.nan
    else:
        times = _of_text(grid, place, spec)
    times[(times <= EARLIEST) | (times > LATEST)] = np.nan
    _doubt_unread(grid, place, np.isnan(times))
    _doubt_unlikely(grid, place, times[~np.isnan(times)], are_counted)
    return times + _time_of_day(grid, place, times)


def are_serial_days(numbers: Floats) -> bool:
    """Whether these may be a spreadsheet's days since 1900, from 1982 to 2064."""
    return bool(len(numbers) and ((numbers > 30_000) & (numbers < 60_000) | np.isnan(numbers)).all())


def _doubt_unread(grid: Grid, place: int, unread: Mask) -> None:
    if not unread.any():
        return
    column = encode(grid.columns[place].filter(unread))
    given = np.array([is_given(text) for text in column.texts.to_pylist()])[column.codes]
    example = quoted(unmarked(column.text(int(given.argmax()))), 40)
    if given.sum() > (~unread).sum():
        raise UnreadTimesError(
            f"{grid.name}: cannot read {example} in {grid.label(place)} as a time. Write times as "
            "2024-01-31 10:30 or as Unix seconds, and in a workbook format them as dates."
        )
    if given.any():
        grid.warnings.append(
            f"{grid.name}: {grid.label(place)} holds what is no time, such as {example}, "
            f"in {counted(int(given.sum()), 'row')}. Those were read with no time."
        )


def _doubt_unlikely(grid: Grid, place: int, times: Floats, are_counted: bool) -> None:
    """A time far ahead, one long before the rest, or numbers that may count from another start than 1970."""
    if not len(times):
        return
    oldest, usual, newest = times.min(), np.median(times[:: len(times) // 1000 + 1]), times.max()
    has = f"{grid.name}: {grid.label(place)} has a time far in the"
    if newest > time.time() + 366 * DAY:
        grid.warnings.append(f"{has} future, {iso(newest)}. Ages are measured from the newest time.")
    elif (oldest < _YEAR_1980 and usual > _YEAR_1995) or (are_counted and _COUNTING < newest < _YEAR_1995):
        grid.warnings.append(f"{has} past, {iso(oldest)}. Check that it means that.")


def _of_typed(column: Any) -> Floats:
    stamps = column if pa.types.is_timestamp(column.type) else column.cast(pa.timestamp("ms"))
    ticks, unit = stamps.cast(pa.int64()), stamps.type.unit
    if unit == "ns":
        ticks, unit = pc.divide(ticks, 1000), "us"
    return to_numbers(ticks, None) / {"s": 1.0, "ms": 1e3, "us": 1e6}[unit]


def _of_numbers(numbers: Floats) -> Floats:
    """Unix seconds, milliseconds, microseconds or nanoseconds, told apart by their size."""
    to_microseconds = np.select([numbers < 1e11, numbers < 1e14, numbers < 1e17], [1e6, 1e3, 1], 1e-3)
    return np.where(numbers > 0, np.rint(numbers * to_microseconds) / 1e6, np.nan)


def _of_text(grid: Grid, place: int, spec: TableSpec) -> Floats:
    column = encode(grid.columns[place])
    for zone in (None, "UTC"):
        with suppress(pa.ArrowInvalid):
            return _of_typed(column.texts.cast(pa.timestamp("ns", zone)))[column.codes]
    texts = [unmarked(text).strip()[:100] for text in column.texts.to_pylist()]
    unclear = [match for text in texts if (match := _IN_DIGITS.fullmatch(text)) and len(match[1]) < 3]
    typed = column.texts.filter(pc.starts_with(column.texts, Flaw.DATE.mark)).to_pylist()
    if unclear and typed and all(unmarked(text)[8:10] <= "12" for text in typed):
        raise UnreadTimesError(
            f"{grid.name}: {grid.label(place)} mixes dates with text such as {quoted(unclear[0][0], 40)}, so "
            "a spreadsheet may have swapped their day and month. Read the file that it was made from."
        )
    order = spec.options.date_order or _order(grid, place, unclear, spec)
    return np.array([_seconds(text, order) for text in texts], np.float64)[column.codes]


def _order(grid: Grid, place: int, dates: list[re.Match[str]], spec: TableSpec) -> str:
    """The one order of day, month and year in which all these dates are valid."""
    orders = ["dmy", "mdy"] + ["ymd"] * all(date[2] == "-" and len(date[4]) < 3 for date in dates)
    days = {date.group(1, 3, 4): date[0] for date in dates}
    readings = {order: [_day(parts, order) for parts in days] for order in orders}
    valid = [any(day is not None for day in each) for each in zip(*readings.values(), strict=True)]
    whole = [order for order in orders if [day is not None for day in readings[order]] == valid]
    if whole and all(readings[order] == readings[whole[0]] for order in whole):
        return whole[0]
    rivals = [
        order for order in whole if order == whole[0] or readings[order] != readings[whole[0]]
    ] or orders
    one, other = (readings[order] for order in rivals[:2])
    example = next(text for at, text in enumerate(days.values()) if one[at] != other[at] or not whole)
    flags = " or ".join(spec.spell("--date-order", quoted(order)) for order in rivals)
    raise AmbiguousDatesError(
        f"{grid.name}: in {grid.label(place)}, is the day or the month first in {quoted(example, 40)}? "
        f"Pass {flags}."
    )


@lru_cache(1 << 16)
def _day(parts: tuple[str, ...], order: str) -> float | None:
    named = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    year = int(named["y"])
    if len(named["y"]) == 2:
        year += 2000 if year < 69 else 1900
    try:
        return seconds_of(datetime.date(year, int(named["m"]), int(named["d"]))) if year > 999 else None
    except ValueError:
        return None


def _seconds(text: str, order: str) -> float:
    with suppress(ValueError, OverflowError):
        with suppress(ValueError):
            return seconds_of(datetime.datetime.fromisoformat(expanded(text)))
        if date := _IN_DIGITS.fullmatch(text):
            day = _day(date.group(1, 3, 4), order)
            return np.nan if day is None else day + _clock(date[5] or "0:00")
        if re.fullmatch(r"\d{9,}(\.\d+)?", text):
            return float(_of_numbers(np.array([float(text)]))[0])
        # dateutil reads a month's name. A text with no year gets the year 1, and so is no time.
        if re.search(r"[A-Za-z]{3}|^\d{4}-\d\d$", text) and (moment := _parsed(text, 1)).year > 999:
            return seconds_of(moment)
    return np.nan


@lru_cache(1 << 17)
def _clock(text: str) -> float:
    """The seconds from midnight in UTC."""
    if not re.match(r"\d\d?([:.]\d\d|\s*[AaPp][Mm])", text):
        raise ValueError(text)
    return seconds_of(_parsed(re.sub(r"^(\d\d?)\.(\d\d)(?:\.(?=\d\d))?", r"\1:\2:", text).rstrip(":"), 1970))


def _parsed(text: str, year: int) -> datetime.datetime:
    from dateutil import parser

    def zone(name: str | None, offset: int | None) -> int:
        if name and offset is None and name not in _ZONE_HOURS:
            raise ValueError(name)
        return offset if offset is not None else _ZONE_HOURS.get(name or "", 0) * 3600

    # JavaScript and Java add the zone's name in brackets. dateutil would turn GMT+1 round, as POSIX does.
    text = re.sub(r"\s*[(\[].*[)\]]$|(GMT|UTC)(?=[-+])", "", text)
    moment: datetime.datetime = parser.parse(text, default=datetime.datetime(year, 1, 1), tzinfos=zone)
    return moment


def _time_of_day(grid: Grid, place: int, days: Floats) -> Floats | float:
    """The seconds to add if the dates have their hours in the next column."""
    if place + 1 == len(grid.columns) or not all(map(is_clock_time, grid.sample(place + 1))):
        return 0
    if np.nan_to_num(days % DAY).any() or not {"time", "hour"}.issuperset(
        parts_of(grid.names[place + 1])[-1:]
    ):
        return 0
    clocks = encode(grid.columns[place + 1])
    seconds = [_seconds(f"1970-01-01 {unmarked(text)}", "ymd") for text in clocks.texts.to_pylist()]
    return np.nan_to_num(seconds)[clocks.codes]

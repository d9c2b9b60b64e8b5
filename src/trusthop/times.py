"""Times, which Trusthop holds as Unix seconds to the microsecond."""

import datetime
import numbers
import re
from contextlib import suppress
from typing import Any

from trusthop.errors import InputError
from trusthop.wording import printable

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)
DAY = 86_400
EARLIEST, LATEST = -62_135_596_800, 253_402_300_799  # The years 1 and 9999.
# A year, or a day and maybe its time, in digits alone. As Unix times these would all be unlikely.
COMPACT = re.compile(r"((?:19|20)\d\d)(?:(0[1-9]|1[0-2])([0-3]\d)([0-2]\d[0-5]\d(?:[0-5]\d)?)?)?")


def time_of(value: Any) -> float:
    """One time in Unix seconds: from ISO 8601 text, Unix seconds or milliseconds, a datetime or a date.

    With no zone it is UTC.

    >>> time_of("1970-01-02T01:00+01:00"), time_of(1_700_000_000_500)
    (86400.0, 1700000000.5)
    """
    with suppress(ValueError, OverflowError, TypeError):
        if EARLIEST <= (seconds := _seconds(value)) <= LATEST:
            return seconds
    raise InputError(
        f'"{printable(str(value)[:60])}" is not a time. '
        "Give ISO 8601, as in 2024-01-31T10:30:00Z, or Unix seconds."
    )


def expanded(text: str) -> str:
    """A time in digits alone as ISO 8601, and any other text as it is.

    >>> expanded("2024"), expanded("202401311230")
    ('20240101T00', '20240131T1230')
    """
    parts = COMPACT.fullmatch(text)
    return f"{parts[1]}{parts[2] or '01'}{parts[3] or '01'}T{parts[4] or '00'}" if parts else text


def iso(seconds: float) -> str:
    """A time as ISO 8601 text in UTC.

    >>> iso(86400), iso(1700000000.5)
    ('1970-01-02T00:00:00Z', '2023-11-14T22:13:20.500000Z')
    """
    return (_EPOCH + datetime.timedelta(seconds=float(seconds))).isoformat().replace("+00:00", "Z")


def seconds_of(moment: datetime.date) -> float:
    """A date or a datetime in Unix seconds. With no zone it is UTC."""
    if not isinstance(moment, datetime.datetime):
        moment = datetime.datetime(moment.year, moment.month, moment.day)
    zoned = moment if moment.tzinfo else moment.replace(tzinfo=datetime.UTC)
    return int((zoned - _EPOCH) // datetime.timedelta(microseconds=1)) / 1e6


def _seconds(value: Any) -> float:
    if isinstance(value, bool):
        raise TypeError
    if not isinstance(value, numbers.Real | datetime.date):
        text = expanded(str(value).strip())
        is_unix = text.lstrip("-").replace(".", "", 1).isdecimal() and len(text) != 8
        value = float(text) if is_unix else datetime.datetime.fromisoformat(text.upper())
    if not isinstance(value, datetime.date):
        # As seconds, 1e11 would be in the year 5138.
        return round(float(value) * (1e6 if abs(value) < 1e11 else 1e3)) / 1e6
    return seconds_of(value)

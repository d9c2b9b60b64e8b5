"""The service's log: one JSON object a line, on standard error."""

import logging
import sys
import traceback
from contextlib import suppress
from datetime import UTC, datetime

import orjson

_OPTIONS = orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z


def write_line(level: str, event: str, fields: dict[str, object]) -> None:
    """Write one line in one call, so that the lines of several workers do not mix.

    Requests are logged through this directly: `logging` would take as long as answering them.
    """
    line = orjson.dumps(
        {"time": datetime.now(UTC), "level": level, "event": event, **fields}, option=_OPTIONS
    )
    with suppress(OSError):  # A full disk or a closed pipe is no reason to fail requests.
        sys.stderr.buffer.write(line)
        sys.stderr.buffer.flush()


class _Lines(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        fields: dict[str, object] = {"logger": record.name, "message": _printable(record.getMessage())}
        if record.exc_info and record.exc_info[1]:
            fields["traceback"] = traceback_of(record.exc_info[1])
        write_line(record.levelname.lower(), "message", fields)


def traceback_of(error: BaseException) -> str:
    return _printable("".join(traceback.format_exception(error)))


def _printable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def capture_logging(level: str) -> None:
    """Send Trusthop's own records from `level` up, and the libraries' warnings, to the same log."""
    logging.basicConfig(level=logging.WARNING, handlers=[_Lines()], force=True)
    logging.captureWarnings(True)
    logging.getLogger("trusthop").setLevel(level.upper())
    # The driver warns at every retry; the store reports an outage once, in its own words.
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)

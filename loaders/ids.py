"""What an id and a display name may be, wherever they come from."""

import re

MAX_ID_LENGTH = 256
MAX_NAME_LENGTH = 1000

_SURROGATE = re.compile("[\ud800-\udfff]")


def id_fault(text: str) -> str | None:
    """Why `text` cannot be an id, as the end of a sentence that starts "the id", or None if it can."""
    return _fault(text, MAX_ID_LENGTH)


def name_fault(text: str) -> str | None:
    """Why `text` cannot be a display name, or None if it can."""
    return _fault(text, MAX_NAME_LENGTH)


def _fault(text: str, limit: int) -> str | None:
    if not text:
        return "is empty"
    if len(text) > limit:
        return f"is too long: it has {len(text):,} characters, and the limit is {limit:,}"
    if "\0" in text:
        return "holds a NUL character"
    if not text.isascii() and _SURROGATE.search(text):
        return "holds half of a surrogate pair, which is not Unicode text"
    return None

"""How users' text is shown in a message."""

import re
from collections.abc import Sequence

from trusthop import wording


def shortened(text: str, limit: int = 60) -> str:
    """`text` cut short, with escapes for characters that a terminal would obey or hide."""
    return wording.printable(text if len(text) <= limit else text[: limit - 3] + "...")


def quoted(text: str, limit: int = 60) -> str:
    return f'"{shortened(text, limit)}"'


def and_list(words: Sequence[str]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"


def some_of(words: Sequence[str], most: int = 12) -> str:
    more = [f"{len(words) - most:,} more"] if len(words) > most else []
    return and_list([*(quoted(word, 30) for word in words[:most]), *more])


def argument(text: str) -> str:
    """The value of a flag, as it can be typed into a shell or a call."""
    return text if re.fullmatch(r"-?\d[\d.,]*", text) else quoted(text, 400)

"""Counts, ids and tables in words, with users' text made safe for a terminal."""

from collections.abc import Mapping, Sequence


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """
    >>> print(table(["item", "rating"], [["i100", "4.5"]]))
    item  rating
    i100  4.5
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def printable(text: str, keep: str = "") -> str:
    """Users' text with its control characters shown, not obeyed, but for those in `keep`."""
    return "".join(char if char.isprintable() or char in keep else ascii(char)[1:-1] for char in text)


def brief(text: str | None, most: int = 80) -> str:
    """Users' text as one cell of a table."""
    text = text or ""
    return printable(text if len(text) <= most else text[: most - 3] + "...")


def labelled(id_: str, names: Mapping[str, str]) -> str:
    """An id with its display name, if it has one."""
    return printable(f"{id_} ({names[id_]})" if id_ in names else id_)


def route(ids: Sequence[str]) -> str:
    """A path as one cell of a table."""
    return " > ".join(map(printable, ids))


def listed(counts: Mapping[str, int]) -> str:
    """Counts in words, without the zeros.

    >>> listed({"users": 1200, "items": 0, "ties": 1, "scale": 1})
    '1,200 users, 1 tie, the declared scale'
    """
    words = (
        "the declared scale" if name == "scale" else f"{count:,} {name[:-1] if count == 1 else name}"
        for name, count in counts.items()
        if count
    )
    return ", ".join(words).replace("_", " ")


def counted(count: int, noun: str) -> str:
    """
    >>> counted(1, "rating"), counted(1200, "rating")
    ('1 rating', '1,200 ratings')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float | None) -> str:
    """
    >>> percent(0.1234), percent(None), percent(float("nan"))
    ('12.3%', '', '')
    """
    return "" if share is None or share != share else f"{share:.1%}"

"""Plain tables for a terminal."""

from collections.abc import Mapping, Sequence


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """
    >>> print(table(["item", "rating"], [["i100", "4.5"]]))
    item  rating
    i100  4.5
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def labelled(id_: str, names: Mapping[str, str]) -> str:
    """An id with its display name, if it has one. Control characters are shown, not obeyed."""
    text = f"{id_} ({names[id_]})" if id_ in names else id_
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)

"""Plain tables for a terminal."""

from collections.abc import Mapping, Sequence

from app.cli.output import printable


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """
    >>> print(table(["item", "rating"], [["i100", "4.5"]]))
    item  rating
    i100  4.5
    """
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows))


def labelled(id_: str, names: Mapping[str, str]) -> str:
    """An id with its display name, if it has one."""
    return printable(f"{id_} ({names[id_]})" if id_ in names else id_)

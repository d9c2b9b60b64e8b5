"""How users' text and counts are shown in a message."""


def printable(text: str, limit: int = 60) -> str:
    """`text` cut short, with escapes for characters that a terminal would obey or hide."""
    cut = text if len(text) <= limit else text[: limit - 3] + "..."
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in cut)


def quoted(text: str, limit: int = 60) -> str:
    return f'"{printable(text, limit)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

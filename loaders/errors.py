"""What goes wrong with files, and how users' text is shown in a message."""


class FileError(Exception):
    """A file cannot be used as given. The message names the file, the place and the cause."""


class WriteError(Exception):
    """The system refused an output file, which is left as it was."""


class DownloadError(Exception):
    """A data set could not be fetched."""


def printable(text: str, limit: int = 60) -> str:
    """`text` cut short, with escapes for characters that a terminal would obey or hide."""
    cut = text if len(text) <= limit else text[: limit - 3] + "..."
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in cut)


def quoted(text: str, limit: int = 60) -> str:
    return f'"{printable(text, limit)}"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

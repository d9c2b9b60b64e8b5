"""Bytes in any usual encoding to UTF-8, or the reason why they are not text."""

import codecs
import re

import pyarrow as pa

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.options import FileOptions
from trusthop.loaders.wording import quoted

MAX_LINE_BYTES = 1 << 20

_SAMPLE_BYTES = 1 << 16
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]
_CONTROLS = re.compile(rb"[\0-\x08\x0e-\x1a\x1c-\x1e]")
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
# Western words have a few accents among plain letters. Long runs are another alphabet, and a symbol inside
# a word is a letter of another code page.
_NOT_WESTERN = re.compile(
    rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]"
    rb"|[A-Za-z][\x82-\x84\x86-\x89\xa1-\xa5\xb1\xb3\xb6\xb9\xbc-\xbf][a-z]"
)
_MARK_BAD_BYTES = "trusthop-mark-bad-bytes"

codecs.register_error(_MARK_BAD_BYTES, lambda error: (Flaw.BYTES.mark, error.end))


def decode(file: InputFile, options: FileOptions) -> None:
    """Make `file.data` UTF-8 with no byte-order mark, and note the encoding that it had.

    Bytes that the encoding does not allow are marked, so that they spoil their own row and no other.
    """
    data = file.data
    mark, encoding = next(
        (pair for pair in _BYTE_ORDER_MARKS if data.startswith(pair[0])), (b"", options.encoding)
    )
    data = data[len(mark) :]
    encoding = encoding or _wide_encoding(data[:_SAMPLE_BYTES])
    if encoding is None:
        _check_is_text(file.name, data)
        encoding = "utf-8" if _is_utf8(data) else _legacy_encoding(file, data, options)
    if codecs.lookup(encoding).name != "utf-8" or not _is_utf8(data):
        try:
            data = data.decode(encoding, _MARK_BAD_BYTES).encode()
        except UnicodeError as error:
            raise InputError(
                f"{file.name} is not {encoding} text. Pass another {options.spell('--encoding')}."
            ) from error
    _check_is_text(file.name, data[:_SAMPLE_BYTES].replace(Flaw.BYTES.mark.encode(), b""))
    # DOS ends a file with Ctrl-Z.
    file.data, file.encoding = data.removesuffix(b"\x1a"), encoding


def check_line_lengths(file: InputFile) -> None:
    data, start = file.data, 0
    while len(data) - start > MAX_LINE_BYTES:
        window = (start, start + MAX_LINE_BYTES + 1)
        end = max(data.rfind(b"\n", *window), data.rfind(b"\r", *window))
        if end < 0:
            raise InputError(
                f"{file.name}, line {line_at(data, start)}: the line is longer than the limit of "
                f"{MAX_LINE_BYTES >> 20} MiB. Give one row to a line."
            )
        start = end + 1


def line_at(data: bytes, offset: int) -> int:
    """The number of the line that holds a byte."""
    return 1 + data.count(b"\n", 0, offset) + data.count(b"\r", 0, offset) - data.count(b"\r\n", 0, offset)


def _is_utf8(data: bytes) -> bool:
    try:
        if not data.isascii():
            # Arrow checks the bytes in place, where Python would make a decoded copy.
            offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
            text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
            text.validate(full=True)
    except pa.ArrowInvalid:
        return False
    return True


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 with no byte-order mark, if it is that: ASCII text then has a zero in every other byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _check_is_text(name: str, data: bytes) -> None:
    head = data[:_SAMPLE_BYTES]
    controls = len(_CONTROLS.findall(head))
    # Ids may hold control characters, so a file that starts with a header of plain words is text anyway.
    if controls > max(2, len(head) / 50) and not re.match(rb"[a-z]+(,[a-z]+)+\r?\n", head):
        raise InputError(
            f"{name} is binary data, not a table. Give delimited text, .xlsx, Parquet, JSON or GraphML."
        )


def _legacy_encoding(file: InputFile, data: bytes, options: FileOptions) -> str:
    first = _HIGH_BYTE.search(data)
    assert first is not None
    stretch = data[first.start() : first.start() + 16 * _SAMPLE_BYTES]
    rest, letters = _UTF8_LETTER.subn(b"", stretch)
    # Legacy text is rarely valid UTF-8 by chance: this is UTF-8 with some damage.
    if letters * 4 >= len(_HIGH_BYTE.findall(rest)):
        return "utf-8"
    strange = _NOT_WESTERN.search(data, max(first.start() - 1, 0), first.start() + 16 * _SAMPLE_BYTES)
    at = (strange or first).start()
    around = data[max(at - 12, 0) : at].split(b"\n")[-1] + data[at : at + 16].splitlines()[0]
    place, shown = f"{file.name}, line {line_at(data, at)}", quoted(around.decode("cp1252", "replace"))
    if strange:
        examples = " or ".join(options.spell("--encoding", name) for name in ("cp1251", "cp1252"))
        raise InputError(
            f"{place}: the text is not UTF-8, and as Windows-1252 it reads {shown}. "
            f"Name its encoding, as in {examples}."
        )
    file.warnings.append(
        f"{place}: the text is not UTF-8, so it was read as Windows-1252: {shown}. "
        f"If that is wrong, pass {options.spell('--encoding')}."
    )
    return "cp1252"

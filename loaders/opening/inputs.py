"""A path to its bytes: files, pipes, standard input, and what is packed in them."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from trusthop.errors import InputError
from trusthop.loaders.kinds import KINDS, TableKind, hinted_at
from trusthop.loaders.wording import quoted, shortened

MAX_UNPACKED_BYTES = 1 << 30
# A table of distinct rows unpacks to about 50 times its size at most. A file that grows more than MAX_RATIO
# times is repeats or padding, and is refused unless it stays within SMALL_BYTES.
MAX_RATIO = 100
SMALL_BYTES = 1 << 24

_CHUNK = 1 << 22
_KEPT_WHILE_MEASURING = 1 << 27
_ENOUGH_LINES = 100_000
_MAX_LAYERS = 3
_STREAMS: list[tuple[bytes, str, Callable[[IO[bytes]], Any]]] = [
    (rb"\x1f\x8b", "gzip", gzip.open),
    (rb"BZh[1-9](1AY&SY|\x17rE8P\x90)", "bzip2", bz2.open),
    (rb"\xfd7zXZ\0", "xz", lzma.open),
]
_UNREAD = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password. Save it as .xlsx or CSV",
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a": "a Zstandard, 7z or RAR archive. Unpack it first",
    rb"(?s).{257}ustar(\x0000|  \0)": "a tar archive. Unpack it first",
    rb"ARROW1\0|FEA1\0|ORC\n[\0-\x1f]|Obj\x01": "a Feather, ORC or Avro file. Save it as Parquet or CSV",
    rb"\x93NUMPY|\x89HDF|MATLAB \d": "a NumPy, HDF5 or MATLAB file. Save it as Parquet or CSV",
    rb"\x80[\x02-\x05][\x95c}\]]": "a Python pickle, which could run code. Save it as Parquet or CSV",
    rb"RD[XA]\d\n|X\n\0\0\0": "an R data file. Save it with write.csv",
    rb'\s*\[\s*"EVENT"\s*,': "a relay's Nostr events, which are not read. Save a row for each tie",
    rb"%PDF-\d": "a PDF document, not a table",
    rb"SQLite format 3\0": "a SQLite database. Export the table as CSV",
    rb"version https://git-lfs": "a Git LFS pointer, not the data. Run git lfs pull",
}
_DAMAGE = (OSError, EOFError, ValueError, NotImplementedError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# The members of a zip file that hold no table.
_CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^/.]|(readme|licen[cs]e)[^/]*$|thumbs\.db$)|/$", re.IGNORECASE)


@dataclass
class InputFile:
    """The bytes of a file, which each stage of opening replaces, and what was found on the way.

    `part` is the sheet or member that `FILE#PART` asks for, until `choose` has used it.
    """

    name: str
    data: bytes
    part: str | None = None
    packing: list[str] = field(default_factory=list)
    is_workbook: bool = False
    encoding: str | None = None
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._stored_bytes = len(self.data)

    def check_size(self, size: int) -> None:
        """Refuse a file that would grow to `size` bytes, if that is too many or too many for its own size."""
        if not self._stored_bytes or size <= self._stored_bytes:
            return
        if size > MAX_UNPACKED_BYTES:
            raise self.too_large(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GiB")
        if size > max(SMALL_BYTES, MAX_RATIO * self._stored_bytes):
            raise self.too_large(f"unpacks to more than the limit of {MAX_RATIO} times its size")

    def too_large(self, trouble: str) -> InputError:
        return InputError(
            f"{self.name} {trouble}. If it is sound, give it as a plain CSV file, which has no limit."
        )

    def choose(
        self, parts: Sequence[str], noun: str, kind: TableKind, likely: Sequence[str], rivals: Sequence[str]
    ) -> str:
        """The one sheet or member to read: that asked for, the only one, or the only likely one.

        `rivals` are the parts that may hold more of the same table. One that is left out gets a warning.
        """
        if not parts:
            raise InputError(f"{self.name} is empty: it has no {noun} with data.")
        asked, self.part = self.part, None
        if asked is not None:
            by_name = [part for part in parts if part.rsplit("/", 1)[-1].casefold() == asked.casefold()]
            fitting = [asked] if asked in parts else by_name
        else:
            fitting = [*parts] if len(parts) == 1 else [*likely]
        if len(fitting) != 1:
            listing = ", ".join(map(quoted, parts[:12])) + (", ..." if len(parts) > 12 else "")
            trouble = f"several {noun}s" if asked is None else f"no single {noun} named {quoted(asked)}"
            example = quoted(f"{self.name}#{(fitting or parts)[0]}", 300)
            raise InputError(
                f"{self.name} has {trouble}: {listing}. Name the one with the {kind.name}, as in {example}."
            )
        passed = [p for p in rivals if p not in fitting and not any(hinted_at(p, other) for other in KINDS)]
        if passed and asked is None:
            self.warnings.append(
                f"{self.name}: read the {noun} {quoted(fitting[0])}, and not {quoted(passed[0])}."
            )
        if len(parts) > 1:
            self.name += "#" + shortened(fitting[0], 200)
        return fitting[0]


def split_part(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx#Ties` as the file and the part, unless a file has that very name."""
    text = str(path)
    if "#" in text and not _exists(path):
        for match in re.finditer("#", text):
            if match.start() and (_exists(whole := Path(text[: match.start()])) or whole == Path("-")):
                return whole, text[match.end() :]
    return path, None


def open_input(path: Path, kind: TableKind) -> InputFile:
    """Read and unpack a file. What it is comes from its first bytes, never from its name."""
    path, part = split_part(path)
    name = "standard input" if path == Path("-") else shortened(str(path), 300)
    file = InputFile(name, _read(path, name), part)
    while _unpack(file, kind):
        if len(file.packing) > _MAX_LAYERS:
            raise InputError(f"{name} is packed more than {_MAX_LAYERS} times over. Unpack it first.")
    for magic, what in _UNREAD.items():
        if re.match(magic, file.data):
            raise InputError(f"{file.name} is {what}.")
    if file.part is not None and not file.is_workbook:
        raise InputError(f"{file.name} has no sheets or members, so there is no {quoted(file.part)} in it.")
    return file


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _read(path: Path, name: str) -> bytes:
    try:
        if path == Path("-"):
            if sys.stdin is None or sys.stdin.isatty():
                raise InputError("Nothing is piped to standard input. Give the name of a file in place of -.")
            return _drain(sys.stdin.buffer, name)
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as stream:
            return _drain(stream, name)
    except FileNotFoundError:
        raise InputError(f"There is no file {name}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error


def _drain(stream: IO[bytes], name: str) -> bytes:
    """All of a pipe, which may have no end."""
    held = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        if not held.tell() and len(chunk) == _CHUNK and not chunk.strip(b"\0"):
            raise InputError(f"{name} is binary data, not a table.")
        held.write(chunk)
        if held.tell() > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{name} goes on past {MAX_UNPACKED_BYTES / 2**30:g} GiB, the limit for a pipe. "
                "Save it to a file."
            )
    return held.getvalue()


def _unpack(file: InputFile, kind: TableKind) -> bool:
    """Take off one layer of packing, if there is one."""
    packed, packing = file.data, "zip"
    try:
        if re.match(rb"PK(\x03\x04|\x05\x06)", packed):
            return _unzip(file, kind)
        for magic, packing, opener in _STREAMS:
            if re.match(magic, packed):
                file.data = _inflate(lambda: opener(io.BytesIO(packed)), file)  # noqa: B023
                file.packing.append(packing)
                return True
    except _DAMAGE as error:
        raise InputError(
            f"{file.name} is a damaged or cut-off {packing} file ({shortened(str(error), 100)}). "
            "Copy or download it again."
        ) from error
    return False


def _unzip(file: InputFile, kind: TableKind) -> bool:
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names:
            file.check_size(sum(member.file_size for member in archive.infolist()))
            file.is_workbook = True
            return False
        if "mimetype" in names and "content.xml" in names:
            raise InputError(f"{file.name} is an OpenDocument file. Save it as .xlsx or CSV.")
        names = [name for name in names if not _CLUTTER.search(name)]
        likely = [name for name in names if hinted_at(name, kind)]
        member = archive.getinfo(file.choose(names, "member", kind, likely, names))
        if member.flag_bits & 1:
            raise InputError(f"{file.name} has a password. Unpack it first.")
        file.check_size(member.file_size)
        file.data = _inflate(lambda: archive.open(member), file)
    file.packing.append("zip")
    return True


def _inflate(opener: Callable[[], IO[bytes]], file: InputFile) -> bytes:
    """The unpacked bytes. A large stream is measured before it is kept, so a zip bomb takes no memory."""
    chunks, size = [], 0
    sampled, distinct = 0, set[bytes]()
    with opener() as stream:
        while chunk := stream.read(_CHUNK):
            size += len(chunk)
            file.check_size(size)
            if len(distinct) < _ENOUGH_LINES:
                lines = chunk[: _CHUNK // 32].splitlines()[1:-1]
                sampled += len(lines)
                distinct.update(lines)
                if size > SMALL_BYTES and sampled > MAX_RATIO * len(distinct):
                    raise file.too_large(
                        f"unpacks to more than {SMALL_BYTES >> 20} MiB of a few lines, repeated"
                    )
            if size <= _KEPT_WHILE_MEASURING:
                chunks.append(chunk)
    if size <= _KEPT_WHILE_MEASURING:
        return b"".join(chunks)
    chunks.clear()
    with opener() as stream:
        return stream.read(size)


def unread_format(name: str, what: str) -> InputError:
    return InputError(
        f"{name} is {what}, which is not read. Save it as GraphML, or with one row for each edge."
    )

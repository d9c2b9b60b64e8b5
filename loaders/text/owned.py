"""One user's list of targets: a table, or a VOUCHED.td as github.com/mitchellh/vouch defines it."""

import re
from dataclasses import replace
from itertools import islice

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import is_number
from trusthop.loaders.columns.names import sounds_like_a_column
from trusthop.loaders.grid import SAMPLE_ROWS, Grid, columns_of
from trusthop.loaders.kinds import TIES, TableSpec
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.options import SPACES
from trusthop.loaders.text.reader import read_text
from trusthop.loaders.text.records import records
from trusthop.loaders.text.separators import find_separator

# A minus to denounce, a handle, and any note.
_ENTRY = re.compile(r"(-?)\s*(\S*)\s*(.*)")
_HANDLE = re.compile(r"(\w+:)?[\w.@\[\]-]+")
_HEADERS = {"account address", "acct", "handle", "login", "address"}


def read_owned(file: InputFile, spec: TableSpec) -> Grid | None:
    """The grid of the targets. None if the file is no such list, and no --owner says that it is."""
    if spec.kind is not TIES:
        return None
    head = file.data[: 1 << 16].decode(errors="ignore")
    is_trustdown = file.name.endswith(".td") or _are_vouches([*_entries(head).values()][:SAMPLE_ROWS], spec)
    if spec.owner is None:
        if is_trustdown or re.match('"?Account address\\b', head):
            raise InputError(f"{file.name} is one user's list. Say whose with {spec.spell('--owner', 'ID')}.")
        return None
    if is_trustdown:
        # Vouch heeds the first entry of a handle, and a table's last row counts.
        entries = dict(reversed(_entries(file.data.decode()).items()))
        rows = [[handle, f"{minus}1", note] for minus, handle, note in entries.values()]
        columns, lines = columns_of(rows, 3, file.check_size), np.array([*entries], np.int64)
        return Grid(file.name, "trustdown", ["target", "strength", "note"], columns, lines)
    separator = spec.options.separator or find_separator(file.data, 0, True)
    first = [
        r.cells or []
        for r in islice((r for r in records(file.data, separator) if not r.starts_as_comment), 2)
    ]
    stated: dict[str, object] = {}
    if separator == SPACES and not (first and any(map(is_number, first[-1][1:]))):
        stated["separator"], first = (
            ",",
            [[" ".join(cells)] for cells in first],
        )  # One id a line, spaces and all.
    if first and any(sounds_like_a_column(cell) or cell.casefold() in _HEADERS for cell in first[0]):
        stated["header"] = spec.options.header is not False
    return read_text(file, replace(spec, options=spec.options.model_copy(update=stated), shared=False))


def _entries(text: str) -> dict[int, tuple[str, str, str]]:
    lines = enumerate(map(str.strip, text.splitlines()), 1)
    return {number: _ENTRY.findall(line)[0] for number, line in lines if line and line[0] != "#"}


def _are_vouches(entries: list[tuple[str, str, str]], spec: TableSpec) -> bool:
    """Whether lines are handles with notes. In a list of ties, the second word would be an id as well."""
    handles, seconds = [handle for _, handle, _ in entries], [note.partition(" ")[0] for *_, note in entries]
    if spec.chosen or not entries or not all(map(_HANDLE.fullmatch, handles)) or any(map(is_number, handles)):
        return False
    if not {*handles}.isdisjoint(seconds) or any(":" in word[:-1] for word in seconds):
        return False
    if all(map(is_number, seconds)):
        return False
    denounces, has_platform = (
        any(minus for minus, *_ in entries),
        any(h.startswith("github:") for h in handles),
    )
    return (denounces or has_platform) and (spec.owner is not None or len({*handles}) == len(handles))

"""Reading a clean file through to checked, merged frames, beside pandas' `read_csv` told its format."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from benchmarks.harness import Bench, Row, require, timed
from trusthop.loaders.kinds import RATINGS, TIES, TableKind, TableSpec
from trusthop.loaders.options import FileOptions
from trusthop.loaders.tables import read_table

COPIES = 10
TURNS = 3
MOST_SECONDS = 5

_SPACED: dict[str, Any] = {"sep": " ", "header": None, "skipinitialspace": True}


def measure(bench: Bench) -> Iterator[Row]:
    for kind, name in ((TIES, "trust_data.txt"), (RATINGS, "ratings_data.txt")):
        path = bench.data(f"epinions/{name}")
        yield _compare(f"Epinions' {kind.name}", path, kind, _SPACED)
        bench.say(f"Writing {COPIES} times Epinions' {kind.name}")
        copies = _copies(pd.read_csv(path, names=list(kind.roles[:3]), **_SPACED))
        large = bench.scratch / f"{kind.name}.csv"
        for ids, frame in (("numbers", copies), ("text", _with_text_ids(copies))):
            options = csv.WriteOptions(quoting_style="none", quoting_header="none")
            csv.write_csv(pa.Table.from_pandas(frame), large, options)
            yield _compare(f"{COPIES} times Epinions' {kind.name}, ids as {ids}", large, kind, {})
        large.unlink()


def _copies(frame: pd.DataFrame) -> pd.DataFrame:
    """Copies that share no id, so that distinct ids grow with the rows, as in a larger community."""
    ends = list(frame.columns[:2])
    step = int(frame[ends].to_numpy().max())
    return pd.concat(
        [frame.assign(**{end: frame[end] + copy * step for end in ends}) for copy in range(COPIES)],
        ignore_index=True,
    )


def _with_text_ids(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.assign(**{end: "id-" + frame[end].astype("str") for end in frame.columns[:2]})


def _compare(work: str, path: Path, kind: TableKind, format: dict[str, Any]) -> Row:
    # The two take turns, so that a drift in the machine's speed meets both alike.
    turns = []
    for _ in range(TURNS):
        ours, table = timed(lambda: read_table(path, TableSpec(kind, FileOptions())))
        theirs, frame = timed(lambda: pd.read_csv(path, **format))
        turns.append((ours, theirs))
    ours, theirs = np.median(turns, axis=0)
    frame.columns = list(kind.roles[:3])
    if kind is TIES:
        frame = frame[frame["source"] != frame["target"]]
    for role in kind.roles[:2]:
        ids = [pa.table(side[[role]])[role].cast(pa.large_string()) for side in (table.frame, frame)]
        require(ids[0].equals(ids[1]), f"{work}: the column {role} differs from pandas'.")
    value = kind.roles[2]
    require(np.array_equal(table.frame[value], frame[value]), f"{work}: the values differ from pandas'.")
    # The target is in seconds, and a row's target applies to its ratio.
    target = MOST_SECONDS / theirs
    return Row(
        f"Read {work}",
        ours,
        "s",
        "pandas read_csv",
        theirs,
        "ours/peer",
        at_most=target,
        note=f"within {MOST_SECONDS} s",
    )

"""One file to one clean frame."""

from pathlib import Path

import pandas as pd


def read(path: Path, names: list[str]) -> pd.DataFrame:
    comma = b"," in path.read_bytes()[:200]
    frame = pd.read_csv(
        path, sep="," if comma else r"\s+", header=None, dtype=str, na_filter=False, comment="%"
    )
    if frame.iloc[0, 0] == names[0]:
        frame = frame[1:]
    frame = frame.reindex(columns=range(len(names)), fill_value="1").set_axis(names, axis=1)
    if len(names) == 2:
        return frame.reset_index(drop=True)
    frame[names[2]] = frame[names[2]].astype(float)
    if names[0] == "source":
        frame = frame[frame.source != frame.target]
    return frame.groupby(names[:2], sort=False, as_index=False).last()

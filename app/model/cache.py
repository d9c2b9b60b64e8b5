"""The fitted model's file in the home folder. It is a cache: losing it costs one fit."""

import hashlib
import logging
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np

from trusthop.errors import TrusthopError
from trusthop.loaders.files import output_file
from trusthop.recommend.blend import STARTING_BLEND, Blend
from trusthop.recommend.model import Fitted
from trusthop.recommend.ranking import STARTING_RANKING
from trusthop.recommend.regression import Regression
from trusthop.recommend.strength import STARTING_STRENGTH
from trusthop.snapshot.arrays import Floats
from trusthop.snapshot.snapshot import Snapshot

# Raise this with any change to a signal or to the fitting, so that older files are refitted.
VERSION = 2

_log = logging.getLogger(__name__)


def model_path(home: Path) -> Path:
    return home / "models" / "model.npz"


def fingerprint(snapshot: Snapshot) -> str:
    """A digest of all that a fit depends on."""
    digest = hashlib.sha256(f"{VERSION} {len(snapshot.users)} {len(snapshot.items)}".encode())
    for matrix in (snapshot.ties, snapshot.ratings):
        for array in (matrix.offsets, matrix.columns, matrix.values):
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def load(home: Path, digest: str) -> Fitted | None:
    """The cached model, unless it is absent, damaged, of another version or of other data."""
    expected = _arrays(Fitted(STARTING_BLEND, STARTING_RANKING, STARTING_STRENGTH))
    try:
        with model_path(home).open("rb") as stream, np.lib.npyio.NpzFile(stream) as file:
            if str(file["fingerprint"]) != digest:
                return None
            arrays = [np.array(file[f"arr_{place}"], np.float64, order="C") for place in range(len(expected))]
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        _log.warning("The cached model cannot be read, and will be fitted again: %s", error)
        return None
    # Kernels check no bounds.
    if any(a.shape != b.shape or not np.isfinite(a).all() for a, b in zip(arrays, expected, strict=True)):
        return None
    return Fitted(Blend(Regression(*arrays[:3]), arrays[3]), arrays[4], Regression(*arrays[5:]))


def save(home: Path, digest: str, fitted: Fitted) -> None:
    """Replace the file whole. A failure is only a warning, because the model in memory still serves."""
    try:
        with output_file(model_path(home)) as stream:
            np.savez(stream, *_arrays(fitted), fingerprint=np.array(digest), allow_pickle=False)
    except (OSError, TrusthopError) as error:
        _log.warning("The fitted model could not be cached: %s", error)


def remove(home: Path) -> None:
    with suppress(FileNotFoundError, NotADirectoryError):
        model_path(home).unlink()


def _arrays(fitted: Fitted) -> list[Floats]:
    return [*fitted.blend.regression, fitted.blend.trust, fitted.ranking, *fitted.strength]

"""The fitted model's files in the home folder, one for each part. Losing one costs one fit."""

import hashlib
import logging
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock, Timeout

from trusthop.errors import TrusthopError
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.progress import Report, silent
from trusthop.recommend.blend import STARTING_BLEND, Blend
from trusthop.recommend.item_model import ItemModel
from trusthop.recommend.model import PARTS, Fit, Part, fit_part
from trusthop.recommend.ranking import STARTING_WEIGHTS, RankingModel
from trusthop.recommend.strength import STARTING_STRENGTH
from trusthop.snapshot.snapshot import Snapshot

# Raise this with any change to a feature or to the fitting, so that older files are refitted.
VERSION = 3

_log = logging.getLogger(__name__)


def model_path(home: Path, part: Part) -> Path:
    return home / "models" / f"{part}.npz"


def fit_and_save(
    home: Path,
    part: Part,
    snapshot: Snapshot,
    report: Report = silent,
    fit: Fit = fit_part,
    holds_erased: Callable[[], bool] = lambda: False,
) -> Any:
    """One part of the model of `snapshot`: the cached one if it is of the same data, or else a new one.

    One process of a home fits at a time, and those that waited find its result. `holds_erased` says whether
    a user of `snapshot` has been erased since, in which case the new part is not left in the cache.
    """
    if (fitted := load(home, part, snapshot)) is not None:
        return fitted
    with _holding(model_path(home, part).with_name("fitting.lock"), report):
        if (fitted := load(home, part, snapshot)) is None:
            fitted = fit(part, snapshot, report)
            if not holds_erased():
                report("Saving the model")
                save(home, part, snapshot, fitted)
                if holds_erased():  # The erasure cleared the cache while this file was being written.
                    forget(home)
    return fitted


def load(home: Path, part: Part, snapshot: Snapshot) -> Any:
    """The cached part; None if it is absent, damaged, of another version or of other data."""
    try:
        with model_path(home, part).open("rb") as stream, np.lib.npyio.NpzFile(stream) as file:
            if str(file["fingerprint"]) != _fingerprint(part, snapshot):
                return None
            arrays = [np.ascontiguousarray(file[f"arr_{place}"]) for place in range(len(file) - 1)]
            return _restored(part, arrays, snapshot)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, TypeError, LookupError, EOFError, RuntimeError, zipfile.BadZipFile) as error:
        _log.warning("The cached model cannot be read, and will be fitted again: %s", error)
        return None


def save(home: Path, part: Part, snapshot: Snapshot, fitted: Any) -> None:
    """Replace the file whole. A failure is only a warning, because the model in memory still serves."""
    try:
        model_path(home, part).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with atomic_file(model_path(home, part)) as stream:
            digest = np.array(_fingerprint(part, snapshot))
            np.savez(stream, *arrays_of(fitted), fingerprint=digest)
    except (OSError, TrusthopError) as error:
        _log.warning("The fitted model could not be cached: %s", error)


def forget(home: Path) -> None:
    """Remove the cached model, of whichever release, because data that it learned from is gone."""
    try:
        for path in model_path(home, PARTS[0]).parent.glob("*.npz"):
            path.unlink(missing_ok=True)
    except OSError as error:
        _log.warning("The cached model could not be removed: %s", error)


def arrays_of(fitted: Any) -> list[Any]:
    if isinstance(fitted, RankingModel):
        return [fitted.weights, fitted.newcomer_weights, *fitted.model]
    return list(fitted) if isinstance(fitted, Blend) else [fitted]


def _restored(part: Part, arrays: list[Any], snapshot: Snapshot) -> Any:
    """Kernels check no bounds, so every shape and type is checked here."""
    fitted: Any
    if part == "ranking":
        fitted = RankingModel(arrays[0], arrays[1], ItemModel(*arrays[2:]), snapshot.items)
        expected, fits = [STARTING_WEIGHTS] * 2, fitted.model.fits(len(snapshot.items))
    elif part == "blend":
        fitted, expected, fits = Blend(*arrays), list(STARTING_BLEND), True
    else:
        fitted, expected, fits = arrays[0], [STARTING_STRENGTH], True
    alike = all((a.shape, a.dtype) == (b.shape, b.dtype) for a, b in zip(arrays, expected, strict=False))
    if not (fits and alike and all(np.isfinite(array).all() for array in arrays)):
        raise ValueError("its arrays are not those of a model")
    return fitted


def _fingerprint(part: Part, snapshot: Snapshot) -> str:
    """A digest of all that the fit of `part` depends on."""
    digest = hashlib.sha256(f"{VERSION} {part}".encode())
    for matrix in [snapshot.ties] if part == "strength" else [snapshot.ties, snapshot.ratings]:
        digest.update(f"{matrix.height} {matrix.width} {len(matrix)} {snapshot.implicit}".encode())
        times = [matrix.times] if part == "ranking" and matrix.times is not None else []
        for array in (matrix.offsets, matrix.columns, matrix.values, *times):
            digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


@contextmanager
def _holding(lock: Path, report: Report) -> Iterator[None]:
    """Hold `lock` across processes, or go on without it if its folder cannot be written."""
    with ExitStack() as stack:
        while True:
            try:
                lock.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
                stack.enter_context(FileLock(lock, timeout=0.2))
            except Timeout:
                report("Waiting for another process to fit the model")
                continue
            except OSError as error:
                _log.warning("The model's folder cannot be written: %s", error)
            break
        yield

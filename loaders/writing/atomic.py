"""Output files that appear whole or not at all."""

import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from trusthop.errors import InputError, TrusthopError


def check_output(path: Path) -> None:
    """Refuse a path that no file can be written to, before any work is spent on it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        folder = path.resolve().parent
        if not folder.is_dir():
            raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
        if not os.access(path if path.exists() else folder, os.W_OK):
            raise InputError(f"Cannot write {path}: permission denied.")
    except (OSError, RuntimeError) as error:
        raise InputError(f"Cannot write {path}: {getattr(error, 'strerror', error)}.") from error


@contextmanager
def _atomic_path(path: Path) -> Iterator[Path]:
    """A hidden path beside `path` to write to; it takes the place of `path` if the block ends well.

    After any exception, Ctrl-C included, `path` is as it was. A link is followed, and a file that is
    replaced passes on its permissions.
    """
    target = path.resolve()
    partial = target.with_name(f".partial-{secrets.token_hex(4)}-{target.name[-50:]}")
    try:
        partial.touch(exist_ok=False)
        if target.exists():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    except OSError as error:
        raise TrusthopError(
            f"Cannot write {path}: {error.strerror or error}. It is left as it was."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """A stream whose bytes become `path`. A pipe or a device cannot be replaced, and is written in place."""
    check_output(path)
    if path.exists() and not path.is_file():
        try:
            with path.open("wb") as stream:
                yield stream
        except BrokenPipeError:
            raise
        except OSError as error:
            raise TrusthopError(f"Cannot write {path}: {error.strerror or error}.") from error
        return
    with _atomic_path(path) as partial, partial.open("wb") as stream:
        yield stream


def check_folder(folder: Path) -> None:
    nearest = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise InputError(f"--output must name a folder, and {nearest} is not one.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"Cannot write to {nearest}: permission denied.")

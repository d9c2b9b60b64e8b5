import errno
import re
from pathlib import Path

import numba
import numba.core.caching
import pytest

import trusthop
from trusthop import compiler

PACKAGE = Path(trusthop.__file__).parent


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Makes the same kernel anew, as a later process would, with its cache in `tmp_path`."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def make():
        def double(number):
            return 2 * number

        return compiler.kernel(double)

    return make


def test_the_digest_covers_every_file_that_holds_compiled_code_and_no_other():
    decorated = re.compile(r"^@(kernel|inner|allocating)$", re.MULTILINE)
    compiled = {path for path in PACKAGE.rglob("*.py") if decorated.search(path.read_text())}
    covered = {path for path in compiler.kernel_files(PACKAGE) if path.name != "__init__.py"}
    assert covered == compiled | {PACKAGE / "compiler.py"}


def test_a_cached_kernel_serves_until_the_digest_changes_and_is_then_removed(
    new_kernel, tmp_path, monkeypatch
):
    def cache_hits():
        double = new_kernel()
        assert double(21) == 42
        return sum(double.stats.cache_hits.values())

    assert [cache_hits(), cache_hits()] == [0, 1]
    older = set(tmp_path.rglob("*.nb?"))
    monkeypatch.setattr(compiler, "_DIGEST", "upgraded")
    assert [cache_hits(), cache_hits()] == [0, 1]
    newer = set(tmp_path.rglob("*.nb?"))
    assert len(newer) == len(older) > 0
    assert newer.isdisjoint(older)


def test_a_kernel_runs_where_no_folder_can_hold_its_cache(new_kernel, monkeypatch):
    def refuse(locator):
        raise PermissionError

    # Permissions do not bind root, so the check that numba makes of each folder is made to fail.
    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    double = new_kernel()
    assert (double(21), double.stats.cache_path) == (42, None)


def test_a_kernel_runs_when_the_disk_is_full(new_kernel, tmp_path, monkeypatch):
    def refuse(cache_file, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert new_kernel()(21) == 42
    assert not list(tmp_path.rglob("*.nb?"))

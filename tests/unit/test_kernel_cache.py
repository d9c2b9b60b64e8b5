import shutil
from pathlib import Path

import numba.core.caching
import pytest

import trusthop
from trusthop.snapshot import arrays

SEARCH = "trusthop.trust.kernels.search"


@pytest.mark.parametrize(
    ("file", "is_reached"),
    [("trust/kernels/heap.py", True), ("snapshot/arrays.py", True), ("verdicts/kernels.py", False)],
)
def test_a_kernels_key_follows_the_files_that_it_imports_in_any_folder(
    file, is_reached, tmp_path, monkeypatch
):
    def key():
        arrays._digest.cache_clear()
        arrays._source_and_imports.cache_clear()
        return arrays._digest(SEARCH)

    for folder in ("trust", "snapshot", "verdicts"):
        original = Path(trusthop.__file__).with_name(folder)
        shutil.copytree(
            original, tmp_path / "trusthop" / folder, ignore=shutil.ignore_patterns("__pycache__")
        )
    with monkeypatch.context() as patched:
        patched.setattr(arrays, "_PACKAGE", tmp_path / "trusthop")
        before = key()
        with (tmp_path / "trusthop" / file).open("a") as source:
            source.write("CHANGED = True\n")
        assert (key() != before) == is_reached
    key()


def test_a_kernel_runs_where_no_folder_can_hold_its_cache(monkeypatch):
    def refuse(locator):
        raise PermissionError

    def double(number):
        return 2 * number

    # Permissions do not bind root, so the check that numba makes of each folder is made to fail.
    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)
    compiled = arrays.kernel(double)
    assert (compiled(21), compiled.stats.cache_path) == (42, None)

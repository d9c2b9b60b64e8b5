"""Reading small files that a test writes out in place."""

import warnings

import pytest

from trusthop.app.wiring import read_inputs
from trusthop.errors import InputError, TrusthopWarning
from trusthop.loaders.options import FileOptions


class Reader:
    """`ties(content, **flags)` and `ratings(...)` give rows; `last` is all that the last reading gave."""

    def __init__(self, folder):
        self.folder = folder
        self.last = None

    def file(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def __call__(self, **flags):
        for kind in ("ties", "ratings", "users", "items"):
            if isinstance(flags.get(kind), str | bytes):
                flags[kind] = self.file(f"{kind}.csv", flags[kind])
        self.last = read_inputs(FileOptions(**flags))
        return self.last

    def ties(self, content, **flags):
        return list(self(ties=content, **flags).ties.iloc[:, :3].itertuples(index=False, name=None))

    def ratings(self, content, **flags):
        return list(self(ratings=content, **flags).ratings.iloc[:, :3].itertuples(index=False, name=None))

    def refusal(self, **flags):
        with pytest.raises(InputError) as caught:
            self(**flags)
        return str(caught.value)

    @property
    def warnings(self):
        return " ".join(self.last.summary["warnings"])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Reader(tmp_path)


@pytest.fixture(autouse=True)
def _doubts_are_read_from_the_summary():
    with warnings.catch_warnings(action="ignore", category=TrusthopWarning):
        yield

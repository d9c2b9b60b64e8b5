"""How long work tells its caller where it is."""

from typing import Protocol


class Report(Protocol):
    def __call__(self, stage: str, fraction: float | None = None) -> None:
        """`stage` is a few words for a person; `fraction` is the share of it that is done, if known."""


def silent(stage: str, fraction: float | None = None) -> None:
    """The report of a caller who shows no progress."""

"""What a `Network` holds, for the groups of questions that it is made of."""

from collections.abc import Iterable
from contextlib import AbstractContextManager

from trusthop.arguments import whole_if
from trusthop.progress import Report, progress
from trusthop.snapshot.snapshot import Snapshot


class Questions:
    _snapshot: Snapshot
    # The kinds of id, "users" or "items", that came in as integers.
    _whole: frozenset[str]
    _shows_progress: bool
    # Whether it answers for a service, where all work is bounded and whole-network figures may lag.
    _shared: bool

    def _progress(self) -> AbstractContextManager[Report]:
        return progress(self._shows_progress)

    def _whole_with(self, users: Iterable[object]) -> set[str]:
        """The kinds of id that frames give as integers, in the answer to a question about these users."""
        return {*self._whole, *whole_if(users, "users")}

"""What has been worked out from a snapshot or a matrix, kept for as long as that lives.

Snapshots share the matrices that a write did not change, and so share what was derived from those.
"""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

_Value = TypeVar("_Value")
_ABSENT = object()


class Derived:
    """Up to `most` values for each owner; the least recently used goes first. None may refer to its owner."""

    def __init__(self, most: int = 1) -> None:
        self._most = most
        self._values: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()
        self._lock = threading.Lock()

    def has(self, owner: object, key: Hashable = None) -> bool:
        return key in self._values.get(owner, ())

    def kept(self, owner: object, key: Hashable = None) -> Any:
        return self._values[owner][key]

    def get(self, owner: object, make: Callable[[], _Value], key: Hashable = None) -> _Value:
        """The kept value, or else a new one. Threads that ask at the same moment may each make it."""
        with self._lock:
            kept = self._values.setdefault(owner, {})
            if (value := kept.get(key, _ABSENT)) is not _ABSENT:
                if self._most > 1:
                    kept[key] = kept.pop(key)
                return cast(_Value, value)
        made = make()
        with self._lock:
            kept[key] = made
            if len(kept) > self._most:
                del kept[next(iter(kept))]
        return made

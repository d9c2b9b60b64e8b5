"""Which items may be listed: those that are not hidden, and have all of some tags."""

from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from trusthop.schema import HIDDEN, TAGS, Field
from trusthop.snapshot.arrays import Flags
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.wording import brief

_NO_VALUES: Mapping[str, Any] = {}
_flagged = Derived(most=32)


def listable(snapshot: Snapshot, tags: Collection[str]) -> Flags:
    flags = ~_items_where(snapshot, HIDDEN, None, bool)
    for tag in tags:
        flags &= _with_tag(snapshot, tag)
    return flags


def is_listable(snapshot: Snapshot, id_: str, tags: Collection[str]) -> bool:
    """The same for one id, which need not be an item's yet."""
    own, hidden = (snapshot.item_details.get(each.name, _NO_VALUES).get(id_) for each in (TAGS, HIDDEN))
    return not hidden and {*tags} <= {*(own or ())}


def why_empty(snapshot: Snapshot, tags: Collection[str]) -> str:
    for tag in tags:
        if not _with_tag(snapshot, tag).any():
            return f'no item has the tag "{brief(tag)}"'
    return "no item is left" + (" that has all of the tags" if tags else "")


def _with_tag(snapshot: Snapshot, tag: str) -> Flags:
    return _items_where(snapshot, TAGS, tag, lambda tags: tag in tags)


def _items_where(snapshot: Snapshot, field: Field, key: object, holds: Callable[[Any], bool]) -> Flags:
    values = snapshot.item_details.get(field.name, _NO_VALUES)

    def find() -> tuple[Flags, object]:
        found = snapshot.items.find_all([id_ for id_, value in values.items() if holds(value)])
        # The values are kept too, so that no others can get their `id`.
        return np.bincount(found[found != MISSING], minlength=len(snapshot.items)) > 0, values

    return _flagged.get(snapshot.items, find, (id(values), key))[0]

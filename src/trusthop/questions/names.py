"""The display names that go with an answer."""

from collections.abc import Iterable, Mapping
from itertools import chain
from typing import Annotated

from pydantic import Field

from trusthop.snapshot.snapshot import Snapshot

Names = Annotated[dict[str, str], Field(description="The display names of the users in this answer, by id.")]
ItemNames = Annotated[
    dict[str, str], Field(description="The display names of the items in this answer, by id.")
]


def names_among(names: Mapping[str, str], ids: Iterable[str]) -> dict[str, str]:
    """The names of those of `ids` that have one."""
    return {id_: names[id_] for id_ in ids if id_ in names} if names else {}


def names_on(snapshot: Snapshot, user: str, paths: Iterable[list[str]]) -> dict[str, str]:
    """The names of `user` and of everyone on the paths."""
    return names_among(snapshot.user_names, chain([user], chain.from_iterable(paths)))

"""The marker's list of loads and restores that began to write and have not ended."""

from pydantic import BaseModel, TypeAdapter

from trusthop.app.store.marker import Marker


class Unfinished(BaseModel):
    """`files` maps each flag to its file; `fingerprint` tells the same data under another name."""

    command: str
    files: dict[str, str]
    fingerprint: str
    started_at: str


_LIST = TypeAdapter(list[Unfinished])


def unfinished_of(marker: Marker) -> list[Unfinished]:
    return _LIST.validate_json(marker.unfinished or "[]")


def as_property(unfinished: list[Unfinished]) -> str | None:
    return _LIST.dump_json(unfinished).decode() if unfinished else None

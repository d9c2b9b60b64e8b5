"""What every route that writes has in common."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.api.limits import LARGEST_WRITE
from trusthop.app.api.service import Service
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Snapshot

WRITE_LIMIT = Field(max_length=LARGEST_WRITE)


class Written(TypedDict):
    """The write is in Neo4j, and this process answers from it."""

    revision: Annotated[int, Field(description="A process has the write once /v1/stats has this revision.")]


async def write(
    service: Service, change: Change, check: Callable[[Snapshot], object] | None = None
) -> Written:
    """Store `change`, all or nothing. `check` sees the latest data first, and may refuse."""
    if not any(vars(change).values()):
        return {"revision": service.serving.snapshot.revision}
    snapshot = await service.writes.run(partial(service.serving.live.write, change, check))
    return {"revision": snapshot.revision}

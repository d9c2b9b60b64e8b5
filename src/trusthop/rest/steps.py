"""The steps that several calls share: one answer, pages and batches within the service's limits."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar
from urllib.parse import quote

from pydantic import TypeAdapter

from trusthop.arguments import Id, id_of
from trusthop.errors import AccessError
from trusthop.policy import Policy
from trusthop.questions.bans import BansQuery
from trusthop.questions.paging import Paged
from trusthop.questions.query import LARGEST_BATCH, LARGEST_PAGE, Query
from trusthop.questions.ranking import Candidates
from trusthop.questions.recommendations import MOST_LISTED, ManyListsQuery
from trusthop.rest.transport import HttpRequest, Steps, error_of
from trusthop.schema import ENTITIES, RELATIONS

if TYPE_CHECKING:
    import pandas as pd

    from trusthop.network import Network

_Answer = TypeVar("_Answer")
_adapter: Any = cache(TypeAdapter)


def path_of(collection: str, id_: Id) -> str:
    """Dots are escaped too, or the id `..` would be resolved as a step up."""
    return f"/v1/{collection}/{quote(id_of(id_), safe='').replace('.', '%2E')}"


def parsed(kind: type[_Answer], json: object) -> _Answer:
    answer: _Answer = _adapter(kind).validate_python(json)
    return answer


def aligned(*arguments: Any) -> "pd.DataFrame":
    from trusthop.frames import aligned

    return aligned(*arguments)


def frame(
    rows: Sequence[Mapping[str, Any]], columns: Iterable[str], numbered: Collection[str], **attrs: Any
) -> "pd.DataFrame":
    """`frame_of`. Only a call that gives a frame loads pandas."""
    from trusthop.frames import frame_of

    return frame_of(rows, columns, numbered, **attrs)


def get(kind: type[_Answer], path: str, query: Query | None = None) -> Steps[_Answer]:
    return parsed(kind, (yield HttpRequest("GET", path, query.parameters() if query else {})))


def pages(path: str, query: Paged, method: str = "GET") -> Steps[dict[str, Any]]:
    """The last page, with the results of all."""
    rows: list[dict[str, Any]] = []
    cursor = None
    while True:
        size = LARGEST_PAGE if query.limit is None else min(LARGEST_PAGE, query.limit - len(rows))
        fields = {**query.parameters(), "limit": size, **({"cursor": cursor} if cursor else {})}
        page = yield HttpRequest(method, path, *((fields,) if method == "GET" else ({}, fields)))
        rows += page["results"]
        if (cursor := page["next_cursor"]) is None or len(rows) == query.limit:
            return {**page, "results": rows}


def batches(
    path: str, parameters: Mapping[str, Any], body: list[Any], most: int | None = None
) -> Steps[list[dict[str, Any]]]:
    """The results for all of `body`, asked for up to `most` at a time. The first that failed is raised."""
    rows: list[dict[str, Any]] = []
    size = min(most or LARGEST_BATCH, LARGEST_BATCH)
    for first in range(0, len(body), size):
        rows += (yield HttpRequest("POST", path, parameters, body[first : first + size]))["results"]
        if failure := next((row for row in rows[first:] if "error" in row), None):
            raise error_of(failure["error"])
    return rows


def lists(query: ManyListsQuery, users: list[str]) -> Steps[list[dict[str, Any]]]:
    """The recommendations of each user, in batches whose bodies and answers stay within the limits."""
    parameters = {
        name: value for name, value in query.parameters().items() if name not in ("user", "items", "exclude")
    }
    body = [{"user": user, "items": query.items, "exclude": query.exclude} for user in users]
    most = max(1, MOST_LISTED // max(query.limit, len(query.items or ()) + len(query.exclude)))
    return batches("/v1/recommendations/batch", parameters, body, most)


def standings(query: Candidates) -> Steps[tuple[dict[str, Any], str]]:
    """The row of each target, in their order, and the basis."""
    rows: dict[str, Any] = dict.fromkeys(query.targets)
    distinct = list(rows)
    for first in range(0, len(distinct) or 1, LARGEST_BATCH):
        body = {**query.parameters(), "targets": distinct[first : first + LARGEST_BATCH]}
        ranking = yield HttpRequest("POST", "/v1/rank", body=body)
        rows |= {row["target"]: row for row in ranking["results"]}
    return rows, ranking["basis"]


def copy_of_network(with_history: bool = False) -> Steps["Network"]:
    """All of the service's data and settings that this key may read."""
    from trusthop.rest.copying import network_of

    stats = yield HttpRequest("GET", "/v1/stats")
    anchors = (yield HttpRequest("GET", "/v1/anchors"))["anchors"]
    policy = yield from get(Policy, "/v1/policy")
    rows: dict[str, list[dict[str, Any]]] = {"bans": [], "history": []}
    with suppress(AccessError):
        rows["bans"] = (yield from pages("/v1/bans", BansQuery.of(lifted=True, limit=None)))["results"]
    for name in (*(each.name for each in (*ENTITIES, *RELATIONS)), *["history"] * with_history):
        rows[name] = (yield from pages(f"/v1/{name}", Paged.of(limit=None)))["results"]
    network: Network = yield partial(network_of, rows, anchors, policy, stats)
    return network

"""Each write of the clients, as the requests that it takes."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

from trusthop.arguments import (
    FrameOrPath,
    Id,
    Pairs,
    id_of,
    ids_of,
    is_frame_or_path,
    is_pandas,
    pairs_of,
    several,
)
from trusthop.errors import InputError
from trusthop.policy import PolicyOrPath, policy_of
from trusthop.questions.anchors import AnchorEdits
from trusthop.questions.bans import Grounds
from trusthop.questions.query import LARGEST_WRITE
from trusthop.rest.steps import get, path_of
from trusthop.rest.transport import Call, HttpRequest, Steps
from trusthop.schema import RATINGS, TIES, Relation
from trusthop.times import iso, time_of

NewRows = FrameOrPath | Iterable[Sequence[Any] | Mapping[str, Any]]


class Writes:
    """Each needs the admin key, and returns the revision that has the write.

    Up to 10,000 rows are one write, all or nothing. More go in several, and after a failure the call is safe
    to repeat.
    """

    @Call
    def put_ties(self, /, ties: NewRows, *, if_newer: bool = False, **options: Any) -> Steps[int]:
        """Add or replace ties: a frame or a file, read with `options` as by `Network`, or a list of rows.

        With `if_newer`, a tie that is older than its pair's only joins the history.

        >>> _ = client.put_ties([("eve", "ann"), ("eve", "mal", -1, "2024-05-01")])
        """
        rows, _ = yield partial(_rows, TIES, ties, options)
        return (yield from _write("PUT", "/v1/ties", rows, if_newer=bool(if_newer) or None))

    @Call
    def put_ratings(self, /, ratings: NewRows, **options: Any) -> Steps[int]:
        """Add or replace ratings: a frame or a file, read with `options` as by `Network`, or a list of rows.

        Rows with no rating are interactions, and with `implicit=True` the numbers are their counts.

        >>> _ = client.put_ratings([{"user": "eve", "item": "jaws", "rating": 4}])
        """
        rows, implicit = yield partial(_rows, RATINGS, ratings, options)
        return (yield from _write("PUT", "/v1/ratings", rows, implicit=implicit))

    @Call
    def put_users(self, names: Mapping[Any, str | None]) -> Steps[int]:
        """Set display names by id; None clears one.

        >>> _ = client.put_users({"eve": "The fifth user"})
        """
        return _write("PUT", "/v1/users", _named(names))

    @Call
    def put_items(self, /, names: Mapping[Any, Any] | NewRows, **options: Any) -> Steps[int]:
        """Describe items: by a frame or a file, a list of dicts with an `id`, or a dict by id.

        That dict has each item's name, or its fields. A field that is left out stays, and None clears it.

        >>> _ = client.put_items({"jaws": "Jaws", "up": {"tags": ["Animation"], "hidden": False}})
        """
        rows = yield partial(_items, names, options)
        # Each tag is one of the JSON values, of which a body may have only so many.
        most = LARGEST_WRITE // (1 + max((len(row.get("tags") or ()) for row in rows), default=0))
        return (yield from _write("PUT", "/v1/items", rows, most))

    @Call
    def put_anchors(self, anchors: Iterable[Id] | None = None, *, top: int | None = None) -> Steps[int]:
        """Name the anchors in place of the earlier ones: by their ids, or today's `top` most trusted users.

        >>> _ = client.put_anchors(["ann", "bob"])
        """
        body = {"anchors": None if anchors is None else ids_of(anchors, "anchors"), "top": top}
        return _revision(HttpRequest("PUT", "/v1/anchors", body=body))

    @Call
    def edit_anchors(self, *, add: Iterable[Id] = (), remove: Iterable[Id] = ()) -> Steps[int]:
        """Add or remove some anchors, and leave the rest.

        >>> _ = client.edit_anchors(add=["cat"], remove=["bob"])
        """
        body = AnchorEdits.to_send(add=add, remove=remove).parameters()
        return _revision(HttpRequest("PATCH", "/v1/anchors", body=body))

    @Call
    def ban(self, id: Id, reason: str, by: str | None = None) -> Steps[int]:
        """Ban an id, known or not, until `unban`. A ban that stands keeps its time, and gets this reason.

        >>> _ = client.ban("mal", "Never paid", by="ann")
        """
        return _revision(
            HttpRequest("PUT", path_of("bans", id), body=Grounds.of(reason=reason, by=by).parameters())
        )

    @Call
    def unban(self, id: Id) -> Steps[int]:
        """Lift a ban. It stays among the lifted ones.

        >>> client.unban("ann")
        Traceback (most recent call last):
        trusthop.errors.NotFoundError: "ann" is not banned.
        """
        return _revision(HttpRequest("DELETE", path_of("bans", id)))

    @Call
    def put_policy(self, policy: PolicyOrPath) -> Steps[int]:
        """Set the policy: a `Policy`, a dict or a JSON file. A field that is left out gets its default.

        >>> _ = client.put_policy({"max_risk": 0.3})
        """
        return _revision(HttpRequest("PUT", "/v1/policy", body=policy_of(policy).to_dict()))

    @Call
    def put_scale(self, low: float, high: float) -> Steps[int]:
        """Declare the rating scale.

        >>> _ = client.put_scale(1, 5)
        """
        return _revision(HttpRequest("PUT", "/v1/scale", body={"low": low, "high": high}))

    @Call
    def delete_ties(self, pairs: Pairs, *, forget: bool = False) -> Steps[int]:
        """Withdraw the tie of each `source, target`, passing over those that are not there.

        The tie stays in the pair's history, unless `forget` drops all of that.

        >>> _ = client.delete_ties([("eve", "mal")])
        """
        body = [{"source": source, "target": target} for source, target in pairs_of(pairs, "users")[0]]
        return _write("POST", "/v1/ties/delete", body, forget=bool(forget) or None)

    @Call
    def delete_ratings(self, pairs: Pairs) -> Steps[int]:
        """Delete the rating of each `user, item`, passing over those that are not there.

        >>> _ = client.delete_ratings([("eve", "jaws")])
        """
        body = [{"user": user, "item": item} for user, item in pairs_of(pairs, "items")[0]]
        return _write("POST", "/v1/ratings/delete", body)

    @Call
    def delete_user(self, id: Id) -> Steps[int]:
        """Erase a user, with their ties, history, bans and ratings, and the stored trust that mentions them.

        >>> _ = client.delete_user("dan")
        """
        return _revision(HttpRequest("DELETE", path_of("users", id)))

    @Call
    def delete_item(self, id: Id) -> Steps[int]:
        """Delete an item and its ratings.

        >>> _ = client.delete_item("up")
        """
        return _revision(HttpRequest("DELETE", path_of("items", id)))

    @Call
    def start_run(self, /, **arguments: Any) -> Steps[dict[str, Any]]:
        """Start storing `TRUST` edges, with the settings and limits of `POST /v1/runs`. Gives the run's JSON.

        >>> client.run(client.start_run(top_k=10)["id"])["requested_top_k"]
        10
        """
        run: dict[str, Any] = yield HttpRequest("POST", "/v1/runs", body=arguments)
        return run

    @Call
    def run(self, id: str) -> Steps[dict[str, Any]]:
        """The JSON of a run, with its `status` and `progress`.

        >>> client.run("none")
        Traceback (most recent call last):
        trusthop.errors.NotFoundError: There is no run with the id "none".
        """
        return get(dict, path_of("runs", id))


def _write(
    method: str, path: str, rows: list[Any], most: int = LARGEST_WRITE, **parameters: Any
) -> Steps[int]:
    for first in range(0, len(rows) or 1, most):
        revision = yield from _revision(HttpRequest(method, path, parameters, rows[first : first + most]))
    return revision


def _revision(request: HttpRequest) -> Steps[int]:
    return int((yield request)["revision"])


def _rows(
    relation: Relation, given: NewRows, options: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], bool]:
    """Ties or ratings as the body of a write, and whether its numbers are counts of interactions."""
    implicit = bool(options.get("implicit"))
    if is_frame_or_path(given):
        from trusthop.network import Network
        from trusthop.snapshot.listing import rows_in_order
        from trusthop.snapshot.timeline import timeline_of

        snapshot = Network(**{relation.name: given}, **options)._context.snapshot  # type: ignore[arg-type]
        given, implicit = rows_in_order(snapshot, relation, None, None, None, None), snapshot.implicit
        if relation is TIES and len(snapshot.past_ties):
            # A pair's rows go in the order of their times, so that the same one wins as in the file.
            log = sorted(timeline_of(snapshot, None, None).rows(slice(None)), key=itemgetter(*TIES.ends))
            given = [{name: row[name] for name in TIES.columns} for row in log]
    elif unused := sorted(options.keys() - ({"implicit"} if relation is RATINGS else set())):
        raise InputError(
            f"{unused[0]}= applies to a frame or a file. A list of {relation.name} is sent as it is."
        )
    return [_cells(relation, row) for row in several(given, relation.name)], implicit


def _cells(relation: Relation, row: Sequence[Any] | Mapping[str, Any]) -> dict[str, Any]:
    is_named = isinstance(row, Mapping)
    cells: dict[str, Any] = dict(
        row if is_named else zip(relation.columns, several(row, "Each row"), strict=False)
    )
    if not {*relation.ends} <= cells.keys() or len(cells) < len(row):
        others = ", ".join(field.name for field in relation.fields)
        raise InputError(f"A row has {', '.join(relation.ends)} and maybe {others}, not {row!r:.80}.")
    cells |= {end: id_of(cells[end]) for end in relation.ends}
    for detail in relation.details:
        if not _is_missing(value := cells.pop(detail.name, None)):
            cells[detail.name] = iso(time_of(value)) if detail.type == "time" else value
    return cells


def _is_missing(value: Any) -> bool:
    if "pandas" in sys.modules:
        return sys.modules["pandas"].isna(value) is True
    return value is None or value != value


def _items(given: Any, options: Mapping[str, Any]) -> list[dict[str, Any]]:
    if isinstance(given, Mapping) or is_pandas(given, "Series"):
        given = [
            {"id": id_, **(each if isinstance(each, Mapping) else {"name": each})}
            for id_, each in given.items()
        ]
    elif is_frame_or_path(given):
        from trusthop.network import Network

        rows: dict[str, dict[str, Any]] = {}
        for name, values in Network(items=given, **options)._context.snapshot.item_details.items():
            for id_, value in values.items():
                rows.setdefault(id_, {"id": id_})[name] = value
        return [*rows.values()]
    given = several(given, "items")
    if odd := [row for row in given if not isinstance(row, Mapping) or "id" not in row]:
        raise InputError(f"Give the items as a dict by id, or as dicts that have an id, not {odd[0]!r:.60}.")
    return [{**row, "id": id_of(row["id"])} for row in given]


def _named(names: Mapping[Any, str | None]) -> list[dict[str, Any]]:
    if not (isinstance(names, Mapping) or is_pandas(names, "Series")):
        raise InputError(f"Give the names as a dict by id, not {names!r:.60}.")
    return [{"id": id_of(id_), "name": name} for id_, name in names.items()]

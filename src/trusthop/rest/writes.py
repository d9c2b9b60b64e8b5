"""Each write of the clients, as the requests that it takes."""

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Any

import pandas as pd

from trusthop.arguments import (
    Id,
    Pairs,
    Table,
    id_of,
    ids_of,
    pairs_of,
    several,
)
from trusthop.errors import InputError
from trusthop.loaders.times import iso, time_of
from trusthop.rest.reads import RATING, TIE, get, path_of
from trusthop.rest.transport import Request, Steps

Rows = Table | Iterable[Sequence[Any] | Mapping[str, Any]]

# The service's limit.
_WRITE = 10_000


class Writes:
    """Each needs the admin key, and returns the revision that has the write.

    Up to 10,000 rows are one write, all or nothing. More go in several, and after a failure the call is safe
    to repeat.
    """

    def put_ties(self, /, ties: Rows, **options: Any) -> Steps[int]:
        """Add or replace ties: a frame or a file, read with `options` as by `Network`, or a list of rows.

        >>> _ = client.put_ties([("eve", "ann"), ("eve", "mal", -1, "2024-05-01")])
        """
        rows, _ = yield partial(_rows, "ties", ties, TIE, options)
        return (yield from _write("PUT", "/v1/ties", rows))

    def put_ratings(self, /, ratings: Rows, **options: Any) -> Steps[int]:
        """Add or replace ratings: a frame or a file, read with `options` as by `Network`, or a list of rows.

        Rows with no rating are interactions, and with `implicit=True` the numbers are their counts.

        >>> _ = client.put_ratings([{"user": "eve", "item": "jaws", "rating": 4}])
        """
        rows, implicit = yield partial(_rows, "ratings", ratings, RATING, options)
        return (yield from _write("PUT", "/v1/ratings", rows, implicit=implicit))

    def put_users(self, names: Mapping[Any, str | None]) -> Steps[int]:
        """Set display names by id; None clears one.

        >>> _ = client.put_users({"eve": "The fifth user"})
        """
        return _write("PUT", "/v1/users", _named(names))

    def put_items(self, names: Mapping[Any, str | None]) -> Steps[int]:
        """Set display names by id; None clears one.

        >>> _ = client.put_items({"jaws": "Jaws"})
        """
        return _write("PUT", "/v1/items", _named(names))

    def put_anchors(self, anchors: Iterable[Id] | None = None, *, top: int | None = None) -> Steps[int]:
        """Name the anchors in place of the earlier ones: by their ids, or today's `top` most trusted users.

        >>> _ = client.put_anchors(["ann", "bob"])
        """
        body = {"anchors": None if anchors is None else ids_of(anchors, "anchors"), "top": top}
        return _revision(Request("PUT", "/v1/anchors", body=body))

    def put_scale(self, low: float, high: float) -> Steps[int]:
        """Declare the rating scale.

        >>> _ = client.put_scale(1, 5)
        """
        return _revision(Request("PUT", "/v1/scale", body={"low": low, "high": high}))

    def delete_ties(self, pairs: Pairs) -> Steps[int]:
        """Delete the tie of each `source, target`, passing over those that are not there.

        >>> _ = client.delete_ties([("eve", "mal")])
        """
        sources, targets, _ = pairs_of(pairs, "users")
        body = [{"source": source, "target": target} for source, target in zip(sources, targets, strict=True)]
        return _write("POST", "/v1/ties/delete", body)

    def delete_ratings(self, pairs: Pairs) -> Steps[int]:
        """Delete the rating of each `user, item`, passing over those that are not there.

        >>> _ = client.delete_ratings([("eve", "jaws")])
        """
        users, items, _ = pairs_of(pairs, "items")
        body = [{"user": user, "item": item} for user, item in zip(users, items, strict=True)]
        return _write("POST", "/v1/ratings/delete", body)

    def delete_user(self, id: Id) -> Steps[int]:
        """Delete a user, with their ties and ratings and the stored trust that mentions them.

        >>> _ = client.delete_user("dan")
        """
        return _revision(Request("DELETE", path_of("users", id)))

    def delete_item(self, id: Id) -> Steps[int]:
        """Delete an item and its ratings.

        >>> _ = client.delete_item("up")
        """
        return _revision(Request("DELETE", path_of("items", id)))

    def start_run(self, /, **arguments: Any) -> Steps[dict[str, Any]]:
        """Start storing `TRUST` edges, with the settings and limits of `POST /v1/runs`. Gives the run's JSON.

        >>> client.run(client.start_run(top_k=10)["id"])["requested_top_k"]
        10
        """
        run: dict[str, Any] = yield Request("POST", "/v1/runs", body=arguments)
        return run

    def run(self, id: str) -> Steps[dict[str, Any]]:
        """The JSON of a run, with its `status` and `progress`.

        >>> client.run("none")
        Traceback (most recent call last):
        trusthop.errors.NotFoundError: There is no run with the id "none".
        """
        return get(dict, path_of("runs", id))


def _write(method: str, path: str, rows: list[Any], **parameters: Any) -> Steps[int]:
    for first in range(0, len(rows) or 1, _WRITE):
        revision = yield from _revision(Request(method, path, parameters, rows[first : first + _WRITE]))
    return revision


def _revision(request: Request) -> Steps[int]:
    return int((yield request)["revision"])


def _rows(
    kind: str, given: Rows, fields: Sequence[str], options: Mapping[str, Any]
) -> tuple[list[dict[str, Any]], bool]:
    """Ties or ratings as the body of a write, and whether its numbers are counts of interactions."""
    implicit = bool(options.get("implicit"))
    if isinstance(given, pd.DataFrame | str | PathLike):
        from trusthop.network import Network

        arguments: dict[str, Any] = {kind: given, **options}
        network = Network(**arguments)
        given, implicit = getattr(network, kind)().to_dict("records"), network._snapshot.implicit
    elif unused := sorted(options.keys() - ({"implicit"} if kind == "ratings" else set())):
        raise InputError(f"{unused[0]}= applies to a frame or a file. A list of {kind} is sent as it is.")
    rows = []
    for row in several(given, kind):
        cells = (
            dict(row)
            if isinstance(row, Mapping)
            else dict(zip(fields, several(row, "Each row"), strict=False))
        )
        if not {*fields[:2]} <= cells.keys() or len(cells) < len(row):
            raise InputError(
                f"A row has {', '.join(fields[:2])} and maybe {' and '.join(fields[2:])}, not {row!r:.80}."
            )
        time = cells.pop("time", None)
        cells |= {field: id_of(cells[field]) for field in fields[:2]}
        rows.append(cells if pd.isna(time) is True else {**cells, "time": iso(time_of(time))})
    return rows, implicit


def _named(names: Mapping[Any, str | None]) -> list[dict[str, Any]]:
    if not isinstance(names, Mapping | pd.Series):
        raise InputError(f"Give the names as a dict by id, not {names!r:.60}.")
    return [{"id": id_of(id_), "name": name} for id_, name in names.items()]

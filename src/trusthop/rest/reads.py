"""Each question of the clients, as the requests that it takes."""

from collections.abc import Collection, Iterable
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Literal, TypeVar, Unpack
from urllib.parse import quote

import pandas as pd
from pydantic import TypeAdapter

from trusthop.answers import (
    LISTED,
    SCORED,
    Explanation,
    Item,
    ListModelName,
    ModelName,
    Outcome,
    Prediction,
    Recommendations,
    Suggestions,
    Trust,
    User,
    Verdict,
    columns_of,
)
from trusthop.arguments import (
    STANDING,
    Id,
    Measure,
    Pairs,
    Settings,
    Table,
    Time,
    count_of,
    frame_of_lists,
    frame_of_rows,
    frame_of_standings,
    id_of,
    ids_of,
    limit_of,
    measures_of,
    optional_id,
    pairs_of,
    places_by_id,
    several,
    target_of,
    users_of,
    whole_if,
)
from trusthop.loaders.times import iso, time_of
from trusthop.rest.transport import Request, Steps, error_of

if TYPE_CHECKING:
    from trusthop.evaluation.tables import Evaluation
    from trusthop.network import Network

_Answer = TypeVar("_Answer")
TIE, RATING = ("source", "target", "strength", "time"), ("user", "item", "rating", "time")
# The service's limits.
_PAGE = _BATCH = 1_000
_LISTED = 10_000


class Reads:
    """`Network` describes each of these."""

    def trust(
        self, source: Id, target: Id, *, include: Collection[Measure] = (), **settings: Unpack[Settings]
    ) -> Steps[Trust]:
        """How closely `source` is connected to `target`, by the paper's method, and through whom.

        >>> client.trust("ann", "cat").path
        ['ann', 'bob', 'cat']
        """
        pair = {"source": id_of(source), "target": id_of(target)}
        return get(Trust, "/v1/trust", **pair, include=measures_of(include), **settings)

    def explain(
        self, source: Id, target: Id, *, paths: int = 5, **settings: Unpack[Settings]
    ) -> Steps[Explanation]:
        """The same trust, with the arithmetic of its best `paths`.

        >>> client.explain("ann", "cat").paths[0].outcome
        'recorded'
        """
        pair = {"source": id_of(source), "target": id_of(target)}
        return get(Explanation, "/v1/trust/explanation", **pair, paths=paths, **settings)

    def trusted(
        self, source: Id, limit: int | None = None, **settings: Unpack[Settings]
    ) -> Steps[pd.DataFrame]:
        """The users whom `source` trusts, best first, from as many pages as that takes.

        >>> client.trusted("ann")["target"].tolist()
        ['bob', 'cat']
        """
        rows = (yield from _pages("/v1/trusted", limit_of(limit), source=id_of(source), **settings))[
            "results"
        ]
        return frame_of_rows(rows, ("target", "kind", "value", "path"), whole_if([source], "users"))

    def verdict(
        self, source: Id | None = None, target: Id | None = None, *, at: Time | None = None
    ) -> Steps[Verdict]:
        """Whether `source` should deal with `target`, and on whose word.

        >>> client.verdict("ann", "mal").verdict
        'distrusted'
        """
        return get(Verdict, "/v1/verdict", target=target_of(source, target), **_viewpoint(source, at))

    def rank(
        self, source: Id | None, targets: Iterable[Id], *, at: Time | None = None
    ) -> Steps[pd.DataFrame]:
        """The verdict in short on each of some candidates, best first.

        >>> client.rank("ann", ["mal", "cat"])["target"].tolist()
        ['cat', 'mal']
        """
        given = several(targets, "targets")
        rows, basis = yield from _standings(source, ids_of(given, "targets"), at)
        best_first = sorted(rows.values(), key=lambda row: -row["score"])
        return frame_of_standings(best_first, whole_if(given, "users"), basis)

    def verdict_many(self, pairs: Pairs, *, at: Time | None = None) -> Steps[pd.DataFrame]:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        >>> client.verdict_many([("ann", "mal"), ("dan", "mal")])["verdict"].tolist()
        ['distrusted', 'unknown']
        """
        sources, targets, whole = pairs_of(pairs, "users")
        found: dict[str, dict[str, Any]] = {}
        for source, places in places_by_id(sources).items():
            found[source] = (yield from _standings(source, [targets[place] for place in places], at))[0]
        rows = [{"source": one, **found[one][other]} for one, other in zip(sources, targets, strict=True)]
        return frame_of_rows(rows, ("source", *STANDING), whole)

    def reputation(
        self,
        source: Id | None = None,
        *,
        verdict: Outcome | Iterable[Outcome] | None = None,
        min_vouchers: int = 0,
        order: Literal["best", "worst"] = "best",
        limit: int | None = None,
        at: Time | None = None,
    ) -> Steps[pd.DataFrame]:
        """Everyone by score, as `source` or else the community sees them.

        >>> client.reputation("ann", verdict="distrusted")["target"].tolist()
        ['mal']
        """
        words = verdict if verdict is None or isinstance(verdict, str) else several(verdict, "verdict")
        query = {"verdict": words, "min_vouchers": min_vouchers, "order": order, **_viewpoint(source, at)}
        page = yield from _pages("/v1/reputation", limit_of(limit), **query)
        return frame_of_standings(page["results"], whole_if([source], "users"), page["basis"])

    def anchors(self) -> Steps[list[str]]:
        """The ids of the users who are known to be sound.

        >>> client.anchors()
        []
        """
        return list((yield Request("GET", "/v1/anchors"))["anchors"])

    def suggest(self, source: Id, limit: int = 10, **settings: Unpack[Settings]) -> Steps[Suggestions]:
        """Whom `source` might trust next.

        >>> client.suggest("ann").results[0].target
        'cat'
        """
        return get(Suggestions, "/v1/suggestions", source=id_of(source), limit=limit, **settings)

    def predict(
        self,
        user: Id,
        item: Id,
        *,
        model: ModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Steps[Prediction]:
        """How `user` would rate `item`, and the trusted raters behind that.

        >>> round(client.predict("ann", "heat", model="paper").rating, 2)
        3.56
        """
        pair = {"user": id_of(user), "item": id_of(item)}
        return get(Prediction, "/v1/prediction", **pair, model=model, allow_unknown=allow_unknown, **settings)

    def predict_many(
        self, pairs: Pairs, *, model: ModelName = "blend", **settings: Unpack[Settings]
    ) -> Steps[pd.DataFrame]:
        """A prediction for each `user, item` of a frame, file or list, in its order; unknown ids included.

        >>> client.predict_many([("ann", "heat")], model="paper")["covered"].tolist()
        [True]
        """
        users, items, whole = pairs_of(pairs, "items")
        body = [{"user": user, "item": item} for user, item in zip(users, items, strict=True)]
        rows = yield from _batches("/v1/prediction/batch", body, model=model, allow_unknown=True, **settings)
        return frame_of_rows(rows, ("user", "item", *columns_of(SCORED, model)), whole)

    def recommend(
        self,
        user: Id,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        model: ListModelName = "blend",
        allow_unknown: bool = False,
        **settings: Unpack[Settings],
    ) -> Steps[Recommendations]:
        """The best items that `user` has not rated, among `items` if given.

        >>> client.recommend("ann").results[0].item
        'heat'
        """
        # As a batch of one, since a URL holds neither a long list nor an unknown id with a comma.
        (answer,) = yield from _lists([id_of(user)], limit, items, exclude, model, allow_unknown, settings)
        found: Recommendations = _adapter(Recommendations).validate_python(answer)
        return found

    def recommend_many(
        self,
        users: Iterable[Id] | Table | None = None,
        limit: int = 10,
        *,
        items: Iterable[Id] | None = None,
        exclude: Iterable[Id] = (),
        model: ListModelName = "blend",
        **settings: Unpack[Settings],
    ) -> Steps[pd.DataFrame]:
        """The lists of the users in a list, frame or file, in their order, or else of everyone.

        >>> client.recommend_many(["ann"])["item"].tolist()
        ['heat']
        """
        if users is None:
            users = [user["id"] for user in (yield from _pages("/v1/users", None))["results"]]
        ids, whole = users_of(users)
        rows = [
            {"user": answer["user"], "rank": rank, **result}
            for answer in (yield from _lists(ids, limit, items, exclude, model, True, settings))
            for rank, result in enumerate(answer["results"], 1)
        ]
        return frame_of_lists(
            {name: [row[name] for row in rows] for name in columns_of(LISTED, model)}, whole
        )

    def user(self, id: Id) -> Steps[User]:
        """One user's display name, and the counts of their ties and ratings.

        >>> client.user("bob").ties_out
        2
        """
        return get(User, path_of("users", id))

    def item(self, id: Id) -> Steps[Item]:
        """One item's display name, and the count and mean of its ratings.

        >>> client.item("heat").mean_rating
        4.5
        """
        return get(Item, path_of("items", id))

    def ties(self, source: Id | None = None, target: Id | None = None) -> Steps[pd.DataFrame]:
        """The stated ties from `source`, to `target`, or all of them.

        >>> client.ties(target="mal")["strength"].tolist()
        [-1.0]
        """
        rows = (yield from _pages("/v1/ties", None, source=optional_id(source), target=optional_id(target)))[
            "results"
        ]
        return frame_of_rows(rows, TIE, whole_if([source, target], "users"))

    def ratings(self, user: Id | None = None, item: Id | None = None) -> Steps[pd.DataFrame]:
        """The ratings by `user`, of `item`, or all of them.

        >>> client.ratings("ann")["item"].tolist()
        ['up']
        """
        rows = (yield from _pages("/v1/ratings", None, user=optional_id(user), item=optional_id(item)))[
            "results"
        ]
        return frame_of_rows(rows, RATING, whole_if([user], "users") | whole_if([item], "items"))

    def stats(self) -> Steps[dict[str, Any]]:
        """The JSON of `GET /v1/stats`: counts, the revision, the active run and what is stale.

        >>> client.stats()["ties"]
        4
        """
        return get(dict, "/v1/stats")

    def infer(self, /, **arguments: Any) -> Steps[pd.DataFrame]:
        """`Network.infer`, on a copy of the service's data that is downloaded for it. It stores nothing.

        >>> client.infer(top_k=50)["target"].tolist()
        ['cat']
        """
        network = yield from _copy()
        edges: pd.DataFrame = yield partial(network.infer, **arguments)
        return edges

    def evaluate(self, /, tasks: Collection[str] | None = None, **options: Any) -> Steps["Evaluation"]:
        """`Network.evaluate`, on a copy of the service's data that is downloaded for it.

        >>> list(client.evaluate(["ratings"], folds=2))
        ['ratings']
        """
        network = yield from _copy()
        evaluation: Evaluation = yield partial(network.evaluate, tasks, **options)
        return evaluation


_adapter: Any = cache(TypeAdapter)


def get(kind: type[_Answer], path: str, /, **parameters: Any) -> Steps[_Answer]:
    answer: _Answer = _adapter(kind).validate_python((yield Request("GET", path, parameters)))
    return answer


def _pages(path: str, limit: int | None, /, **parameters: Any) -> Steps[dict[str, Any]]:
    """The last page, with the results of all."""
    rows: list[dict[str, Any]] = []
    cursor = None
    while True:
        size = _PAGE if limit is None else min(_PAGE, limit - len(rows))
        page = yield Request("GET", path, {**parameters, "limit": size, "cursor": cursor})
        rows += page["results"]
        if (cursor := page["next_cursor"]) is None or len(rows) == limit:
            return {**page, "results": rows}


def _batches(path: str, body: list[Any], /, **parameters: Any) -> Steps[list[dict[str, Any]]]:
    rows: list[dict[str, Any]] = []
    for first in range(0, len(body), _BATCH):
        rows += (yield Request("POST", path, parameters, body[first : first + _BATCH]))["results"]
        if failure := next((row for row in rows[first:] if "error" in row), None):
            raise error_of(failure["error"])
    return rows


def _lists(
    users: list[str],
    limit: int,
    items: Iterable[Id] | None,
    exclude: Iterable[Id],
    model: ListModelName,
    allow_unknown: bool,
    settings: Settings,
) -> Steps[list[dict[str, Any]]]:
    """The recommendations of each user, in batches whose bodies and answers stay within the limits."""
    among, barred = None if items is None else ids_of(items, "items"), ids_of(exclude, "exclude")
    size = max(1, _LISTED // max(count_of(limit, "limit"), len(among or ()) + len(barred)))
    query = {"limit": limit, "model": model, "allow_unknown": allow_unknown, **settings}
    answers: list[dict[str, Any]] = []
    for first in range(0, len(users), size):
        body = [{"user": user, "items": among, "exclude": barred} for user in users[first : first + size]]
        answers += yield from _batches("/v1/recommendations/batch", body, **query)
    return answers


def _viewpoint(source: Id | None, at: Time | None) -> dict[str, str | None]:
    return {"source": optional_id(source), "at": None if at is None else iso(time_of(at))}


def _standings(source: Id | None, targets: list[str], at: Time | None) -> Steps[tuple[dict[str, Any], str]]:
    """The row of each target, in their order, and the basis."""
    rows: dict[str, Any] = dict.fromkeys(targets)
    distinct = list(rows)
    for first in range(0, len(distinct) or 1, _BATCH):
        body = {"targets": distinct[first : first + _BATCH], **_viewpoint(source, at)}
        ranking = yield Request("POST", "/v1/rank", body=body)
        rows |= {row["target"]: row for row in ranking["results"]}
    return rows, ranking["basis"]


def _copy() -> Steps["Network"]:
    from trusthop.network import Network

    stats = yield Request("GET", "/v1/stats")
    tables: dict[str, Any] = {}
    for name, columns in (("ties", TIE), ("ratings", RATING)):
        if rows := (yield from _pages(f"/v1/{name}", None))["results"]:
            tables[name] = frame_of_rows(rows, columns, ())
    options: dict[str, Any] = {"implicit": True} if stats.get("implicit") else {}
    options["anchors"] = (yield Request("GET", "/v1/anchors"))["anchors"]
    network: Network = yield partial(Network, **tables, **options, **stats["settings"])
    return network


def path_of(kind: str, id_: Id) -> str:
    """Dots are escaped too, or the id `..` would be resolved as a step up."""
    return f"/v1/{kind}/{quote(id_of(id_), safe='').replace('.', '%2E')}"

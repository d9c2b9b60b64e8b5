"""The best items that a user has not rated."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from trusthop.answers import (
    Answer,
    IsFitted,
    ItemNames,
    ListModelName,
    Names,
    Recommendation,
    doc,
)
from trusthop.arguments import ids_of
from trusthop.display import View
from trusthop.questions.prediction import AllowUnknown
from trusthop.questions.query import (
    AS_IDS,
    Count,
    Limit,
    Query,
    SearchQuery,
    UserId,
    in_python,
)
from trusthop.schema import MOST_WORDS
from trusthop.wording import labelled, printable

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.recommend.lists import Recommender


# The most results in one batch over REST.
MOST_LISTED = 10_000

_LISTS = "Repeat the parameter, or put commas between ids that hold none."


class OnShelf(Query):
    """Which items a list may hold, and whose likes count."""

    model: ListModelName = Field(default="blend", description="`guarded` resists fake raters.")
    tag: Annotated[
        list[str],
        Field(max_length=MOST_WORDS),
        in_python(lambda tags, _: [tags] if isinstance(tags, str) else ids_of(tags or (), "tags")),
    ] = Field(
        default_factory=list, title="TAG", description="Only items with this tag. Repeat it for several."
    )


class ListsQuery(SearchQuery, OnShelf):
    limit: Limit = 10
    offset: Count = Field(default=0, description="Pass over this many of the best, for a further page.")
    allow_unknown: AllowUnknown = False


class Choice(Query):
    """The items among which to choose."""

    items: Annotated[
        list[str] | None, in_python(lambda ids, name: None if ids is None else ids_of(ids, name))
    ] = Field(default=None, description=f"Choose among these items only. {_LISTS}")
    exclude: Annotated[list[str], AS_IDS] = Field(
        default_factory=list, description=f"Leave these items out. {_LISTS}"
    )


class ForUser(Query):
    user: UserId


class ManyListsQuery(ListsQuery, Choice):
    pass


class RecommendationsQuery(ManyListsQuery, ForUser):
    pass


@dataclass(repr=False)
class Recommendations(Answer):
    """The items that a user is most likely to pick and rate well, best first.

    >>> network.recommend("ann").results[0].item
    'heat'
    """

    user: str
    model: ListModelName
    personal: Annotated[bool, doc("False if nothing known of the user bears on the list: a fallback.")]
    fitted: IsFitted
    results: list[Recommendation]
    blend_items: Annotated[list[str] | None, doc("With the guarded model: the items that `blend` lists.")]
    names: Names
    item_names: ItemNames
    basis: Annotated[str | None, doc("Why the list is empty; null if it is not.")] = None

    def _view(self) -> View:
        results = self.results
        columns = {
            "item": [labelled(each.item, self.item_names) for each in results],
            "score": [f"{each.score:.2f}" for each in results],
            "rating": [f"{each.rating:.2f}" for each in results if each.rating is not None],
            "discounted": [f"{each.discounted:,}" for each in results if each.discounted is not None],
            "trusted raters": [
                ", ".join(labelled(rater.user, self.names) for rater in each.contributors[:3])
                for each in results
            ],
            "basis": [each.basis for each in results],
        }
        shown = {name: cells for name, cells in columns.items() if any(cells)}
        lines = [] if results else [f"There is nothing to recommend: {self.basis}."]
        if self.blend_items:
            lines.append(
                f"Without the guard, blend would list {', '.join(map(printable, self.blend_items))}."
            )
        return View(lines, list(shown), list(zip(*shown.values(), strict=True)))


def answer(context: "Context", query: RecommendationsQuery) -> Recommendations:
    snapshot = context.snapshot
    if not query.allow_unknown:
        snapshot.user(query.user)
    recommender = _recommender(context, query, query.allow_unknown)
    results, personal = recommender.list_for(query.user, with_contributors=True)
    blend_items = recommender.unguarded_items(query.user) if query.model == "guarded" else None
    paths = (contributor.path for result in results for contributor in result.contributors)
    named = (id_ for result in results for id_ in (result.item, *result.because))
    return Recommendations(
        user=query.user,
        model=query.model,
        personal=personal,
        fitted=recommender.is_fitted,
        results=results,
        blend_items=blend_items,
        names=snapshot.names_of([query.user], *paths),
        item_names=snapshot.item_names_of([*named, *(blend_items or ())]),
        basis=None if results else why_empty(context, query),
    )


def answer_many(context: "Context", query: ManyListsQuery, users: list[str] | None) -> list[dict[str, Any]]:
    """A row for each item in the lists of these users, or else of everyone. Unknown ids are allowed."""
    users = sorted(context.snapshot.users.ids) if users is None else users
    recommender = _recommender(context, query, allow_unknown=True)  # The fit shows its own progress.
    with context.progress() as report:
        return [
            {"user": user, "rank": rank, **vars(result)}
            for user, results in zip(users, recommender.lists_for(users, report), strict=True)
            for rank, result in enumerate(results, query.offset + 1)
        ]


def why_empty(context: "Context", query: OnShelf) -> str:
    from trusthop.recommend import shelf

    return shelf.why_empty(context.snapshot, query.tag)


def columns_of(model: ListModelName) -> dict[str, str | None]:
    """The columns of a frame of lists. Their types hold with no rows, and in a log, which has no ratings."""
    usual = {
        "user": None,
        "item": None,
        "rank": "int64",
        "score": "float64",
        "rating": "float64",
        "basis": "str",
    }
    return {**usual, "discounted": None, "blend_rating": "float64"} if model == "guarded" else usual


def _recommender(context: "Context", query: ManyListsQuery, allow_unknown: bool) -> "Recommender":
    from trusthop.recommend.lists import Recommender, Wanted

    engine, budget = context.search(query)
    wanted = Wanted(query.limit, query.offset, query.items, query.exclude, query.tag, allow_unknown)
    return Recommender(engine, context.model, query.model, wanted, budget)

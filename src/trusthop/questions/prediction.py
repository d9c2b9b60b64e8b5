"""How a user would rate an item."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from trusthop.answers import (
    MOST_CONTRIBUTORS,
    Answer,
    BlendRating,
    Contributor,
    Discounted,
    IsFitted,
    ItemNames,
    ModelName,
    Names,
    doc,
)
from trusthop.display import SHOWN_ROWS, View
from trusthop.questions.query import (
    SearchQuery,
    Switch,
    UserAndItem,
)
from trusthop.wording import labelled, listed, route

if TYPE_CHECKING:
    from trusthop.questions.context import Context


AllowUnknown = Annotated[
    Switch,
    Field(description="Give an unknown user or item a fallback that `basis` names, in place of an error."),
]


class ModelQuery(SearchQuery):
    model: ModelName = Field(
        default="blend", description="`guarded` resists fake raters, and `paper` is the paper's Equation 8."
    )
    allow_unknown: AllowUnknown = False


class PredictionQuery(ModelQuery, UserAndItem):
    pass


@dataclass(repr=False)
class Prediction(Answer):
    """How a user would rate an item, and what that rests on.

    >>> [rater.user for rater in network.predict("ann", "heat", model="paper").contributors]
    ['bob', 'cat']
    """

    user: str
    item: str
    rating: Annotated[float, doc("The prediction, inside the rating scale.")]
    model: ModelName
    covered: Annotated[bool, doc("Whether the user has ratings and trusts someone who rated the item.")]
    basis: Annotated[str, doc("In words, what the prediction rests on, a fallback included.")]
    fitted: IsFitted
    from_trust: Annotated[
        float, doc("The sum of all the trusted raters' effects, in rating points, before clipping.")
    ]
    own_rating: Annotated[float | None, doc("The user's own rating of the item, if there is one.")]
    contributor_count: Annotated[int, doc("How many trusted raters the prediction rests on.")]
    contributors: Annotated[
        list[Contributor], doc(f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS}.")
    ]
    discounted: Discounted
    blend_rating: BlendRating
    names: Names
    item_names: ItemNames

    def _view(self) -> View:
        user, item = labelled(self.user, self.names), labelled(self.item, self.item_names)
        lines = [f"{user} would rate {item} {self.rating:.2f} ({self.model}).", f"Basis: {self.basis}."]
        if self.discounted is not None:
            raters = listed({"raters": self.discounted}) or "no raters"
            lines.append(f"The guard discounted {raters}; blend would say {self.blend_rating:.2f}.")
        if self.own_rating is not None:
            lines.append(f"The user has rated it {self.own_rating:g}.")
        if self.contributors:
            lines.append(f"Trusted raters moved it by {self.from_trust:+.3f}.")
        rows = [
            [
                labelled(rater.user, self.names),
                f"{rater.trust:.3f}",
                f"{rater.rating:g}",
                f"{rater.weight:.0%}",
                f"{rater.effect:+.3f}",
                route(rater.path),
            ]
            for rater in self.contributors[:SHOWN_ROWS]
        ]
        header = ["rater", "trust", "rating", "weight", "effect", "path"]
        return View(lines, header, rows, self.contributor_count - len(rows))


def answer(context: "Context", query: PredictionQuery) -> Prediction:
    from trusthop.recommend.predictor import trusted_raters
    from trusthop.recommend.serving import contributors_of, guard_notes, predictor_for, require_ratings

    snapshot, model, (engine, budget) = context.snapshot, context.model, context.search(query)
    user, item, name, allow_unknown = query.user, query.item, query.model, query.allow_unknown
    require_ratings(snapshot, may_be_empty=True)
    row = snapshot.users.find(user) if allow_unknown else snapshot.user(user)
    column = snapshot.items.find(item) if allow_unknown else snapshot.item(item)
    predictor = predictor_for(snapshot, model, name)
    trusted = trusted_raters(engine, row, [column], budget)
    (estimate,) = predictor.predict(row, [column], trusted)
    contributors = contributors_of(snapshot, trusted, estimate, MOST_CONTRIBUTORS)
    discounted, blend_rating = guard_notes(snapshot, model, name, row, [column], trusted)[0]
    return Prediction(
        user=user,
        item=item,
        rating=estimate.rating,
        model=name,
        covered=estimate.covered,
        basis=estimate.basis,
        fitted=name == "paper" or model.blend is not None,
        from_trust=estimate.from_trust,
        own_rating=snapshot.ratings.get(row, column) if min(row, column) >= 0 else None,
        contributor_count=estimate.raters,
        contributors=contributors,
        discounted=discounted,
        blend_rating=blend_rating,
        names=snapshot.names_of([user], *(contributor.path for contributor in contributors)),
        item_names=snapshot.item_names_of([item]),
    )


def answer_pairs(
    context: "Context", query: ModelQuery, pairs: Sequence[tuple[str, str]]
) -> list[dict[str, Any]]:
    """A row of `columns_of` for each user and item, in their order. An unknown id gets a fallback."""
    from trusthop.recommend.predictor import by_user
    from trusthop.recommend.serving import guard_notes, predictor_for

    snapshot, (engine, budget), columns = context.snapshot, context.search(query), columns_of(query.model)
    predictor = predictor_for(snapshot, context.model, query.model)  # The fit shows its own progress.
    users = snapshot.users.find_all([user for user, _ in pairs])
    items = snapshot.items.find_all([item for _, item in pairs])
    rows: dict[int, dict[str, Any]] = {}
    with context.progress() as report:
        for places, user, wanted, trusted in by_user(engine, users, items, budget):
            report("Predicting", len(rows) / len(pairs))
            estimates = predictor.predict(user, wanted, trusted)
            notes = guard_notes(snapshot, context.model, query.model, user, wanted, trusted)
            for place, found, note in zip(places, estimates, notes, strict=True):
                cells = (
                    *pairs[place],
                    found.rating,
                    found.covered,
                    found.raters,
                    found.from_trust,
                    found.basis,
                )
                rows[place] = dict(zip(columns, (*cells, *note), strict=False))
    return [rows[place] for place in range(len(pairs))]


def columns_of(model: ModelName) -> tuple[str, ...]:
    """The fields of a `Prediction` that a frame of them has."""
    usual = "user", "item", "rating", "covered", "contributor_count", "from_trust", "basis"
    return (*usual, "discounted", "blend_rating") if model == "guarded" else usual

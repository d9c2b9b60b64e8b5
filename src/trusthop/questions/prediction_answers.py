"""The answers about ratings and about whom to trust next, as the API and the commands give them."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from trusthop.questions.names import ItemNames, Names

ModelName = Literal["blend", "paper"]

MOST_CONTRIBUTORS = 100
MOST_CONTRIBUTORS_PER_RECOMMENDATION = 5


@dataclass
class Contributor:
    """A trusted user who rated the item."""

    user: Annotated[str, Field(description="The rater's id.")]
    trust: Annotated[float, Field(description="How much the asking user trusts the rater, in (0, 1].")]
    rating: Annotated[float, Field(description="The rater's rating of the item.")]
    kind: Annotated[
        Literal["stated", "inferred"], Field(description="Whether that trust is a tie or was inferred.")
    ]
    path: Annotated[list[str], Field(description="The ids from the asking user to the rater.")]
    weight: Annotated[float, Field(description="The rater's share of the weight of all the trusted raters.")]
    effect: Annotated[float, Field(description="How far this rater moved the prediction, in rating points.")]


@dataclass
class PredictionAnswer:
    """How a user would rate an item, and what that rests on."""

    user: str
    item: str
    rating: Annotated[float, Field(description="The prediction, inside the rating scale.")]
    model: ModelName
    covered: Annotated[
        bool, Field(description="Whether the user has ratings and trusts someone who rated the item.")
    ]
    basis: Annotated[str, Field(description="In words, what the prediction rests on, a fallback included.")]
    fitted: Annotated[
        bool, Field(description="False while a stand-in answers for a model that is being fitted.")
    ]
    from_trust: Annotated[
        float,
        Field(description="The sum of all the trusted raters' effects, in rating points, before clipping."),
    ]
    own_rating: Annotated[
        float | None, Field(description="The user's own rating of the item, if there is one.")
    ]
    contributor_count: Annotated[int, Field(description="How many trusted raters the prediction rests on.")]
    contributors: Annotated[
        list[Contributor],
        Field(description=f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS}."),
    ]
    names: Names
    item_names: ItemNames


@dataclass
class Recommendation:
    """An item that the user has not rated."""

    item: str
    rating: Annotated[float, Field(description="The predicted rating. The order is not by this alone.")]
    basis: Annotated[str, Field(description="In words, why the item is recommended, a fallback included.")]
    contributor_count: Annotated[
        int, Field(description="How many users whom the user trusts rated the item.")
    ]
    contributors: Annotated[
        list[Contributor],
        Field(
            description=f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS_PER_RECOMMENDATION}."
        ),
    ]


@dataclass
class Recommendations:
    """The items that a user is most likely to pick and rate well, best first."""

    user: str
    personal: Annotated[
        bool, Field(description="False if nothing known of the user bears on the list: a fallback.")
    ]
    fitted: Annotated[
        bool, Field(description="False while a stand-in answers for a model that is being fitted.")
    ]
    results: list[Recommendation]
    names: Names
    item_names: ItemNames


@dataclass
class Suggestion:
    """A user to whom the source has no tie yet."""

    target: str
    flow: Annotated[float, Field(description="The share of the source's trust that reaches the target.")]
    value: Annotated[
        float | None, Field(description="The inferred trust; null if the settings find no path.")
    ]
    path: Annotated[list[str], Field(description="The ids on the path behind `value`; empty with no path.")]
    trusts_you: Annotated[
        bool, Field(description="Whether the target trusts the source. It is not ranked on.")
    ]


@dataclass
class Suggestions:
    """Whom a user might trust next, by falling flow."""

    source: str
    results: list[Suggestion]
    names: Names

"""What the answers are made of: their base class, and the fields and parts that the algorithms fill in.

Each answer's own type is with its question. A field's description is the one in the OpenAPI document.
"""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field
from pydantic_core import to_jsonable_python

from trusthop.display import View

TrustKind = Literal["stated", "inferred", "self", "unknown"]
Outcome = Literal["trusted", "distrusted", "disputed", "unknown"]
ModelName = Literal["blend", "guarded", "paper"]
ListModelName = Literal["blend", "guarded"]

MOST_CONTRIBUTORS = 100
MOST_CONTRIBUTORS_PER_RECOMMENDATION = 5


def doc(description: str) -> Any:
    return Field(description=description)


Name = Annotated[str | None, doc("The display name, if one was given.")]
Names = Annotated[dict[str, str], doc("The display names of the users in this answer, by id.")]
ItemNames = Annotated[dict[str, str], doc("The display names of the items in this answer, by id.")]
IdsOnPath = Annotated[list[str], doc("The ids from the source to the target; empty with no path.")]
KindOfTrust = Annotated[
    TrustKind, doc("`stated` is the source's own tie, of any strength; `unknown` has no path.")
]
Score = Annotated[float, doc("From -1 to 1: the ties that the target received, by voice, strength and age.")]
Risk = Annotated[
    float | None,
    doc("The chance that the next tie to the target is distrust; null with too little distrust to say."),
]
Support = Annotated[float, doc("How much was heard for the target, in fresh full voices.")]
Opposition = Annotated[float, doc("How much was heard against the target, in fresh full voices.")]
Independent = Annotated[
    int, doc("How many are reached by paths that share no user but an anchor or the source, up to 5.")
]
Banned = Annotated[bool, doc("Whether the operator has banned the target.")]
Unheard = Annotated[int, doc("How many ties to the target come from users with no voice.")]
Basis = Annotated[str, doc("In words, what this rests on, and whose voices were heard.")]
IsFitted = Annotated[bool, doc("False while a stand-in answers for a model that is being fitted.")]
Discounted = Annotated[
    int | None, doc("With the guarded model: how many of the item's raters have less than a full voice.")
]
BlendRating = Annotated[float | None, doc("With the guarded model: the rating that `blend` predicts.")]
Note = Annotated[str | None, doc("Why the tie was stated, if it says.")]
Topic = Annotated[str | None, doc("What the tie is about, if it says.")]
StatedAt = Annotated[str | None, doc("When it was stated, in ISO 8601 and UTC; null if that is not known.")]


class Answer:
    """An answer shows itself in words, in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The answer as the API gives it in JSON."""
        fields: dict[str, Any] = to_jsonable_python(self._fields())
        return fields

    def _fields(self) -> dict[str, Any]:
        return vars(self)

    def _view(self) -> View:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


@dataclass
class ThresholdTest:
    """A user's weight against the threshold among the successors of the user before, in the rule's units."""

    weight: float
    threshold: float
    passed: bool


@dataclass
class Intermediate:
    user: str
    indegree: int
    benefit: Annotated[float, doc("This user's part of the path's benefit.")]
    test: Annotated[
        ThresholdTest | None,
        doc("Null where none is made: under all and exact, at the first step, past a failure."),
    ]


@dataclass
class ExplainedPath:
    """A path, whose value is (1 - penalty + benefit) * weakest."""

    path: IdsOnPath
    value: float
    penalty: Annotated[float, doc("(ties - 1) / max_length.")]
    benefit: Annotated[float, doc("The sum of the intermediates' benefits.")]
    weakest: Annotated[float, doc("The lowest of `strengths`.")]
    strengths: Annotated[list[float], doc("The strength of each tie, in order.")]
    intermediates: list[Intermediate]
    outcome: Annotated[
        Literal["recorded", "pruned", "fallback"],
        doc(
            "`recorded`: the search follows the whole path. `pruned`: the threshold stops it at "
            "`pruned_at`. `fallback`: it is pruned, and h2's fallback took it as the answer."
        ),
    ]
    pruned_at: Annotated[str | None, doc("The intermediate who failed the threshold.")]
    chosen: Annotated[bool, doc("Whether this path gives the answer.")]


@dataclass
class Witness:
    """A user with a voice who vouches for the target, or accuses them."""

    user: str
    strength: Annotated[float, doc("The strength of their tie to the target.")]
    time: StatedAt
    voice: Annotated[float, doc("How much their word counts for the source, in (0, 1].")]
    effect: Annotated[
        float, doc("Their part of the score. The effects add up to it, unless the target is banned.")
    ]
    path: Annotated[list[str], doc("The ids from the source, or else from an anchor, to this user.")]
    note: Note = None
    topic: Topic = None


@dataclass
class Contributor:
    """A trusted user who rated the item."""

    user: Annotated[str, doc("The rater's id.")]
    trust: Annotated[float, doc("How much the asking user trusts the rater, in (0, 1].")]
    rating: Annotated[float, doc("The rater's rating of the item; in a log, their count.")]
    kind: Annotated[Literal["stated", "inferred"], doc("Whether that trust is a tie or was inferred.")]
    path: Annotated[list[str], doc("The ids from the asking user to the rater.")]
    weight: Annotated[float, doc("The rater's share of the weight of all the trusted raters.")]
    effect: Annotated[float, doc("How far this rater moved the prediction, in rating points.")]


@dataclass
class Recommendation:
    """An item that the user has not rated."""

    item: str
    score: Annotated[float, doc("What the list is ordered by. Compare it only within one user's lists.")]
    rating: Annotated[float | None, doc("The predicted rating; null in a log of interactions.")]
    basis: Annotated[str, doc("In words, why the item is recommended, a fallback included.")]
    contributor_count: Annotated[int, doc("How many users whom the user trusts rated the item.")]
    contributors: Annotated[
        list[Contributor],
        doc(f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS_PER_RECOMMENDATION}."),
    ]
    discounted: Discounted
    blend_rating: BlendRating
    because: Annotated[list[str], doc("The user's own likes that `basis` names.")] = field(
        default_factory=list
    )

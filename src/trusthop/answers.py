"""The answers to single questions. `Network`, `Client`, the commands and the API all give these.

The descriptions of the fields are those of the OpenAPI document. Ids are always text here.
"""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field
from pydantic_core import to_jsonable_python

from trusthop.trust.settings import TrustSettings

Kind = Literal["stated", "inferred", "self", "unknown"]
Outcome = Literal["trusted", "distrusted", "disputed", "unknown"]
ModelName = Literal["blend", "guarded", "paper"]
ListModelName = Literal["blend", "guarded"]

MOST_CONTRIBUTORS = 100
MOST_CONTRIBUTORS_PER_RECOMMENDATION = 5

# The fields that frames of predictions and of recommendations have as columns.
SCORED = ("rating", "covered", "contributor_count", "from_trust", "basis")
LISTED = ("user", "item", "rank", "score", "rating", "basis")


def columns_of(usual: tuple[str, ...], model: ModelName) -> tuple[str, ...]:
    return (*usual, "discounted", "blend_rating") if model == "guarded" else usual


def about(description: str) -> Any:
    return Field(description=description)


Name = Annotated[str | None, about("The display name, if one was given.")]
Names = Annotated[dict[str, str], about("The display names of the users in this answer, by id.")]
ItemNames = Annotated[dict[str, str], about("The display names of the items in this answer, by id.")]
IdsOnPath = Annotated[list[str], about("The ids from the source to the target; empty with no path.")]
KindOfTrust = Annotated[
    Kind, about("`stated` is the source's own tie, of any strength; `unknown` has no path.")
]
Score = Annotated[
    float, about("From -1 to 1: the ties that the target received, by voice, strength and age.")
]
Unheard = Annotated[int, about("How many ties to the target come from users with no voice.")]
Basis = Annotated[str, about("In words, what this rests on, and whose voices were heard.")]
IsFitted = Annotated[bool, about("False while a stand-in answers for a model that is being fitted.")]
Discounted = Annotated[
    int | None, about("With the guarded model: how many of the item's raters have less than a full voice.")
]
BlendRating = Annotated[float | None, about("With the guarded model: the rating that `blend` predicts.")]


class Answer:
    """An answer shows itself in words, in a terminal and in a notebook."""

    def to_dict(self) -> dict[str, Any]:
        """The answer as the API gives it in JSON."""
        fields: dict[str, Any] = to_jsonable_python(self._fields())
        return fields

    def _fields(self) -> dict[str, Any]:
        return vars(self)

    def __repr__(self) -> str:
        from trusthop.display import view_of

        return view_of(self).text()

    def _repr_html_(self) -> str:
        from trusthop.display import view_of

        return view_of(self).html()


@dataclass(repr=False)
class PairTrust(Answer):
    source: str
    target: str
    kind: KindOfTrust
    value: Annotated[
        float | None, about("In (0, 1] if inferred, in [-1, 1] if stated, and null, never 0, with no path.")
    ]
    path: IdsOnPath
    distrusted_by: Annotated[
        list[str], about("The users whom the source trusts directly and who distrust the target.")
    ]
    settings: TrustSettings
    names: Names


@dataclass(repr=False)
class Trust(PairTrust):
    """How closely the source is connected to the target, by the paper's method, and through whom.

    >>> network.trust("ann", "cat")
    Trust from ann to cat: 0.7778, inferred by h2 with paths of up to 3 ties.
    Path: ann -> bob -> cat
    """

    flow: Annotated[
        float | None, about("If included: the share of the source's trust that reaches the target.")
    ] = None
    expected_strength: Annotated[
        float | None,
        about("If included: the tie that the source would likely state; null where ties are not graded."),
    ] = None

    def _fields(self, included: Collection[str] = ()) -> dict[str, Any]:
        fields = vars(self).copy()
        for measure in ("flow", "expected_strength"):
            if fields[measure] is None and measure not in included:
                del fields[measure]
        return fields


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
    benefit: Annotated[float, about("This user's part of the path's benefit.")]
    test: Annotated[
        ThresholdTest | None,
        about("Null where none is made: under all and exact, at the first step, past a failure."),
    ]


@dataclass
class ExplainedPath:
    """A path, whose value is (1 - penalty + benefit) * weakest."""

    path: IdsOnPath
    value: float
    penalty: Annotated[float, about("(ties - 1) / max_length.")]
    benefit: Annotated[float, about("The sum of the intermediates' benefits.")]
    weakest: Annotated[float, about("The lowest of `strengths`.")]
    strengths: Annotated[list[float], about("The strength of each tie, in order.")]
    intermediates: list[Intermediate]
    outcome: Annotated[
        Literal["recorded", "pruned", "fallback"],
        about(
            "`recorded`: the search follows the whole path. `pruned`: the threshold stops it at "
            "`pruned_at`. `fallback`: it is pruned, and h2's fallback took it as the answer."
        ),
    ]
    pruned_at: Annotated[str | None, about("The intermediate who failed the threshold.")]
    chosen: Annotated[bool, about("Whether this path gives the answer.")]


@dataclass(repr=False)
class Explanation(PairTrust):
    """The trust between two users, with the paths that gave it or could have.

    >>> best = network.explain("ann", "cat").paths[0]
    >>> round((1 - best.penalty + best.benefit) * best.weakest, 4)
    0.7778
    """

    paths: Annotated[
        list[ExplainedPath],
        about("The chosen path, then the best others, pruned ones too. A stated tie has none."),
    ]


@dataclass
class Witness:
    """A user with a voice who vouches for the target, or accuses them."""

    user: str
    strength: Annotated[float, about("The strength of their tie to the target.")]
    time: Annotated[str | None, about("When it was stated, in ISO 8601 and UTC; null if that is not known.")]
    voice: Annotated[float, about("How much their word counts for the source, in (0, 1].")]
    effect: Annotated[float, about("Their part of the score. The effects add up to it.")]
    path: Annotated[list[str], about("The ids from the source, or else from an anchor, to this user.")]


@dataclass(repr=False)
class Verdict(Answer):
    """Whether the source should deal with the target, and on whose word.

    >>> network.verdict("ann", "mal")
    mal is distrusted for ann: -0.997.
    Basis: 0 vouchers and 1 accuser have a voice; voices come from the source alone, as no anchors are named.
    <BLANKLINE>
    user  tie  stated  voice  effect  path
    bob   -1           1      -0.997  ann > bob
    """

    source: Annotated[str | None, about("Who asks; null for the community's view.")]
    target: str
    verdict: Annotated[
        Outcome, about("`disputed` has weight on both sides, and `unknown` too little on either.")
    ]
    score: Score
    vouchers: Annotated[list[Witness], about("All with a voice and a tie above 0, by falling effect.")]
    accusers: Annotated[list[Witness], about("All with a voice and a tie below 0, the heaviest first.")]
    unheard: Unheard
    basis: Basis
    names: Names


@dataclass
class Suggestion:
    """A user to whom the source has no tie yet."""

    target: str
    flow: Annotated[float, about("The share of the source's trust that reaches the target.")]
    value: Annotated[float | None, about("The inferred trust; null if the settings find no path.")]
    path: Annotated[list[str], about("The ids on the path behind `value`; empty with no path.")]
    trusts_you: Annotated[bool, about("Whether the target trusts the source. It is not ranked on.")]


@dataclass(repr=False)
class Suggestions(Answer):
    """Whom a user might trust next, by falling flow.

    >>> network.suggest("ann").results[0].target
    'cat'
    """

    source: str
    results: list[Suggestion]
    names: Names


@dataclass
class Contributor:
    """A trusted user who rated the item."""

    user: Annotated[str, about("The rater's id.")]
    trust: Annotated[float, about("How much the asking user trusts the rater, in (0, 1].")]
    rating: Annotated[float, about("The rater's rating of the item; in a log, their count.")]
    kind: Annotated[Literal["stated", "inferred"], about("Whether that trust is a tie or was inferred.")]
    path: Annotated[list[str], about("The ids from the asking user to the rater.")]
    weight: Annotated[float, about("The rater's share of the weight of all the trusted raters.")]
    effect: Annotated[float, about("How far this rater moved the prediction, in rating points.")]


@dataclass(repr=False)
class Prediction(Answer):
    """How a user would rate an item, and what that rests on.

    >>> [rater.user for rater in network.predict("ann", "heat", model="paper").contributors]
    ['bob', 'cat']
    """

    user: str
    item: str
    rating: Annotated[float, about("The prediction, inside the rating scale.")]
    model: ModelName
    covered: Annotated[bool, about("Whether the user has ratings and trusts someone who rated the item.")]
    basis: Annotated[str, about("In words, what the prediction rests on, a fallback included.")]
    fitted: IsFitted
    from_trust: Annotated[
        float, about("The sum of all the trusted raters' effects, in rating points, before clipping.")
    ]
    own_rating: Annotated[float | None, about("The user's own rating of the item, if there is one.")]
    contributor_count: Annotated[int, about("How many trusted raters the prediction rests on.")]
    contributors: Annotated[
        list[Contributor], about(f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS}.")
    ]
    discounted: Discounted
    blend_rating: BlendRating
    names: Names
    item_names: ItemNames


@dataclass
class Recommendation:
    """An item that the user has not rated."""

    item: str
    score: Annotated[float, about("What the list is ordered by. Compare it only within one user's lists.")]
    rating: Annotated[float | None, about("The predicted rating; null in a log of interactions.")]
    basis: Annotated[str, about("In words, why the item is recommended, a fallback included.")]
    contributor_count: Annotated[int, about("How many users whom the user trusts rated the item.")]
    contributors: Annotated[
        list[Contributor],
        about(f"The trusted raters, heaviest first; at most {MOST_CONTRIBUTORS_PER_RECOMMENDATION}."),
    ]
    discounted: Discounted
    blend_rating: BlendRating


@dataclass(repr=False)
class Recommendations(Answer):
    """The items that a user is most likely to pick and rate well, best first.

    >>> network.recommend("ann").results[0].item
    'heat'
    """

    user: str
    model: ListModelName
    personal: Annotated[bool, about("False if nothing known of the user bears on the list: a fallback.")]
    fitted: IsFitted
    results: list[Recommendation]
    blend_items: Annotated[list[str] | None, about("With the guarded model: the items that `blend` lists.")]
    names: Names
    item_names: ItemNames


@dataclass
class User:
    id: str
    name: Name
    ties_out: Annotated[int, about("The ties that the user has stated, of any strength.")]
    ties_in: Annotated[int, about("The ties stated to the user, of any strength.")]
    indegree: Annotated[int, about("How many of `ties_in` have a strength above 0.")]
    negative_in: Annotated[int, about("How many of `ties_in` have a strength below 0.")]
    negative_out: Annotated[int, about("How many of `ties_out` have a strength below 0.")]
    ratings: Annotated[int, about("How many items the user has rated.")]
    mean_rating: float | None


@dataclass
class Item:
    id: str
    name: Name
    ratings: Annotated[int, about("How many users have rated the item.")]
    mean_rating: float | None

"""Who the anchors would be after some change, and how each would stand with the others."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator
from typing_extensions import TypedDict

from trusthop.answers import Names, doc
from trusthop.questions.query import AS_COUNT, LARGEST_BATCH, IdList, Query
from trusthop.questions.ranking import Standing

if TYPE_CHECKING:
    from trusthop.questions.context import Context


class AnchorEdits(Query):
    add: IdList = Field(default_factory=list, description="Users to make anchors too.", examples=[["u3"]])
    remove: IdList = Field(default_factory=list, description="Users to be anchors no more.", examples=[[]])

    @model_validator(mode="after")
    def _check_apart(self) -> Self:
        if both := {*self.add} & {*self.remove}:
            raise ValueError(f'"{min(both)}" is both to be added and to be removed')
        return self

    @property
    def anchoring(self) -> dict[str, bool]:
        return dict.fromkeys(self.add, True) | dict.fromkeys(self.remove, False)


class Proposal(AnchorEdits):
    """The edits apply to `anchors`, to the `top` most trusted users, or else to today's anchors."""

    anchors: IdList | None = None
    top: Annotated[int, Field(ge=1, le=LARGEST_BATCH), AS_COUNT] | None = None

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if self.anchors is not None and self.top is not None:
            raise ValueError("Give either anchors or top")
        return self


class AnchorStandings(TypedDict):
    anchors: list[str]
    results: Annotated[list[Standing], doc("The community's verdict on each, were these the anchors.")]
    names: Names


def answer(context: "Context", query: Proposal) -> AnchorStandings:
    from trusthop.verdicts.choosing import top_anchors
    from trusthop.verdicts.standings import standings_of

    snapshot = context.snapshot
    named = top_anchors(snapshot, query.top) if query.top else query.anchors
    proposed = snapshot.with_anchors(
        {*(snapshot.anchors if named is None else named), *query.add} - {*query.remove}
    )
    anchors = list(proposed.anchors)
    results = standings_of(proposed, None, anchors, None)
    return {"anchors": anchors, "results": results, "names": snapshot.names_of(anchors)}

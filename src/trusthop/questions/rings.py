"""The groups that hang on one user, for a person to review."""

from typing import TYPE_CHECKING, Annotated

from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Basis, Names, doc
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.verdict import InView

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_KEY = TypeAdapter(tuple[int, str, str])


class RingsQuery(Paged, InView):
    pass


class Ring(TypedDict):
    """Five or more connected users whom the anchors reach through one other user alone."""

    gate: Annotated[str, doc("The user on every path from an anchor to a member.")]
    members: list[str]
    size: int
    inner_ties: Annotated[int, doc("How many ties above 0 the members have among themselves.")]
    accused: Annotated[int, doc("How many members have received a tie below 0.")]


class RingsPage(TypedDict):
    """The largest first."""

    results: list[Ring]
    next_cursor: NextCursor
    basis: Basis
    names: Names


COLUMNS = {"gate": None, "members": None, "size": "int64", "inner_ties": "int64", "accused": "int64"}


def answer(context: "Context", query: RingsQuery) -> RingsPage:
    from trusthop.verdicts.reasons import basis_of
    from trusthop.verdicts.rings import ring_key, rings_of

    snapshot = context.viewed(*query.view).snapshot
    rings, next_cursor = query.page_of(rings_of(snapshot), ring_key, _KEY)
    names = snapshot.names_of(*([ring["gate"], *ring["members"]] for ring in rings))
    return {
        "results": rings,
        "next_cursor": next_cursor,
        "basis": basis_of(snapshot, None, None),
        "names": names,
    }

"""Verdicts in short: on one source's candidates, or on many pairs."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field
from typing_extensions import TypedDict

from trusthop.answers import (
    Banned,
    Basis,
    Independent,
    Names,
    Opposition,
    Outcome,
    Risk,
    Score,
    Support,
    Unheard,
    doc,
)
from trusthop.questions.query import (
    IdList,
)
from trusthop.questions.verdict import Circumstances, Viewpoint

if TYPE_CHECKING:
    from trusthop.questions.context import Context


class Candidates(Viewpoint):
    targets: IdList = Field(examples=[["u2", "u3"]])


class Standing(TypedDict):
    """A verdict in short. `GET /v1/verdict` has the vouchers and accusers themselves."""

    target: str
    verdict: Outcome
    score: Score
    voucher_count: Annotated[int, doc("How many users with a voice have a tie above 0 to the target.")]
    accuser_count: Annotated[int, doc("How many have a tie below 0.")]
    unheard: Unheard
    risk: Risk
    support: Support
    opposition: Opposition
    independent_vouchers: Independent
    independent_accusers: Independent
    banned: Banned


class Ranking(TypedDict):
    """The candidates by falling score; equals stay in their order, and a repeated one counts once."""

    source: str | None
    results: list[Standing]
    basis: Basis
    names: Names


STANDING = tuple(Standing.__annotations__)


def answer(context: "Context", query: Candidates) -> Ranking:
    from trusthop.verdicts.reasons import basis_of
    from trusthop.verdicts.standings import standings_of

    context = context.viewed(*query.view)
    snapshot, source = context.snapshot, query.source
    results = standings_of(
        snapshot, source, list(dict.fromkeys(query.targets)), query.ages_from, context.shared
    )
    return {
        "source": source,
        "results": sorted(results, key=lambda row: -row["score"]),
        "basis": basis_of(snapshot, source, query.at),
        "names": snapshot.names_of([source or "", *query.targets]),
    }


def answer_pairs(
    context: "Context", query: Circumstances, pairs: Sequence[tuple[str | None, str]]
) -> list[dict[str, Any]]:
    """The source and the `Standing` of each pair, in their order."""
    from trusthop.verdicts.standings import standings_of

    context = context.viewed(*query.view)
    found, asked = {}, targets_by_source(pairs)
    with context.progress() as report:
        for done, (source, targets) in enumerate(asked.items()):
            report("Judging", done / len(asked))
            for row in standings_of(context.snapshot, source, targets, query.ages_from):
                found[source, row["target"]] = {"source": source, **row}
    return [found[pair] for pair in pairs]


def targets_by_source(pairs: Iterable[tuple[str | None, str]]) -> dict[str | None, list[str]]:
    targets: dict[str | None, list[str]] = {}
    for source, target in dict.fromkeys(pairs):
        targets.setdefault(source, []).append(target)
    return targets

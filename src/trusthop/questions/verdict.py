"""Whether to deal with a user, and on whose word."""

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from trusthop.answers import (
    Answer,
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
    Witness,
    doc,
)
from trusthop.display import SHOWN_ROWS, View
from trusthop.questions.query import (
    AS_ID,
    AnyId,
    Count,
    Day,
    IdText,
    Moment,
    Query,
)
from trusthop.schema import TOPIC
from trusthop.wording import brief, counted, labelled, percent, route

if TYPE_CHECKING:
    from trusthop.questions.context import Context


class OnTopic(Query):
    topic: Annotated[str, Field(max_length=TOPIC.limit)] | None = Field(
        default=None, description="Count each pair's latest tie that has this topic or none."
    )


class InView(OnTopic):
    """Which ties a question about verdicts counts."""

    as_of: Day | None = Field(
        default=None, description="Count the ties and bans that stood at this time. A bare date is 00:00 UTC."
    )

    @property
    def view(self) -> tuple[float | None, str | None]:
        """A form sends an empty topic for none."""
        return self.as_of, self.topic or None


class Circumstances(InView):
    at: Moment | None = Field(
        default=None,
        description="Ages are measured from this time; by default the newest tie of anyone with a voice.",
    )

    @property
    def ages_from(self) -> float | None:
        return self.as_of if self.at is None else self.at


class Asker(Query):
    source: AnyId = Field(
        default=None,
        description="Who asks. An unknown or absent source gets the community's view.",
        examples=["u1"],
    )


class Viewpoint(Circumstances, Asker):
    pass


class VerdictQuery(Viewpoint):
    target: Annotated[IdText, AS_ID] = Field(
        description="The user with whom the source would deal.", examples=["u2"]
    )
    witnesses: Count | None = Field(
        default=None, description="List only this many of the heaviest on each side."
    )


@dataclass(repr=False)
class Verdict(Answer):
    """Whether the source should deal with the target, and on whose word.

    >>> network.verdict("ann", "mal")
    mal is distrusted for ann: -0.997.
    Heard: 0 for and 1 against, from 0 and 1 independent users.
    Basis: 0 vouchers and 1 accuser have a voice; voices come from the source alone, as no anchors are named.
    <BLANKLINE>
    user  tie  stated  voice  effect  path
    bob   -1           1      -0.997  ann > bob
    """

    source: Annotated[str | None, doc("Who asks; null for the community's view.")]
    target: str
    verdict: Annotated[
        Outcome, doc("`disputed` has weight on both sides, and `unknown` too little on either.")
    ]
    score: Score
    vouchers: Annotated[list[Witness], doc("All with a voice and a tie above 0, by falling effect.")]
    accusers: Annotated[list[Witness], doc("All with a voice and a tie below 0, the heaviest first.")]
    unheard: Unheard
    basis: Basis
    names: Names
    risk: Risk = None
    support: Support = 0.0
    opposition: Opposition = 0.0
    independent_vouchers: Independent = 0
    independent_accusers: Independent = 0
    banned: Banned = False

    def _view(self) -> View:
        label = partial(labelled, names=self.names)
        asker = "" if self.source is None else f" for {label(self.source)}"
        risk = "" if self.risk is None else f", with a risk of {percent(self.risk)}"
        lines = [f"{label(self.target)} is {self.verdict}{asker}: {self.score:+.3f}{risk}."]
        if self.independent_vouchers or self.independent_accusers:
            lines.append(
                f"Heard: {self.support:.3g} for and {self.opposition:.3g} against, "
                f"from {self.independent_vouchers} and {self.independent_accusers} independent users."
            )
        lines.append(f"Basis: {self.basis}.")
        if self.unheard:
            lines.append(f"Unheard: {counted(self.unheard, 'tie')} from users with no voice.")
        # Half of the rows for each side, unless one side needs fewer.
        accusers = self.accusers[: max(SHOWN_ROWS // 2, SHOWN_ROWS - len(self.vouchers))]
        shown = self.vouchers[: SHOWN_ROWS - len(accusers)] + accusers
        columns = {
            "user": [label(each.user) for each in shown],
            "tie": [f"{each.strength:+g}" for each in shown],
            "stated": [(each.time or "")[:10] for each in shown],
            "voice": [f"{each.voice:.3g}" for each in shown],
            "effect": [f"{each.effect:+.3f}" for each in shown],
            "path": [route(each.path) for each in shown],
        }
        texts = {"topic": [brief(each.topic) for each in shown], "note": [brief(each.note) for each in shown]}
        columns |= {name: cells for name, cells in texts.items() if any(cells)}
        hidden = len(self.vouchers) + len(self.accusers) - len(shown)
        return View(lines, list(columns), list(zip(*columns.values(), strict=True)), hidden)


def answer(context: "Context", query: VerdictQuery) -> Verdict:
    from trusthop.verdicts.audience import index_of
    from trusthop.verdicts.hearing import hearings
    from trusthop.verdicts.reasons import basis_of, reason_for, witnesses_of
    from trusthop.verdicts.standings import Standings

    context = context.viewed(*query.view)
    snapshot, source, target = context.snapshot, query.source, query.target
    targets, is_banned = snapshot.users.find_all([target]), np.array([target in snapshot.bans.standing])
    ((hearing, _),) = hearings(
        snapshot, index_of(snapshot, source), targets, query.ages_from, context.shared, is_banned
    )
    (standing,) = Standings.of(hearing).rows([target])
    del standing["voucher_count"], standing["accuser_count"]
    sides = hearing.testimony.vouches, hearing.testimony.accuses
    vouchers, accusers = (witnesses_of(hearing, side, query.witnesses) for side in sides)
    newest = None if query.at is None else hearing.audience.newest
    return Verdict(
        source=source,
        vouchers=vouchers,
        accusers=accusers,
        basis=f"{reason_for(hearing)}; {basis_of(snapshot, source, query.at, newest)}",
        names=snapshot.names_of([source or "", target], *(each.path for each in vouchers + accusers)),
        **standing,
    )

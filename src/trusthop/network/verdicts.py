"""`Network`'s questions about whom to deal with."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from trusthop.answers import Outcome
from trusthop.arguments import (
    Deals,
    Id,
    Time,
    deals_of,
    numbered,
    several,
    target_of,
)
from trusthop.frames import aligned, frame_of
from trusthop.policy import Policy
from trusthop.questions import anchors as anchors_question
from trusthop.questions import (
    backtest,
    bans,
    changes,
    ranking,
    reputation,
    rings,
    verdict,
    what_if,
)
from trusthop.questions.context import Context
from trusthop.questions.ranking import STANDING
from trusthop.questions.reputation import ReputationOrder, ReputationSort
from trusthop.questions.verdict import Verdict

if TYPE_CHECKING:
    from trusthop.evaluation.backtest import Backtest


class VerdictMethods:
    _context: Context
    _numbered: frozenset[str]

    def verdict(
        self,
        source: Id | None = None,
        target: Id | None = None,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        witnesses: int | None = None,
    ) -> Verdict:
        """Whether `source` should deal with `target`, from the voices that `source` has reason to hear.

        An unknown target is `unknown`. An unknown or absent source gets the community's view. Ages are
        measured from `at`, by default the newest tie of anyone with a voice. `as_of` counts the ties and bans
        that stood at that time, and `topic` each pair's latest tie that has that topic or none. `witnesses`
        cuts the vouchers and the accusers to that many of the heaviest.

        >>> answer = network.verdict("ann", "mal")
        >>> answer.verdict, [each.user for each in answer.accusers]
        ('distrusted', ['bob'])
        """
        query = verdict.VerdictQuery.of(
            source=source,
            target=target_of(source, target),
            at=at,
            as_of=as_of,
            topic=topic,
            witnesses=witnesses,
        )
        return verdict.answer(self._context, query)

    def rank(
        self,
        source: Id | None,
        targets: Iterable[Id],
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> pd.DataFrame:
        """The verdict in short on each of some candidates, best first.

        >>> network.rank("ann", ["mal", "zoe", "cat"]).iloc[:, :3]
          target     verdict     score
        0    cat     trusted  0.990099
        1    zoe     unknown  0.000000
        2    mal  distrusted -0.996678
        """
        targets = several(targets, "targets")
        found = ranking.answer(
            self._context,
            ranking.Candidates.of(source=source, targets=targets, at=at, as_of=as_of, topic=topic),
        )
        return frame_of(found["results"], STANDING, numbered(targets), basis=found["basis"])

    def verdict_many(
        self,
        pairs: Deals,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        keep_index: bool | None = None,
    ) -> pd.DataFrame:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        An empty source is a guest, who gets the community's view. `keep_index` gives the answers the index
        of a frame, so that they can be assigned to it.

        >>> network.verdict_many([("ann", "mal"), ("dan", "mal")]).iloc[:, :3]
          source target     verdict
        0    ann    mal  distrusted
        1    dan    mal     unknown
        """
        asked, as_integers = deals_of(pairs)
        rows = ranking.answer_pairs(
            self._context, verdict.Circumstances.of(at=at, as_of=as_of, topic=topic), asked
        )
        return aligned(frame_of(rows, ("source", *STANDING), as_integers), pairs, keep_index)

    def reputation(
        self,
        source: Id | None = None,
        *,
        verdict: Outcome | Iterable[Outcome] | None = None,
        min_vouchers: int = 0,
        max_risk: float | None = None,
        min_independent: int = 0,
        sort: ReputationSort = "score",
        order: ReputationOrder = "best",
        limit: int | None = None,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> pd.DataFrame:
        """Everyone by score, as `source` or else the community sees them. `attrs["basis"]` says which.

        >>> network.reputation("ann", verdict="trusted")["target"].tolist()
        ['bob', 'cat']
        """
        query = reputation.ReputationQuery.of(
            source=source,
            verdict=verdict,
            min_vouchers=min_vouchers,
            max_risk=max_risk,
            min_independent=min_independent,
            sort=sort,
            order=order,
            limit=limit,
            at=at,
            as_of=as_of,
            topic=topic,
        )
        page = reputation.answer(self._context, query)
        return frame_of(page["results"], STANDING, self._numbered | numbered([source]), basis=page["basis"])

    def changes(
        self, since: Time, until: Time | None = None, source: Id | None = None, *, topic: str | None = None
    ) -> pd.DataFrame:
        """Whose verdict as of `until`, by default now, is not the one as of `since`: `user, was, now, risk`.

        >>> times = ["2023-01-01", "2024-01-01"]
        >>> log = pd.DataFrame({"source": "ann", "target": "bob", "strength": [1, -1], "time": times})
        >>> Network(log).changes("2023-06-01", source="ann").iloc[:, :3]
          user      was         now
        0  bob  trusted  distrusted
        """
        query = changes.ChangesQuery.of(since=since, until=until, source=source, topic=topic, limit=None)
        page = changes.answer(self._context, query)
        return frame_of(page["results"], changes.COLUMNS, self._numbered | numbered([source]))

    def anchors(self) -> list[str]:
        """The ids of the users who are known to be sound, and from whom voice flows for everyone.

        >>> Network(ties, anchors=["ann"]).anchors()
        ['ann']
        """
        return list(self._context.snapshot.anchors)

    def anchor_standings(
        self,
        anchors: Iterable[Id] | None = None,
        *,
        top: int | None = None,
        add: Iterable[Id] = (),
        remove: Iterable[Id] = (),
    ) -> pd.DataFrame:
        """How each anchor would stand with the others: of `anchors`, the `top` most trusted, or today's.

        >>> network.anchor_standings(["bob"], add=["mal"])["verdict"].tolist()
        ['trusted', 'distrusted']
        """
        query = anchors_question.Proposal.of(anchors=anchors, top=top, add=add, remove=remove)
        return frame_of(anchors_question.answer(self._context, query)["results"], STANDING, self._numbered)

    def what_if(
        self,
        ban: Iterable[Id] = (),
        remove: Iterable[Id] = (),
        source: Id | None = None,
        *,
        unban: Iterable[Id] = (),
    ) -> pd.DataFrame:
        """Whose verdict would change if some users were banned, erased or unbanned: `user, was, now, risk`.

        >>> network.what_if(ban=["bob"], source="ann")["now"].tolist()
        ['distrusted', 'unknown', 'unknown']
        """
        page = what_if.answer(
            self._context,
            what_if.WhatIfQuery.of(ban=ban, remove=remove, unban=unban, source=source, limit=None),
        )
        return frame_of(page["results"], changes.COLUMNS, self._numbered | numbered([source]))

    def rings(self, *, as_of: Time | None = None, topic: str | None = None) -> pd.DataFrame:
        """The groups of five or more that the anchors reach through one other user alone, the largest first.

        >>> chain = pd.DataFrame({"source": range(6), "target": range(1, 7)})
        >>> Network(chain, anchors=[0]).rings()
           gate          members  size  inner_ties  accused
        0     1  [2, 3, 4, 5, 6]     5           4        0
        """
        page = rings.answer(self._context, rings.RingsQuery.of(as_of=as_of, topic=topic, limit=None))
        return frame_of(page["results"], rings.COLUMNS, self._numbered, basis=page["basis"])

    def bans(self, *, lifted: bool = False) -> pd.DataFrame:
        """The bans that stand, and on request those that were `lifted`: `id, time, reason, by, lifted`.

        >>> Network(ties, banned=["mal"]).bans()["id"].tolist()
        ['mal']
        """
        return frame_of(
            bans.answer(self._context, bans.BansQuery.of(lifted=lifted, limit=None))["results"], bans.COLUMNS
        )

    def policy(self) -> Policy:
        """The policy in force.

        >>> Network(ties, policy={"min_independent": 1}).policy().min_independent
        1
        """
        return self._context.snapshot.policy

    def backtest(self, start: Time | None = None, step_days: float = 1) -> "Backtest":
        """Replay the ties from `start` on, by default the last 30%, and see what verdicts foretold.

        Each tie is judged from those before its step. With no times, a random tenth is hidden instead.

        >>> Network(deals).backtest().ties.shape
        (12, 7)
        """
        query = backtest.BacktestQuery.of(start=start, step_days=step_days)
        return backtest.answer(self._context, query, self._numbered)

"""The clients' questions about whom to deal with, as the requests that each takes."""

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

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
from trusthop.policy import Policy
from trusthop.questions import bans, changes, rings
from trusthop.questions.anchors import Proposal
from trusthop.questions.ranking import STANDING, Candidates, targets_by_source
from trusthop.questions.reputation import ReputationOrder, ReputationQuery, ReputationSort
from trusthop.questions.verdict import Circumstances, Verdict, VerdictQuery
from trusthop.questions.what_if import WhatIfQuery
from trusthop.rest.steps import (
    aligned,
    copy_of_network,
    frame,
    get,
    pages,
    standings,
)
from trusthop.rest.transport import Call, HttpRequest, Steps

if TYPE_CHECKING:
    import pandas as pd

    from trusthop.evaluation.backtest import Backtest


class VerdictReads:
    """`Network` describes each of these."""

    @Call
    def verdict(
        self,
        source: Id | None = None,
        target: Id | None = None,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        witnesses: int | None = None,
    ) -> Steps[Verdict]:
        """Whether `source` should deal with `target`, and on whose word.

        >>> client.verdict("ann", "mal").verdict
        'distrusted'
        """
        query = VerdictQuery.to_send(
            source=source,
            target=target_of(source, target),
            at=at,
            as_of=as_of,
            topic=topic,
            witnesses=witnesses,
        )
        return get(Verdict, "/v1/verdict", query)

    @Call
    def rank(
        self,
        source: Id | None,
        targets: Iterable[Id],
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
    ) -> Steps["pd.DataFrame"]:
        """The verdict in short on each of some candidates, best first.

        >>> client.rank("ann", ["mal", "cat"])["target"].tolist()
        ['cat', 'mal']
        """
        targets = several(targets, "targets")
        rows, basis = yield from standings(
            Candidates.to_send(source=source, targets=targets, at=at, as_of=as_of, topic=topic)
        )
        best_first = sorted(rows.values(), key=lambda row: -row["score"])
        return frame(best_first, STANDING, numbered(targets), basis=basis)

    @Call
    def verdict_many(
        self,
        pairs: Deals,
        *,
        at: Time | None = None,
        as_of: Time | None = None,
        topic: str | None = None,
        keep_index: bool | None = None,
    ) -> Steps["pd.DataFrame"]:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        >>> client.verdict_many([("ann", "mal"), ("dan", "mal")])["verdict"].tolist()
        ['distrusted', 'unknown']
        """
        asked, as_integers = deals_of(pairs)
        circumstances, found = Circumstances.to_send(at=at, as_of=as_of, topic=topic).parameters(), {}
        for source, targets in targets_by_source(asked).items():
            found[source], _ = yield from standings(
                Candidates.to_send(source=source, targets=targets, **circumstances)
            )
        rows = [{"source": source, **found[source][target]} for source, target in asked]
        return aligned(frame(rows, ("source", *STANDING), as_integers), pairs, keep_index)

    @Call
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
    ) -> Steps["pd.DataFrame"]:
        """Everyone by score, as `source` or else the community sees them.

        >>> client.reputation("ann", verdict="distrusted")["target"].tolist()
        ['mal']
        """
        query = ReputationQuery.to_send(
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
        page = yield from pages("/v1/reputation", query)
        return frame(page["results"], STANDING, numbered([source]), basis=page["basis"])

    @Call
    def changes(
        self, since: Time, until: Time | None = None, source: Id | None = None, *, topic: str | None = None
    ) -> Steps["pd.DataFrame"]:
        """Whose verdict as of `until`, by default now, is not the one as of `since`.

        >>> client.changes("2020-01-01", source="ann")["now"].tolist()
        ['trusted', 'trusted', 'distrusted']
        """
        query = changes.ChangesQuery.to_send(since=since, until=until, source=source, topic=topic, limit=None)
        page = yield from pages("/v1/changes", query)
        return frame(page["results"], changes.COLUMNS, numbered([source]))

    @Call
    def anchors(self) -> Steps[list[str]]:
        """The ids of the users who are known to be sound.

        >>> client.anchors()
        []
        """
        return list((yield HttpRequest("GET", "/v1/anchors"))["anchors"])

    @Call
    def anchor_standings(
        self,
        anchors: Iterable[Id] | None = None,
        *,
        top: int | None = None,
        add: Iterable[Id] = (),
        remove: Iterable[Id] = (),
    ) -> Steps["pd.DataFrame"]:
        """How each anchor would stand with the others. Nothing is stored.

        >>> client.anchor_standings(["bob"], add=["mal"])["verdict"].tolist()
        ['trusted', 'distrusted']
        """
        body = Proposal.to_send(anchors=anchors, top=top, add=add, remove=remove).parameters()
        return frame((yield HttpRequest("POST", "/v1/anchors/standings", body=body))["results"], STANDING, ())

    @Call
    def what_if(
        self,
        ban: Iterable[Id] = (),
        remove: Iterable[Id] = (),
        source: Id | None = None,
        *,
        unban: Iterable[Id] = (),
    ) -> Steps["pd.DataFrame"]:
        """Whose verdict would change if some users were banned, erased or unbanned. Nothing is stored.

        >>> client.what_if(ban=["bob"], source="ann")["user"].tolist()
        ['bob', 'cat', 'mal']
        """
        query = WhatIfQuery.to_send(ban=ban, remove=remove, unban=unban, source=source, limit=None)
        page = yield from pages("/v1/what-if", query, "POST")
        return frame(page["results"], changes.COLUMNS, numbered([source]))

    @Call
    def rings(self, *, as_of: Time | None = None, topic: str | None = None) -> Steps["pd.DataFrame"]:
        """The groups that the anchors reach through one other user alone.

        >>> len(client.rings())
        0
        """
        page = yield from pages("/v1/rings", rings.RingsQuery.to_send(as_of=as_of, topic=topic, limit=None))
        return frame(page["results"], rings.COLUMNS, (), basis=page["basis"])

    @Call
    def bans(self, *, lifted: bool = False) -> Steps["pd.DataFrame"]:
        """The bans that stand, and on request those that were `lifted`. It needs the admin key.

        >>> client.bans().columns.tolist()
        ['id', 'time', 'reason', 'by', 'lifted']
        """
        page = yield from pages("/v1/bans", bans.BansQuery.to_send(lifted=lifted, limit=None))
        return frame(page["results"], bans.COLUMNS, ())

    @Call
    def policy(self) -> Steps[Policy]:
        """The policy in force.

        >>> client.policy().distrust_weight
        2.0
        """
        return get(Policy, "/v1/policy")

    @Call
    def backtest(self, start: Time | None = None, step_days: float = 1) -> Steps["Backtest"]:
        """`Network.backtest`, on a copy of the service's data. Without the admin key, that has no bans.

        >>> client.backtest("2024-01-01")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        trusthop.errors.InputError: The ties have no times, ...
        """
        network = yield from copy_of_network(with_history=True)
        backtest: Backtest = yield partial(network.backtest, start, step_days)
        return backtest

"""`Network`'s questions about trust by the paper's method."""

from collections.abc import Collection
from typing import TYPE_CHECKING, Unpack

import pandas as pd

from trusthop.arguments import (
    Id,
    Settings,
    limit_of,
    numbered,
    work_of,
)
from trusthop.frames import frame_of, frame_of_edges
from trusthop.questions import (
    explanation,
    suggestions,
    trust,
    trusted,
)
from trusthop.questions.context import Context
from trusthop.questions.explanation import Explanation
from trusthop.questions.suggestions import Suggestions
from trusthop.questions.trust import Measure, Trust
from trusthop.trust.inference import RunRequest, inferred_table
from trusthop.trust.settings import laid_over

if TYPE_CHECKING:
    pass


class TrustMethods:
    _context: Context
    _numbered: frozenset[str]

    def trust(
        self, source: Id, target: Id, *, include: Collection[Measure] = (), **settings: Unpack[Settings]
    ) -> Trust:
        """How closely `source` is connected to `target`, by the paper's method, and through whom.

        A stated tie is returned as it is. Otherwise the value is that of the best path that the method finds.
        `include` adds `flow` and `expected_strength`.

        >>> answer = network.trust("ann", "cat", method="exact")
        >>> answer.kind, answer.path
        ('inferred', ['ann', 'bob', 'cat'])
        """
        query = trust.TrustQuery.of(source=source, target=target, include=include, **settings)
        return trust.answer(self._context, query)

    def explain(self, source: Id, target: Id, *, paths: int = 5, **settings: Unpack[Settings]) -> Explanation:
        """The same trust, with the arithmetic of its best `paths` and where the threshold pruned them.

        >>> [(each.path, each.outcome) for each in network.explain("ann", "cat").paths]
        [(['ann', 'bob', 'cat'], 'recorded')]
        """
        query = explanation.ExplanationQuery.of(source=source, target=target, paths=paths, **settings)
        return explanation.answer(self._context, query)

    def trusted(self, source: Id, limit: int | None = None, **settings: Unpack[Settings]) -> pd.DataFrame:
        """The users whom `source` trusts, by a tie or by inference, best first.

        >>> network.trusted("ann")
          target      kind     value             path
        0    bob    stated  1.000000       [ann, bob]
        1    cat  inferred  0.777778  [ann, bob, cat]
        """
        page = trusted.answer(self._context, trusted.TrustedQuery.of(source=source, limit=limit, **settings))
        return frame_of(page["results"], trusted.COLUMNS, self._numbered | numbered([source]))

    def suggest(self, source: Id, limit: int = 10, **settings: Unpack[Settings]) -> Suggestions:
        """Whom `source` might trust next: users to whom it has no tie and whom it would not distrust.

        >>> [each.target for each in network.suggest("ann").results]
        ['cat']
        """
        query = suggestions.SuggestionsQuery.of(source=source, limit=limit, **settings)
        return suggestions.answer(self._context, query)

    def infer(
        self,
        *,
        top_k: int | None = None,
        max_edges: int | None = None,
        max_work: float | None = None,
        **settings: Unpack[Settings],
    ) -> pd.DataFrame:
        """The inferred trust of every pair, or each source's best `top_k`. `via` lists the intermediates.

        `max_edges` lowers k until the rows fit. Without it, more than 20 million rows are refused.
        `max_work` is the limit on the whole enumeration, 5e10 steps by default.

        >>> network.infer(top_k=50)
          source target     value  hops    via
        0    ann    cat  0.777778     2  [bob]
        """
        request = self._run_request(top_k, max_edges, max_work, settings)
        with self._context.progress() as report:
            return frame_of_edges(inferred_table(self._context.snapshot, request, report), self._numbered)

    def _run_request(
        self, top_k: int | None, max_edges: int | None, max_work: float | None, settings: Settings
    ) -> RunRequest:
        return RunRequest(
            laid_over(self._context.settings, settings),
            limit_of(top_k, "top_k"),
            limit_of(max_edges, "max_edges"),
            None if max_work is None else work_of(max_work),
        )

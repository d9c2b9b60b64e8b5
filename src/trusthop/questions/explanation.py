"""Why one user's trust in another has its value: the best paths, and where the threshold pruned."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

from trusthop.answers import (
    ExplainedPath,
    doc,
)
from trusthop.display import View
from trusthop.questions.query import (
    AS_COUNT,
    Pair,
    SearchQuery,
)
from trusthop.questions.trust import PairTrust, pair_fields
from trusthop.wording import printable, route

if TYPE_CHECKING:
    from trusthop.questions.context import Context


_MOST_PATHS = 20


class ExplanationQuery(SearchQuery, Pair):
    paths: Annotated[int, Field(ge=1, le=_MOST_PATHS), AS_COUNT] = Field(
        default=5, description="The most paths to explain."
    )


@dataclass(repr=False)
class Explanation(PairTrust):
    """The trust between two users, with the paths that gave it or could have.

    >>> best = network.explain("ann", "cat").paths[0]
    >>> round((1 - best.penalty + best.benefit) * best.weakest, 4)
    0.7778
    """

    paths: Annotated[
        list[ExplainedPath],
        doc("The chosen path, then the best others, pruned ones too. A stated tie has none."),
    ]

    def _view(self) -> View:
        rows = [
            [
                route(each.path),
                f"(1 - {each.penalty:.3f} + {each.benefit:.3f}) x {each.weakest:g} = {each.value:.4f}",
                each.outcome + (f" at {printable(each.pruned_at)}" if each.pruned_at else ""),
            ]
            for each in self.paths
        ]
        return View(self._lines(), ["path", "(1 - penalty + benefit) x weakest", "outcome"], rows)


def answer(context: "Context", query: ExplanationQuery) -> Explanation:
    from trusthop.trust.explain import explained_paths

    snapshot, (engine, budget) = context.snapshot, context.search(query)
    pair = snapshot.user(query.source), snapshot.user(query.target)
    found = engine.between(*pair, budget)
    paths = explained_paths(engine, *pair, found, query.paths, budget)
    explanation = Explanation(**pair_fields(engine, pair, found), paths=paths)
    explanation.names |= snapshot.names_of(*(each.path for each in paths))
    return explanation

"""How closely one user is connected to another, by the paper's method."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any, Literal

import numpy as np
from pydantic import Field

from trusthop.answers import (
    Answer,
    IdsOnPath,
    KindOfTrust,
    Names,
    doc,
)
from trusthop.display import View
from trusthop.questions.query import (
    AT_COMMAS,
    Pair,
    SearchQuery,
)
from trusthop.trust.settings import TrustSettings
from trusthop.wording import labelled

if TYPE_CHECKING:
    from trusthop.questions.context import Context
    from trusthop.trust.engine import Engine
    from trusthop.trust.results import Found


Measure = Literal["flow", "expected_strength"]


class MeasuresQuery(SearchQuery):
    include: Annotated[list[Measure], AT_COMMAS] = Field(
        default_factory=list, description="More measures of the pair, with commas between them."
    )


class TrustQuery(MeasuresQuery, Pair):
    pass


@dataclass(repr=False)
class PairTrust(Answer):
    source: str
    target: str
    kind: KindOfTrust
    value: Annotated[
        float | None, doc("In (0, 1] if inferred, in [-1, 1] if stated, and null, never 0, with no path.")
    ]
    path: IdsOnPath
    distrusted_by: Annotated[
        list[str], doc("The users whom the source trusts directly and who distrust the target.")
    ]
    settings: TrustSettings
    names: Names

    def _lines(self) -> list[str]:
        label = partial(labelled, names=self.names)
        pair = f"Trust from {label(self.source)} to {label(self.target)}"
        search = f"{self.settings.method} with paths of up to {self.settings.max_length} ties"
        if self.value is None:
            lines = [f"{pair}: unknown. {search.capitalize()} finds no path."]
        elif self.kind == "inferred":
            path = " -> ".join(map(label, self.path))
            lines = [f"{pair}: {self.value:.4g}, inferred by {search}.", f"Path: {path}"]
        else:
            lines = [f"{pair}: {self.value:.4g}, {'stated' if self.kind == 'stated' else 'the same user'}."]
        if self.distrusted_by:
            lines.append("Distrusted by: " + ", ".join(map(label, self.distrusted_by)))
        return lines


@dataclass(repr=False)
class Trust(PairTrust):
    """How closely the source is connected to the target, by the paper's method, and through whom.

    >>> network.trust("ann", "cat")
    Trust from ann to cat: 0.7778, inferred by h2 with paths of up to 3 ties.
    Path: ann -> bob -> cat
    """

    flow: Annotated[
        float | None, doc("If included: the share of the source's trust that reaches the target.")
    ] = None
    expected_strength: Annotated[
        float | None,
        doc("If included: the tie that the source would likely state; null where ties are not graded."),
    ] = None

    def _fields(self) -> dict[str, Any]:
        return fields_of(self)

    def _view(self) -> View:
        included = {"Flow": self.flow, "Expected strength": self.expected_strength}
        more = [f"{name}: {value:.4g}" for name, value in included.items() if value is not None]
        return View([*self._lines(), *more])


def answer(context: "Context", query: TrustQuery) -> Trust:
    snapshot, (engine, budget) = context.snapshot, context.search(query)
    pair = snapshot.user(query.source), snapshot.user(query.target)
    trust = Trust(**pair_fields(engine, pair, engine.between(*pair, budget)))
    if "flow" in query.include:
        trust.flow = _flow(context, *pair)
    if "expected_strength" in query.include:
        trust.expected_strength = _expected_strength(context, *pair)
    return trust


def fields_of(trust: Trust, included: Collection[str] = ()) -> dict[str, Any]:
    """What JSON shows of it: a measure only if it has a value, or was asked for."""
    fields = vars(trust).copy()
    for measure in ("flow", "expected_strength"):
        if fields[measure] is None and measure not in included:
            del fields[measure]
    return fields


def pair_fields(engine: "Engine", pair: tuple[int, int], found: "Found") -> dict[str, Any]:
    """The fields of a `PairTrust`."""
    users = engine.snapshot.users
    ends, path, distrusters = users.take(pair), users.take(found.path), users.take(engine.distrusters(*pair))
    return {
        "source": ends[0],
        "target": ends[1],
        "kind": found.kind,
        "value": found.value,
        "path": path,
        "distrusted_by": distrusters,
        "settings": engine.settings,
        "names": engine.snapshot.names_of(ends, path, distrusters),
    }


def _flow(context: "Context", source: int, target: int) -> float:
    from trusthop.recommend.pagerank import pagerank_from

    return float(pagerank_from(context.snapshot.ties, source).at(np.array([target], np.int32))[0])


def _expected_strength(context: "Context", source: int, target: int) -> float | None:
    """None for oneself, and where ties are not graded."""
    from trusthop.recommend.strength import expected_strengths

    biases = context.model.statistics_for(context.snapshot).tie_biases
    if source == target or biases.low == biases.high:
        return None
    sources, targets = np.array([[source], [target]], np.int32)
    return float(
        expected_strengths(context.snapshot.ties, biases, context.model.strength, sources, targets)[0]
    )

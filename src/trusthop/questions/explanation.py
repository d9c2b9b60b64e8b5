"""Why a pair has its trust: the best paths with their arithmetic, and where the threshold pruned."""

from typing import Annotated, Literal

from pydantic import Field
from typing_extensions import TypedDict

from trusthop.questions.names import names_among
from trusthop.questions.trust import PairTrust, answer_of
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust import explain
from trusthop.trust.engine import engine_for
from trusthop.trust.settings import TrustSettings


class ThresholdTest(TypedDict):
    """A user's weight against the threshold among the successors of the user before, in the rule's units."""

    weight: float
    threshold: float
    passed: bool


class Intermediate(TypedDict):
    user: str
    indegree: int
    benefit: Annotated[float, Field(description="This user's part of the path's benefit.")]
    test: Annotated[
        ThresholdTest | None,
        Field(description="Null where none is made: under all and exact, at the first step, past a failure."),
    ]


class ExplainedPath(TypedDict):
    """A path, whose value is (1 - penalty + benefit) * weakest."""

    path: Annotated[list[str], Field(description="The ids from the source to the target.")]
    value: float
    penalty: Annotated[float, Field(description="(ties - 1) / max_length.")]
    benefit: Annotated[float, Field(description="The sum of the intermediates' benefits.")]
    weakest: Annotated[float, Field(description="The lowest of `strengths`.")]
    strengths: Annotated[list[float], Field(description="The strength of each tie, in order.")]
    intermediates: list[Intermediate]
    outcome: Annotated[
        Literal["recorded", "pruned", "fallback"],
        Field(
            description="`recorded`: the search follows the whole path. `pruned`: the threshold stops it at "
            "`pruned_at`. `fallback`: it is pruned, and h2's fallback took it as the answer."
        ),
    ]
    pruned_at: Annotated[str | None, Field(description="The intermediate who failed the threshold.")]
    chosen: Annotated[bool, Field(description="Whether this path gives the answer.")]


class Explanation(PairTrust):
    """The trust between two users, with the paths that gave it or could have."""

    paths: Annotated[
        list[ExplainedPath],
        Field(description="The chosen path, then the best others, pruned ones too. A stated tie has none."),
    ]


def explain_trust(
    snapshot: Snapshot,
    settings: TrustSettings,
    source: str,
    target: str,
    paths: int,
    budget: float | None = None,
) -> Explanation:
    pair = snapshot.user(source), snapshot.user(target)
    found = explain.explain(engine_for(snapshot, settings), *pair, paths, budget)
    trust = answer_of(snapshot, settings, source, target, found.trust, found.distrusted_by)
    explained = [_with_ids(snapshot.users.ids, path) for path in found.paths]
    names = names_among(snapshot.user_names, (id_ for path in explained for id_ in path["path"]))
    return {**trust, "paths": explained, "names": trust["names"] | names}


def _with_ids(ids: list[str], path: explain.ExplainedPath) -> ExplainedPath:
    return {
        "path": [ids[user] for user in path.users],
        "value": float(path.value),
        "penalty": path.penalty,
        "benefit": path.benefit,
        "weakest": path.weakest,
        "strengths": path.strengths,
        "intermediates": [
            {
                "user": ids[step.user],
                "indegree": step.indegree,
                "benefit": step.benefit,
                "test": _test(step.test),
            }
            for step in path.intermediates
        ],
        "outcome": path.outcome,
        "pruned_at": None if path.pruned_at is None else ids[path.pruned_at],
        "chosen": path.chosen,
    }


def _test(test: explain.ThresholdTest | None) -> ThresholdTest | None:
    return (
        None if test is None else {"weight": test.weight, "threshold": test.threshold, "passed": test.passed}
    )

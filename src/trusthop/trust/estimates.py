"""What inference would come to, before any of it is done."""

from dataclasses import dataclass

from trusthop.errors import TooMuchWorkError
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.capacity import fit_edges
from trusthop.trust.forecast import forecast
from trusthop.trust.inference import DEFAULT_MAX_EDGES, RunRequest, engine_with_ties
from trusthop.trust.work import DEFAULT_MAX_WORK, check_work

# Writing cannot be tried without writing. This is a cautious figure, below those in docs/performance.md.
EDGES_A_SECOND = 35_000


@dataclass(frozen=True)
class Estimate:
    """`seconds` includes `writing_seconds`. `refusal` is why the work would be refused, if it would."""

    pairs: int
    sampled: bool
    edges: int
    top_k: int | None
    steps: float
    seconds: float
    writing_seconds: float
    refusal: str | None


def estimate_inference(snapshot: Snapshot, request: RunRequest, into_neo4j: bool) -> Estimate:
    engine = engine_with_ties(snapshot, request.settings)
    refusal = None
    try:
        check_work(engine, request.max_work or DEFAULT_MAX_WORK)
    except TooMuchWorkError as error:
        refusal = str(error)
    expected = forecast(engine, request.top_k or 0)
    top_k, edges = request.top_k, expected.pairs
    max_edges = DEFAULT_MAX_EDGES if into_neo4j and request.max_edges is None else request.max_edges
    if max_edges is not None or top_k is not None:
        top_k, edges = fit_edges(expected.counter, max_edges or len(snapshot.users) ** 2, top_k)
    # Where every pair fits, they have all been counted.
    counted = top_k is None and max_edges is not None
    writing = edges / EDGES_A_SECOND if into_neo4j else 0.0
    return Estimate(
        edges if counted else max(expected.pairs, edges),
        expected.sampled and not counted,
        edges,
        top_k,
        expected.steps,
        expected.seconds + writing,
        writing,
        refusal,
    )

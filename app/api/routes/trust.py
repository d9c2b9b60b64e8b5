"""Trust between users, inferred on demand."""

from functools import partial
from typing import Annotated, Literal, cast

from fastapi import Body, Query
from pydantic import BeforeValidator, Field
from typing_extensions import TypedDict

from trusthop.app.api.batches import Failure, Pairs, answer_batch
from trusthop.app.api.inputs import Limit, Paged, Pair, Source
from trusthop.app.api.limits import MOST_PATHS
from trusthop.app.api.routing import Input, new_router
from trusthop.app.api.service import ServiceDep
from trusthop.questions.explanation import Explanation, explain_trust
from trusthop.questions.overrides import Overrides
from trusthop.questions.prediction_answers import Suggestions
from trusthop.questions.suggestions import suggest
from trusthop.questions.trust import (
    PairTrust,
    TrustAnswer,
    TrustedPage,
    trust_between,
    trust_with,
    trusted_by,
)
from trusthop.trust.engine import is_prepared

router = new_router("trust")


def _split_at_commas(values: list[str]) -> list[str]:
    return [part for value in values for part in value.split(",") if part]


class TrustQuery(Overrides, Pair):
    include: Annotated[list[Literal["flow", "expected_strength"]], BeforeValidator(_split_at_commas)] = Field(
        default_factory=list, description="More measures of the pair, with commas between them."
    )


class ExplanationQuery(Overrides, Pair):
    paths: int = Field(default=5, ge=1, le=MOST_PATHS, description="The most paths to explain.")


class SourceQuery(Input):
    source: Source


class TrustedQuery(Overrides, Paged, SourceQuery):
    pass


class SuggestionsQuery(SourceQuery):
    limit: Limit = 10


class TrustBatch(TypedDict):
    results: Annotated[list[PairTrust | Failure], Field(description="One for each pair, in their order.")]


@router.get("/trust")
async def read_trust(query: Annotated[TrustQuery, Query()], service: ServiceDep) -> TrustAnswer:
    """How much `source` should trust `target`, and through whom."""
    serving = service.serving
    snapshot, settings = serving.snapshot, query.over(serving.live.settings)
    work = partial(trust_between, snapshot, settings, query.source, query.target)
    trust = await service.answer(work, inline=is_prepared(snapshot, settings))
    if not query.include:
        return cast(TrustAnswer, trust)
    return await service.reads.run(partial(trust_with, snapshot, serving.models.fitted, trust, query.include))


@router.get("/trust/explanation")
async def read_explanation(query: Annotated[ExplanationQuery, Query()], service: ServiceDep) -> Explanation:
    """The trust between two users, with the arithmetic of its best paths and where the threshold pruned."""
    snapshot, settings = service.serving.snapshot, query.over(service.serving.live.settings)
    return await service.answer(
        partial(explain_trust, snapshot, settings, query.source, query.target, query.paths)
    )


@router.post("/trust/batch")
async def read_trust_batch(
    query: Annotated[Overrides, Query()],
    body: Annotated[Pairs, Body(examples=[[{"source": "u1", "target": "u2"}]])],
    service: ServiceDep,
) -> TrustBatch:
    """The trust of each `{source, target}` in a list. A bad pair gets an `error` in its place."""
    snapshot, settings = service.serving.snapshot, query.over(service.serving.live.settings)

    def work(pair: Pair, budget: float) -> PairTrust:
        return trust_between(snapshot, settings, pair.source, pair.target, budget)

    return {"results": await answer_batch(service, Pair, body, work)}


@router.get("/trusted")
async def list_trusted(query: Annotated[TrustedQuery, Query()], service: ServiceDep) -> TrustedPage:
    """The users whom `source` trusts, by a stated tie above 0 or by inference, best first."""
    snapshot, settings = service.serving.snapshot, query.over(service.serving.live.settings)
    return await service.answer(
        partial(trusted_by, snapshot, settings, query.source, query.limit, query.cursor or None)
    )


@router.get("/suggestions")
async def list_suggestions(query: Annotated[SuggestionsQuery, Query()], service: ServiceDep) -> Suggestions:
    """Whom `source` might trust next: users to whom it has no tie, by falling flow."""
    snapshot, settings = service.serving.snapshot, service.serving.live.settings
    return await service.answer(partial(suggest, snapshot, settings, query.source, query.limit))

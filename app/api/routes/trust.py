"""Trust between users, inferred on demand."""

from typing import Annotated, Any

from fastapi import Body, Query, Response
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.answers import Explanation, Suggestions, Trust, about
from trusthop.app.api.inputs import (
    AT_COMMAS,
    BATCH_LIMIT,
    FAILS_ALONE,
    MOST_PATHS,
    Input,
    Limit,
    Paged,
    Pair,
    Source,
)
from trusthop.app.api.problems import Failure
from trusthop.app.api.routing import json_response, new_router
from trusthop.app.api.service import CurrentService
from trusthop.arguments import Measure
from trusthop.network import Network
from trusthop.questions.trust import TrustedPage
from trusthop.trust.settings import Overrides

hot = new_router("trust", hot=True)
router = new_router("trust")


class MeasuresQuery(Overrides):
    include: Annotated[list[Measure], AT_COMMAS] = Field(
        default_factory=list, description="More measures of the pair, with commas between them."
    )


class TrustQuery(MeasuresQuery, Pair):
    pass


class ExplanationQuery(Overrides, Pair):
    paths: int = Field(default=5, ge=1, le=MOST_PATHS, description="The most paths to explain.")


class SourceQuery(Input):
    source: Source


class TrustedQuery(Overrides, Paged, SourceQuery):
    pass


class SuggestionsQuery(Overrides, SourceQuery):
    limit: Limit = 10


class TrustBatch(TypedDict):
    results: Annotated[list[Trust | Failure], about("One for each pair, in their order.")]


@hot.get("/trust", response_model=Trust)
async def read_trust(query: Annotated[TrustQuery, Query()], service: CurrentService) -> Response:
    """How much `source` should trust `target`, and through whom."""
    return json_response(
        await service.answer(lambda network: _trust(network, query, query), not query.include)
    )


@router.post("/trust/batch", response_model=TrustBatch)
async def read_trust_batch(
    query: Annotated[MeasuresQuery, Query()],
    body: Annotated[
        list[Annotated[Pair, FAILS_ALONE]], BATCH_LIMIT, Body(examples=[[{"source": "u1", "target": "u2"}]])
    ],
    service: CurrentService,
) -> Response:
    """The trust of each `{source, target}` in a list. A bad pair gets an `error` in its place."""
    results = await service.answer_each(lambda network, pair: _trust(network, pair, query), body, query)
    return json_response({"results": results})


@router.get("/trust/explanation")
async def read_explanation(
    query: Annotated[ExplanationQuery, Query()], service: CurrentService
) -> Explanation:
    """The trust between two users, with the arithmetic of its best paths and where the threshold pruned."""
    return await service.answer(
        lambda network: network.explain(query.source, query.target, paths=query.paths, **query.given)
    )


@router.get("/trusted")
async def list_trusted(query: Annotated[TrustedQuery, Query()], service: CurrentService) -> TrustedPage:
    """The users whom `source` trusts, by a stated tie above 0 or by inference, best first."""
    return await service.answer(
        lambda network: network._trusted_page(query.source, query.limit, query.cursor or None, query.given)
    )


@router.get("/suggestions")
async def list_suggestions(
    query: Annotated[SuggestionsQuery, Query()], service: CurrentService
) -> Suggestions:
    """Whom `source` might trust next: users to whom it has no tie, by falling flow."""
    return await service.answer(lambda network: network.suggest(query.source, query.limit, **query.given))


def _trust(network: Network, pair: Pair, query: MeasuresQuery) -> dict[str, Any]:
    return network.trust(pair.source, pair.target, include=query.include, **query.given)._fields(
        query.include
    )

"""Trust between users, inferred on demand."""

from typing import Annotated

from fastapi import Body, Response
from typing_extensions import TypedDict

from trusthop.answers import doc
from trusthop.app.api.access import needs
from trusthop.app.api.inputs import FAILS_ALONE, InUrl
from trusthop.app.api.problems import Failure
from trusthop.app.api.routing import json_response, new_router
from trusthop.app.api.service import CurrentService
from trusthop.questions import explanation, suggestions, trust, trusted
from trusthop.questions.query import BATCH_LIMIT, Pair
from trusthop.questions.trust import Trust

router = new_router("trust")


class TrustBatch(TypedDict):
    results: Annotated[list[Trust | Failure], doc("One for each pair, in their order.")]


@router.get("/trust", response_model=Trust)
async def read_trust(query: InUrl[trust.TrustQuery], service: CurrentService) -> Response:
    """How much `source` should trust `target`, and through whom."""
    answer = await service.answer(trust.answer, query, inline=not query.include)
    return json_response(trust.fields_of(answer, query.include))


@router.post("/trust/batch", response_model=TrustBatch, openapi_extra=needs("read"))
async def read_trust_batch(
    query: InUrl[trust.MeasuresQuery],
    body: Annotated[
        list[Annotated[Pair, FAILS_ALONE]], BATCH_LIMIT, Body(examples=[[{"source": "u1", "target": "u2"}]])
    ],
    service: CurrentService,
) -> Response:
    """The trust of each `{source, target}` in a list. A bad pair gets an `error` in its place."""
    answers = await service.answer_each(trust.answer, trust.TrustQuery, query, body)
    results = [trust.fields_of(each, query.include) if isinstance(each, Trust) else each for each in answers]
    return json_response({"results": results})


@router.get("/trust/explanation")
async def read_explanation(
    query: InUrl[explanation.ExplanationQuery], service: CurrentService
) -> explanation.Explanation:
    """The trust between two users, with the arithmetic of its best paths and where the threshold pruned."""
    return await service.answer(explanation.answer, query)


@router.get("/trusted")
async def list_trusted(query: InUrl[trusted.TrustedQuery], service: CurrentService) -> trusted.TrustedPage:
    """The users whom `source` trusts, by a stated tie above 0 or by inference, best first."""
    return await service.answer(trusted.answer, query)


@router.get("/suggestions")
async def list_suggestions(
    query: InUrl[suggestions.SuggestionsQuery], service: CurrentService
) -> suggestions.Suggestions:
    """Whom `source` might trust next: users to whom it has no tie, by falling flow."""
    return await service.answer(suggestions.answer, query)

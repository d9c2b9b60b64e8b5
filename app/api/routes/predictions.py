"""Predicted ratings and recommendations."""

from typing import Annotated

from fastapi import Body
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.answers import doc
from trusthop.app.api.access import needs
from trusthop.app.api.inputs import FAILS_ALONE, InUrl
from trusthop.app.api.problems import Failure
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService
from trusthop.errors import InputError
from trusthop.questions import prediction, recommendations, similar
from trusthop.questions.prediction import ModelQuery, Prediction, PredictionQuery
from trusthop.questions.query import BATCH_LIMIT, LARGEST_BATCH, IdText, UserAndItem
from trusthop.questions.recommendations import (
    MOST_LISTED,
    ForUser,
    ListsQuery,
    Recommendations,
    RecommendationsQuery,
)
from trusthop.snapshot.snapshot import Snapshot

router = new_router("predictions")


class WantedList(ForUser):
    items: Annotated[list[IdText], BATCH_LIMIT] | None = Field(
        default=None, description="Choose among these only."
    )
    exclude: Annotated[list[IdText], BATCH_LIMIT] = Field(
        default_factory=list, description="Leave these out."
    )


class RecommendationsBatch(TypedDict):
    results: Annotated[list[Recommendations | Failure], doc("One for each user, in their order.")]


class PredictionBatch(TypedDict):
    results: Annotated[list[Prediction | Failure], doc("One for each pair, in their order.")]


@router.get("/prediction")
async def read_prediction(query: InUrl[PredictionQuery], service: CurrentService) -> Prediction:
    """How `user` would rate `item`, and the trusted raters behind that."""
    return await service.answer(prediction.answer, query, inline=True)


@router.post("/prediction/batch", openapi_extra=needs("read"))
async def read_prediction_batch(
    query: InUrl[ModelQuery],
    body: Annotated[
        list[Annotated[UserAndItem, FAILS_ALONE]],
        BATCH_LIMIT,
        Body(examples=[[{"user": "u1", "item": "i1"}]]),
    ],
    service: CurrentService,
) -> PredictionBatch:
    """The prediction for each `{user, item}` in a list. A bad pair gets an `error` in its place."""
    return {"results": await service.answer_each(prediction.answer, PredictionQuery, query, body)}


@router.get("/recommendations")
async def list_recommendations(
    query: InUrl[RecommendationsQuery], service: CurrentService
) -> Recommendations:
    """The best items that `user` has not rated, with the trusted people behind each."""
    items = _ids_in(service.snapshot, query.items, "items") if query.items else None
    exclude = _ids_in(service.snapshot, query.exclude, "exclude")
    return await service.answer(
        recommendations.answer, query.model_copy(update={"items": items, "exclude": exclude})
    )


@router.post("/recommendations/batch", openapi_extra=needs("read"))
async def list_recommendations_batch(
    query: InUrl[ListsQuery],
    body: Annotated[
        list[Annotated[WantedList, FAILS_ALONE]],
        BATCH_LIMIT,
        Body(examples=[[{"user": "u1"}, {"user": "u2"}]]),
    ],
    service: CurrentService,
) -> RecommendationsBatch:
    """The list for each `{user}`, which may have its own `items` and `exclude`. A bad one gets an `error`."""
    if len(body) * query.limit > MOST_LISTED:
        raise InputError(
            f"{len(body):,} lists of {query.limit:,} are past a batch's limit of {MOST_LISTED:,} results."
        )
    return {"results": await service.answer_each(recommendations.answer, RecommendationsQuery, query, body)}


@router.get("/similar")
async def list_similar(query: InUrl[similar.SimilarQuery], service: CurrentService) -> similar.SimilarPage:
    """The items that `item`'s raters also liked."""
    return await service.answer(similar.answer, query)


def _ids_in(snapshot: Snapshot, values: list[str], parameter: str) -> list[str]:
    """A value that is an item's id stands for that item, commas and all; any other is a list."""
    ids = [
        id_ for value in values for id_ in ([value] if value in snapshot.items else value.split(",")) if id_
    ]
    if len(ids) > LARGEST_BATCH:
        raise InputError(f"{parameter} has {len(ids):,} ids, and the limit is {LARGEST_BATCH:,}.")
    return ids

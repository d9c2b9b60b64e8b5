"""Predicted ratings and recommendations."""

from functools import partial
from typing import Annotated

from fastapi import Body, Query
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.app.api.batches import Failure, Pairs, answer_batch
from trusthop.app.api.inputs import Limit, UserAndItem, UserId
from trusthop.app.api.limits import LARGEST_BATCH
from trusthop.app.api.routing import Input, new_router
from trusthop.app.api.service import ServiceDep
from trusthop.errors import InputError
from trusthop.questions.prediction_answers import ModelName, PredictionAnswer, Recommendations
from trusthop.questions.predictions import predict, recommend
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.engine import is_prepared

router = new_router("predictions")

_LISTS = "Repeat the parameter, or put commas between ids that hold none."


class ModelQuery(Input):
    model: ModelName = Field(default="blend", description="`paper` is the paper's Equation 8, clipped.")


class PredictionQuery(ModelQuery, UserAndItem):
    pass


class RecommendationsQuery(Input):
    user: UserId
    limit: Limit = 10
    items: list[str] = Field(default_factory=list, description=f"Choose among these items only. {_LISTS}")
    exclude: list[str] = Field(default_factory=list, description=f"Leave these items out. {_LISTS}")


class PredictionBatch(TypedDict):
    results: Annotated[
        list[PredictionAnswer | Failure], Field(description="One for each pair, in their order.")
    ]


@router.get("/prediction")
async def read_prediction(
    query: Annotated[PredictionQuery, Query()], service: ServiceDep
) -> PredictionAnswer:
    """How `user` would rate `item`, and the trusted raters behind that."""
    serving = service.serving
    snapshot, settings = serving.snapshot, serving.live.settings
    work = partial(predict, snapshot, settings, serving.models.fitted, query.user, query.item, query.model)
    return await service.answer(work, inline=is_prepared(snapshot, settings))


@router.post("/prediction/batch")
async def read_prediction_batch(
    query: Annotated[ModelQuery, Query()],
    body: Annotated[Pairs, Body(examples=[[{"user": "u1", "item": "i1"}]])],
    service: ServiceDep,
) -> PredictionBatch:
    """The prediction for each `{user, item}` in a list. A bad pair gets an `error` in its place."""
    serving = service.serving
    snapshot, settings, fitted = serving.snapshot, serving.live.settings, serving.models.fitted

    def work(pair: UserAndItem, budget: float) -> PredictionAnswer:
        return predict(snapshot, settings, fitted, pair.user, pair.item, query.model, budget)

    return {"results": await answer_batch(service, UserAndItem, body, work)}


@router.get("/recommendations")
async def list_recommendations(
    query: Annotated[RecommendationsQuery, Query()], service: ServiceDep
) -> Recommendations:
    """The best items that `user` has not rated, with the trusted people behind each."""
    serving = service.serving
    snapshot, settings, fitted = serving.snapshot, serving.live.settings, serving.models.fitted
    items = _ids_in(snapshot, query.items, "items") if query.items else None
    exclude = _ids_in(snapshot, query.exclude, "exclude")
    return await service.answer(
        partial(recommend, snapshot, settings, fitted, query.user, query.limit, items, exclude)
    )


def _ids_in(snapshot: Snapshot, values: list[str], parameter: str) -> list[str]:
    """A value that is an item's id stands for that item, commas and all; any other is a list."""
    ids = [
        id_ for value in values for id_ in ([value] if value in snapshot.items else value.split(",")) if id_
    ]
    if len(ids) > LARGEST_BATCH:
        raise InputError(f"{parameter} has {len(ids):,} ids, and the limit is {LARGEST_BATCH:,}.")
    return ids

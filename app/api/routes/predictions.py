"""Predicted ratings and recommendations."""

from typing import Annotated

from fastapi import Body, Query
from pydantic import Field
from typing_extensions import TypedDict

from trusthop.answers import ListModelName, ModelName, Prediction, Recommendations, about
from trusthop.app.api.inputs import (
    BATCH_LIMIT,
    FAILS_ALONE,
    LARGEST_BATCH,
    Id,
    Input,
    Limit,
    UserAndItem,
    UserId,
)
from trusthop.app.api.problems import Failure
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService
from trusthop.errors import InputError
from trusthop.network import Network
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.settings import Overrides

hot = new_router("predictions", hot=True)
router = new_router("predictions")

MOST_LISTED = 10_000
_LISTS = "Repeat the parameter, or put commas between ids that hold none."


AllowUnknown = Annotated[
    bool, Field(description="Give an unknown user or item a fallback that `basis` names, in place of a 404.")
]


class ModelQuery(Overrides):
    model: ModelName = Field(
        default="blend", description="`guarded` resists fake raters, and `paper` is the paper's Equation 8."
    )
    allow_unknown: AllowUnknown = False


class PredictionQuery(ModelQuery, UserAndItem):
    pass


class ListsQuery(Overrides):
    limit: Limit = 10
    model: ListModelName = Field(default="blend", description="`guarded` resists fake raters.")
    allow_unknown: AllowUnknown = False


class ListParameters(Input):
    user: UserId
    items: list[str] = Field(default_factory=list, description=f"Choose among these items only. {_LISTS}")
    exclude: list[str] = Field(default_factory=list, description=f"Leave these items out. {_LISTS}")


class RecommendationsQuery(ListsQuery, ListParameters):
    pass


class WantedList(Input):
    user: UserId
    items: Annotated[list[Id], BATCH_LIMIT] | None = Field(
        default=None, description="Choose among these only."
    )
    exclude: Annotated[list[Id], BATCH_LIMIT] = Field(default_factory=list, description="Leave these out.")


class RecommendationsBatch(TypedDict):
    results: Annotated[list[Recommendations | Failure], about("One for each user, in their order.")]


class PredictionBatch(TypedDict):
    results: Annotated[list[Prediction | Failure], about("One for each pair, in their order.")]


@hot.get("/prediction")
async def read_prediction(query: Annotated[PredictionQuery, Query()], service: CurrentService) -> Prediction:
    """How `user` would rate `item`, and the trusted raters behind that."""
    return await service.answer(lambda network: _predict(network, query, query), inline=True)


@router.post("/prediction/batch")
async def read_prediction_batch(
    query: Annotated[ModelQuery, Query()],
    body: Annotated[
        list[Annotated[UserAndItem, FAILS_ALONE]],
        BATCH_LIMIT,
        Body(examples=[[{"user": "u1", "item": "i1"}]]),
    ],
    service: CurrentService,
) -> PredictionBatch:
    """The prediction for each `{user, item}` in a list. A bad pair gets an `error` in its place."""
    return {
        "results": await service.answer_each(
            lambda network, pair: _predict(network, pair, query), body, query
        )
    }


@router.get("/recommendations")
async def list_recommendations(
    query: Annotated[RecommendationsQuery, Query()], service: CurrentService
) -> Recommendations:
    """The best items that `user` has not rated, with the trusted people behind each."""
    items = _ids_in(service.snapshot, query.items, "items") if query.items else None
    exclude = _ids_in(service.snapshot, query.exclude, "exclude")
    return await service.answer(lambda network: _recommend(network, query.user, items, exclude, query))


@router.post("/recommendations/batch")
async def list_recommendations_batch(
    query: Annotated[ListsQuery, Query()],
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

    def recommend(network: Network, wanted: WantedList) -> Recommendations:
        return _recommend(network, wanted.user, wanted.items, wanted.exclude, query)

    return {"results": await service.answer_each(recommend, body, query)}


def _predict(network: Network, pair: UserAndItem, query: ModelQuery) -> Prediction:
    return network.predict(
        pair.user, pair.item, model=query.model, allow_unknown=query.allow_unknown, **query.given
    )


def _recommend(
    network: Network, user: str, items: list[str] | None, exclude: list[str], query: ListsQuery
) -> Recommendations:
    return network.recommend(
        user,
        query.limit,
        items=items,
        exclude=exclude,
        model=query.model,
        allow_unknown=query.allow_unknown,
        **query.given,
    )


def _ids_in(snapshot: Snapshot, values: list[str], parameter: str) -> list[str]:
    """A value that is an item's id stands for that item, commas and all; any other is a list."""
    ids = [
        id_ for value in values for id_ in ([value] if value in snapshot.items else value.split(",")) if id_
    ]
    if len(ids) > LARGEST_BATCH:
        raise InputError(f"{parameter} has {len(ids):,} ids, and the limit is {LARGEST_BATCH:,}.")
    return ids

"""The ratings that users have given, and their scale."""

from functools import partial
from typing import Annotated

from fastapi import Query
from pydantic import Field

from trusthop.app.api.inputs import Id, NewId, Paged, UserAndItem
from trusthop.app.api.routing import Input, new_router
from trusthop.app.api.service import ServiceDep
from trusthop.app.api.writing import WRITE_LIMIT, Written, write
from trusthop.loaders.files import LARGEST_RATING
from trusthop.questions import listings
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale

router = new_router("ratings")

RatingValue = Annotated[float, Field(ge=-LARGEST_RATING, le=LARGEST_RATING)]


class RatingsQuery(Paged):
    user: Id | None = Field(default=None, description="Only the ratings by this user.")
    item: Id | None = Field(default=None, description="Only the ratings of this item.")


class NewRating(Input):
    user: NewId = Field(examples=["u1"])
    item: NewId = Field(examples=["i1"])
    rating: RatingValue = Field(description="Inside the scale, if one is declared.", examples=[4])


class NewScale(Input):
    low: RatingValue = Field(examples=[1])
    high: RatingValue = Field(examples=[5])


@router.get("/ratings")
async def list_ratings(query: Annotated[RatingsQuery, Query()], service: ServiceDep) -> listings.RatingPage:
    """The ratings by `user`, of `item`, of the one by the other, or all of them."""
    ends = query.user, query.item
    return await service.reads.run(
        partial(listings.list_ratings, service.serving.snapshot, *ends, query.limit, query.cursor or None)
    )


@router.put("/ratings")
async def put_ratings(body: Annotated[list[NewRating], WRITE_LIMIT], service: ServiceDep) -> Written:
    """Add or replace ratings, all or nothing. Users and items appear as needed."""
    return await write(service, Change(put_ratings=[(each.user, each.item, each.rating) for each in body]))


@router.delete("/ratings")
async def delete_rating(query: Annotated[UserAndItem, Query()], service: ServiceDep) -> Written:
    """Delete one rating, which must exist. Its user and item stay."""
    pair = query.user, query.item
    return await write(service, Change(delete_ratings=[pair]), partial(listings.require_rating, *pair))


@router.post("/ratings/delete")
async def delete_ratings(body: Annotated[list[UserAndItem], WRITE_LIMIT], service: ServiceDep) -> Written:
    """Delete ratings, all or nothing. One that does not exist is passed over, so a repeat is safe."""
    return await write(service, Change(delete_ratings=[(pair.user, pair.item) for pair in body]))


@router.put("/scale")
async def put_scale(body: NewScale, service: ServiceDep) -> Written:
    """Declare the rating scale. It must hold the stored ratings, and later ones must lie inside it."""
    return await write(service, Change(scale=Scale(body.low, body.high)))

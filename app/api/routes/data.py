"""The ties and ratings that users have stated: reading and writing them."""

from functools import partial
from typing import Annotated, Literal

from fastapi import Query
from pydantic import Field

from trusthop.app.api.inputs import WRITE_LIMIT, Id, Input, NewId, Paged, Pair, StrictBody, Time, UserAndItem
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.errors import NotFoundError
from trusthop.loaders.files import LARGEST_RATING
from trusthop.questions import stated
from trusthop.questions.predictions import voices_by_id
from trusthop.schema import RATINGS, TIES
from trusthop.snapshot.changes import Change, Statement
from trusthop.snapshot.snapshot import Scale, Snapshot

ties, ratings = new_router("ties", hot=True), new_router("ratings", hot=True)

NewTime = Annotated[
    Time | None, Field(description="When it was stated: ISO 8601, or Unix seconds or milliseconds.")
]
RatingValue = Annotated[float, Field(ge=-LARGEST_RATING, le=LARGEST_RATING)]


class TiesQuery(Paged):
    source: Id | None = Field(default=None, description="Only the ties from this user.")
    target: Id | None = Field(default=None, description="Only the ties to this user.")


class NewTie(StrictBody):
    source: NewId = Field(examples=["u1"])
    target: NewId = Field(examples=["u2"])
    strength: float = Field(default=1, ge=-1, le=1, description="Below 0 is distrust.")
    time: NewTime = None


@ties.get("/ties")
async def list_ties(query: Annotated[TiesQuery, Query()], service: CurrentService) -> stated.TiePage:
    """The ties from `source`, to `target`, between the two, or all of them."""
    ends = query.source, query.target
    return await service.workers.reads.run(
        partial(stated.list_ties, service.snapshot, *ends, query.limit, query.cursor or None)
    )


@ties.put("/ties")
async def put_ties(body: Annotated[list[NewTie], WRITE_LIMIT], service: CurrentService) -> Written:
    """Add or replace ties, all or nothing. Users appear as needed; of a repeated pair the last counts."""
    return await service.write(
        Change({TIES: [Statement(tie.source, tie.target, tie.strength, {"time": tie.time}) for tie in body]})
    )


@ties.delete("/ties")
async def delete_tie(query: Annotated[Pair, Query()], service: CurrentService) -> Written:
    """Delete one tie, which must exist. Its users stay."""
    pair = query.source, query.target
    return await service.write(Change(withdrawn={TIES: [pair]}), partial(_require_tie, *pair))


@ties.post("/ties/delete")
async def delete_ties(body: Annotated[list[Pair], WRITE_LIMIT], service: CurrentService) -> Written:
    """Delete ties, all or nothing. One that does not exist is passed over, so a repeat is safe."""
    return await service.write(Change(withdrawn={TIES: [(pair.source, pair.target) for pair in body]}))


class RatingsQuery(Paged):
    user: Id | None = Field(default=None, description="Only the ratings by this user.")
    item: Id | None = Field(default=None, description="Only the ratings of this item.")
    include: Literal["voices"] | None = Field(
        default=None, description="Add each rater's voice, as the guarded model hears it. It needs anchors."
    )


class NewRating(StrictBody):
    user: NewId = Field(examples=["u1"])
    item: NewId = Field(examples=["i1"])
    rating: RatingValue | None = Field(
        default=None,
        description="Inside the scale, if one is declared. Without it, an interaction.",
        examples=[4],
    )
    time: NewTime = None


class NewRatingsQuery(Input):
    implicit: bool = Field(
        default=False, description="Each `rating` is a count of interactions, such as plays."
    )


class NewScale(StrictBody):
    low: RatingValue = Field(examples=[1])
    high: RatingValue = Field(examples=[5])


@ratings.get("/ratings")
async def list_ratings(query: Annotated[RatingsQuery, Query()], service: CurrentService) -> stated.RatingPage:
    """The ratings by `user`, of `item`, of the one by the other, or all of them."""
    snapshot, model = service.snapshot, service.models.model

    def read() -> stated.RatingPage:
        page = stated.list_ratings(snapshot, query.user, query.item, query.limit, query.cursor or None)
        if query.include:
            page["voices"] = voices_by_id(snapshot, model, [rating["user"] for rating in page["results"]])
        return page

    return await (service.workers.costly if query.include else service.workers.reads).run(read)


@ratings.put("/ratings")
async def put_ratings(
    query: Annotated[NewRatingsQuery, Query()],
    body: Annotated[list[NewRating], WRITE_LIMIT],
    service: CurrentService,
) -> Written:
    """Add or replace ratings or interactions, all or nothing. Users and items appear as needed."""
    return await service.write(
        Change(
            {RATINGS: [Statement(each.user, each.item, each.rating, {"time": each.time}) for each in body]},
            implicit=query.implicit,
        )
    )


@ratings.delete("/ratings")
async def delete_rating(query: Annotated[UserAndItem, Query()], service: CurrentService) -> Written:
    """Delete one rating, which must exist. Its user and item stay."""
    pair = query.user, query.item
    return await service.write(Change(withdrawn={RATINGS: [pair]}), partial(_require_rating, *pair))


@ratings.post("/ratings/delete")
async def delete_ratings(body: Annotated[list[UserAndItem], WRITE_LIMIT], service: CurrentService) -> Written:
    """Delete ratings, all or nothing. One that does not exist is passed over, so a repeat is safe."""
    return await service.write(Change(withdrawn={RATINGS: [(pair.user, pair.item) for pair in body]}))


@ratings.put("/scale")
async def put_scale(body: NewScale, service: CurrentService) -> Written:
    """Declare the rating scale. It must hold the stored ratings, and later ones must lie inside it."""
    return await service.write(Change(scale=Scale(body.low, body.high)))


def _require_tie(source: str, target: str, snapshot: Snapshot) -> None:
    if snapshot.ties.get(snapshot.user(source), snapshot.user(target)) is None:
        raise NotFoundError(f'There is no tie from "{source}" to "{target}".')


def _require_rating(user: str, item: str, snapshot: Snapshot) -> None:
    if snapshot.ratings.get(snapshot.user(user), snapshot.item(item)) is None:
        raise NotFoundError(f'There is no rating of "{item}" by "{user}".')

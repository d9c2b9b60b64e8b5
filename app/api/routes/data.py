"""The ties and ratings that users have stated: reading and writing them."""

from collections.abc import Sequence
from functools import partial
from typing import Annotated, Any

from pydantic import Field, create_model

from trusthop.answers import doc
from trusthop.app.api.inputs import WRITE_LIMIT, InUrl, NewId, StrictBody, written_type
from trusthop.app.api.routing import new_router
from trusthop.app.api.service import CurrentService, Written
from trusthop.errors import NotFoundError
from trusthop.questions import history, stated
from trusthop.questions.query import Pair, Query, UserAndItem
from trusthop.schema import PAST_TIES, RATING, RATINGS, TIES, Relation
from trusthop.snapshot.changes import Change, Statement
from trusthop.snapshot.snapshot import Scale, Snapshot

ties, ratings = new_router("ties"), new_router("ratings")


def _row_of(relation: Relation, **examples: object) -> type[StrictBody]:
    """One row in the body of a write, with the fields of the schema."""
    fields: dict[str, Any] = {end: (NewId, Field(examples=[examples[end]])) for end in relation.ends}
    for field in relation.fields:
        kind = written_type(field) | None if field.default is None else written_type(field)
        shown = [examples[field.name]] if field.name in examples else None
        fields[field.name] = kind, Field(default=field.default, description=field.description, examples=shown)
    return create_model(f"New{relation.noun.title()}", __base__=StrictBody, **fields)


NewTie: Any = _row_of(TIES, source="u1", target="u2")
NewRating: Any = _row_of(RATINGS, user="u1", item="i1", rating=4)


class NewTiesQuery(Query):
    if_newer: bool = Field(
        default=False,
        description="A tie older than its pair's current tie or last withdrawal only joins the history.",
    )


class TiesWritten(Written):
    superseded: Annotated[
        int, doc("How many of the rows lost to a later tie or withdrawal, and are history.")
    ]


class Withdrawal(Query):
    forget: bool = Field(default=False, description="Drop the pair's history too.")

    def of_pairs(self, pairs: Sequence[Pair]) -> Change:
        ids = [(pair.source, pair.target) for pair in pairs]
        return Change(withdrawn={TIES: ids, PAST_TIES: ids if self.forget else []})


class WithdrawalOfPair(Withdrawal, Pair):
    pass


class NewRatingsQuery(Query):
    implicit: bool = Field(
        default=False, description="Each `rating` is a count of interactions, such as plays."
    )


class NewScale(StrictBody):
    low: float = Field(ge=-RATING.limit, le=RATING.limit, examples=[1])
    high: float = Field(ge=-RATING.limit, le=RATING.limit, examples=[5])


@ties.get("/ties")
async def list_ties(query: InUrl[stated.TiesInView], service: CurrentService) -> stated.TiePage:
    """The ties from `source`, to `target`, between the two, or all of them."""
    return await service.answer(stated.list_ties_in_view, query)


@ties.get("/history")
async def list_history(query: InUrl[history.HistoryQuery], service: CurrentService) -> history.HistoryPage:
    """The past and current ties from `source`, to `target`, between the two, or all of them."""
    if query.source is None and query.target is None:
        return await service.answer_costly(history.answer, query)
    return await service.answer(history.answer, query)


@ties.put("/ties")
async def put_ties(
    query: InUrl[NewTiesQuery], body: Annotated[list[NewTie], WRITE_LIMIT], service: CurrentService
) -> TiesWritten:
    """Add or replace ties, all or nothing. Users appear as needed; of repeats the latest time counts."""
    receipt = await service.receipt_for(Change({TIES: _statements(TIES, body)}, if_newer=query.if_newer))
    return {"revision": receipt.revision, "superseded": receipt.superseded}


@ties.delete("/ties")
async def delete_tie(query: InUrl[WithdrawalOfPair], service: CurrentService) -> Written:
    """Withdraw one tie, which must exist; with `forget`, a history is enough. Its users stay."""
    return await service.write(query.of_pairs([query]), partial(_require_tie, query))


@ties.post("/ties/delete")
async def delete_ties(
    query: InUrl[Withdrawal], body: Annotated[list[Pair], WRITE_LIMIT], service: CurrentService
) -> Written:
    """Withdraw ties, all or nothing. One that does not exist is passed over, so a repeat is safe."""
    return await service.write(query.of_pairs(body))


@ratings.get("/ratings")
async def list_ratings(query: InUrl[stated.RatingsQuery], service: CurrentService) -> stated.RatingPage:
    """The ratings by `user`, of `item`, of the one by the other, or all of them."""
    if query.include:
        return await service.answer_costly(stated.list_ratings, query)
    return await service.answer(stated.list_ratings, query)


@ratings.put("/ratings")
async def put_ratings(
    query: InUrl[NewRatingsQuery],
    body: Annotated[list[NewRating], WRITE_LIMIT],
    service: CurrentService,
) -> Written:
    """Add or replace ratings or interactions, all or nothing. Users and items appear as needed."""
    return await service.write(Change({RATINGS: _statements(RATINGS, body)}, implicit=query.implicit))


@ratings.delete("/ratings")
async def delete_rating(query: InUrl[UserAndItem], service: CurrentService) -> Written:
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


def _statements(relation: Relation, body: list[StrictBody]) -> list[Statement]:
    (start, end), value = relation.ends, relation.value.name
    return [
        Statement(
            row[start], row[end], row[value], {detail.name: row[detail.name] for detail in relation.details}
        )
        for row in map(vars, body)
    ]


def _require_tie(query: WithdrawalOfPair, snapshot: Snapshot) -> None:
    pair = snapshot.user(query.source), snapshot.user(query.target)
    places = (snapshot.ties, snapshot.past_ties) if query.forget else (snapshot.ties,)
    if all(not len(ties) or ties.get(*pair) is None for ties in places):
        raise NotFoundError(f'There is no tie from "{query.source}" to "{query.target}".')


def _require_rating(user: str, item: str, snapshot: Snapshot) -> None:
    if snapshot.ratings.get(snapshot.user(user), snapshot.item(item)) is None:
        raise NotFoundError(f'There is no rating of "{item}" by "{user}".')

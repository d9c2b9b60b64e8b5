"""The items that go with an item."""

from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Basis, ItemNames, doc
from trusthop.questions.paging import NextCursor, Paged
from trusthop.questions.query import ItemId
from trusthop.questions.recommendations import OnShelf

if TYPE_CHECKING:
    from trusthop.questions.context import Context

_KEY = TypeAdapter(tuple[float, str])


class SimilarQuery(Paged, OnShelf):
    item: ItemId


class SimilarItem(TypedDict):
    item: str
    score: Annotated[float, doc("What the list is ordered by. Compare it only within one item's lists.")]
    shared: Annotated[int, doc("How many users rated both items.")]


class SimilarPage(TypedDict):
    """Best first."""

    item: str
    results: list[SimilarItem]
    next_cursor: NextCursor
    basis: Basis
    item_names: ItemNames


COLUMNS = {"item": None, "score": "float64", "shared": "int64"}


def answer(context: "Context", query: SimilarQuery) -> SimilarPage:
    from trusthop.recommend.shelf import listable, why_empty
    from trusthop.recommend.similar import similar_to

    snapshot, item = context.snapshot, context.snapshot.item(query.item)
    items, scores, shared = similar_to(
        snapshot, context.model.statistics_for(snapshot), item, query.model == "guarded"
    )
    order = np.lexsort((snapshot.items.ranks[items], -scores))
    page, next_cursor = query.page_of(
        order[listable(snapshot, query.tag)[items[order]]].tolist(),
        lambda place: (-scores.item(place), snapshot.items[items.item(place)]),
        _KEY,
    )
    ids = snapshot.items.take(items[page])
    basis = "what the item's raters also liked"
    if not page:
        basis = why_empty(snapshot, query.tag) if len(items) else "none of the item's raters liked another"
    return {
        "item": query.item,
        "results": [
            {"item": id_, "score": scores.item(place), "shared": shared.item(place)}
            for id_, place in zip(ids, page, strict=True)
        ],
        "next_cursor": next_cursor,
        "basis": basis,
        "item_names": snapshot.item_names_of([query.item, *ids]),
    }

"""Pages. A cursor holds the sort key of a page's last row, so rows that come or go do not shift the rest."""

import base64
import hashlib
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import orjson
from pydantic import Field, TypeAdapter

from trusthop.answers import doc
from trusthop.arguments import limit_of
from trusthop.errors import InputError
from trusthop.questions.query import LARGEST_PAGE, Query, in_python

NextCursor = Annotated[str | None, doc("Pass it as `cursor` for the next page; null on the last one.")]

_Key = TypeVar("_Key")
_Row = TypeVar("_Row")


class Paged(Query):
    """A question with many results. From Python, a `limit` of None gives them all."""

    limit: Annotated[Annotated[int, Field(ge=1, le=LARGEST_PAGE)] | None, in_python(limit_of)] = Field(
        default=50, description="The most results to give."
    )
    cursor: str = Field(default="", max_length=4096, description="`next_cursor` of the page before.")

    def cursor_after(self, key: object, **circumstances: object) -> str:
        """The cursor for the rows after `key`. It is good only for this question, in these circumstances."""
        return base64.urlsafe_b64encode(self._stamp(circumstances) + orjson.dumps(key)).decode().rstrip("=")

    def last_key(self, shape: TypeAdapter[_Key], **circumstances: object) -> _Key | None:
        """The key in this query's cursor; None on the first page."""
        if not self.cursor:
            return None
        stamp = self._stamp(circumstances)
        try:
            content = base64.urlsafe_b64decode(self.cursor + "==")
            if content.startswith(stamp):
                return shape.validate_json(content[len(stamp) :])
        except ValueError:
            pass
        raise InputError(
            "The cursor does not belong to this question. Pass next_cursor as it came, with the same other "
            "parameters, or start again without it."
        )

    def page_of(
        self, rows: Sequence[_Row], key: Callable[[_Row], Any], shape: TypeAdapter[Any]
    ) -> tuple[list[_Row], str | None]:
        """This query's page of rows that are sorted by `key`, and the next cursor."""
        first = 0 if (after := self.last_key(shape)) is None else bisect_right(rows, after, key=key)
        page = list(rows[first:][: self.limit])
        return page, self.cursor_after(key(page[-1])) if first + len(page) < len(rows) else None

    def _stamp(self, circumstances: dict[str, object]) -> bytes:
        asked = self.model_dump(exclude={"limit", "cursor"}, warnings=False) | circumstances
        return hashlib.blake2b(orjson.dumps([type(self).__name__, asked]), digest_size=4).digest()

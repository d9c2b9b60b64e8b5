"""Cursors. One holds the sort key of a page's last row, so rows that come or go do not shift the rest."""

import base64
import hashlib
from typing import Annotated, Any, TypeVar

import orjson
from pydantic import Field, TypeAdapter

from trusthop.errors import InputError

NextCursor = Annotated[
    str | None, Field(description="Pass it as `cursor` for the next page; null on the last one.")
]

_Key = TypeVar("_Key")


def cursor_of(key: object, *question: object) -> str:
    """The cursor for the rows after `key`. It is good only for the same `question`."""
    return base64.urlsafe_b64encode(_stamp(question) + orjson.dumps(key)).decode().rstrip("=")


def key_of(cursor: str, shape: TypeAdapter[_Key], *question: object) -> _Key:
    """The key in a cursor that was given for this `question`."""
    stamp = _stamp(question)
    try:
        content = base64.urlsafe_b64decode(cursor + "==")
        if content.startswith(stamp):
            return shape.validate_json(content[len(stamp) :])
    except ValueError:
        pass
    raise InputError(
        "The cursor does not belong to this question. Pass next_cursor as it came, with the same other "
        "parameters, or start again without it."
    )


def _stamp(question: Any) -> bytes:
    return hashlib.blake2b(orjson.dumps(question), digest_size=4).digest()

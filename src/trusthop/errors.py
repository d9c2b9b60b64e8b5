"""Every failure that Trusthop explains. A message says what happened, where, and what to do."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails


class TrusthopError(Exception):
    """The root of the tree. Its message is fit to show to a user."""


class InputError(TrusthopError):
    """The request, the flags or the data cannot be used as given."""


class NotFoundError(InputError):
    """An id names no user, item or run."""


class TooMuchWorkError(InputError):
    """The work asked for is past a limit."""


class ConflictError(TrusthopError):
    """Another load or run holds the database, or its state forbids the action."""


class AccessError(TrusthopError):
    """The service wants a key, or another one."""


class UnavailableError(TrusthopError):
    """The service, Neo4j or the cluster cannot be reached now."""


class StoppedError(TrusthopError):
    """The work was cancelled before its end."""


class TrusthopWarning(UserWarning):
    """The data was read, but something in it is more often a mistake than not."""


def cause_of(fault: "ErrorDetails") -> str:
    """What pydantic says of one fault, without the prefix that it gives to a validator's own words."""
    return fault["msg"].removeprefix("Value error, ")

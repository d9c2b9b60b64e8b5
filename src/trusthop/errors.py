"""Every failure that Trusthop explains. A message says what happened, where, and what to do."""

import sys
import warnings
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails, ValidationError


class TrusthopError(Exception):
    """The root of the tree. Its message is fit to show to a user.

    >>> try:
    ...     network.trust("ann", "zed")
    ... except trusthop.TrusthopError as error:
    ...     print(error)
    There is no user with the id "zed".
    """


class InputError(TrusthopError):
    """The request, the flags or the data cannot be used as given.

    >>> network.suggest("ann", limit=0)
    Traceback (most recent call last):
    trusthop.errors.InputError: limit must be a whole number, 1 or more, not 0.
    """


class NotFoundError(InputError):
    """An id names no user, item or run.

    >>> network.item("jaws 5")
    Traceback (most recent call last):
    trusthop.errors.NotFoundError: There is no item with the id "jaws 5".
    """


class TooMuchWorkError(InputError):
    """The work asked for is past a limit.

    >>> network.infer(max_work=1)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    trusthop.errors.TooMuchWorkError: The method "h2" with paths of up to 3 ties would take about ...
    """


class ConflictError(TrusthopError):
    """Another load or run holds the database, or its state forbids the action.

    >>> with contextlib.suppress(trusthop.ConflictError):  # If a run is going on, let that one do.
    ...     run = client.start_run()
    """


class AccessError(TrusthopError):
    """The service wants a key, or another one.

    >>> trusthop.Client(url).put_scale(1, 5)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    trusthop.errors.AccessError: No key was sent. ...
    """


class UnavailableError(TrusthopError):
    """The service, Neo4j or the cluster cannot be reached now.

    >>> try:
    ...     value = client.trust("ann", "bob").value
    ... except trusthop.UnavailableError:
    ...     value = None
    """


class StoppedError(TrusthopError):
    """The work was cancelled before its end."""


class TrusthopWarning(UserWarning):
    """The data was read, but something in it is more often a mistake than not.

    >>> with warnings.catch_warnings(action="error", category=trusthop.TrusthopWarning):
    ...     strict = trusthop.Network(ties, ratings)
    """


def cause_of(fault: "ErrorDetails") -> str:
    """What pydantic says of one fault, without the prefix that it gives to a validator's own words."""
    return fault["msg"].removeprefix("Value error, ")


def first_fault(error: "ValidationError") -> InputError:
    """The error that names the first bad keyword argument."""
    fault = error.errors()[0]
    if fault["type"] == "extra_forbidden":
        return InputError(f"There is no argument named {fault['loc'][0]}.")
    where = f"{fault['loc'][0]}={fault['input']!r:.60}: " if fault["loc"] else ""
    return InputError(f"{where}{cause_of(fault).rstrip('.')}.")


def warn(doubt: str) -> None:
    """Give a warning that points at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("trusthop."):
        level, frame = level + 1, frame.f_back
    warnings.warn(str(doubt), TrusthopWarning, stacklevel=level)

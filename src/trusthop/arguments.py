"""What `Network` and `Client` accept from Python."""

import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, SupportsIndex, TypeAlias, TypedDict, TypeVar, Union

from pydantic import BaseModel, TypeAdapter, ValidationError

from trusthop.errors import InputError, first_fault
from trusthop.trust.settings import Method, Order, Rule, Weight

if TYPE_CHECKING:
    import pandas as pd

Id: TypeAlias = str | SupportsIndex
FrameOrPath: TypeAlias = Union["pd.DataFrame", str, PathLike[str]]
Pairs: TypeAlias = FrameOrPath | Iterable[tuple[Id, Id]]
Deals: TypeAlias = FrameOrPath | Iterable[tuple[Id | None, Id]]
Time: TypeAlias = datetime | date | str | float

_INTEGER = TypeAdapter(int)
_Model = TypeVar("_Model", bound=BaseModel)


class Settings(TypedDict, total=False):
    """The fields of `TrustSettings`, as keyword arguments. One that is left out stays as it is in force."""

    method: Method
    max_length: int
    weight: Weight
    rule: Rule
    alpha: float
    order: Order
    factor: float
    q: float | None
    eps: float
    cold_below: int
    heavy_above: int
    threshold_scale: float | None


def id_of(value: object) -> str:
    """An id as text.

    >>> id_of("007"), id_of(7), id_of(7.0)
    ('007', '7', '7')
    """
    if isinstance(value, str):
        if not value.isascii() and value.encode(errors="replace").decode() != value:
            raise InputError(f"The id {value!a} holds half of a surrogate pair, which is not Unicode text.")
        return str(value)
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        return str(int(value))  # type: ignore[call-overload]
    raise InputError(f"An id is text or a whole number, not {value!r:.60}.")


def optional_id(value: object) -> str | None:
    return None if value is None else id_of(value)


def target_of(source: object, target: object) -> str:
    if target is None:
        raise InputError(
            f"A verdict needs a target. For the community's view of {source!r:.60}, pass it as target=."
        )
    return id_of(target)


def is_pandas(value: object, kind: str = "DataFrame") -> bool:
    """Without importing pandas: a caller who has one of its objects has imported it."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def is_frame_or_path(value: object) -> bool:
    return isinstance(value, str | PathLike) or is_pandas(value)


def several(values: Any, argument: str) -> list[Any]:
    """The members of a collection. One id is refused, since text would be taken for its letters."""
    if isinstance(values, str | bytes) or is_pandas(values) or not isinstance(values, Iterable):
        raise InputError(f"{argument} takes a list, not {values!r:.60}.")
    return list(values)


def ids_of(values: Iterable[Id], argument: str) -> list[str]:
    return [id_of(value) for value in several(values, argument)]


def count_of(value: object, argument: str, least: int = 1) -> int:
    with suppress(ValidationError):
        if not isinstance(value, bool) and least <= (count := _INTEGER.validate_python(value)) <= 10**15:
            return count
    raise InputError(f"{argument} must be a whole number, {least} or more, not {value!r:.60}.")


def limit_of(value: object, argument: str = "limit") -> int | None:
    return None if value is None else count_of(value, argument)


def work_of(value: object) -> float:
    if not isinstance(value, Real) or not float(value) >= 1:
        raise InputError(f"max_work must be a number of steps, 1 or more, not {value!r:.60}.")
    return float(value)


def one_of(value: Any, choices: Collection[str], argument: str) -> Any:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{argument} must be one of {', '.join(choices)}, not {value!r:.60}.")
    return value


def built(model: type[_Model], arguments: Mapping[str, Any]) -> _Model:
    """The model of these keyword arguments, or an InputError that names the first bad one.

    A context tells the model's fields that the caller is not REST, and how it names them.
    """
    try:
        return model.model_validate(arguments, context=str)
    except ValidationError as error:
        raise first_fault(error) from None


def pairs_of(pairs: Pairs, of: Literal["users", "items"]) -> tuple[list[tuple[str, str]], set[str]]:
    """The pairs of ids in a frame, a file or a list, and which of "users" and "items" came as integers."""
    from trusthop.loaders.files import read_pairs
    from trusthop.loaders.options import FileOptions

    return read_pairs(pairs, FileOptions.of(), of=of)


def deals_of(pairs: Deals) -> tuple[list[tuple[str | None, str]], set[str]]:
    """The same for the sources and targets of verdicts. A guest's source is None."""
    from trusthop.loaders.files import read_deals
    from trusthop.loaders.options import FileOptions

    return read_deals(pairs, FileOptions.of())


def users_of(users: Iterable[Id] | FrameOrPath) -> tuple[list[str], set[str]]:
    """The ids in a list, a frame or a file, and `{"users"}` if a list gave them as numbers."""
    if is_frame_or_path(users):
        from trusthop.loaders.files import read_ids
        from trusthop.loaders.options import FileOptions

        return read_ids(users, FileOptions.of()), set()
    given = several(users, "users")
    return ids_of(given, "users"), numbered(given)


def numbered(ids: Iterable[object], entity: str = "users") -> set[str]:
    """`{entity}` if these ids were given as numbers, so that frames give them back as integers."""
    given = [id_ for id_ in ids if id_ is not None]
    return {entity} if given and not any(isinstance(id_, str) for id_ in given) else set()

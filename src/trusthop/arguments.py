"""What `Network` and `Client` accept from Python, and how they hand ids back in frames."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime
from numbers import Integral, Real
from os import PathLike
from typing import Any, Literal, SupportsIndex, TypeAlias, TypedDict, TypeVar, get_args

import pandas as pd
import pyarrow as pa
from pydantic import BaseModel, ValidationError

from trusthop.errors import InputError, cause_of
from trusthop.loaders.options import FileOptions
from trusthop.loaders.times import time_of
from trusthop.trust.settings import Method, Order, Rule, Weight

Id: TypeAlias = str | SupportsIndex
Table: TypeAlias = pd.DataFrame | str | PathLike[str]
Pairs: TypeAlias = Table | Iterable[tuple[Id, Id]]
Time: TypeAlias = datetime | date | str | float
Measure = Literal["flow", "expected_strength"]

STANDING = ("target", "verdict", "score", "voucher_count", "accuser_count", "unheard")

_Model = TypeVar("_Model", bound=BaseModel)
_WHOLE = re.compile(r"0|-?[1-9][0-9]{0,19}")
# The columns of frames that hold ids, or lists of them.
_KIND_OF_COLUMN = {"item": "items"} | dict.fromkeys(("source", "target", "user", "path", "via"), "users")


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


def optional_time(value: object) -> float | None:
    """Unix seconds."""
    return None if value is None else time_of(value)


def several(values: Any, argument: str) -> list[Any]:
    """The members of a collection. One id is refused, since text would be taken for its letters."""
    if isinstance(values, str | bytes | pd.DataFrame) or not isinstance(values, Iterable):
        raise InputError(f"{argument} takes a list, not {values!r:.60}.")
    return list(values)


def ids_of(values: Iterable[Id], argument: str) -> list[str]:
    return [id_of(value) for value in several(values, argument)]


def count_of(value: object, argument: str, least: int = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= 10**15:
        raise InputError(f"{argument} must be a whole number, {least} or more, not {value!r:.60}.")
    return int(value)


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


def measures_of(include: Collection[Measure]) -> list[Measure]:
    if isinstance(include, list | tuple) and not include:
        return []
    names = [include] if isinstance(include, str) else several(include, "include")
    return [one_of(name, get_args(Measure), "include") for name in names]


def built(model: type[_Model], arguments: Mapping[str, Any]) -> _Model:
    """The model of these keyword arguments, or an InputError that names the first bad one."""
    try:
        return model(**arguments)
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["type"] == "extra_forbidden":
            raise InputError(f"There is no argument named {fault['loc'][0]}.") from None
        where = f"{fault['loc'][0]}={fault['input']!r:.60}: " if fault["loc"] else ""
        raise InputError(f"{where}{cause_of(fault).rstrip('.')}.") from None


def pairs_of(pairs: Pairs, of: Literal["users", "items"]) -> tuple[list[str], list[str], set[str]]:
    """The two columns of ids in a frame, a file or a list of pairs, and the kinds that are whole numbers."""
    from trusthop.loaders.files import read_pairs

    read = read_pairs(pairs, FileOptions.of(), of=of)
    return read.iloc[:, 0].tolist(), read.iloc[:, 1].tolist(), set(read.attrs.get("whole_ids", ()))


def users_of(users: Iterable[Id] | Table) -> tuple[list[str], set[str]]:
    """The ids in a list, a frame or a file, and `{"users"}` if a list gave them as numbers."""
    if isinstance(users, pd.DataFrame | str | PathLike):
        from trusthop.loaders.files import read_ids

        return read_ids(users, FileOptions.of()), set()
    given = several(users, "users")
    return ids_of(given, "users"), whole_if(given, "users")


def whole_if(ids: Iterable[object], kind: str) -> set[str]:
    """`{kind}` if these ids were given as numbers."""
    given = [id_ for id_ in ids if id_ is not None]
    return {kind} if given and not any(isinstance(id_, str) for id_ in given) else set()


def frame_of(columns: Mapping[str, Sequence[Any]], whole: Collection[str]) -> pd.DataFrame:
    """A frame whose ids of the `whole` kinds are integers, so that it merges with the caller's own."""
    frame: dict[str, Any] = {}
    for name, values in columns.items():
        if name == "time":
            frame[name] = pd.Series(pd.to_datetime(list(values), utc=True, format="ISO8601"))
        elif name in ("path", "via"):
            frame[name] = pd.Series(list(_paths(values) if "users" in whole else values), dtype=object)
        elif name in _KIND_OF_COLUMN:
            is_whole = _KIND_OF_COLUMN[name] in whole and _are_whole(values)
            frame[name] = _integers(values) if is_whole else pd.Series(values, dtype="str")
        else:
            frame[name] = pd.Series(values)
    return pd.DataFrame(frame)


def frame_of_rows(
    rows: Sequence[Mapping[str, Any]], names: Iterable[str], whole: Collection[str]
) -> pd.DataFrame:
    """The same from the rows of pages. It has the column `time` only if some row has one."""
    columns = {name: [row.get(name) for row in rows] for name in names}
    if not any(columns.get("time", ())):
        columns.pop("time", None)
    return frame_of(columns, whole)


def frame_of_lists(columns: Mapping[str, Sequence[Any]], whole: Collection[str]) -> pd.DataFrame:
    """The same for recommendations. Its types hold with no rows, and in a log, whose ratings are NaN."""
    kinds = {
        "rank": "int64",
        "score": "float64",
        "rating": "float64",
        "basis": "str",
        "blend_rating": "float64",
    }
    return frame_of(columns, whole).astype({name: kind for name, kind in kinds.items() if name in columns})


def frame_of_standings(rows: Sequence[Mapping[str, Any]], whole: Collection[str], basis: str) -> pd.DataFrame:
    frame = frame_of_rows(rows, STANDING, whole)
    frame.attrs["basis"] = basis
    return frame


def places_by_id(ids: Iterable[str]) -> dict[str, list[int]]:
    places: dict[str, list[int]] = {}
    for place, id_ in enumerate(ids):
        places.setdefault(id_, []).append(place)
    return places


def frame_of_table(edges: pa.Table, whole: Collection[str]) -> pd.DataFrame:
    """The same from a table of inferred edges, which may have millions of rows."""
    if "users" in whole:
        ids = {"source": pa.int64(), "target": pa.int64(), "via": pa.list_(pa.int64())}
        with suppress(pa.ArrowInvalid):  # Ids beyond 64 bits stay text.
            edges = edges.cast(pa.schema({each.name: ids.get(each.name, each.type) for each in edges.schema}))
    frame: pd.DataFrame = edges.drop_columns("via").to_pandas()
    return frame.assign(via=pd.Series(edges["via"].to_pylist(), dtype=object))


def _are_whole(ids: Iterable[str | None]) -> bool:
    return all(id_ is not None and _WHOLE.fullmatch(id_) for id_ in set(ids))


def _integers(ids: Sequence[str]) -> "pd.Series[int]":
    return pd.Series(list(map(int, ids)), dtype=None if ids else "int64")


def _paths(paths: Sequence[list[str]]) -> Sequence[list[Any]]:
    is_whole = _are_whole(id_ for path in paths for id_ in path)
    return [list(map(int, path)) for path in paths] if is_whole else paths

"""Which column has which role: as the flag says, as the header says, or by position where that is safe."""

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.errors import InputError
from trusthop.loaders.cells import are_times, is_missing, is_number
from trusthop.loaders.grid import Grid, Request
from trusthop.loaders.kinds import (
    ITEMS,
    PAIRS,
    RATINGS,
    TIES,
    USER_PAIRS,
    USERS,
    Kind,
    candidates,
    is_id_name,
    is_spare,
    names_the_ids,
)
from trusthop.loaders.wording import counted, quoted

Roles = dict[str, int]


def choose_columns(grid: Grid, request: Request) -> Roles:
    """The column, from 0, of each role. What was assumed goes to the grid's warnings."""
    kind = request.kind
    if len(grid.columns) < kind.needed:
        raise InputError(
            f"{grid.name} has {counted(len(grid.columns), 'column')}, and {kind.name} need {kind.needed}: "
            f"{_listed(kind.roles[: kind.needed])}. It starts:\n\n{grid.preview()}\n\n"
            + ("If it is a list of ties, pass it as --ties. " if len(grid.columns) == 2 else "")
            + "If the columns were split wrongly, pass --separator."
        )
    if request.wanted:
        return _as_asked(grid, request)
    roles = _by_position(grid, request) if grid.header is None else _by_name(grid, grid.header, request)
    if "strength" in roles and len(grid) and _is_empty(grid, roles["strength"]):
        grid.warnings.append(
            f"{grid.name}: {label(grid, roles.pop('strength'))} is empty, so every strength is 1."
        )
    return roles


def label(grid: Grid, place: int) -> str:
    name = grid.header[place] if grid.header else ""
    return f"column {grid.column_numbers[place]}".strip() + (f" ({quoted(name, 30)})" if name else "")


def _as_asked(grid: Grid, request: Request) -> Roles:
    kind, header = request.kind, grid.header or []
    if not kind.needed <= len(request.wanted) <= len(kind.roles):
        raise InputError(f"{kind.flag} takes {_wording(kind)}, by name or by number, with commas between.")
    places = []
    for wanted in request.wanted:
        if wanted.isdecimal():
            found = [
                at for at, number in enumerate(grid.column_numbers) if number == (wanted.lstrip("0") or "0")
            ]
        else:
            found = [at for at, name in enumerate(header) if name == wanted]
            found = found or [at for at, name in enumerate(header) if wanted.casefold() in _spellings(name)]
        if len(found) != 1:
            trouble = "several columns named" if found else "no column"
            raise _ask(grid, kind, f"has {trouble} {quoted(wanted)}; columns are counted from 1")
        places += found
    if len(set(places)) < len(places):
        raise InputError(f"{kind.flag} names one column twice. It takes {_wording(kind)}.")
    return dict(zip(kind.roles, places, strict=False))


def _spellings(name: str) -> tuple[str, str]:
    return name.casefold(), name.casefold().rsplit(":", 1)[0]


def _by_position(grid: Grid, request: Request) -> Roles:
    kind = request.kind
    places = list(range(len(grid.columns)))
    while len(places) > kind.needed and _is_empty(grid, places[0]):
        del places[0]
    most = 2 if kind in (USERS, ITEMS) else 3
    if not all(are_times(grid.sample(at)) or _is_empty(grid, at) for at in places[most:]):
        if grid.bad and not request.options.skip_bad:
            raise InputError(f"{grid.place(min(grid.bad).number)}: {min(grid.bad).cause}")
        raise _ask(grid, kind, f"has {len(places)} columns and no header, so it is not clear which to read")
    if len(places) > 2 and kind.value and are_times(grid.sample(places[2])):
        if kind is RATINGS and request.options.scale is None:
            raise _ask(grid, kind, f"has times, not ratings, in {label(grid, places[2])}")
        if kind is TIES and request.options.strength_scale is None:
            grid.warnings.append(
                f"{grid.name}: {label(grid, places[2])} holds times, so every strength is 1."
            )
            del places[2:]
    return dict(zip(kind.roles, places, strict=False))


def _by_name(grid: Grid, header: list[str], request: Request) -> Roles:
    kind = request.kind
    _check_not_swapped(grid, header, kind)
    found = candidates(header, kind)
    for role, places in found.items():
        if len(places) > 1:
            raise _ask(grid, kind, f"has more than one column that could be the {role}")
    roles = {role: places[0] for role, places in found.items() if places}
    missing = [role for role in kind.roles[: kind.needed] if role not in roles]
    free = [at for at, name in enumerate(header) if at not in roles.values() and not is_spare(name)]
    free = [at for at in free if not are_times(grid.sample(at))]
    if kind in (TIES, PAIRS, USER_PAIRS) and len(missing) == 2 and len(free) == 3 and "strength" not in roles:
        missing += ["strength"] if kind is TIES and _numbers(grid, free[2]) else []
        free = free[: len(missing)]
    if missing:
        if len(free) != len(missing) or (kind.value in missing and is_id_name(header[free[-1]])):
            raise _ask(grid, kind, f"has no column with a usual name for the {_listed(missing)}")
        roles |= dict(zip(missing, free, strict=True))
        guesses = _listed([f"{label(grid, roles[role])} as the {role}" for role in missing])
        grid.warnings.append(f"{grid.name}: read {guesses}. If that is wrong, pass {kind.flag}.")
    elif kind.value in roles:
        _mention_rival(grid, header, kind, roles)
    if kind is TIES and "strength" not in roles:
        _check_no_strength(grid, header, request, roles)
    return {role: roles[role] for role in kind.roles if role in roles}


def _check_not_swapped(grid: Grid, header: list[str], kind: Kind) -> None:
    other = {TIES: RATINGS, RATINGS: TIES, PAIRS: TIES}.get(kind)
    if other is None or not names_the_ids(header, other) or names_the_ids(header, kind):
        return
    raise InputError(
        f"{grid.name} was given as {kind.name}, but its header ({quoted(', '.join(header))}) is that of "
        f"{other.name}. Check that the files are not swapped, or name the columns with {kind.flag}."
    )


def _mention_rival(grid: Grid, header: list[str], kind: Kind, roles: Roles) -> None:
    value = kind.roles[2]
    rest = ["" if at in roles.values() else name for at, name in enumerate(header)]
    for rival in candidates(rest, kind)[value][:1]:
        grid.warnings.append(
            f"{grid.name}: read {label(grid, roles[value])} as the {value}, and not {label(grid, rival)}. "
            f"If that is wrong, pass {kind.flag}."
        )


def _check_no_strength(grid: Grid, header: list[str], request: Request, roles: Roles) -> None:
    """Ignoring a column of strengths because its name is unusual would turn distrust into trust."""
    for at, name in enumerate(header):
        unnamed_extra = not name and at > max(roles.values())
        if at in roles.values() or (is_spare(name) and not unnamed_extra) or are_times(grid.sample(at)):
            continue
        if numbers := _numbers(grid, at):
            graded = all(abs(number) <= 1 for number in numbers) and not set(numbers) <= {0, 1}
            if graded or request.options.strength_scale:
                raise _ask(grid, TIES, f"has what may be strengths in {label(grid, at)}")
            if set(numbers) != {1}:
                grid.warnings.append(
                    f"{grid.name}: {label(grid, at)} was ignored, so every strength is 1. "
                    f"If it holds the strengths, pass {TIES.flag}."
                )


def _numbers(grid: Grid, place: int) -> list[float]:
    """A sample of a column if it mostly holds numbers, or else nothing."""
    cells = [cell for cell in grid.sample(place) if not is_missing(cell)]
    numbers = [float(cell.replace(",", ".").replace("\u2212", "-")) for cell in cells if is_number(cell)]
    return numbers if len(numbers) * 2 > len(cells) else []


def _is_empty(grid: Grid, place: int) -> bool:
    column = grid.columns[place]
    if column.type in (pa.string(), pa.large_string()):
        return len(column) > 0 and not column[0].as_py() and not pc.max(pc.binary_length(column)).as_py()
    return bool(column.null_count == len(column))


def _ask(grid: Grid, kind: Kind, trouble: str) -> InputError:
    # No example with numbers: it would be copied, and read the wrong columns.
    form = ",".join(kind.roles[: kind.needed]).upper() + ("[,STRENGTH]" if kind is TIES else "")
    return InputError(
        f"{grid.name} {trouble}. It starts:\n\n{grid.preview()}\n\n"
        f"Pass {kind.flag} {form}, with the number or the name of each column."
    )


def _wording(kind: Kind) -> str:
    optional = ", and the strength if there is one," if kind is TIES else ""
    return f"the {_listed(kind.roles[: kind.needed])}{optional}".removesuffix(",")


def _listed(words: list[str] | tuple[str, ...]) -> str:
    return words[0] if len(words) == 1 else f"{', '.join(words[:-1])} and {words[-1]}"

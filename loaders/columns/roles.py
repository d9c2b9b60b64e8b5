"""Which column has which role: as the flag says, as the header says, or by position where that is safe."""

from trusthop.errors import InputError
from trusthop.loaders.cells import are_times, is_clock_time, is_given, is_missing, word_of
from trusthop.loaders.columns.exports import is_exported_log
from trusthop.loaders.columns.names import (
    are_placeholders,
    candidates,
    gives,
    is_count_name,
    is_id_name,
    is_spare,
    may_be_value,
    named_for,
    names_the_ids,
    own_name,
    parts_of,
    time_rank,
)
from trusthop.loaders.columns.values import encode, follows_from
from trusthop.loaders.columns.words import NO, YES
from trusthop.loaders.grid import Grid, Guess
from trusthop.loaders.kinds import ITEMS, PAIRS, RATINGS, TIES, USER_PAIRS, USERS, TableSpec
from trusthop.loaders.wording import and_list, argument, quoted
from trusthop.schema import NAME, TIME
from trusthop.wording import counted

# The place of each role's column.
Roles = dict[str, int]
# The role of the time that stands in where a row has no other.
FIRST_TIME = "created"


def choose_columns(grid: Grid, spec: TableSpec) -> Roles:
    """The column of each role. What was assumed goes to the grid's warnings."""
    kind = spec.kind
    if {"pubkey", "kind", "tags"} <= {*map(own_name, grid.names)}:
        raise InputError(f"{grid.name} holds Nostr events, which are not read. Save a row for each tie.")
    if len(grid.columns) < 2:
        owned = f"\n\nIf it is one user's list, pass {spec.spell('--owner', 'ID')}." * (kind is TIES)
        advice = f"\n\nIf the columns were split wrongly, pass {spec.spell('--separator')}."
        raise InputError(
            f"{grid.name} has {counted(len(grid.columns), 'column')}, and {kind.name} need 2: "
            f"{and_list(kind.roles[:2])}. It starts:\n\n{grid.preview()}"
            f"{advice if grid.separator else ''}{owned}"
        )
    if spec.chosen:
        roles = _as_asked(grid, spec)
    else:
        is_named = grid.header is not None and not are_placeholders(grid.header)
        roles = _by_name(grid, spec) if is_named else _by_position(grid, spec)
        if kind.value in roles and grid.is_empty(roles[kind.roles[2]]):
            outcome = "every strength is 1" if kind is TIES else "the rows were read as interactions"
            grid.warnings.append(
                Guess(f"{grid.name}: {grid.label(roles.pop(kind.roles[2]))} is empty, so {outcome}.")
            )
    roles |= _named_details(grid, spec, roles)
    if TIME in kind.details and not spec.decides(TIME.name):
        roles |= _time_column(grid, roles)
    return roles


def ask_for_columns(grid: Grid, spec: TableSpec, trouble: str) -> InputError:
    # The message gives no example with numbers, which would be copied and read the wrong columns.
    kind = spec.kind
    needed, optional = kind.roles[:2], kind.roles[2:]
    form = (",".join(needed) + "".join(f"[,{role}" for role in optional) + "]" * len(optional)).upper()
    return InputError(
        f"{grid.name} {trouble}. It starts:\n\n{grid.preview()}\n\n"
        f"Pass {spec.columns_flag(form)}, with the number or the name of each column."
        + (" With no RATING, the rows are interactions." if kind is RATINGS else "")
    )


def columns_flag(grid: Grid, spec: TableSpec, roles: Roles, last: str = TIME.name) -> str:
    """The flag that chooses these roles, up to the `last`. A role with no column gets an empty place."""
    listed = spec.kind.roles[: spec.kind.roles.index(last) + 1]
    return spec.columns_flag(
        argument(",".join(grid.key(roles[role]) if role in roles else "" for role in listed))
    )


def find_column(grid: Grid, key: str, flag: str) -> int:
    """The one column that `flag` means by a name or a number."""
    found = grid.find(key)
    if len(found) != 1:
        trouble = "several columns named" if found else "no column"
        counting = "" if grid.labels and "0" in grid.labels else "; columns are counted from 1"
        raise InputError(
            f"{flag}: {grid.name} has {trouble} {quoted(key)}{counting}. It starts:\n\n{grid.preview()}"
        )
    return found[0]


def _as_asked(grid: Grid, spec: TableSpec) -> Roles:
    kind, chosen, optional = spec.kind, spec.chosen, spec.kind.roles[2:]
    takes = f"the {and_list(kind.roles[:2])}" + (f", and then any {and_list(optional)}" if optional else "")
    if not 2 <= len(chosen) <= len(kind.roles) or not all(chosen[: len(kind.ids)]):
        raise InputError(f"{spec.columns_flag()} takes {takes}, by name or by number, with commas between.")
    roles = {
        role: find_column(grid, key, spec.columns_flag())
        for role, key in zip(kind.roles, chosen, strict=False)
        if key
    }
    if len(set(roles.values())) < len(roles):
        raise InputError(f"{spec.columns_flag()} names one column twice. It takes {takes}.")
    return roles


def _by_position(grid: Grid, spec: TableSpec) -> Roles:
    """The roles of columns with no names, in their order, if any further columns hold only times."""
    kind, options = spec.kind, spec.options
    places = [at for at in range(len(grid.columns)) if at not in grid.unpacked]
    # Under a header, a first column with no name holds the row numbers of pandas or R.
    while len(places) > 2 and (grid.is_empty(places[0]) or (grid.header and not grid.header[places[0]])):
        del places[0]
    # A catalogue of items often has genres or the like after the title.
    if kind is ITEMS and not grid.sample_numbers(places[1]):
        if len(places) == 3 and any("|" in cell for cell in grid.sample(places[2])):
            return dict(zip(kind.roles, places, strict=False))
        del places[2:]
    most = 2 if kind in (USERS, ITEMS) else 3
    if not all(are_times(grid.sample(at)) or grid.is_empty(at) for at in places[most:]):
        if grid.bad and not options.skip_bad:
            raise InputError(f"{grid.location(min(grid.bad).number)}: {min(grid.bad).cause}")
        trouble = f"has {len(places)} columns and no names for them, so it is not clear which to read"
        raise ask_for_columns(grid, spec, trouble)
    has_scale = options.strength_scale if kind is TIES else options.scale
    if len(places) > 2 and kind.value and not has_scale and are_times(grid.sample(places[2])):
        del places[2:]
    return dict(zip(kind.roles[:most], places, strict=False))


def _by_name(grid: Grid, spec: TableSpec) -> Roles:
    kind, names = spec.kind, grid.names
    _check_not_swapped(grid, spec)
    found = candidates(names, kind)
    if spec.owner is not None and names_the_ids(names[1:], kind):
        raise InputError(f"{grid.name} names its own sources, so {spec.spell('--owner')} does not apply.")
    if spec.owner is not None:
        named = found["target"] or candidates(names, USERS)["id"]
        found |= {"source": [0], "target": named or [1]}
    elif grid.is_graph and kind is TIES:
        found |= {"source": [0], "target": [1]}
    if kind is RATINGS and (spec.options.implicit or is_exported_log(grid)):
        found["rating"] = [at for at, name in enumerate(names) if is_count_name(name)] or found["rating"]
    for role, places in found.items():
        if len(places) > 1:
            raise ask_for_columns(grid, spec, f"has more than one column that could be the {role}")
    roles = {role: places[0] for role, places in found.items() if places}
    # These are set aside first, so that none of them is guessed to be an id. Of users and items, text is too.
    roles |= _named_details(grid, spec, roles, with_text=not kind.value)
    if kind.value and not grid.is_graph:
        _mention_rival_ids(grid, spec, roles)
    if kind.value in roles and all(role in roles for role in kind.roles[:2]):
        _check_rivals(grid, spec, roles)
    else:
        roles |= _guessed(grid, spec, roles)
    return {role: roles[role] for role in kind.roles if role in roles}


def _named_details(grid: Grid, spec: TableSpec, roles: Roles, with_text: bool = True) -> Roles:
    """The details that are found by their names alone. A display name and a time have further rules."""
    found: Roles = {}
    for field in spec.kind.details:
        if field in (NAME, TIME) or field.name in roles or spec.decides(field.name):
            continue
        if field.type == "text" and not with_text:
            continue
        taken = {*roles.values(), *found.values()}
        if free := [at for at in named_for(grid.names, field) if at not in taken and not grid.is_empty(at)]:
            found[field.name] = free[0]
    return found


def _guessed(grid: Grid, spec: TableSpec, roles: Roles) -> Roles:
    """Roles with no usual name take the columns that are left, in order, if there is none to spare."""
    kind, names = spec.kind, grid.names
    # A table of users or items needs a column of names only if it says nothing else of them.
    needed = kind.ids if any(field.name in roles for field in kind.details) else kind.roles[:2]
    missing = [role for role in needed if role not in roles]
    free = [at for at, name in enumerate(names) if at not in roles.values() and not is_spare(name)]
    # Large numbers in the first two columns are ids.
    free = [at for at in free if not are_times(grid.sample(at)) or (at < 2 and grid.sample_numbers(at))]
    numeric = [at for at in free[len(missing) :] if grid.sample_numbers(at)]
    numeric = [at for at in numeric if not is_id_name(names[at]) and not names[at].endswith("id")]
    if kind is RATINGS and "rating" not in roles:
        free = free[: len(missing)] + numeric if len(free) <= 3 or not missing else free
        missing += ["rating"] if numeric else []
    elif (
        kind in (TIES, PAIRS, USER_PAIRS) and len(missing) == 2 and len(free) == 3 and "strength" not in roles
    ):
        missing += ["strength"] if kind is TIES and grid.sample_numbers(free[2]) else []
        free = free[: len(missing)]
    if not missing:
        return {}
    guessed = dict(zip(missing, free, strict=False))
    if kind is RATINGS and "user" in missing and _lacks_users(grid, guessed):
        raise InputError(
            f"{grid.name} has no column for the user, as in one person's own export. It starts:\n\n"
            f"{grid.preview()}\n\nAdd a column of user ids, or if it has one, "
            f"name it with {spec.columns_flag()}."
        )
    if len(free) != len(missing):
        raise ask_for_columns(grid, spec, f"has no column with a usual name for the {and_list(missing)}")
    if kind is TIES and missing[:2] == [*kind.ids]:
        guessed |= _directed(grid, spec, roles | guessed)
    if missing != ["rating"] or not spec.options.implicit:
        guesses = and_list([f"{grid.label(place)} as the {role}" for role, place in guessed.items()])
        is_count = (
            "rating" in guessed and is_count_name(names[guessed["rating"]]) and not spec.options.implicit
        )
        advice = f"If that is wrong, pass {spec.columns_flag()}."
        if is_count:
            advice = f"If it is a count, pass {spec.spell('--implicit')}."
        grid.warnings.append(f"{grid.name}: read {guesses}. {advice}")
    return guessed


def _directed(grid: Grid, spec: TableSpec, roles: Roles) -> Roles:
    """The two ends in their order, unless their names say that the second states the tie."""
    first, second = roles["source"], roles["target"]
    one, other = grid.names[first], grid.names[second]
    is_swapped = gives(other, one) > gives(one, other)
    if is_swapped and gives(other, one) != 1:
        ends = [{"source": second, "target": first}, {"source": first, "target": second}]
        flags = [columns_flag(grid, spec, roles | each, "strength") for each in ends]
        raise InputError(
            f"{grid.name}: who states each tie? If {grid.label(second)} does, pass {flags[0]}; "
            f"if {grid.label(first)}, pass {flags[1]}."
        )
    return {"source": second, "target": first} if is_swapped else {}


def _lacks_users(grid: Grid, guessed: Roles) -> bool:
    """Whether the column guessed to hold users holds titles: by its name, or as each row links to another."""
    if "user" not in guessed or {"title", "url", "uri"} & set(parts_of(grid.names[guessed["user"]])):
        return True
    users = grid.sample(guessed["user"])
    has_links = "item" in guessed and all("://" in cell for cell in grid.sample(guessed["item"]))
    return has_links and len(set(users)) >= 0.9 * len(users)


def _check_not_swapped(grid: Grid, spec: TableSpec) -> None:
    kind = spec.kind
    other = {TIES: RATINGS, RATINGS: TIES, PAIRS: TIES}.get(kind)
    if other is None or not names_the_ids(grid.names, other) or names_the_ids(grid.names, kind):
        return
    raise InputError(
        f"{grid.name} was given as {kind.name}, but its header ({quoted(', '.join(grid.names))}) is that of "
        f"{other.name}. Check that the files are not swapped, "
        f"or name the columns with {spec.columns_flag()}."
    )


def _mention_rival_ids(grid: Grid, spec: TableSpec, roles: Roles) -> None:
    """Warn of a second column of user ids: beside `user_id`, a `reviewer_id` may be the one who rates."""
    rest = [
        name if at not in roles.values() and is_id_name(name) else "" for at, name in enumerate(grid.names)
    ]
    for role, rivals in candidates(rest, spec.kind).items():
        if rivals and role in roles and role != "item":
            return _mention_rival(grid, spec, role, roles[role], rivals[0])
    return None


def _mention_rival(grid: Grid, spec: TableSpec, role: str, chosen: int, rival: int) -> None:
    grid.warnings.append(
        f"{grid.name}: read {grid.label(chosen)} as the {role}, and not {grid.label(rival)}. "
        f"If that is wrong, pass {spec.columns_flag()}."
    )


def _check_rivals(grid: Grid, spec: TableSpec, roles: Roles) -> None:
    """Warn or ask if another column could be the strength or the rating.

    A column that is the same in all the rows of an item is that item's mean, and no user's rating.
    """
    kind, value = spec.kind, spec.kind.roles[2]
    rivals = [
        at
        for at, name in enumerate(grid.names)
        if at not in roles.values() and may_be_value(name, kind) and parts_of(name) != ["sign"]
    ]
    rivals = [at for at in rivals if grid.sample_numbers(at) and not are_times(grid.sample(at))]
    if rivals and kind is RATINGS and len((items := encode(grid.columns[roles["item"]])).texts) < len(grid):
        rivals = [at for at in rivals if not follows_from(encode(grid.columns[at]).codes, items.codes)]
        chosen = encode(grid.columns[roles[value]])
        if rivals and len(chosen.texts) > 1 and follows_from(chosen.codes, items.codes):
            trouble = (
                f"has one {value} for each item in {grid.label(roles[value])}, unlike {grid.label(rivals[0])}"
            )
            raise ask_for_columns(grid, spec, trouble)
    if rivals:
        _mention_rival(grid, spec, value, roles[value], rivals[0])


def _time_column(grid: Grid, roles: Roles) -> Roles:
    """The column that is named as the row's time, or else one that holds times and is not named otherwise."""
    ranked = []
    for at, name in enumerate(grid.names):
        rank = time_rank(name)
        if rank is None or at in roles.values() or at in grid.unpacked or grid.is_empty(at):
            continue
        cells, is_numeric = grid.sample(at), bool(grid.sample_numbers(at))
        if rank == 0 and YES.union(NO).issuperset(map(word_of, cells)):
            continue
        are_dates = are_times(cells) and not all(map(is_clock_time, cells))
        # Under an unusual name, large numbers are more likely ids than times.
        if rank < 2 or (are_dates and not (is_numeric and name and not are_placeholders(grid.names))):
            # Best is a column of dates, then one with a time's name, then the one with fewest empty cells.
            ranked.append((not are_dates, rank == 2, sum(map(is_missing, cells)), not is_numeric, at))
    if not ranked:
        return {}
    # A row that was never changed may have no time of its last change, and then its first one counts.
    changed = [each[-1] for each in sorted(ranked) if not each[0] and time_rank(grid.names[each[-1]]) == 0]
    others = [each[-1] for each in sorted(ranked) if each[-1] not in changed]
    if changed and others and not all(map(is_given, encode(grid.columns[changed[0]]).texts.to_pylist())):
        return {TIME.name: changed[0], FIRST_TIME: others[0]}
    return {TIME.name: (changed or others)[0]}

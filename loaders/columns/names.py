"""The names that people give their columns, and the roles that those fit."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from trusthop.loaders.kinds import ITEMS, KINDS, TIES, USER_PAIRS, USERS, TableKind
from trusthop.schema import NAME, RATING, STRENGTH, TIME, Field

Places = list[int]


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _headers(field: Field) -> list[str]:
    """All the names of a field's column, its own first."""
    return [field.name.replace("_", ""), *field.headers.split()]


_PERSON = vocabulary("user uid person member node account customer profile username")
_USER = _PERSON | vocabulary("reviewer rater viewer reader client visitor buyer voter student listener")
_ITEM = vocabulary(
    "item iid movie film product book song track artist album game business asin isbn sku article "
    "video show anime recipe restaurant place venue hotel course object content dvd items movies products"
)
_NAME = vocabulary(NAME.headers) | {item + name for item in _ITEM for name in ("name", "title")}
_RATING = vocabulary(RATING.headers)
_OWN_RATING = frozenset(own + word for own in ("my", "your") for word in ("rating", "score", "stars"))
# These name the rating only if no column has a plainer name.
_MAYBE_RATING = vocabulary("value vote weight preference points")
_COUNT = vocabulary("count counts plays playcount listens clicks views visits quantity qty purchases")
_STRENGTH = vocabulary(STRENGTH.headers)
# Words that make a name such as `avg_rating` that of a figure about many rows.
_SUMMARY = vocabulary("avg average mean median count num number total sum by global community date time")
# Names of a source, and the names of a target that go with them. A whole pair counts before a lone name.
_ENDS = [
    (vocabulary(sources), vocabulary(targets))
    for sources, targets in [
        ("source src", "target tgt dst dest destination"),
        ("from", "to"),
        ("truster trustor", "trustee trusted"),
        ("follower followers", "followee followed following followees followings"),
        ("sender requester", "receiver recipient addressee"),
        ("rater", "ratee"),
        ("ego", "alter"),
        ("start", "end"),
        ("user1 node1 id1 person1 userid1 usera nodea", "user2 node2 id2 person2 userid2 userb nodeb"),
    ]
]
_BLOCK = (vocabulary("blocker"), vocabulary("blocked blockee"))
_FRIEND = vocabulary(
    "friend friends contact contacts trusts follows neighbor neighbour neighbors neighbours other"
)
_SOURCE = frozenset[str]().union(*(sources for sources, _ in _ENDS))
_TARGET = _FRIEND.union(*(targets for _, targets in _ENDS))
_JUDGING = tuple(
    vocabulary(
        "review rat vot endors vouch giv grad scor evaluat assess report recommend certif attest nominat"
    )
)
_TIME = frozenset(_headers(TIME))
_CHANGED = vocabulary("updated updatedat modified changed edited mtime")
_TIME_PARTS = (
    _TIME
    | _CHANGED
    | vocabulary(
        "at on utc ms unix epoch last creation added event rated rating review reviewed follow followed "
        "stamp seconds millis"
    )
)
# Dates of something other than the row, such as a film's release or a user's birth; and of a tie's end.
_OTHER_TIME = re.compile(
    r"birth|born|dob|releas|publi|premier|join|regist|signup|ing since|(member|user|account|item)\b|"
    r"login|seen|blocked|export|crawl|scrap"
)
_END = re.compile(
    r"expir|until|\b(till?|thru|through|end(s|ed)?|end(date|time)|(valid|date|effective) to|to date)\b|lapse|"
    r"\bttl\b|terminat|withdr|delet|remov|revo[kc]|cancel|unfollow"
)
# A pair's text is sought only among the columns that are left over, so `topic` may still name its items.
_DETAILS = {
    name
    for kind in KINDS
    for field in kind.details
    if field.type != "text" or kind.value is None
    for name in _headers(field)
    if field is not NAME
}
# Columns that are never an id or a value.
_OTHER = _DETAILS | vocabulary(
    "year id index row unnamed0 comment comments note notes review text genre genres type price"
)
_KNOWN = {*_USER, *_ITEM, *_NAME, *_RATING, *_MAYBE_RATING, *_STRENGTH, *_SOURCE, *_TARGET, *_OTHER}
_KNOWN |= {NAME.name, STRENGTH.name, RATING.name, "sign", *_BLOCK[0], *_BLOCK[1]}


class _Name(NamedTuple):
    """A column's name in lower case with no punctuation. `is_id` says that an `id` was cut from its end."""

    stem: str
    is_id: bool


@lru_cache(4096)
def _parsed(cell: str) -> _Name:
    """`movieId`, `Movie ID` and RecBole's `movie_id:token` are all the id of a movie."""
    text = re.sub(r"[\W_]", "", _bare(cell).casefold())
    stem = re.sub(r"(?<=..)(ids?|idx)$", "", text)
    if (
        stem not in _KNOWN
        and (end := re.sub(r"^(user|node)|(user|node|account)$", "", stem)) in _SOURCE | _TARGET
    ):
        return _Name(end, stem != text)
    return _Name(text, False) if text in _KNOWN or stem not in _KNOWN else _Name(stem, True)


def _bare(cell: str) -> str:
    """A name less a type or a unit at its end, as in `rating:float` or `time (UTC)`."""
    text = unicodedata.normalize("NFKC", cell[:80])
    return re.sub(r"(?i)(?<=.):(token|float|int|long|double|string)(_seq)?$|(?<=.)\s*[(\[].*[)\]]$", "", text)


def parts_of(name: str) -> list[str]:
    """The words of a name.

    >>> parts_of("isBlocked"), parts_of("meta.created_at")
    (['is', 'blocked'], ['meta', 'created', 'at'])
    """
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _bare(name)).casefold())


def own_name(name: str) -> str:
    """The last step of a nested name such as `properties.weight`, unless it describes a user or an item."""
    *parents, last = name.split(".")
    return name if parents and _parsed(parents[-1]).stem in _USER | _ITEM | _SOURCE | _TARGET else last


def sounds_like_a_column(cell: str) -> bool:
    """Whether `cell` is a word that headers use, for any kind of table."""
    is_known = _parsed(cell).stem in _KNOWN or re.fullmatch(r"[a-z]\.(id|name|weight|strength|rating)", cell)
    return bool(is_known) or is_id_name(cell) or cell.casefold().endswith(("_name", " name"))


def are_placeholders(header: Sequence[str]) -> bool:
    """Whether these are the names that pandas, R or Spark give to columns that have none, or just counts."""
    names = [name for name in header if name]
    return len(names) > 1 and all(re.fullmatch(r"(?i)(v|x|_c|col|column[ _]?)?\d+", name) for name in names)


def is_id_name(cell: str) -> bool:
    return _parsed(cell).is_id or re.search(r"(?i:[_ ]id)$|[a-z]I[dD]$", cell) is not None


def is_spare(cell: str) -> bool:
    """Whether a column's name says that it is no user, item or value."""
    name = _parsed(cell)
    return not name.stem or name.stem in _OTHER


def is_count_name(cell: str) -> bool:
    return not _COUNT.isdisjoint(parts_of(cell))


def may_be_value(cell: str, kind: TableKind) -> bool:
    """Whether a name could be that of the strength or the rating, as `food_rating` but not `avg_rating`."""
    parts = set(parts_of(cell))
    words = {"weight", "strength", "trust", "score"} if kind is TIES else {"rating", "score", "stars"}
    is_usual = bool(candidates([cell], kind)[kind.roles[2]])
    is_like = bool(parts & words) and not parts & _SUMMARY and not is_id_name(cell)
    return (is_usual or is_like) and "." not in own_name(cell)


def time_rank(name: str) -> int | None:
    """0 for a name of the row's last change, 1 for another name of its time, 2 for a name that says nothing.

    None if the name is that of some other time.
    """
    parts = parts_of(own_name(name))
    if _OTHER_TIME.search(" ".join(parts)) or names_an_end(name):
        return None
    is_change = not _CHANGED.isdisjoint(parts)
    if _parsed(name).stem in _TIME or (_TIME_PARTS.issuperset(parts) and (_TIME | _CHANGED) & {*parts}):
        return 0 if is_change else 1
    return 1 - is_change if parts[-1:] in (["at"], ["timestamp"]) else 2


def names_an_end(name: str) -> bool:
    return _END.search(" ".join(parts_of(own_name(name)))) is not None


def gives(name: str, other: str) -> int:
    """1 for a name of who states a tie, such as `reviewer` or `added_by`; -1 for who gets it; or 0."""
    parts, others = parts_of(name), " ".join(parts_of(other))
    is_agent = any(
        part.endswith(("er", "or")) and (part.startswith(_JUDGING) or f"{part[:-2]}ee" in others)
        for part in parts
    )
    if is_agent or not {"by", "from", "author"}.isdisjoint(parts):
        return 1
    return -any(
        re.fullmatch(r"\w{3,}e[ed]|to|for|about|subject", part) for part in parts if part != "employee"
    )


def candidates(header: Sequence[str], kind: TableKind) -> dict[str, Places]:
    """For the ids and the value, the columns whose names fit best. More than one leaves doubt."""
    found = _fitting([_parsed(cell) for cell in header], kind)
    if any("." in cell for cell in header):
        nested = _fitting([_parsed(own_name(cell)) for cell in header], kind)
        found = {role: places or nested[role] for role, places in found.items()}
    return found


def named_for(header: Sequence[str], field: Field) -> Places:
    """The columns that have one of a field's names, in the order in which the schema lists those."""
    names = [_parsed(own_name(cell)) for cell in header]
    return [place for word in _headers(field) for place in _non_ids(names, {word})]


def names_the_ids(header: Sequence[str], kind: TableKind) -> bool:
    """Whether `header` has a usual name for each of the first two roles."""
    found = candidates(header, kind)
    return all(found[role] for role in kind.roles[:2])


def _fitting(names: list[_Name], kind: TableKind) -> dict[str, Places]:
    user, item = _ids(names, {"user"}, _USER - {"username"}, _USER), _ids(names, {"item"}, _ITEM)
    if kind in (USERS, ITEMS):
        name = _non_ids(names, {NAME.name}, _NAME)
        own = [place for place in (user if kind is USERS else item) if place not in name]
        return {"id": [at for at in own if names[at].is_id] or _ids(names, {"id"}) or own, NAME.name: name}
    if kind in (TIES, USER_PAIRS):
        found = [*_ends(names), _non_ids(names, {STRENGTH.name}, _STRENGTH, {"sign"})]
    else:
        found = [user, item, _non_ids(names, _OWN_RATING, {RATING.name}, _RATING, _MAYBE_RATING)]
    return dict(zip(kind.roles, found, strict=False))


def _ends(names: list[_Name]) -> tuple[Places, Places]:
    """The columns that could be the source of a tie, and those that could be its target."""
    person = _ids(names, {"user"}, _PERSON, {"id"})
    pairs = [(_ids(names, sources), _ids(names, targets)) for sources, targets in [*_ENDS, _BLOCK]]
    whole = [pair for pair in [*pairs, (person, _ids(names, _FRIEND))] if all(pair)]
    source = [place for found, _ in whole for place in found] or _ids(names, _SOURCE - {"source"}, _SOURCE)
    target = [place for _, found in whole for place in found] or _ids(names, _TARGET)
    # Beside `user_id` and `followed_id`, a plain `source` says where the tie came from.
    is_origin = [names[at] for at in source] == [_Name("source", False)] and _ids(names, _PERSON)
    if is_origin and target and (not whole or (names[target[0]].is_id and names[person[0]].is_id)):
        source = person
    return (source or person, target or person) if source or target else ([], [])


def _ids(names: list[_Name], *tiers: frozenset[str] | set[str]) -> Places:
    """The columns named by the first of `tiers` that names any. `user_id` goes before `user`."""
    for words in tiers:
        if found := [place for place, name in enumerate(names) if name.stem in words]:
            return [place for place in found if names[place].is_id] or found
    return []


def _non_ids(names: list[_Name], *tiers: frozenset[str] | set[str]) -> Places:
    """As `_ids`, but `rating_id` is no rating."""
    return _ids([_Name("", False) if name.is_id else name for name in names], *tiers)

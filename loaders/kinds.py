"""The kinds of table that can be read, and the names that people give their columns."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple


@dataclass(frozen=True)
class Kind:
    """`roles` are the columns to find, the first `needed` of them at least. `flag` names them by hand.

    `hints` are words in the name of a sheet or of a zip member that holds such a table.
    """

    name: str
    roles: tuple[str, ...]
    needed: int
    flag: str
    hints: str

    @property
    def value(self) -> str | None:
        """The role that holds a number."""
        return self.roles[2] if len(self.roles) > 2 else None


TIES = Kind("ties", ("source", "target", "strength"), 2, "--tie-columns", "tie trust edge friend follow link")
RATINGS = Kind("ratings", ("user", "item", "rating"), 3, "--rating-columns", "rating review score inter")
PAIRS = Kind("pairs", ("user", "item"), 2, "--pair-columns", "pair")
USER_PAIRS = Kind("pairs", ("source", "target"), 2, "--pair-columns", "pair")
USERS = Kind("users", ("id", "name"), 2, "--user-columns", "user people member")
ITEMS = Kind("items", ("id", "name"), 2, "--item-columns", "item movie film product book")
KINDS = (TIES, RATINGS, PAIRS, USERS, ITEMS)


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PERSON = _words("user uid person member node account customer profile username")
_USER = _PERSON | _words("reviewer rater viewer reader client visitor buyer voter student listener")
_ITEM = _words(
    "item iid movie film product book song track artist album game business asin isbn sku article "
    "video show anime recipe restaurant place venue hotel course object content dvd"
)
_NAME = _words(
    "displayname fullname title label username screenname nickname itemname productname movietitle moviename"
)
_RATING = _words(
    "ratings score stars star rate value overall grade vote weight preference points "
    "movierating bookrating userrating itemrating starrating ratingvalue reviewscore"
)
_STRENGTH = _words(
    "weight trust value score rating sign level confidence trustvalue trustscore trustlevel trustweight "
    "trustrating trustratings edgeweight tiestrength"
)
# Names that go together. Of `user, friend, source` only the first two do.
_ENDS = [
    (_words(sources), _words(targets))
    for sources, targets in [
        ("source src", "target tgt dst dest destination"),
        ("from", "to"),
        ("truster trustor", "trustee trusted"),
        ("follower", "followee followed following"),
        ("sender", "receiver recipient"),
        ("rater", "ratee"),
        ("ego", "alter"),
        ("start", "end"),
        ("user1 node1 id1 person1 userid1 usera nodea", "user2 node2 id2 person2 userid2 userb nodeb"),
    ]
]
_FRIEND = _words("friend friends contact trusts follows neighbor neighbour other")
_SOURCE = frozenset[str]().union(*(sources for sources, _ in _ENDS))
_TARGET = _FRIEND.union(*(targets for _, targets in _ENDS))
_TIME = _words("time timestamp ts date datetime year created createdat updated updatedat since when unixtime")
_OTHER = _TIME | _words(
    "id index row unnamed0 comment comments note notes review text genre genres type price"
)
_KNOWN = _USER | _ITEM | _NAME | _RATING | _STRENGTH | _SOURCE | _TARGET | _OTHER | {"name", "strength"}


class _Name(NamedTuple):
    stem: str
    is_id: bool


@lru_cache(4096)
def _parsed(cell: str) -> _Name:
    """`movieId`, `Movie ID` and RecBole's `movie_id:token` are all the id of a movie."""
    text = unicodedata.normalize("NFKC", cell[:80]).casefold()
    text = re.sub(r"(?<=.):(token|float|int|long|double|string)(_seq)?$|(?<=.)\s*[(\[].*[)\]]$", "", text)
    text = re.sub(r"[\W_]", "", text)
    stem = re.sub(r"(?<=..)(id|idx)$", "", text)
    if stem not in _KNOWN and (end := re.sub(r"^(user|node)|(user|node)$", "", stem)) in _SOURCE | _TARGET:
        return _Name(end, stem != text)
    return _Name(text, False) if text in _KNOWN or stem not in _KNOWN else _Name(stem, True)


def sounds_like_a_column(cell: str) -> bool:
    """Whether `cell` is a word that headers use, for any kind of table."""
    return _parsed(cell).stem in _KNOWN or is_id_name(cell) or cell.casefold().endswith(("_name", " name"))


def is_id_name(cell: str) -> bool:
    return _parsed(cell).is_id or re.search(r"(?i:[_ ]id)$|[a-z]I[dD]$", cell) is not None


def is_spare(cell: str) -> bool:
    """Whether a column's name says that it is no user, item or value."""
    name = _parsed(cell)
    return not name.stem or name.stem in _OTHER


def candidates(header: Sequence[str], kind: Kind) -> dict[str, list[int]]:
    """For each role, the columns whose names fit it best. More than one leaves doubt."""
    names = [_parsed(cell) for cell in header]

    def ids(*tiers: frozenset[str] | set[str]) -> list[int]:
        for words in tiers:
            if found := [place for place, name in enumerate(names) if name.stem in words]:
                return [place for place in found if names[place].is_id] or found
        return []

    def plain(first: str, others: frozenset[str]) -> list[int]:
        usable = [(place, name.stem) for place, name in enumerate(names) if not name.is_id]
        return [at for at, stem in usable if stem == first] or [at for at, stem in usable if stem in others]

    user, item = ids({"user"}, _USER - {"username"}, _USER), ids({"item"}, _ITEM)
    if kind in (TIES, USER_PAIRS):
        person = ids({"user"}, _PERSON, {"id"})
        pairs = [(ids(sources), ids(targets)) for sources, targets in _ENDS] + [(person, ids(_FRIEND))]
        whole = [pair for pair in pairs if all(pair)]
        source = [place for found, _ in whole for place in found] or ids(_SOURCE)
        target = [place for _, found in whole for place in found] or ids(_TARGET)
        if source or target:
            source, target = source or person, target or person
        ends = {"source": source, "target": target}
        return ends | {"strength": plain("strength", _STRENGTH)} if kind is TIES else ends
    if kind in (USERS, ITEMS):
        name = plain("name", _NAME)
        own = [place for place in (user if kind is USERS else item) if place not in name]
        return {"id": [place for place in own if names[place].is_id] or ids({"id"}) or own, "name": name}
    found = {"user": user, "item": item, "rating": plain("rating", _RATING)}
    return {role: found[role] for role in kind.roles}


def names_the_ids(header: Sequence[str], kind: Kind) -> bool:
    """Whether `header` has a usual name for each of the first two roles."""
    found = candidates(header, kind)
    return all(found[role] for role in kind.roles[:2])


def hinted_at(name: str, kind: Kind) -> bool:
    """Whether the name of a sheet or of a zip member says that it holds this kind of table."""
    words = re.findall(r"[a-z]+", name.rsplit("/", 1)[-1].casefold())
    return any(word.removesuffix("s") in kind.hints.split() for word in words)

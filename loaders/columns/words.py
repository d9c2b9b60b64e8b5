"""What a word in a cell, or in a column's name, says of a tie: trust, distrust, or that it does not hold."""

import re

from trusthop.loaders.columns.names import parts_of, vocabulary
from trusthop.loaders.kinds import TIES, TableSpec

# The number that each word stands for, or None to leave its rows out.
Words = dict[str, float | None]

_TRUST = vocabulary(
    "+ trust trusts trusted friend friends friendship follow follows following positive pos like likes "
    "upvote ally accepted approved confirmed active vouch vouches vouched endorse endorses support supports "
    "knows"
)
DISTRUST = vocabulary(
    "- distrust distrusts distrusted mistrust untrusted block blocks blocked blocking foe foes enemy enemies "
    "negative neg dislike dislikes downvote ban banned oppose opposes denounce denounces denounced"
)
# These are read with no flag.
PLAIN_WORDS: Words = {**dict.fromkeys(_TRUST, 1), **dict.fromkeys(DISTRUST, -1), "neutral": 0}
SIGNS: Words = {"1": 1, "0": 0, "-1": -1, "": 1}

YES, NO = vocabulary("true t yes y 1"), vocabulary("false f no n 0") | {""}
IN_FORCE = vocabulary("accepted approved confirmed active current valid enabled liked recommended")
CHANGING = vocabulary("op operation change delta")
ENDED = re.compile(
    r"(mute|ignored|reject|declin|denied|remov|delet|revok|cancel|spam|withdr|unfollow|unfriend|unvouch)"
)

_FRIENDLY = _TRUST | vocabulary(
    "family relative colleague colleagues coworker work school classmate neighbor neighbour acquaintance "
    "partner spouse sibling parent child mentor close best mutual of is a with to"
)
_UNSETTLED = re.compile(r"pending|request(ed)?|invited|waiting|hidden|skip(ped)?|unlike|refund\w*|returned")
_LAPSED = vocabulary("expired inactive ended lapsed terminated")
_HOSTILE = re.compile(r"reported|scam\w*|fraud\w*|hates?|hostile|warn(s|ed|ing)?|flagged|rival|not|never|bad")


def says_distrust(text: str) -> bool:
    return text in DISTRUST or not DISTRUST.isdisjoint(parts_of(text))


def says_void(text: str) -> bool:
    """Whether a word may mean that a row does not hold, as `deleted`, `pending` and `reported` do."""
    return says_ended(text) or says_unsettled(text) or any(map(_HOSTILE.fullmatch, parts_of(text)))


def says_ended(text: str) -> bool:
    return any(ENDED.match(part) or part in _LAPSED for part in parts_of(text))


def says_unsettled(text: str) -> bool:
    return any(map(_UNSETTLED.fullmatch, parts_of(text)))


def is_adverse(text: str) -> bool:
    return says_distrust(text) or says_void(text)


def is_friendly(word: str) -> bool:
    return _FRIENDLY.issuperset(parts_of(word) or [word])


def suggested(words: list[str], spec: TableSpec, name: str = "") -> str:
    """A value for --strength-words or --rating-words, for the `words` of the column `name`.

    N stands for each number that only the user can know.
    """

    def number(word: str) -> float | str:
        if spec.kind is not TIES:
            return "N"
        if word in YES | NO and is_adverse(name):
            return 1 if word in NO else -1 if says_distrust(name) else "skip"
        if word in YES | NO and not IN_FORCE.isdisjoint(parts_of(name)):
            return 1 if word in YES else "skip"
        if word in ("-", "-1") and CHANGING.intersection(parts_of(name)):
            return 0
        if "-1" in words and word in SIGNS:
            return word or 1
        if word.startswith(("unfollow", "unfriend")):
            return 0
        is_void = says_ended(word) or says_unsettled(word)
        known = (PLAIN_WORDS | {"": 1, "true": 1, "yes": 1}).get(word)
        return known if known is not None else "skip" if is_void else "N"

    return ",".join(f"{word}={number(word)}" for word in words)

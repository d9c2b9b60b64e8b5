"""What a user, an item, a tie and a rating consist of.

This is the one place that names their fields. The loaders, the snapshot, the store, the change log, dumps,
exports and the bodies of writes follow it, so a field added here is read, kept and written everywhere.

>>> TIES.columns
('source', 'target', 'strength', 'time', 'note', 'topic')
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

MAX_ID_LENGTH = 256
WITHOUT_NUL = r"^[^\u0000]*$"
# In one list of words, none of which may hold a control character.
MOST_WORDS = 100


@dataclass(frozen=True)
class Field:
    """One property. It has the same name in frames, files, JSON and Neo4j.

    `limit` is the most characters of a text or a word, or the largest size of a number. `headers` are the
    other names that files give it, in lower case and without spaces or punctuation.

    `format` is the format of the graph and the dump that brought it. Data is stamped with the oldest format
    that holds it, so an earlier release opens a database until that has a field which it would lose.
    """

    name: str
    type: Literal["number", "time", "text", "words", "switch"]
    description: str
    limit: int = 0
    default: float | None = None
    headers: str = ""
    format: int = 1

    @property
    def is_numeric(self) -> bool:
        return self.type in ("number", "time")


@dataclass(frozen=True, eq=False)
class Entity:
    """The users or the items: nodes with this `label`, each with an id and any of the `details`."""

    name: str
    label: str
    details: tuple[Field, ...]

    @property
    def noun(self) -> str:
        return self.name.removesuffix("s")

    @property
    def stored_fields(self) -> tuple[Field, ...]:
        return self.details

    @property
    def columns(self) -> tuple[str, ...]:
        return "id", *(field.name for field in self.details)


@dataclass(frozen=True, eq=False)
class Relation:
    """The ties or the ratings: relationships of this `type`, at most one for a pair of ids.

    `ends` names the two ids, and `entities` says whose they are. Each pair has the `value`, and any of the
    `details`. What is `derived` is stored beside those, but Trusthop works it out and no input has it.
    """

    name: str
    type: str
    ends: tuple[str, str]
    entities: tuple[Entity, Entity]
    value: Field
    details: tuple[Field, ...]
    derived: tuple[Field, ...] = ()

    @property
    def noun(self) -> str:
        return self.name.removesuffix("s")

    @property
    def fields(self) -> tuple[Field, ...]:
        return self.value, *self.details

    @cached_property
    def stored_details(self) -> tuple[Field, ...]:
        """The change log has these by position, so those of a later format come last."""
        return tuple(sorted((*self.details, *self.derived), key=lambda field: field.format))

    @property
    def stored_fields(self) -> tuple[Field, ...]:
        return self.value, *self.stored_details

    @property
    def columns(self) -> tuple[str, ...]:
        return *self.ends, *(field.name for field in self.fields)

    def places_of(self, entity: Entity) -> list[int]:
        """Which of the two ends are ids of this entity."""
        return [place for place, each in enumerate(self.entities) if each is entity]


NAME = Field(
    "name",
    "text",
    "The display name.",
    limit=1000,
    headers="displayname fullname title label username screenname nickname",
)
STRENGTH = Field(
    "strength",
    "number",
    "From -1 to 1. Below 0 is distrust.",
    limit=1,
    default=1,
    headers="weight trust value score rating level confidence trustvalue trustscore trustlevel trustweight "
    "trustrating trustratings edgeweight tiestrength",
)
RATING = Field(
    "rating",
    "number",
    "Inside the scale, if one is declared. A write without it is an interaction.",
    limit=10**12,
    headers="ratings score stars star rate overall grade "
    "movierating bookrating userrating itemrating starrating ratingvalue reviewscore",
)
TIME = Field(
    "time",
    "time",
    "When it was stated: ISO 8601, or Unix seconds or milliseconds.",
    headers="timestamp ts date datetime created createdat updated updatedat since when unixtime",
    format=2,
)
NOTE = Field(
    "note",
    "text",
    "Why it was stated.",
    limit=1000,
    headers="notes reason reasons comment comments remark remarks memo why justification explanation "
    "rationale description message text",
    format=3,
)
TOPIC = Field(
    "topic",
    "text",
    "What it is about, such as code or moderation.",
    limit=100,
    headers="topics subject context scope domain category area",
    format=3,
)
SINCE = Field("since", "time", "From when it stood, if that is not its time.", format=3)
NUMBER = Field("number", "number", "Its place among the pair's past ties, in the order of arrival.", format=3)
TAGS = Field(
    "tags",
    "words",
    "What kind of item it is, such as its genres.",
    limit=100,
    headers="tag genres genre categories category keywords",
    format=3,
)
HIDDEN = Field("hidden", "switch", "Whether it is left out of every list.", headers="ishidden", format=3)

USERS = Entity("users", "User", details=(NAME,))
ITEMS = Entity("items", "Item", details=(NAME, TAGS, HIDDEN))
TIES = Relation("ties", "TIE", ("source", "target"), (USERS, USERS), STRENGTH, (TIME, NOTE, TOPIC), (SINCE,))
RATINGS = Relation("ratings", "RATED", ("user", "item"), (USERS, ITEMS), RATING, (TIME,))
# The history. A pair may have many past ties, each with its own number. One with no strength is a withdrawal.
PAST_TIES = Relation(
    "past_ties",
    "WAS_TIE",
    TIES.ends,
    TIES.entities,
    NUMBER,
    (replace(STRENGTH, default=None), *TIES.stored_details),
)

ENTITIES = (USERS, ITEMS)
RELATIONS = (TIES, RATINGS)
STORED_RELATIONS = (*RELATIONS, PAST_TIES)

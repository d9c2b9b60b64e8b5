"""The kinds of table that can be read, and how to read one."""

import re
from dataclasses import dataclass

from trusthop import schema
from trusthop.loaders.options import CONDITION, FileOptions, flag_list, word_list
from trusthop.schema import Entity, Field, Relation

# The name of the rating's column where Trusthop writes counts of interactions.
COUNT = "count"
# The name of the column that --owner adds.
OWNER = "owner"


@dataclass(frozen=True, eq=False)
class TableKind:
    """What a table holds: one or two `ids`, the number named `value` if it has one, and any `details`.

    `noun` names the kind in flags. `hints` are words in the name of a sheet or zip member that holds one.
    """

    name: str
    noun: str
    hints: str
    ids: tuple[str, ...]
    value: str | None = None
    details: tuple[Field, ...] = ()

    @classmethod
    def of(cls, table: Relation | Entity, hints: str) -> "TableKind":
        if isinstance(table, Entity):
            return cls(table.name, table.noun, hints, table.columns[:1], None, table.details)
        return cls(table.name, table.noun, hints, table.ends, table.value.name, table.details)

    @property
    def roles(self) -> tuple[str, ...]:
        """What a column can be read as, in the order of a flag such as --tie-columns."""
        return *self.ids, *filter(None, [self.value]), *(field.name for field in self.details)


TIES = TableKind.of(schema.TIES, "tie trust edge friend follow link")
RATINGS = TableKind.of(schema.RATINGS, "rating review score inter")
USERS = TableKind.of(schema.USERS, "user people member")
ITEMS = TableKind.of(schema.ITEMS, "item movie film product book")
PAIRS = TableKind("pairs", "pair", "pair", RATINGS.ids)
USER_PAIRS = TableKind("pairs", "pair", "pair", TIES.ids)
KINDS = (TIES, RATINGS, PAIRS, USERS, ITEMS)


@dataclass(frozen=True)
class TableSpec:
    """How to read one table. `columns` is the value of its flag, such as --tie-columns.

    `shared` says that other files are read with the same options, so --header may be meant for them.
    `may_skip` says whether --skip-bad applies, and `has_guests` whether a source may be empty.
    """

    kind: TableKind
    options: FileOptions
    columns: str | None = None
    shared: bool = False
    may_skip: bool = True
    has_guests: bool = False

    @property
    def chosen(self) -> list[str]:
        """The name or number that `columns` gives to each role in turn; none if there is no such flag."""
        keys = [] if self.columns is None else flag_list(self.columns) or [""]
        return [OWNER, *keys] if self.owner is not None and keys[:1] not in ([], [OWNER]) else keys

    @property
    def owner(self) -> str | None:
        return self.options.owner if self.kind is TIES else None

    def spell(self, flag: str, value: str = "") -> str:
        return self.options.spell(flag, value)

    def columns_flag(self, value: str = "") -> str:
        return self.spell(f"--{self.kind.noun}-columns", value)

    def rows_flag(self, value: str = "") -> str:
        return self.spell(f"--{self.kind.noun}-rows", value)

    def words_flag(self, value: str = "") -> str:
        return self.spell(f"--{self.kind.value}-words", value)

    def decides(self, role: str) -> bool:
        """Whether `columns` has an entry for a role. An empty entry says that no column has that role."""
        return role in self.kind.roles[: len(self.chosen)]

    @property
    def conditions(self) -> list[tuple[str, str, str]]:
        """The column, the comparison and the values of each --tie-rows or --rating-rows."""
        given = getattr(self.options, f"{self.kind.noun}_rows", None) or []
        return [CONDITION.findall(condition)[0] for condition in given]

    @property
    def words(self) -> dict[str, float | None]:
        """--strength-words or --rating-words."""
        return word_list(getattr(self.options, f"{self.kind.value}_words", None))


def hinted_at(name: str, kind: TableKind) -> bool:
    """Whether the name of a sheet or of a zip member says that it holds this kind of table."""
    words = re.findall(r"[a-z]+", name.rsplit("/", 1)[-1].casefold())
    return any(word.removesuffix("s") in kind.hints.split() for word in words)

"""The kinds of table that can be read, and what is asked of one."""

import re
from dataclasses import dataclass

from trusthop.loaders.options import FileOptions, flag_list, word_list


@dataclass(frozen=True)
class TableKind:
    """`roles` are the columns to find, of which the first two are needed.

    `noun` names the kind in flags. `hints` are words in the name of a sheet or zip member that holds one.
    """

    name: str
    roles: tuple[str, ...]
    noun: str
    hints: str

    @property
    def value(self) -> str | None:
        """The role that holds a number."""
        return self.roles[2] if len(self.roles) > 2 else None

    @property
    def flag(self) -> str:
        return f"--{self.noun}-columns"

    @property
    def rows_flag(self) -> str:
        return f"--{self.noun}-rows"

    @property
    def words_flag(self) -> str:
        return f"--{self.value}-words"


TIES = TableKind("ties", ("source", "target", "strength", "time"), "tie", "tie trust edge friend follow link")
RATINGS = TableKind("ratings", ("user", "item", "rating", "time"), "rating", "rating review score inter")
PAIRS = TableKind("pairs", ("user", "item"), "pair", "pair")
USER_PAIRS = TableKind("pairs", ("source", "target"), "pair", "pair")
USERS = TableKind("users", ("id", "name"), "user", "user people member")
ITEMS = TableKind("items", ("id", "name"), "item", "item movie film product book")
KINDS = (TIES, RATINGS, PAIRS, USERS, ITEMS)


@dataclass(frozen=True)
class TableSpec:
    """What is asked of one file. `columns` is the value of the kind's flag.

    `shared` says that other files are read with the same options, so --header may be meant for them.
    `may_skip` says whether --skip-bad applies.
    """

    kind: TableKind
    options: FileOptions
    columns: str | None = None
    shared: bool = False
    may_skip: bool = True

    @property
    def wanted(self) -> list[str]:
        return [] if self.columns is None else flag_list(self.columns) or [""]

    @property
    def conditions(self) -> list[str]:
        """--tie-rows or --rating-rows."""
        return {TIES: self.options.tie_rows, RATINGS: self.options.rating_rows}.get(self.kind) or []

    @property
    def words(self) -> dict[str, float | None]:
        """--strength-words or --rating-words."""
        return word_list(
            {TIES: self.options.strength_words, RATINGS: self.options.rating_words}.get(self.kind)
        )


def hinted_at(name: str, kind: TableKind) -> bool:
    """Whether the name of a sheet or of a zip member says that it holds this kind of table."""
    words = re.findall(r"[a-z]+", name.rsplit("/", 1)[-1].casefold())
    return any(word.removesuffix("s") in kind.hints.split() for word in words)

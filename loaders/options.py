"""Which files to read, and what to do where a file does not speak for itself."""

import csv
import io
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from trusthop.errors import InputError, cause_of
from trusthop.schema import RATING, STRENGTH

SPACES = " "
# A column, a comparison and some values.
CONDITION = re.compile(r"(?s)\s*([^=]+?)\s*(!=|=|>(?![^=]*=))(.*)")

_NUMBER = r"\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_SCALE = re.compile(rf"{_NUMBER}(?:,|\.\.|:|-|\s){_NUMBER}")
_FROM_KEYWORDS = "keywords"
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}


def _flag(value: str | None, help: str, **limits: Any) -> Any:
    """A flag that may be left out. `value` names its value in the help."""
    return Field(default=None, title=value, description=help, **limits)


def _switch(help: str) -> Any:
    return Field(default=False, description=help)


class FileOptions(BaseModel):
    """Each field is a flag."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    ties: Path | None = _flag("FILE", "Ties: source, target and maybe strength. - is standard input.")
    ratings: Path | None = _flag("FILE", "Ratings: user, item and rating. With no rating, interactions.")
    ties_query: str | None = _flag("CYPHER", "Read the ties from the Neo4j at TRUSTHOP_SOURCE_URI.")
    ratings_query: str | None = _flag("CYPHER", "The same for ratings.")
    dataset: Literal["filmtrust", "epinions"] | None = _flag(None, "Download and read a public data set.")
    users: Path | None = _flag("FILE", "Display names of users: id and name.")
    items: Path | None = _flag("FILE", "Items: id, and any of name, tags and hidden.")
    anchors: str | None = _flag("LIST", "The users known to be sound, for verdicts and guarded: a,b.")
    banned: str | None = _flag("LIST", "Treat these users as banned: a,b.")
    policy: Path | None = _flag("FILE", "The policy for verdicts, in JSON.")
    strict: bool = _switch("Stop at any warning about the input.")
    owner: str | None = _flag("ID", "The ties are this user's list of targets.", coerce_numbers_to_str=True)
    tie_columns: str | None = _flag("LIST", "Source, target, and maybe strength, time, note, topic: 1,2,4.")
    rating_columns: str | None = _flag("LIST", "User, item, and maybe rating and time, by name or number.")
    user_columns: str | None = _flag("LIST", "Id and name in --users.")
    item_columns: str | None = _flag("LIST", "Id, and maybe name, tags and hidden, in --items.")
    tie_rows: list[str] | None = _flag("COLUMN=LIST", "Keep only these ties; also != and >TIME.")
    rating_rows: list[str] | None = _flag("COLUMN=LIST", "The same for ratings.")
    strength: float | None = _flag("N", "The strength of every tie, if the file has none.", ge=-1, le=1)
    strength_words: str | None = _flag("LIST", "Each word's strength: friend=1,blocked=-1,pending=skip.")
    rating_words: str | None = _flag("LIST", "The same for ratings: good=5,bad=1.")
    not_rated: str | None = _flag("LIST", 'Leave out the ratings that mean "not rated", such as 0.')
    strength_scale: float | None = _flag("N", "Divide strengths by this, to bring them into -1..1.", gt=0)
    undirected: bool = _switch("Each tie also holds the other way, as in a friend list.")
    scale: str | None = _flag("LOW,HIGH", "The rating scale. By default, the range of the ratings.")
    implicit: bool = _switch("The ratings are interactions, and their number is a count, such as plays.")
    skip_bad: bool = _switch("Leave out bad lines, and write them to --rejected.")
    rejected: Path = Field(
        default=Path("trusthop-rejected.csv"), title="FILE", description="Where --skip-bad writes bad lines."
    )
    lists: bool | None = _flag(None, "Whether a row lists several targets, as in an adjacency list.")
    node_ids: str | None = _flag("NAME", "The attribute of a graph's nodes that holds their ids.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = _flag("ORDER", "For 01/02/03: dmy, mdy or ymd.")
    header: bool | None = _flag(None, "Whether the first row names the columns.")
    comments: bool | None = _flag(None, "Whether lines that start with # or % are comments.")
    separator: str | None = _flag("TEXT", "What stands between columns: tab, space or the text itself.")
    decimal: Literal[".", ","] | None = _flag("MARK", "The decimal mark: . or ,")
    encoding: str | None = _flag("NAME", "The encoding of text with no byte-order mark, such as cp1251.")

    # Whether the options came from Python, and not from a command line.
    _from_keywords: bool = PrivateAttr(default=False)

    def model_post_init(self, context: Any) -> None:
        self._from_keywords = context == _FROM_KEYWORDS

    @classmethod
    def of(cls, **keywords: Any) -> Self:
        """The options of a Python caller, whose errors and warnings then name keywords and not flags.

        >>> FileOptions.of(tie_columns=["a", "b"], scale=(1, 5)).bounds
        (1.0, 5.0)
        """
        try:
            return cls.model_validate(keywords, context=_FROM_KEYWORDS)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = "there is no such keyword" if fault["type"] == "extra_forbidden" else cause_of(fault)
            if fault["loc"]:
                given = repr(fault["input"])
                shown = "..." if "\n" in given else given[:60]
                cause = f"{fault['loc'][0]}={shown}: {cause[0].lower()}{cause[1:]}"
            raise InputError(f"{cause}.") from None

    def spell(self, flag: str, value: str = "") -> str:
        """A flag and any value for it, as whoever gave these options would type them. Messages use it.

        >>> FileOptions().spell("--strength-scale", "10"), FileOptions().spell("--no-header")
        ('--strength-scale 10', '--no-header')
        >>> FileOptions.of().spell("--strength-scale", "10"), FileOptions.of().spell("--no-header")
        ('strength_scale=10', 'header=False')
        """
        if not self._from_keywords:
            return f"{flag} {value}" if value else flag
        # --pair-columns is no field here. In Python it is the `columns` of the function that takes the pairs.
        name = flag.removeprefix("--no-").removeprefix("--").removeprefix("pair-").replace("-", "_")
        field = type(self).model_fields.get(name)
        if field and field.annotation in (bool, bool | None):
            return f"{name}={not flag.startswith('--no-')}"
        is_python = re.fullmatch(r'|FILE|".*"|-?[\d.]+(e\+\d+)?', value)
        return f"{name}={value}" if is_python else f'{name}="{value}"'

    @property
    def given(self) -> bool:
        """Whether there is anything to read."""
        return any((self.ties, self.ratings, self.dataset, self.users, self.items, self.queries))

    @property
    def queries(self) -> dict[str, str]:
        """The queries that were given, under "ties" and "ratings"."""
        queries = {"ties": self.ties_query, "ratings": self.ratings_query}
        return {kind: query for kind, query in queries.items() if query is not None}

    @property
    def governance(self) -> tuple[list[str] | None, list[str] | None, Path | None]:
        """The arguments of `Snapshot.governed`."""
        anchors, banned = (
            None if ids is None else [*filter(None, flag_list(ids))] for ids in (self.anchors, self.banned)
        )
        return anchors, banned, self.policy

    @property
    def bounds(self) -> tuple[float, float] | None:
        """The lowest and the highest rating of `scale`."""
        return None if self.scale is None else _bounds(self.scale)

    @field_validator("tie_columns", "rating_columns", "user_columns", "item_columns", "scale", mode="before")
    @classmethod
    def _join_list(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            raise ValueError(f"give a list in the order of the roles, such as {list(value.values())}")
        return as_flag_list(value)

    @field_validator("not_rated", mode="before")
    @classmethod
    def _join_marks(cls, value: Any) -> Any:
        return None if value is None else str(as_flag_list(value))

    @field_validator("tie_rows", "rating_rows", mode="before")
    @classmethod
    def _spell_conditions(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            return [f"{column}={as_flag_list(kept)}" for column, kept in value.items()]
        return [value] if isinstance(value, str) else value

    @field_validator("strength_words", "rating_words", mode="before")
    @classmethod
    def _spell_words(cls, value: Any) -> Any:
        if isinstance(value, Mapping):
            value = [f"{word}={'skip' if number is None else number}" for word, number in value.items()]
        return as_flag_list(value)

    @field_validator("tie_rows", "rating_rows")
    @classmethod
    def _check_conditions(cls, conditions: list[str] | None) -> list[str] | None:
        if not all(map(CONDITION.fullmatch, conditions or ())):
            raise ValueError("give a column and its values, as in status=accepted,blocked or status!=pending")
        return conditions

    @field_validator("strength_words", "rating_words")
    @classmethod
    def _check_words(cls, words: str | None, info: ValidationInfo) -> str | None:
        limit = (STRENGTH if info.field_name == "strength_words" else RATING).limit
        if any(abs(number or 0) > limit for number in word_list(words).values()):
            raise ValueError(f"each number must be from {-limit:g} to {limit:g}")
        return words

    @field_validator("scale")
    @classmethod
    def _check_scale(cls, scale: str | None) -> str | None:
        if scale is not None:
            _bounds(scale)
        return scale

    @field_validator("separator")
    @classmethod
    def _check_separator(cls, separator: str | None) -> str | None:
        if separator is None:
            return None
        if not separator or not separator.isascii() or set(separator) & set('"\r\n'):
            raise ValueError("give tab, space, or ASCII text with no quote or line end")
        return _SEPARATORS.get(separator.lower(), separator)

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("there is no such text encoding; try utf-8, cp1252 or shift_jis") from None
        return encoding

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        dataset, ties, ratings = map(self.spell, ("--dataset", "--ties", "--ratings"))
        for kind in self.queries:
            if self.dataset or getattr(self, kind):
                query, file = self.spell(f"--{kind}-query"), self.spell(f"--{kind}")
                raise ValueError(f"{query} stands in place of {file} or {dataset}: give only one")
        if self.dataset and (self.ties or self.ratings):
            raise ValueError(f"{dataset} brings its own ties and ratings: leave out {ties} and {ratings}")
        if self.implicit and self.scale:
            scale, implicit = self.spell("--scale"), self.spell("--implicit")
            raise ValueError(f"Interactions have no {scale}: leave out either it or {implicit}")
        if [self.ties, self.ratings, self.users, self.items].count(Path("-")) > 1:
            raise ValueError("Only one file can come from standard input")
        return self


def as_flag_list(value: Any) -> Any:
    """A Python list as the text of a flag, with commas between. Anything else is left as it is."""
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return value
    csv.writer(text := io.StringIO(), lineterminator="").writerow(value)
    return text.getvalue()


def flag_list(text: str) -> list[str]:
    """The parts of a flag's list. A part that holds a comma is in double quotes."""
    return [part.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for part in row]


def word_list(text: str | None) -> dict[str, float | None]:
    """The number of each word in --strength-words or --rating-words, or None to skip its rows.

    >>> word_list("friend=1, pending=skip")
    {'friend': 1.0, 'pending': None}
    """
    entries = [part.rpartition("=") for part in flag_list(text or "")]
    if not all(sign and re.fullmatch(rf"{_NUMBER}|\s*skip", number) for _, sign, number in entries):
        raise ValueError("give each word a number or skip, as in friend=1,blocked=-1,pending=skip")
    return {word: None if "skip" in number else float(number) for word, _, number in entries}


def _bounds(scale: str) -> tuple[float, float]:
    match = _SCALE.fullmatch(scale)
    if match is None:
        raise ValueError("give the lowest and the highest rating, as in 1,5")
    low, high = float(match[1]), float(match[2])
    if not -RATING.limit <= low < high <= RATING.limit:
        raise ValueError(
            f"the lowest rating must be below the highest, and both within {RATING.limit:g} of 0"
        )
    return low, high

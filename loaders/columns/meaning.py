"""What the columns with no role say about the rows.

A column with a few distinct values may turn a tie into a block, or a rating into a mere view. Plain words for
trust and distrust are read. If its name or a value could mean distrust, or a row that does not hold,
the user is asked. Any other is ignored with a warning, unless its name is known to be harmless.
"""

import time
from dataclasses import replace

import numpy as np

from trusthop.errors import InputError
from trusthop.loaders.cells import Flaw, are_times, is_given, is_missing, is_number, word_of
from trusthop.loaders.columns.dates import AmbiguousDatesError, UnreadTimesError, read_times
from trusthop.loaders.columns.names import (
    is_id_name,
    is_spare,
    names_an_end,
    own_name,
    parts_of,
    time_rank,
    vocabulary,
)
from trusthop.loaders.columns.roles import Roles, ask_for_columns, columns_flag
from trusthop.loaders.columns.values import compacted, encode, follows_from
from trusthop.loaders.columns.words import (
    CHANGING,
    DISTRUST,
    ENDED,
    IN_FORCE,
    NO,
    PLAIN_WORDS,
    SIGNS,
    YES,
    Words,
    is_adverse,
    is_friendly,
    says_distrust,
    says_void,
    suggested,
)
from trusthop.loaders.grid import Grid, Guess
from trusthop.loaders.kinds import RATINGS, TIES, TableSpec
from trusthop.loaders.wording import argument, some_of
from trusthop.schema import TIME

# A column whose name has one of these words, and no word but those of _OF_THE_ROW, says what a row is.
_JUDGING = vocabulary("sign sentiment polarity stance opinion attitude verdict decision vote")
_DECIDING = _JUDGING | CHANGING | vocabulary("status state type kind relation relationship rel action event")
_DECIDING |= vocabulary("behavior behaviour feedback interaction")
_OF_THE_ROW = _DECIDING | vocabulary(
    "edge link tie friend friendship follow request trust connection code id name"
)
_EVENTS = vocabulary("rate rated rating read view click like star play purchase buy cart watch share")
_HARMLESS = vocabulary(
    "id key index row name title username email url note notes comment comments text review description "
    "country city region location language lang locale gender sex age platform device source origin channel "
    "app genre genres color colour year month day weekday uri boosts reblogs posts notify notifications "
    "languages"
)
_IN_A_LEDGER = vocabulary("block number num height hash index id time timestamp")
# Whether each word says that a tie holds both ways.
_DIRECTIONS = {"directed": False, "undirected": True, "mutual": True, "": False}
# The most distinct values of a column of categories, and of a column whose values are judged at all.
_FEW, _MOST_LOOKED_AT = 12, 60


def read_meaning(grid: Grid, roles: Roles, spec: TableSpec, describes_users: bool) -> Words:
    """Judge the columns with no role, and return the numbers that the flag gives to words.

    A column that gives the sign of ties gains the role "sign". `describes_users` says that each row is a
    user with a list of ties, so that its other columns are most likely about the user.
    """
    # A column that its name made a note or a topic is judged too, and keeps that role if it gets no other.
    texts = {
        roles.pop(field.name): field.name
        for field in spec.kind.details
        if field.type == "text" and field.name in roles and not spec.decides(field.name)
    }
    spare = [at for at in range(len(grid.columns)) if at not in roles.values() and at not in grid.unpacked]
    words = _place_words(grid, roles, spec, spare) if spec.words else {}
    places = [at for at in sorted(spare, key=texts.__contains__) if at not in roles.values() and len(grid)]
    columns = [_SpareColumn(grid, at, roles, spec) for at in places if not grid.is_empty(at)]
    if spec.kind is TIES:
        columns = [column for column in columns if not (column.read_direction() or column.read_sign())]
    for column in columns:
        if column.place in texts:
            column.judge_as_text(describes_users)
        elif spec.kind is TIES:
            column.judge_for_ties(describes_users)
        else:
            column.judge_for_ratings()
    # Beside a user's list of ties, such a column describes the user and not the ties.
    roles |= {
        name: place for place, name in texts.items() if place not in roles.values() and not describes_users
    }
    return words


def _place_words(grid: Grid, roles: Roles, spec: TableSpec, spare: list[int]) -> Words:
    """Find the column that --strength-words or --rating-words is about, give it a role, and return the words.

    It is the column named before a colon, as in `status:accepted=1`, or else the one that holds most of them.
    """
    kind, value = spec.kind, spec.kind.roles[2]
    (first, number), *others = spec.words.items()
    key, _, word = first.rpartition(":")
    places = grid.find(key) if key else []
    words = {word_of(word): number for word, number in [(word if places else first, number), *others]}
    places = places or [*([roles[value]] if value in roles else []), *spare]
    held = {at: _distinct(grid, at) or () for at in places}
    best = max(places, key=lambda at: (len(words.keys() & held[at]), -len(held[at])), default=None)
    if best is None or not (words.keys() & held[best] or best == roles.get(value)):
        grid.warnings.append(f"{grid.name} has none of the words of {spec.words_flag()}.")
    elif best != roles.get(value):
        roles["sign" if kind is TIES else value] = best
    return words


class _SpareColumn:
    """One column with no role, and what is known of it.

    `words` are its distinct values, or none if it has many, and `said` those that are not empty.
    It `decides` if it has a name like `status`, `is_harmless` with one like `country`, `is_switch` if it
    holds only yes and no, and `is_filtered` if a flag says which of its values count.
    """

    def __init__(self, grid: Grid, place: int, roles: Roles, spec: TableSpec) -> None:
        self.grid, self.place, self.roles, self.spec = grid, place, roles, spec
        self.name = own_name(grid.names[place])
        self.words = _distinct(grid, place) or []
        self.said = [word for word in self.words if word == "-" or not is_missing(word)]
        parts = parts_of(self.name)
        # An id says what a row is only if rows share it.
        is_own_id = (
            parts[-1:] == ["id"]
            and parts[0] not in ("status", "type")
            and not 0 < len(self.words) < len(grid)
        )
        self.decides = not _DECIDING.isdisjoint(parts) and _OF_THE_ROW.issuperset(parts) and not is_own_id
        self.is_harmless = not self.decides and (
            is_id_name(self.name) or not _HARMLESS.isdisjoint(parts[-1:])
        )
        # pandas and R write row numbers first, under no name.
        self.is_harmless |= not self.name and place < min(roles.values())
        self.is_switch = bool(self.said) and (YES | NO).issuperset(self.said)
        self.is_filtered = any(grid.find(key) == [place] for key, how, _ in spec.conditions if how != "!=")

    @property
    def is_assumed(self) -> bool:
        """Whether these are ties whose sign no column gives."""
        return self.spec.kind is TIES and not {"strength", "sign"} & self.roles.keys()

    def judge_for_ties(self, describes_users: bool) -> None:
        grid, spec, parts = self.grid, self.spec, parts_of(self.name)
        # A ledger's block is a place, which every row has.
        is_place = "block" in parts and parts[-1] in _IN_A_LEDGER and not self.is_switch
        if is_place and all(map(is_given, grid.sample(self.place))):
            return
        is_set = not NO.issuperset(self.said) if self.words else True
        lists_foes = says_distrust(self.name) and is_set
        if describes_users and lists_foes:
            columns = argument(f"{grid.key(self.roles['source'])},{grid.key(self.place)}")
            self._ignore(
                f"If it lists the distrusted, load the file again with {spec.columns_flag(columns)}."
            )
        elif (
            lists_foes or any(map(says_distrust, self.said)) or (not self.is_filtered and self._voids_rows())
        ):
            self._ask(stop=not (spec.chosen or self.is_harmless or describes_users), may_ignore=False)
        elif "-1" in self.said and SIGNS.keys() >= set(self.said) and not self.is_harmless:
            self._ask(stop=not spec.chosen and "strength" not in self.roles, may_ignore=False)
        elif not (self.is_filtered or describes_users or self._may_end_ties()):
            self._judge_as_strength()

    def _judge_as_strength(self) -> None:
        """Ask about a column that may grade the ties, unless a flag has said what does."""
        spec, numbers = self.spec, self.grid.sample_numbers(self.place)
        if spec.decides("strength") or spec.options.strength is not None:
            return
        if numbers and not (self.decides and all(map(float.is_integer, numbers))):
            if "strength" not in self.roles and (self.is_switch or not spec.chosen):
                self._check_no_strengths(numbers)
        elif self._is_unclear():
            self._ask(stop=self.decides and not spec.chosen and self._may_negate())

    def _is_unclear(self) -> bool:
        """Whether it has a few words or flags that are not known to leave a tie what it is."""
        if all(map(is_friendly, self.said)) or self.is_harmless:
            return False
        # A `state` may be an address, such as California.
        is_address = self.name.casefold() == "state" and not any(
            is_friendly(w) or is_number(w) for w in self.said
        )
        if len(self.words) > 1:
            return (self.decides and not is_address) or self._is_category()
        is_in_force = is_friendly(self.name) or not IN_FORCE.isdisjoint(parts_of(self.name))
        is_plain = self.words[0] in NO or is_number(self.words[0]) or (self.is_switch and is_in_force)
        is_word = len(self.words[0].split()) <= 3 and not are_times(self.words) and len(self.grid) > 1
        return self.is_assumed and not (is_address or is_plain) and (is_word or self.decides)

    def _may_end_ties(self) -> bool:
        """Ask, and return True, if it has past times, and a name, gaps or future times like a tie's end."""
        grid, spec, is_named = self.grid, self.spec, names_an_end(self.name)
        if spec.decides(TIME.name) or not (is_named or (time_rank(self.name) and not self.is_harmless)):
            return False
        if not is_named and not are_times(grid.sample(self.place)):
            return False
        try:
            is_past = read_times(replace(grid, warnings=[]), self.place, TIME, spec) <= time.time()
        except AmbiguousDatesError:
            is_past = np.array([True, not is_named])
        except UnreadTimesError:
            if is_span := is_named and bool(grid.sample_numbers(self.place)):
                self._ignore(f"Unless it says when a tie ends, pass {columns_flag(grid, spec, self.roles)}.")
            return is_span
        if not is_past.any() or (is_past.all() and not is_named):
            return False
        message = (
            f"{grid.name}: {grid.label(self.place)} may say when a tie ends. To leave out those that are "
            f"over, pass {spec.rows_flag(argument(grid.key(self.place) + '>now'))}; "
            f"if it does not, {columns_flag(grid, spec, self.roles)}."
        )
        if is_named and not is_past.all() and not spec.chosen:
            raise InputError(message)
        grid.warnings.append(Guess(message))
        return True

    def judge_as_text(self, describes_users: bool) -> None:
        """A note may say "spam" beside a strength. With none, its tie would be read as a vouch."""
        if not self.is_assumed:
            return
        if any(map(says_distrust, self.said)) or (not self.is_filtered and self._voids_rows()):
            self._ask(stop=not (self.spec.chosen or self.is_harmless or describes_users), may_ignore=False)

    def judge_for_ratings(self) -> None:
        is_log = "rating" not in self.roles or self.spec.options.implicit
        if self.is_filtered or (self.is_harmless and not says_void(self.name)):
            return
        may_stop = not self.spec.chosen
        if self._voids_rows() or (is_log and any(map(says_distrust, self.said))):
            self._ask(stop=may_stop and is_log, may_ignore=False)
        elif self._is_category() and (may_stop or self.decides):
            are_events = self.decides and len(_EVENTS.intersection(self.said)) > 1
            if is_log:
                if may_stop and not self._describes_ids():
                    self._ask(stop=False)
            elif are_events or self._tells_repeats_apart():
                self._ask(stop=may_stop and self.decides, may_ignore=not self.decides)
            elif may_stop and self.decides and not self._describes_ids():
                self._ask(stop=False)

    def read_direction(self) -> bool:
        """Note which ties hold both ways, and return True, if this is Gephi's Type or a switch `directed`."""
        directions = _DIRECTIONS if {"directed", "undirected"} & set(self.said) else {}
        if self.is_switch and (name := self.name.casefold().removeprefix("is").strip("_ ")) in (
            "directed",
            "undirected",
        ):
            directions = {word: (word in YES) == (name != "directed") for word in self.words}
        if not self.words or not directions.keys() >= set(self.words):
            return False
        column = encode(self.grid.columns[self.place])
        self.grid.undirected |= np.array([directions[word] for word in column.words()])[column.codes]
        return True

    def read_sign(self) -> bool:
        """Give the column the role "sign", and return True, if it holds plain words or -1 and 1."""
        words = {word for word in self.words if word}
        are_signs = "-1" in words and SIGNS.keys() >= words and self.decides and not self.spec.chosen
        # Alone, a dash stands for an empty cell.
        are_words = PLAIN_WORDS.keys() >= words and DISTRUST & words and words != {"-"}
        is_name = says_distrust(self.name) or not {"name", "title", "username"}.isdisjoint(
            parts_of(self.name)
        )
        # Under a name such as `op`, a minus removes a tie.
        is_change = not CHANGING.isdisjoint(parts_of(self.name)) and not words.isdisjoint({"-", "-1"})
        if "sign" in self.roles or not (are_signs or are_words) or is_name or is_change:
            return False
        self.roles["sign"] = self.place
        return True

    def _voids_rows(self) -> bool:
        """Whether some rows are marked as pending, deleted or the like."""
        if self.is_switch and not (IN_FORCE | {"trusted", "positive"}).isdisjoint(parts_of(self.name)):
            return not YES.issuperset(self.words)
        if self.is_switch:
            return says_void(self.name) and not NO.issuperset(self.said)
        if any(map(ENDED.match, parts_of(self.name))) and (self.said or not self.words):
            return not self.grid.sample_numbers(self.place) or are_times(self.grid.sample(self.place))
        return any(says_void(word) and len(word.split()) <= 3 for word in self.said) and not self.is_harmless

    def _may_negate(self) -> bool:
        """Whether, with no strengths, it judges, or marks some ties as false, below 0 or alone in force."""
        marks = IN_FORCE | NO | vocabulary("true yes trust trusted positive + vouch endorse approve allow")
        return self.is_assumed and (
            not _JUDGING.isdisjoint(parts_of(self.name))
            or any(
                word in marks or says_void(word) or (word[0] == "-" and is_number(word)) for word in self.said
            )
        )

    def _is_category(self) -> bool:
        if (
            self.is_harmless
            or not 1 < len(self.words) <= max(_FEW, len(self.grid) / 3)
            or are_times(self.said)
        ):
            return False
        are_numbers = all(map(is_number, self.said)) and not (self.is_switch or self.decides)
        return not are_numbers and all(len(word.split()) <= 3 for word in self.said)

    def _describes_ids(self) -> bool:
        """Whether each item, or each user, has one value in all its rows, and some have several rows."""
        codes = encode(self.grid.columns[self.place]).codes
        ids = (encode(self.grid.columns[self.roles[role]]) for role in ("item", "user"))
        return any(len(each.texts) < 0.7 * len(codes) and follows_from(codes, each.codes) for each in ids)

    def _tells_repeats_apart(self) -> bool:
        """Whether rows of one user and item differ in this column and in their rating."""
        places = [self.roles["user"], self.roles["item"], self.place, self.roles["rating"]]
        users, items, *others = (encode(self.grid.columns[at]).codes for at in places)
        pairs = np.unique(users.astype(np.int64) << 32 | items, return_inverse=True)[1]
        return not any(follows_from(codes, pairs) for codes in others)

    def _check_no_strengths(self, numbers: list[float]) -> None:
        """Ignoring a column of strengths because its name is unusual would turn distrust into trust."""
        grid, label = self.grid, self.grid.label(self.place)
        is_extra = not self.name and self.place > max(self.roles.values())
        if (
            is_id_name(self.name)
            or (is_spare(self.name) and not is_extra and not self.decides)
            or are_times(grid.sample(self.place))
        ):
            return
        is_graded = all(abs(number) <= 1 for number in numbers) and not set(numbers) <= {0, 1}
        if is_graded or self.spec.options.strength_scale:
            raise ask_for_columns(grid, self.spec, f"has what may be strengths in {label}")
        if set(self.said or numbers) not in ({"1"}, {1}) and not says_distrust(self.name):
            advice = f"If it holds the strengths, pass {self.spec.columns_flag()}."
            self._ignore(advice, is_guess=self.is_switch or min(numbers) < 0)

    def _ignore(self, advice: str, is_guess: bool = True) -> None:
        doubt = f"{self.grid.name}: {self.grid.label(self.place)} was ignored. {advice}"
        self.grid.warnings.append(Guess(doubt) if is_guess else doubt)

    def _ask(self, stop: bool, may_ignore: bool = True) -> None:
        """Say how to give the column a meaning: with `stop` in a refusal, or else in a warning."""
        grid, spec, kind, key = self.grid, self.spec, self.spec.kind, self.grid.key(self.place)
        is_filled_in = not self.is_switch and is_adverse(self.name)
        if (is_filled_in and any(map(is_missing, grid.sample(self.place)))) or not self.words:
            holds = "is filled in"
            empty = next(filter(is_missing, grid.sample(self.place)), "")
            advice = f"To leave out those rows, pass {spec.rows_flag(argument(f'{key}={empty}'))}."
        elif kind is TIES and "sign" not in self.roles:
            holds, words = f"holds {some_of(self.words)}", suggested(self.words, self.spec, self.name)
            unknown = " N" if "=N" in words else ""
            advice = (
                f"Give each a strength{unknown} from -1 to 1, or skip to leave its rows "
                f"out: {spec.words_flag(argument(f'{key}:{words}'))}."
            )
        else:
            holds, condition = f"holds {some_of(self.words)}", argument(f"{key}={self._likely_kept()}")
            advice = f"Say which rows count, as in {spec.rows_flag(condition)}."
            if "rating" not in self.roles and kind is RATINGS:
                words = argument(f"{key}:{suggested(self.words, self.spec)}")
                advice += f" If these are ratings, give each a number N: {spec.words_flag(words)}."
        if may_ignore:
            last = "strength" if kind is TIES else "rating" if "rating" in self.roles else "item"
            advice += f" If it does not matter, pass {columns_flag(grid, spec, self.roles, last)}."
        row = "an interaction" if kind is RATINGS and "rating" not in self.roles else f"a {kind.noun}"
        message = f"{grid.name}: {grid.label(self.place)} {holds}, which may change what {row} means."
        if stop:
            raise InputError(f"{message} {advice}")
        is_guess = self.is_assumed or (kind is TIES and not may_ignore)
        grid.warnings.append((Guess if is_guess else str)(f"{message} It was ignored. {advice}"))

    def _likely_kept(self) -> str:
        """The values to suggest for --tie-rows or --rating-rows."""
        if self.is_switch:
            wanted = NO if is_adverse(self.name) else YES
            return ",".join(word for word in self.words if word in wanted) or "false"
        sound = [word for word in self.words if not is_adverse(word)]
        if "rating" in self.roles and (
            rated := [word for word in sound if word.startswith(("rat", "review"))]
        ):
            return ",".join(rated)
        return ",".join(sound) if 0 < len(sound) < len(self.words) else self.words[0]


def _distinct(grid: Grid, place: int) -> list[str] | None:
    """The distinct values of a column, or None if they are many. A sample could miss a single `blocked`."""
    if len(set(grid.sample(place))) > _MOST_LOOKED_AT:
        return None
    column = encode(grid.columns[place])
    if len(column.texts) > _MOST_LOOKED_AT:
        return None
    texts = compacted(column)[0].texts.to_pylist()
    return list(dict.fromkeys(word_of(text) for text in texts if not text.startswith(Flaw.NESTED.mark)))

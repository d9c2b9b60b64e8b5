"""Verdicts on one user, on candidates and on everyone, from ids to finished answers."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal, NamedTuple, get_args

import numpy as np
import pandas as pd
from pydantic import TypeAdapter
from typing_extensions import TypedDict

from trusthop.answers import Basis, Names, Outcome, Score, Unheard, Verdict, Witness, about
from trusthop.arguments import (
    STANDING,
    Id,
    Pairs,
    Time,
    count_of,
    frame_of_rows,
    frame_of_standings,
    ids_of,
    limit_of,
    one_of,
    optional_id,
    optional_time,
    pairs_of,
    places_by_id,
    several,
    target_of,
    whole_if,
)
from trusthop.loaders.times import iso
from trusthop.questions.base import Questions
from trusthop.questions.paging import NextCursor, cursor_of, key_of
from trusthop.snapshot.arrays import Flags, Floats, Indices, Integers
from trusthop.snapshot.derived import Derived
from trusthop.snapshot.ids import MISSING
from trusthop.snapshot.snapshot import Snapshot
from trusthop.verdicts.scoring import CLEAR, STAND_INS, UNKNOWN, VERDICTS, Hearing, hear
from trusthop.verdicts.voice import paths_to
from trusthop.wording import counted

Order = Literal["best", "worst"]

_PLACE = TypeAdapter(tuple[float, str])
# Those who page through everyone share one hearing.
_everyone = Derived(most=2)


class Standing(TypedDict):
    """A verdict in short. `GET /v1/verdict` has the vouchers and accusers themselves."""

    target: str
    verdict: Outcome
    score: Score
    voucher_count: Annotated[int, about("How many users with a voice have a tie above 0 to the target.")]
    accuser_count: Annotated[int, about("How many have a tie below 0.")]
    unheard: Unheard


class Ranking(TypedDict):
    """The candidates by falling score; equals stay in their order, and a repeated one counts once."""

    source: str | None
    results: list[Standing]
    basis: Basis
    names: Names


class ReputationPage(TypedDict):
    """Users by score, and then by id."""

    source: str | None
    results: list[Standing]
    next_cursor: NextCursor
    basis: Basis
    names: Names


class Listing(NamedTuple):
    """Everyone but the source who has one of `verdicts` (if any are given) and enough vouchers."""

    source: str | None
    verdicts: Sequence[Outcome]
    min_vouchers: int
    order: Order
    at: float | None

    @classmethod
    def of(cls, source: object, verdict: Any, min_vouchers: object, order: object, at: object) -> "Listing":
        words = (
            [verdict] if isinstance(verdict, str) else [] if verdict is None else several(verdict, "verdict")
        )
        return cls(
            optional_id(source),
            [one_of(word, VERDICTS, "verdict") for word in words],
            count_of(min_vouchers, "min_vouchers", least=0),
            one_of(order, get_args(Order), "order"),
            optional_time(at),
        )


class VerdictQuestions(Questions):
    def verdict(
        self, source: Id | None = None, target: Id | None = None, *, at: Time | None = None
    ) -> Verdict:
        """Whether `source` should deal with `target`, from the voices that `source` has reason to hear.

        An unknown target is `unknown`. An unknown or absent source gets the community's view. Ages are
        measured from `at`, by default the newest time in the ties.

        >>> answer = network.verdict("ann", "mal")
        >>> answer.verdict, [each.user for each in answer.accusers]
        ('distrusted', ['bob'])
        """
        return self._verdict(optional_id(source), target_of(source, target), optional_time(at))

    def rank(self, source: Id | None, targets: Iterable[Id], *, at: Time | None = None) -> pd.DataFrame:
        """The verdict in short on each of some candidates, best first.

        >>> network.rank("ann", ["mal", "zoe", "cat"]).iloc[:, :3]
          target     verdict     score
        0    cat     trusted  0.990099
        1    zoe     unknown  0.000000
        2    mal  distrusted -0.996678
        """
        given = several(targets, "targets")
        ranking = self._ranking(optional_id(source), ids_of(given, "targets"), optional_time(at))
        return frame_of_standings(ranking["results"], whole_if(given, "users"), ranking["basis"])

    def verdict_many(self, pairs: Pairs, *, at: Time | None = None) -> pd.DataFrame:
        """The verdict in short on each `source, target` of a frame, file or list, in its order.

        >>> network.verdict_many([("ann", "mal"), ("dan", "mal")]).iloc[:, :3]
          source target     verdict
        0    ann    mal  distrusted
        1    dan    mal     unknown
        """
        (sources, targets, whole), time = pairs_of(pairs, "users"), optional_time(at)
        rows: list[Any] = [None] * len(sources)
        with self._progress() as report:
            groups = places_by_id(sources)
            for done, (source, places) in enumerate(groups.items()):
                report("Judging", done / len(groups))
                found = standings(self._snapshot, source, [targets[place] for place in places], time)
                for place, row in zip(places, found, strict=True):
                    rows[place] = {"source": source, **row}
        return frame_of_rows(rows, ("source", *STANDING), whole)

    def reputation(
        self,
        source: Id | None = None,
        *,
        verdict: Outcome | Iterable[Outcome] | None = None,
        min_vouchers: int = 0,
        order: Order = "best",
        limit: int | None = None,
        at: Time | None = None,
    ) -> pd.DataFrame:
        """Everyone by score, as `source` or else the community sees them. `attrs["basis"]` says which.

        >>> network.reputation("ann", verdict="trusted")["target"].tolist()
        ['bob', 'cat']
        """
        page = self._reputation_page(
            Listing.of(source, verdict, min_vouchers, order, at), limit_of(limit), None
        )
        return frame_of_standings(page["results"], self._whole_with([source]), page["basis"])

    def anchors(self) -> list[str]:
        """The ids of the users who are known to be sound, and from whom voice flows for everyone.

        >>> Network(ties, anchors=["ann"]).anchors()
        ['ann']
        """
        return list(self._snapshot.anchors)

    def _verdict(self, source: str | None, target: str, at: float | None) -> Verdict:
        return verdict_on(self._snapshot, source, target, at, self._shared)

    def _ranking(self, source: str | None, targets: Sequence[str], at: float | None) -> Ranking:
        snapshot = self._snapshot
        results = standings(snapshot, source, list(dict.fromkeys(targets)), at, self._shared)
        results.sort(key=lambda row: -row["score"])
        names = snapshot.names_of([source or "", *targets])
        return {"source": source, "results": results, "basis": _view(snapshot, source), "names": names}

    def _reputation_page(self, listing: Listing, limit: int | None, cursor: str | None) -> ReputationPage:
        return reputation_page(self._snapshot, listing, limit, cursor)


def verdict_on(
    snapshot: Snapshot, source: str | None, target: str, at: float | None = None, may_lag: bool = False
) -> Verdict:
    asker, index = _index(snapshot, source), snapshot.users.find(target)
    view = _view(snapshot, source)
    if index == MISSING:
        basis = f"nothing is known of the target; {view}"
        return Verdict(source, target, "unknown", 0.0, [], [], 0, basis, snapshot.names_of([source or ""]))
    hearing = hear(snapshot, asker, np.array([index], np.int32), at, may_lag)
    heard = np.flatnonzero((hearing.voices > 0) & (hearing.strengths != 0))
    raters = hearing.raters[heard]
    order = np.lexsort(
        (snapshot.users.ranks[raters], -hearing.voices[heard], -np.abs(hearing.effects[heard]))
    )
    heard, raters = heard[order], raters[order]
    times = [np.nan] * len(heard) if hearing.times is None else hearing.times[heard].tolist()
    witnesses = [
        Witness(path[-1], strength, None if time != time else iso(time), voice, effect, path)
        for strength, voice, effect, time, path in zip(
            *(column[heard].tolist() for column in (hearing.strengths, hearing.voices, hearing.effects)),
            times,
            paths_to(hearing.flows, index, raters, snapshot.users),
            strict=True,
        )
    ]
    vouchers, accusers = ([each for each in witnesses if sign * each.strength > 0] for sign in (1, -1))
    return Verdict(
        source=source,
        target=target,
        verdict=VERDICTS[hearing.verdicts[0]],
        score=float(hearing.scores[0]),
        vouchers=vouchers,
        accusers=accusers,
        unheard=int(np.count_nonzero(hearing.voices == 0)),
        basis=f"{_reason(hearing, len(vouchers), len(accusers))}; {view}",
        names=snapshot.names_of([source or "", target], *(each.path for each in witnesses)),
    )


def standings(
    snapshot: Snapshot, source: str | None, targets: Sequence[str], at: float | None, may_lag: bool = False
) -> list[Standing]:
    """The verdict in short on each target, in their order. One flow from the source serves them all."""
    indices = snapshot.users.find_all(list(targets))
    known, places = np.unique(indices[indices != MISSING], return_inverse=True)
    found = iter(
        _rows(snapshot, _Columns.of(hear(snapshot, _index(snapshot, source), known, at, may_lag)), places)
    )
    nobody: Any = {"verdict": "unknown", "score": 0.0, "voucher_count": 0, "accuser_count": 0, "unheard": 0}
    return [
        nobody | {"target": target} if index == MISSING else next(found)
        for target, index in zip(targets, indices.tolist(), strict=True)
    ]


def reputation_page(
    snapshot: Snapshot, listing: Listing, limit: int | None, cursor: str | None = None
) -> ReputationPage:
    source, verdicts, min_vouchers, order, at = listing
    asker, users = _index(snapshot, source), snapshot.users
    everyone = np.arange(len(users), dtype=np.int32)
    columns = _everyone.get(
        snapshot.ties, lambda: _Columns.of(hear(snapshot, asker, everyone, at)), (asker, at, snapshot.anchors)
    )
    keys = -columns.scores if order == "best" else columns.scores
    is_listed: Flags = (columns.vouchers >= min_vouchers) & (everyone != asker)
    if verdicts:
        is_listed &= np.isin(columns.verdicts, [VERDICTS.index(verdict) for verdict in verdicts])
    question = ("reputation", source, sorted(verdicts), min_vouchers, order, at)
    if cursor is not None:
        key, id_ = key_of(cursor, _PLACE, *question)
        is_listed &= (keys > key) | ((keys == key) & (users.ranks >= users.rank_after(id_)))
    listed = np.flatnonzero(is_listed)
    if limit is not None and len(listed) > limit:  # Only those who can be on the page, or just after it.
        listed = listed[keys[listed] <= np.partition(keys[listed], limit)[limit]]
    listed = listed[np.lexsort((users.ranks[listed], keys[listed]))]
    results = _rows(snapshot, columns, listed[:limit])
    last = listed[len(results) - 1] if len(listed) > len(results) else None
    return {
        "source": source,
        "results": results,
        "next_cursor": None if last is None else cursor_of((float(keys[last]), users[last]), *question),
        "basis": _view(snapshot, source),
        "names": snapshot.names_of([source or ""], (row["target"] for row in results)),
    }


class _Columns(NamedTuple):
    """What a list needs of a hearing: one entry for each target."""

    targets: Indices
    verdicts: Integers
    scores: Floats
    vouchers: Integers
    accusers: Integers
    unheard: Integers

    @classmethod
    def of(cls, hearing: Hearing) -> "_Columns":
        is_heard = hearing.voices > 0
        kinds = (is_heard & (hearing.strengths > 0), is_heard & (hearing.strengths < 0), ~is_heard)
        return cls(hearing.targets, hearing.verdicts, hearing.scores, *map(hearing.counted, kinds))


def _rows(snapshot: Snapshot, columns: _Columns, places: Integers) -> list[Standing]:
    return [
        {
            "target": snapshot.users[target],
            "verdict": VERDICTS[verdict],
            "score": score,
            "voucher_count": vouchers,
            "accuser_count": accusers,
            "unheard": unheard,
        }
        for target, verdict, score, vouchers, accusers, unheard in zip(
            *(column[places].tolist() for column in columns), strict=True
        )
    ]


def _index(snapshot: Snapshot, source: str | None) -> int:
    return MISSING if source is None else snapshot.users.find(source)


def _view(snapshot: Snapshot, source: str | None) -> str:
    """Whose voices are heard."""
    index, anchors = _index(snapshot, source), counted(len(snapshot.anchors), "anchor")
    if index != MISSING:
        if snapshot.anchors:
            return f"voices come from the source and from {anchors}"
        if np.any(snapshot.ties.row(index)[1] > 0):
            return "voices come from the source alone, as no anchors are named"
        return "the source trusts nobody and no anchors are named, so nobody else has a voice"
    view = (
        "the community's view"
        if source is None
        else "the source is not known, so this is the community's view"
    )
    if snapshot.anchors:
        return f"{view}, from {anchors}"
    return f"{view}, from the {STAND_INS} most trusted users, which is not safe against fakes: name anchors"


def _reason(hearing: Hearing, vouchers: int, accusers: int) -> str:
    if not np.isnan(own := hearing.own[0]):
        return f"the source's own tie of {own:g} decides"
    if not vouchers and not accusers:
        return "nobody with a voice vouches for the target or accuses them"
    heard = f"{counted(vouchers, 'voucher')} and {counted(accusers, 'accuser')} have a voice"
    if hearing.verdicts[0] == UNKNOWN:
        return f"{heard}, but too little"
    is_held_back = VERDICTS[hearing.verdicts[0]] == "disputed" and hearing.scores[0] <= -CLEAR
    return f"{heard}, and the accusers are too few to decide alone" if is_held_back else heard

"""A load from its start to its end: compare, confirm, write, weigh and announce."""

import hashlib
import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from trusthop.app.config import Config
from trusthop.app.store.batches import Batches
from trusthop.app.store.gateway import Store, Transaction
from trusthop.app.store.graph.edges import weight_table, write_weights
from trusthop.app.store.graph.lease import Lease, announce
from trusthop.app.store.graph.marker import Marker, Unfinished, unfinished_of, unfinished_property, update
from trusthop.app.store.graph.reading import read_snapshot
from trusthop.app.store.graph.removal import purge
from trusthop.app.store.graph.runs import now, read_run
from trusthop.app.store.graph.statements import foreign_ids
from trusthop.app.store.loading.batched import write_difference
from trusthop.app.store.loading.bulk import import_in_bulk
from trusthop.app.store.loading.difference import difference
from trusthop.policy import DEFAULT_POLICY
from trusthop.progress import Report, silent
from trusthop.schema import ENTITIES, RELATIONS, TIES, USERS, Entity, Relation
from trusthop.snapshot.ids import as_text
from trusthop.snapshot.snapshot import COUNTED, Snapshot
from trusthop.trust.settings import TrustSettings
from trusthop.trust.weights import node_weights
from trusthop.wording import brief, counted, listed

Counts = dict[str, int]

_log = logging.getLogger(__name__)

# What --replace replaces for each flag that gives a file. A data set, or a dump, stands for both relations.
_REPLACES: dict[str, Entity | Relation] = {each.name: each for each in (*ENTITIES, *RELATIONS)}


@dataclass(frozen=True)
class LoadResult:
    """What a load did, and what the database holds after it."""

    changed: bool
    bulk: bool
    added: Counts
    updated: Counts
    removed: Counts
    kept: Counts  # Users and items that --replace left, because their nodes are another program's too.
    database: Counts
    superseded: int  # Rows of ties that went to the history, or were there, and did not become current.


def load_snapshot(
    config: Config,
    store: Store,
    given: Snapshot,
    files: Mapping[str, Path | str],
    *,
    replace: bool = False,
    confirm: Callable[[Counts], None] | None = None,
    report: Report = silent,
) -> LoadResult:
    """Add `given` to the graph. It writes only what differs, so doing it again completes it or does nothing.

    `files` says where it came from, by flag: ties, ratings, dataset, users or items. With `replace`, what
    those files lack is removed, once `confirm` has been shown how much that is and has not raised.
    """
    replaced = _covered(files) if replace else set()
    this = Unfinished(
        command="load",
        files={flag: str(path) for flag, path in files.items()},
        fingerprint=fingerprint(given),
        started_at=now(),
    )
    with Lease(store, "a load").acquire(report) as lease:
        for _ in purge(store, lease.fence):
            report("Completing earlier deletions")
        stored, marker, problems = read_snapshot(store, report)
        clock = lease.transact(lambda _, held: held.now / 1000)
        edits = difference(stored, given, replaced, partial(_foreign_ids, store), clock)
        counts, changing = edits.counts(), edits.changing()
        if confirm and any(counts["removed"].values()):
            confirm(counts["removed"])
        earlier = unfinished_of(marker)
        others = [load for load in earlier if not _completes(this, load, replaced)]
        changed, bulk = bool(changing) or others != earlier, False
        if changed:
            store.require_room(edits.least_bytes())
            active = lease.transact(lambda transaction, held: read_run(transaction, held, held.active_run))
            weights = node_weights(edits.after, active.settings if active else TrustSettings())
            unfinished = unfinished_property([*others, this])
            lease.transact(
                lambda transaction, _: update(transaction, changing=changing, unfinished=unfinished)
            )
            bulk = import_in_bulk(config, lease, edits.after, weights, unfinished, report)
            if not bulk:
                write_difference(lease, edits, not problems, report)
                table = weight_table(edits.after.users, weights)
                # A node that another program made, and that never had a tie, gets no weights either.
                strangers = as_text(sorted({*edits.entities[USERS].kept} - {*edits.kept_and_untied()}))
                write_weights(lease, table.filter(pc.invert(pc.is_in(table["id"], strangers))), report)

            def finish(transaction: Transaction, held: Marker) -> None:
                ended = announce(transaction, held.model_copy(update={"changing": changing}))
                # Live writes beside the load are not in these weights.
                outrun = held.model_copy(update={"changing": []}).changed_since(stored.revision, True)
                weighed = {} if outrun else {"weights_revision": ended.revision}
                if active and (edits.new_anchors or held.governed_since_weights):
                    weighed = {"anchors_revision": ended.revision}  # Only a run renews the reputations.
                update(transaction, unfinished=unfinished_property(others), **weighed)

            lease.transact(finish)
        if any(counts["removed"].values()):
            forget_model(config.home)
        kept = {entity.name: len(nodes.kept) for entity, nodes in edits.entities.items()}
        if any(kept.values()):
            _log.warning(
                "Kept %s that the files lack, because another program gave their nodes properties, labels or "
                "relationships. Only their ties, ratings and inferred edges were removed.",
                listed(kept),
            )
        if TIES in replaced and changed:
            _name_kept_rules(stored, () if given.anchors else edits.after.anchors)
        return LoadResult(
            changed, bulk, **counts, kept=kept, database=graph_counts(store), superseded=edits.superseded
        )


def _name_kept_rules(stored: Snapshot, anchors: Sequence[str]) -> None:
    """The operator's choices outlast the data that they were made for."""
    banned = [*stored.bans.standing]
    kept = [
        anchors and f"{_some(anchors, 'anchor')}, which `trusthop anchors --clear` drops",
        banned and f"{_some(banned, 'ban')}, which `trusthop unban ID` lifts",
        stored.policy != DEFAULT_POLICY and "the policy, which `trusthop policy --reset` undoes",
    ]
    if any(kept):
        _log.warning(
            "--replace kept %s. Check that they suit the new data, where an id may be someone else's.",
            "; ".join(each for each in kept if isinstance(each, str)),
        )


def _some(ids: Sequence[str], noun: str) -> str:
    return f"{counted(len(ids), noun)} ({brief(', '.join(ids), 200)})"


def graph_counts(store: Store) -> Counts:
    (counts,) = store.run("read/counts")
    return {name: counts[name] for name in COUNTED}


def fingerprint(snapshot: Snapshot) -> str:
    """A digest of the ids, ties and ratings."""
    digest = hashlib.sha256()
    for ids in (snapshot.users, snapshot.items):
        digest.update("\0".join(ids.ids).encode())
    for matrix in (snapshot.ties, snapshot.ratings, *filter(None, [snapshot.past_ties])):
        for array in (matrix.offsets, matrix.columns, matrix.values):
            digest.update(pa.py_buffer(array))
        for column in matrix.details.values():
            digest.update(repr(column.tolist()).encode() if column.dtype == object else pa.py_buffer(column))
    return digest.hexdigest()[:32]


def _foreign_ids(store: Store, entity: Entity, ids: list[str]) -> list[str]:
    def among(part: slice) -> list[str]:
        return store.transact(lambda transaction: foreign_ids(transaction, entity, ids[part]))

    return [id_ for _, found in Batches().cover(len(ids), among) for id_ in found]


def _covered(files: Mapping[str, object]) -> set[Entity | Relation]:
    return {each for flag in files for each in ([_REPLACES[flag]] if flag in _REPLACES else RELATIONS)}


def _completes(this: Unfinished, earlier: Unfinished, replaced: set[Entity | Relation]) -> bool:
    if earlier.command == this.command and (
        earlier.fingerprint == this.fingerprint or earlier.files.items() <= this.files.items()
    ):
        return True
    return bool(replaced) and _covered(earlier.files) & set(RELATIONS) <= replaced


def forget_model(home: Path) -> None:
    """Drop the fitted model, which may know of data that is gone."""
    from trusthop.app.model.cache import forget

    forget(home)

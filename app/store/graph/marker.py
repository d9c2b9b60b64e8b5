"""The one `Trusthop` node: whose database this is, its revision, and what is going on in it."""

import secrets
from typing import Any

from pydantic import BaseModel, ConfigDict, TypeAdapter, ValidationError

from trusthop.app.store.gateway import Row, Store, Transaction
from trusthop.errors import ConflictError, InputError
from trusthop.policy import DEFAULT_POLICY, Policy
from trusthop.schema import ENTITIES, STORED_RELATIONS, Field
from trusthop.snapshot.changes import Change
from trusthop.snapshot.snapshot import Scale, Snapshot

# A database has the oldest format that can hold its data. A release that knows only older formats would drop
# or misread the newer fields, so it must refuse the database once they are there, and need not before.
FIRST_FORMAT = 1
_FORMAT_OF_ANCHORS_AND_INTERACTIONS = 2
_FORMAT_OF_BANS_AND_POLICY = 3
FORMAT = max(field.format for each in (*ENTITIES, *STORED_RELATIONS) for field in each.stored_fields)
CONSTRAINTS = {
    f"trusthop_{name}": f"schema/{name}"
    for name in ("marker", "user_id", "item_id", "run_id", "change_revision")
}
_UNIQUE = {("Trusthop", "format"), ("User", "id"), ("Item", "id"), ("Run", "id"), ("Change", "revision")}


class Unfinished(BaseModel):
    """A load or restore that began to write and has not ended.

    `files` maps each flag to its file. `fingerprint` recognises the same data under another name.
    """

    command: str
    files: dict[str, str]
    fingerprint: str
    started_at: str


_UNFINISHED = TypeAdapter(list[Unfinished])


class Marker(BaseModel):
    """The marker's properties. The defaults describe a database that nobody has claimed."""

    model_config = ConfigDict(frozen=True)

    format: int | None = None
    epoch: str = ""  # Tells a database from another that was built in its place.
    revision: int = 0
    active_run: str | None = None
    scale_low: float | None = None
    scale_high: float | None = None
    implicit: bool = False
    policy: str | None = None  # In JSON.

    # The revisions at which ties and ratings last changed, and at which the stored weights were right.
    ties_revision: int = 0
    ratings_revision: int = 0
    weights_revision: int = 0
    anchors_revision: int = 0
    rules_revision: int = 0  # Of the bans and the policy.
    scale_revision: int = 0
    logged: int = 0  # Characters ever written to the change log.

    changing: list[str] = []  # What a load has begun to write and not yet announced by a revision.
    unfinished: str | None = None  # A JSON list of the loads that have not ended.
    purging: bool = False  # Deleted users or items have left remains.

    lease: str | None = None
    lease_holder: str = ""
    lease_run: str | None = None
    lease_until: int = 0
    lease_cancelled: bool = False
    lease_deleted: list[str] = []  # Digests of the users deleted since the lease was taken.

    now: int = 0  # The server's clock at the read, in milliseconds; not stored.

    @property
    def claimed(self) -> bool:
        return self.format is not None

    @property
    def scale(self) -> Scale | None:
        """The declared rating scale."""
        if self.scale_low is None or self.scale_high is None:
            return None
        return Scale(self.scale_low, self.scale_high)

    @property
    def policy_in_force(self) -> Policy:
        try:
            return DEFAULT_POLICY if self.policy is None else Policy.model_validate_json(self.policy)
        except (ValidationError, InputError) as error:
            raise _edited("policy") from error

    @property
    def held(self) -> bool:
        """Whether some process has shown lately that it holds the lease."""
        return self.lease is not None and self.now < self.lease_until

    @property
    def abandoned(self) -> bool:
        """Whether a load died, and what it wrote has no revision yet."""
        return bool(self.changing) and not self.held

    @property
    def stale_weights(self) -> bool:
        """Whether the users' stored weights, or their reputations, are of older data."""
        return self.changed_since(self.weights_revision, True) or self.governed_since_weights

    @property
    def governed_since_weights(self) -> bool:
        return max(self.anchors_revision, self.rules_revision) > self.weights_revision

    def changed_since(self, revision: int, with_ratings: bool) -> bool:
        """Whether the ties, and on request the ratings, have changed after `revision`."""
        if "ties" in self.changing or self.ties_revision > revision:
            return True
        return with_ratings and ("ratings" in self.changing or self.ratings_revision > revision)


def unfinished_of(marker: Marker) -> list[Unfinished]:
    return _UNFINISHED.validate_json(marker.unfinished or "[]")


def unfinished_property(unfinished: list[Unfinished]) -> str | None:
    return _UNFINISHED.dump_json(unfinished).decode() if unfinished else None


def new_marker() -> dict[str, Any]:
    """The properties with which a database is claimed."""
    return {"format": FIRST_FORMAT, "revision": 0, "epoch": secrets.token_hex(8)}


def format_of(snapshot: Snapshot) -> int:
    """The oldest format that can hold this data."""
    in_use = [of for of in STORED_RELATIONS if len(snapshot.matrix(of))]
    fields = [each for of in in_use for each in of.stored_fields if each.name in snapshot.columns(of)]
    fields += [each for of in ENTITIES for each in of.details if snapshot.details(of).get(each.name)]
    has_rules = snapshot.bans.all or snapshot.policy != DEFAULT_POLICY
    return _format(fields, snapshot.anchors or snapshot.implicit, has_rules)


def format_for(change: Change) -> int:
    """The oldest format that can hold what this change stores."""
    fields = [relation.value for relation, statements in change.put.items() if statements]
    fields += [
        detail
        for relation, statements in change.put.items()
        for detail in relation.stored_details
        if any(statement.details.get(detail.name) is not None for statement in statements)
    ]
    fields += [
        detail
        for entity, details in change.described.items()
        for detail in entity.details
        if any(value is not None for value in details.get(detail.name, {}).values())
    ]
    return _format(fields, change.anchors or change.implicit, change.bans or change.policy)


def _format(fields: list[Field], anchors_or_interactions: object, bans_or_policy: object) -> int:
    formats = [FIRST_FORMAT, *(field.format for field in fields)]
    formats += [_FORMAT_OF_ANCHORS_AND_INTERACTIONS] if anchors_or_interactions else []
    return max(formats + ([_FORMAT_OF_BANS_AND_POLICY] if bans_or_policy else []))


def scale_values(scale: Scale | None) -> dict[str, float | None]:
    """The properties that declare `scale`, or that none is declared."""
    return {"scale_low": scale and float(scale.low), "scale_high": scale and float(scale.high)}


def read_marker(store: Store) -> Marker:
    """The marker, without waiting for a write in progress. A foreign or newer database is refused."""
    (row,) = store.run("read/marker")
    if row["marker"] is not None:
        return _parsed(row)
    if row["occupied"]:
        raise ConflictError(
            "The database has User, Item, Run or Change nodes but no Trusthop node, so it "
            "holds someone else's data, and Trusthop leaves it as it is. To work on that graph, "
            "name it in TRUSTHOP_SOURCE_URI and not NEO4J_URI, and run `trusthop source`."
        )
    return Marker()


def lock(transaction: Transaction) -> Marker:
    """The marker, locked until the transaction ends: no other write of Trusthop's is then half done."""
    return lock_with_log(transaction, None)[0]


def lock_with_log(transaction: Transaction, after: int | None) -> tuple[Marker, list[Row]]:
    """The locked marker, and the log's entries after a revision. A read-only database needs no lock."""
    rows = transaction.run("read/marker" if transaction.read_only else "write/lock", after=after)
    if not rows or rows[0]["marker"] is None:
        return Marker(), []
    marker = _parsed(rows[0])
    if transaction.read_only and after is not None:
        return marker, transaction.run("read/changes", after=after)
    return marker, rows[0].get("entries", [])


def update(transaction: Transaction, **values: Any) -> None:
    """Set properties of the marker; None removes one."""
    transaction.run("write/marker", values=values)


def claim(store: Store, indexed: bool = True) -> None:
    """Make the database Trusthop's, unless it is someone else's.

    Without `indexed` only the marker gets its constraint: the bulk importer would discard the others.
    """
    claimed = read_marker(store).claimed
    missing = missing_constraints(store)
    for index in store.run("schema/indexes") if missing else ():
        if index["plain"] and (index["label"], index["property"]) in _UNIQUE:
            raise ConflictError(
                f'The index "{index["name"]}" on :{index["label"]}({index["property"]}) is where Trusthop '
                "needs a uniqueness constraint, which brings an index of its own. Drop that index, or use "
                "another database."
            )
    for query in missing:
        if indexed or query == "schema/marker":
            store.run(query)
    if not claimed:
        store.run("write/claim", marker=new_marker())


def missing_constraints(store: Store) -> list[str]:
    """The queries that would create them."""
    (present,) = store.run("schema/constraints")
    return [query for name, query in CONSTRAINTS.items() if name not in present["names"]]


def _parsed(row: Row) -> Marker:
    found = row["marker"].get("format")
    if isinstance(found, int) and found > FORMAT:
        raise ConflictError(
            f"The database has format {found}, which a newer Trusthop wrote; this one knows format {FORMAT}. "
            "Upgrade Trusthop."
        )
    try:
        return Marker.model_validate({**row["marker"], "format": found or FIRST_FORMAT, "now": row["now"]})
    except ValidationError as error:
        raise _edited(error.errors()[0]["loc"][0]) from error


def _edited(name: object) -> ConflictError:
    return ConflictError(
        f'The property "{name}" of the Trusthop node was edited and cannot be read. Put it back, or restore '
        "a dump into an empty database."
    )

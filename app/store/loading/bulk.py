"""A large first load, through Neo4j's bulk importer.

The importer builds a new store beside the running server's. Only when that is whole is the server stopped
and the empty store replaced, so a load that is killed leaves either the old store or the new one.
"""

import logging
import shutil
import tempfile
import time
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from trusthop.app.config import Config
from trusthop.app.store.graph.lease import Lease
from trusthop.app.store.graph.marker import CONSTRAINTS, claim, format_of, new_marker, scale_values
from trusthop.app.store.graph.statements import iso_texts
from trusthop.app.store.managed import java
from trusthop.app.store.managed.folder import DATABASE, ServerFolder
from trusthop.app.store.managed.jars import class_path
from trusthop.app.store.managed.server import ManagedServer
from trusthop.app.store.managed.sharing import Ports, others_attached, others_connected
from trusthop.progress import Report
from trusthop.schema import ITEMS, STORED_RELATIONS, USERS, Entity, Field, Relation
from trusthop.snapshot.columns import to_arrow
from trusthop.snapshot.ids import as_text
from trusthop.snapshot.matrix import Columns
from trusthop.snapshot.snapshot import Snapshot
from trusthop.trust.weights import Weights

Properties = Mapping[str, str | bool | int | float | None]

# Below this many nodes and relationships, the importer's start and the restart cost more than they save.
BULK_FROM = 250_000
# Long enough for a passing `trusthop status` to end.
PATIENCE_SECONDS = 4
HEADER_TYPES = {str: "string", bool: "boolean", int: "long", float: "double"}
_FIELD_TYPES = {
    "number": "double",
    "time": "datetime",
    "text": "string",
    "words": "string[]",
    "switch": "boolean",
}
# No word holds a control character.
_BETWEEN_WORDS = "\x1f"

_log = logging.getLogger(__name__)


def import_in_bulk(
    config: Config, lease: Lease, snapshot: Snapshot, weights: Weights, unfinished: str | None, report: Report
) -> bool:
    """Replace an empty managed database with this network, and restart it. `unfinished` is for its marker.

    False, with nothing changed, unless the network is large, the server is the managed one, no other process
    uses it, and it holds nothing, both before the import and at the moment of the change.
    """
    if config.neo4j_uri is not None or sum(snapshot.counts.values()) + len(snapshot.past_ties) < BULK_FROM:
        return False
    held = lease.transact(lambda _, marker: marker)
    marker = {
        **new_marker(),
        **scale_values(snapshot.declared_scale),
        **lease.properties(held.now),
        "revision": held.revision,
        "format": max(format_of(snapshot), held.format or 0),
        "policy": held.policy,
        "implicit": snapshot.implicit or None,
        "unfinished": unfinished,
    }
    server = ManagedServer(config)
    with server.locked(report):
        if not is_pristine(lease):
            return False
        if not _is_unused(server):
            _log.warning(
                "Another process uses Neo4j, so the data is written in batches, not imported in bulk."
            )
            return False
        server.folder.drop_drafts()
    draft = ServerFolder(Path(tempfile.mkdtemp(prefix=ServerFolder.DRAFT, dir=server.folder.root)))
    try:
        report("Preparing the bulk import")
        inputs = write_inputs(draft.root, snapshot, weights, marker)
        run_importer(server, draft, inputs, report)
        with server.locked(report):
            if not (_is_unused(server) and is_pristine(lease)):
                return False
            server.stop_locked(report)
            draft.data.rename(server.folder.imported)
            server.start_locked(report)
    finally:
        shutil.rmtree(draft.root, ignore_errors=True)
    report("Building the indexes")
    claim(lease.store)
    return True


def is_pristine(lease: Lease) -> bool:
    """Whether replacing the whole store would lose nothing: it has only the marker and Trusthop's schema."""
    names = {index["name"] for index in lease.store.run("schema/indexes")}
    names.update(lease.store.run("schema/constraints")[0]["names"])
    nodes: int = lease.transact(lambda transaction, _: transaction.run("read/counts")[0]["nodes"])
    return nodes == 1 and names <= CONSTRAINTS.keys()


def write_inputs(folder: Path, snapshot: Snapshot, weights: Weights, marker: Properties) -> list[str]:
    """Write the importer's files, and give the arguments that name them.

    Nodes are numbered here, users first, which spares the importer from matching ids.
    """
    firsts = {USERS: 0, ITEMS: len(snapshot.users)}
    users = _nodes(snapshot, USERS, firsts) | {
        "indegree:long": weights.indegree,
        "delta:double": weights.delta,
        "gamma:double": weights.gamma,
    }
    if snapshot.anchors:
        users["anchor:boolean"] = pc.if_else(
            pc.is_in(snapshot.users.array, as_text(snapshot.anchors)), True, None
        )
    own = {
        f"{key}:{HEADER_TYPES[type(value)]}": [value] for key, value in marker.items() if value is not None
    }
    tables = {
        ("nodes", USERS.label): users,
        ("nodes", ITEMS.label): _nodes(snapshot, ITEMS, firsts),
        ("nodes", "Trusthop"): {":ID": [len(snapshot.users) + len(snapshot.items)], **own},
        **{("relationships", each.type): _relationships(snapshot, each, firsts) for each in STORED_RELATIONS},
    }
    arguments, breaks_lines = ["--id-type=actual"], False
    for (kind, name), columns in tables.items():
        if len(table := pa.table(columns)):
            with (folder / f"{kind}-{name}.csv").open("wb") as file:
                pyarrow.csv.write_csv(table, file)
            arguments.append(f"--{kind}={name}={kind}-{name}.csv")
            breaks_lines |= _breaks_lines(table)
    if breaks_lines:  # Allowing for that makes the importer read on one thread.
        arguments.insert(1, "--multiline-fields=true")
    return arguments


def run_importer(server: ManagedServer, draft: ServerFolder, inputs: list[str], report: Report) -> None:
    """Build a store in `draft` from the files there, which the arguments `inputs` name."""
    jars, memory = class_path(server.config, report), server.memory()
    draft.create()
    draft.configure(Ports(), memory.page_cache_mb)
    report("Running Neo4j's bulk importer")
    java.run_admin_tool(
        draft.root,
        jars,
        [f"-Xmx{memory.heap_mb}m", "-XX:+UseParallelGC"],
        *(
            "database",
            "import",
            "full",
            "--bad-tolerance=0",
            f"--array-delimiter=U+{ord(_BETWEEN_WORDS):04X}",
        ),
        *inputs,
        *("--", DATABASE),
        log=server.folder.import_log,
    )


def _is_unused(server: ManagedServer) -> bool:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while (process := server.process()) is not None:
        if not (others_attached(server.folder.clients) or others_connected(process)):
            return True
        if time.monotonic() > deadline:
            break
        time.sleep(0.1)
    return False


def _breaks_lines(table: pa.Table) -> bool:
    texts = [column for column in table.columns if column.type == pa.large_string()]
    return any(pc.any(pc.match_substring_regex(column, r"[\r\n]")).as_py() for column in texts)


def _nodes(snapshot: Snapshot, entity: Entity, firsts: Mapping[Entity, int]) -> dict[str, object]:
    ids = snapshot.ids(entity)
    numbers = np.arange(firsts[entity], firsts[entity] + len(ids))
    return {":ID": numbers, "id:string": ids.array, **_properties(entity.details, snapshot.columns(entity))}


def _relationships(snapshot: Snapshot, relation: Relation, firsts: Mapping[Entity, int]) -> dict[str, object]:
    matrix = snapshot.matrix(relation)
    return {
        ":START_ID": matrix.rows + firsts[relation.entities[0]],
        ":END_ID": matrix.columns + firsts[relation.entities[1]],
        **_properties(relation.stored_fields, snapshot.columns(relation)),
    }


def _properties(fields: Iterable[Field], columns: Columns) -> dict[str, pa.Array]:
    def cells(field: Field) -> pa.Array:
        array = (iso_texts if field.type == "time" else to_arrow)(field, columns[field.name])
        return pc.binary_join(array, _BETWEEN_WORDS) if field.type == "words" else array

    return {
        f"{field.name}:{_FIELD_TYPES[field.type]}": cells(field) for field in fields if field.name in columns
    }

"""What a write-back asks of, and does to, the nodes of one label in another program's graph."""

import hashlib
import logging
import re
import secrets
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Any

import pyarrow as pa

from trusthop.app.store.batches import Batches, overlapped
from trusthop.app.store.foreign.target import Target, label_and_key
from trusthop.app.store.gateway import Row, Store
from trusthop.app.store.graph.edges import edge_parameters, regrouped
from trusthop.errors import ConflictError, InputError
from trusthop.progress import Report

STAMP_PREFIX = "trusthop-"
_STAMP = STAMP_PREFIX + r"(\d{13})-[0-9a-f]{4}-(\d+)"
_BATCH = 20_000
_NODES_A_SWEEP = 1_000

_log = logging.getLogger(__name__)


class ForeignGraph:
    """The nodes of one label, and the edges of one type between them."""

    def __init__(self, store: Store, target: Target, report: Report) -> None:
        self._label, self._key = label_and_key(target.write_back or "")
        self._target, self._report = target, report
        self._name = f":{self._label}({self._key})"
        self._index = "trusthop_key_" + hashlib.sha256(self._name.encode()).hexdigest()[:12]
        names = {"Label": self._label, "key": self._key, "TYPE": target.write_type, "index": self._index}
        if any("\0" in name for name in (*names.values(), target.write_reputation or "")):
            raise InputError("Neo4j allows no null character in a label, a type or a property.")
        self._store = store.naming(**names)

    def check_key(self) -> bool:
        """Refuse a key that is repeated, or that has no index and may get none. True if it has one."""
        self._report(f"Checking {self._name}")
        (found,) = self._store.run("foreign/repeated_key")
        if not found["nodes"]:
            raise InputError(f"No node has {self._name}. `trusthop source` lists the labels and their keys.")
        if found["repeated"] is not None:
            raise InputError(
                f'{self._name} is not unique: several nodes have "{found["repeated"]}". Nothing was written.'
            )
        indexes = self._store.run("schema/indexes")
        indexed = any(
            (index["label"], index["property"], index["online"]) == (self._label, self._key, True)
            for index in indexes
        )
        if not indexed and not self._target.write_index:
            raise InputError(
                f"{self._name} has no index, so finding each node would scan them all. Create a uniqueness "
                "constraint or an index on it, or pass --write-index (in Python, create_index=True). "
                "Nothing was written."
            )
        return indexed

    def check_reputation(self) -> None:
        """Refuse to overwrite a property that no earlier write-back made."""
        name = self._target.write_reputation
        held = name is not None and self._holders(name)
        if held and not any(name in found["properties"] for stamp, found in self.runs().items() if stamp):
            raise ConflictError(
                f'The property "{name}" is on :{self._label} nodes already, and nothing shows that '
                "Trusthop wrote it. Choose another name for the reputation. Nothing was written."
            )

    def create_index(self) -> None:
        _log.warning("Creating the index %s on %s.", self._index, self._name)
        self._store.run("foreign/create_index")
        self._store.run("foreign/await_index", name=self._index)

    def drop_index(self) -> None:
        if any(index["name"] == self._index for index in self._store.run("schema/indexes")):
            self._store.run("foreign/drop_index")

    def keys_of(self, ids: Sequence[str]) -> dict[str, str | int]:
        """The key, as text or as an integer, of each id that has a node."""
        wanted = [
            *ids,
            *(
                int(id_)
                for id_ in ids
                if re.fullmatch(r"0|-?[1-9][0-9]{0,18}", id_) and -(2**63) <= int(id_) < 2**63
            ),
        ]
        found = Batches(_BATCH).cover(
            len(wanted), lambda part: self._store.run("foreign/keys", keys=wanted[part])
        )
        keys = {str(key): key for _, (row,) in found for key in row["keys"]}
        if not keys:
            raise InputError(
                f'No node has any of the ids, such as "{ids[0]}", as its {self._name}. Give the property '
                "that the ties' source and target come from."
            )
        return keys

    def runs(self) -> dict[str | None, Row]:
        """By stamp, the number of `edges` and the `properties` with reputations. None is for the rest."""
        return {row["run"]: row for row in self._store.run("foreign/runs", stamp=_STAMP)}

    def intention(self, edges: int, nodes: int, missing: int, earlier: dict[str | None, Row]) -> str:
        target, ours = self._target, sum(found["edges"] for stamp, found in earlier.items() if stamp)
        said = f"Writing {edges:,} {target.write_type} edges between {nodes:,} {self._name} nodes"
        said += f', and their property "{target.write_reputation}".' if target.write_reputation else "."
        if ours:
            said += f" They replace {ours:,} that Trusthop wrote before."
        if None in earlier:
            said += f" The graph's own {earlier[None]['edges']:,} of that type stay."
        return said + (f" Users who have no node, and get no edges: {missing:,}." if missing else "")

    def new_stamp(self, edges: int, earlier: Iterable[str | None]) -> str:
        """A stamp that sorts after the earlier ones, even if the server's clock was set back."""
        times = [int(found[1]) + 1 for stamp in earlier if (found := re.match(_STAMP, stamp or ""))]
        now = max([self._store.run("foreign/clock")[0]["now"], *times])
        return f"{STAMP_PREFIX}{now:013}-{secrets.token_hex(2)}-{edges}"

    def write_edges(self, tables: list[pa.Table], keys: dict[str, str | int], run: str, count: int) -> int:
        # A list in Neo4j has one type, so `via` holds integers only if every key is one.
        if all(isinstance(key, int) for key in keys.values()):
            with suppress(pa.ArrowInvalid):
                via_as_integers = [edges["via"].cast(pa.list_(pa.int64())) for edges in tables]
                tables = [
                    edges.set_column(4, "via", via)
                    for edges, via in zip(tables, via_as_integers, strict=True)
                ]
        batches, stored = Batches(_BATCH), 0

        def write(edges: pa.Table, part: slice) -> int:
            ids, columns = edge_parameters(edges[part])
            values = {
                "keys": [keys[id_] for id_ in ids],
                "property": self._target.write_reputation,
                **columns,
            }
            return int(self._store.run("foreign/write_edges", run=run, **values)[0]["written"])

        def write_all(edges: pa.Table) -> int:
            return sum(written for _, written in batches.cover(len(edges), partial(write, edges)))

        with closing(overlapped(write_all, regrouped(tables))) as written:
            for more in written:
                stored += more
                self._report("Writing trust edges", stored / count)
        return stored

    def write_reputations(self, scores: dict[str | int, float]) -> None:
        name = self._target.write_reputation or ""
        keys, values, store = list(scores), list(scores.values()), self._store.naming(property=name)
        write = partial(store.run, "foreign/write_reputations")
        for done, _ in Batches().cover(len(keys), lambda part: write(keys=keys[part], values=values[part])):
            self._report("Writing reputations", done / len(keys))
        self._clear(name, keep=scores)

    def remove(self, runs: Mapping[str, Row], keep: Collection[str | None] = ()) -> int:
        """Remove these runs' reputations, but for the properties in `keep`, and then their edges."""
        for name in {name for found in runs.values() for name in found["properties"]}.difference(keep):
            self._clear(name)
        return self.delete_edges(list(runs), sum(found["edges"] for found in runs.values())) if runs else 0

    def delete_edges(self, runs: list[str], expected: int) -> int:
        nodes = self._store.run("foreign/sources", runs=runs)[0]["nodes"]
        batches, deleted = Batches(), 0
        for first in range(0, len(nodes), _NODES_A_SWEEP):
            delete = partial(
                self._store.run,
                "foreign/delete_edges",
                nodes=nodes[first : first + _NODES_A_SWEEP],
                runs=runs,
            )
            while True:
                (found,) = batches.fitted(lambda size: delete(limit=size))  # noqa: B023
                deleted += found["deleted"]
                self._report("Removing older edges", min(deleted / expected, 1.0))
                if found["deleted"] < batches.size:
                    break
        return deleted

    def _holders(self, name: str) -> list[list[Any]]:
        """The element id and the key of each node that has this property."""
        holders: list[list[Any]] = self._store.naming(property=name).run("foreign/holders")[0]["holders"]
        return holders

    def _clear(self, name: str, keep: Collection[str | int] = ()) -> None:
        nodes = [node for node, key in self._holders(name) if isinstance(key, list) or key not in keep]
        clear = partial(self._store.naming(property=name).run, "foreign/clear")
        for done, _ in Batches().cover(len(nodes), lambda part: clear(nodes=nodes[part])):
            self._report("Removing older reputations", done / len(nodes))

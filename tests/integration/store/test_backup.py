"""Exports, dumps and restores."""

import json
import zipfile
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from tests.networks import change_of, network_of
from tests.support.graphs import CHAIN, contents, infer, load, trust_edges, whole_graph
from trusthop.app.store import backup
from trusthop.app.store.backup.archive import open_dump
from trusthop.app.store.backup.exports import export_table
from trusthop.app.store.graph.reading import current_snapshot
from trusthop.app.store.status import read_status
from trusthop.errors import ConflictError, InputError
from trusthop.loaders.files import read_files
from trusthop.loaders.options import FileOptions
from trusthop.snapshot.snapshot import Scale

# Written by the first release from a generated network. It must never be made again: it stands for the
# dumps that users keep.
FORMAT_1 = Path(__file__).parents[2] / "fixtures" / "format-1.dump"


def empty(cypher):
    cypher("MATCH (n) DETACH DELETE n")


def rewritten(target, member, edit):
    with zipfile.ZipFile(FORMAT_1) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if name == member else old.read(name))
    return target


def test_restore_gives_back_everything_and_running_services_follow(
    config, store, cypher, open_live, tmp_path
):
    load(config, store, replace(CHAIN, declared_scale=Scale(1, 5), item_details={"name": {"x": "X"}}))
    infer(store, max_length=2)
    infer(store, weight="delta", top_k=1)
    live = open_live()
    live.write(
        change_of(put_ties=[("d", "a", -1)], user_names={"lone": "=1+1"}, item_names={"unrated": None})
    )
    graph, status, snapshot = whole_graph(cypher, ["Trusthop", "Change"]), read_status(config), live.snapshot
    counts = backup.dump(config, tmp_path / "all.dump")
    assert counts == {
        "users": 6,
        "items": 3,
        "ties": 4,
        "ratings": 3,
        "past_ties": 0,
        "bans": 0,
        "trust_edges": 2,
        "runs": 2,
        "format": 3,
    }
    with pytest.raises(ConflictError, match="needs an empty database"):
        backup.restore(config, tmp_path / "all.dump")

    empty(cypher)
    assert len(live.sync().users) == 0
    assert backup.restore(config, tmp_path / "all.dump") == counts
    assert whole_graph(cypher, ["Trusthop"]) == graph
    assert read_status(config) == status
    assert (contents(live.sync()), live.settings.weight) == (contents(snapshot), "delta")


def test_empty_database_dumps_and_restores(config, tmp_path):
    assert backup.dump(config, tmp_path / "none.dump")["users"] == 0
    assert backup.restore(config, tmp_path / "none.dump")["users"] == 0


def test_dump_leaves_out_the_edges_of_a_user_deleted_while_it_reads(config, store, open_live, tmp_path):
    load(config, store)
    infer(store)
    live = open_live()

    def delete_and_return(stage, fraction=None):
        if stage == "Reading trust edges":
            live.write(change_of(delete_users=["d"]))
            live.write(change_of(user_names={"d": "Another"}))

    backup.dump(config, tmp_path / "all.dump", delete_and_return)
    with open_dump(tmp_path / "all.dump") as dumped:
        assert contents(dumped.snapshot) == contents(live.snapshot)
        assert [(row["source"], row["target"]) for part in dumped.edges() for row in part.to_pylist()] == [
            ("a", "c")
        ]


def test_first_releases_dump_restores_even_after_an_interrupted_try(config, store, cypher):
    def interrupt(stage, fraction=None):
        if stage == "Writing trust edges":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        backup.restore(config, FORMAT_1, interrupt)
    assert read_status(config)["unfinished_load"]["command"] == "restore"
    backup.restore(config, FORMAT_1)
    status = read_status(config)
    assert (status["unfinished_load"], status["stale"], status["active_run"]["stored"]) == (None, False, 3)
    expected = replace(
        CHAIN,
        declared_scale=Scale(1, 5),
        user_details={"name": {"a": "User A"}},
        item_details={"name": {"x": "Item X"}},
    )
    assert contents(current_snapshot(store)) == contents(expected)
    assert [edge[:3] for edge in trust_edges(cypher)] == [
        ("a", "c", ["b"]),
        ("a", "d", ["b", "c"]),
        ("b", "d", ["c"]),
    ]


def test_damaged_or_newer_dump_is_refused_before_anything_is_written(config, cypher, tmp_path):
    whole, path = FORMAT_1.read_bytes(), tmp_path / "bad.dump"
    inside_edges = whole.index(b"trust.parquet") + 200
    for damaged in (b"", b"a,b\n", whole[:-30], whole[:inside_edges] + b"?" + whole[inside_edges + 1 :]):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            backup.restore(config, path)
    with zipfile.ZipFile(FORMAT_1) as archive:
        no_users = archive.read("items.parquet")
    with pytest.raises(InputError, match="damaged"):
        backup.restore(config, rewritten(path, "users.parquet", lambda _: no_users))
    for edit, cause in (({"format": 4}, "newer Trusthop"), ({"scale": [3, 5]}, "rating is out of range")):
        rewritten(path, "manifest.json", lambda text, edit=edit: json.dumps(json.loads(text) | edit))
        with pytest.raises(InputError, match=cause):
            backup.restore(config, path)
    assert whole_graph(cypher) == []


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_exported_times_and_interactions_load_back_the_same(config, store, open_live, tmp_path, suffix):
    live = open_live()
    live.write(change_of(put_ties=[("a", "b", 1)], put_ratings=[("a", "x", 3), ("b", "x", 1)], implicit=True))
    export_table(store, "ties", tmp_path / "plain.csv")
    assert (tmp_path / "plain.csv").read_text() == "source,target,strength\na,b,1\n"
    timed = [("b", "c", 1, 1_600_000_000.000001), ("c", "d", -1, 1_700_000_000)]
    live.write(change_of(put_ties=timed, put_ratings=[("c", "y", None, 1_600_000_000)]))
    paths = {table: tmp_path / f"{table}.{suffix}" for table in ("ties", "ratings")}
    for table, path in paths.items():
        export_table(store, table, path)
    loaded = read_files(FileOptions(**paths)).snapshot
    assert contents(loaded) == contents(live.snapshot)
    assert not load(config, store, loaded).changed


@pytest.mark.filterwarnings("ignore:.*stand-in for an empty cell")
@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_exported_tables_load_back_the_same(config, store, tmp_path, suffix):
    given = network_of(
        ("=1+1", "007", -0.1), ("007", 'a,"b"', 1 / 3), ratings=[("007", "@x", 0), ("NA", "1e5", 2.5)]
    )
    load(config, store, given)
    paths = {table: tmp_path / f"{table}.{suffix}" for table in ("ties", "ratings")}
    assert [export_table(store, table, path) for table, path in paths.items()] == [2, 2]
    assert contents(read_files(FileOptions(**paths)).snapshot) == contents(given)


def test_exported_trust_is_the_active_runs_edges(config, store, tmp_path):
    load(config, store)
    with pytest.raises(InputError, match="trusthop infer"):
        export_table(store, "trust", tmp_path / "trust.csv")
    assert not (tmp_path / "trust.csv").exists()
    infer(store)
    export_table(store, "trust", tmp_path / "trust.csv")
    rows = pd.read_csv(tmp_path / "trust.csv").round(4).to_numpy().tolist()
    assert rows == [
        ["a", "c", 0.8333, 2, '["b"]'],
        ["a", "d", 0.3333, 3, '["b","c"]'],
        ["b", "d", 0.4167, 2, '["c"]'],
    ]

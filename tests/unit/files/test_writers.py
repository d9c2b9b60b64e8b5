"""Tables out: text stays text, it comes back the same, and a file is whole or absent."""

import csv
import json
import resource
import signal

import networkx as nx
import pyarrow.parquet as pq
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from trusthop import schema
from trusthop.errors import InputError, TrusthopError
from trusthop.loaders.writing.atomic import atomic_file
from trusthop.loaders.writing.writers import TRUST, export_schema, output_format, table_writer

TIES, RATINGS = export_schema(schema.TIES), export_schema(schema.RATINGS)

SUFFIXES = ["csv", "parquet", "graphml", "csv.gz"]
AWKWARD = [
    "=1+1",
    "+x",
    "-x",
    "@x",
    "'=x",
    "''-x",
    "'x",
    '"x',
    "#x",
    "# x",
    "%x",
    " x",
    "x ",
    " =x",
    "\tx",
    "\u00a0",
]
AWKWARD += [
    "a,b",
    "a\n#b,c,1\r\nd",
    "\r",
    "007",
    "NA",
    "<&>",
    "東京",
    "\ufeff",
    "source",
    "target",
    "user:1",
    "\\",
]
IDS = st.sampled_from(AWKWARD) | st.text("='+-@\"#% \t\r\n,;a1", min_size=1, max_size=4)
IDS |= st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=4)
ONE_TIE = {"source": ["a"], "target": ["b"], "strength": [1.0]}


def write(path, schema, rows, **options):
    with table_writer(path, schema, **options) as writer:
        for part in (rows[:1], rows[1:]):
            writer.write({name: [row[at] for row in part] for at, name in enumerate(schema.names)})
    assert writer.rows == len(rows)
    return path


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_awkward_ids_come_back_the_same(read, suffix):
    rows = [(first, second, -0.1) for first in AWKWARD for second in AWKWARD if first != second]
    assert read.ties(write(read.folder / f"t.{suffix}", TIES, rows)) == rows
    assert read.ratings(write(read.folder / f"r.{suffix}", RATINGS, rows)) == rows


@settings(
    max_examples=80, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
@given(
    st.dictionaries(st.tuples(IDS, IDS), st.floats(-1, 1), min_size=1, max_size=4),
    st.sampled_from(["csv", "csv", "parquet"]),
)
def test_any_ids_and_values_come_back_the_same(read, pairs, suffix):
    rows = [(*pair, value) for pair, value in pairs.items()]
    assert read.ratings(write(read.folder / f"r.{suffix}", RATINGS, rows)) == rows
    assert read.ties(write(read.folder / f"t.{suffix}", TIES, rows)) == [
        row for row in rows if row[0] != row[1]
    ]


def test_no_cell_of_text_is_a_formula_and_via_is_a_json_array(tmp_path):
    via = [*AWKWARD, "\x01"]
    path = write(tmp_path / "trust.csv", TRUST, [(id_, "007", -0.5, 2, via) for id_ in AWKWARD])
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert rows[0] == {
        "source": "'=1+1",
        "target": "007",
        "value": "-0.5",
        "hops": "2",
        "via": rows[0]["via"],
    }
    assert not any(row["source"].lstrip(" ").startswith(tuple("=+-@\t\r")) for row in rows)
    assert all(json.loads(row["via"]) == via for row in rows)


def test_parquet_keeps_types_and_ids_as_they_are(tmp_path):
    path = write(tmp_path / "trust.parquet", TRUST, [("=1", "007", 0.5, 2, ["x"])])
    assert pq.read_table(path).to_pylist() == [
        {"source": "=1", "target": "007", "value": 0.5, "hops": 2, "via": ["x"]}
    ]


def test_networkx_reads_graphml_with_users_apart_from_items(tmp_path):
    path = write(tmp_path / "r.graphml", RATINGS, [("1", "1", 4), ("<2>", "1", 0)], user_names={"1": "A & B"})
    graph = nx.read_graphml(path)
    assert list(graph.edges(data="rating")) == [("user:1", "item:1", 4), ("user:<2>", "item:1", 0)]
    assert graph.nodes["user:1"] == {"kind": "user", "label": "1", "name": "A & B"}


def test_graphml_refuses_an_id_that_xml_cannot_hold(tmp_path):
    with pytest.raises(InputError, match="CSV or Parquet"):
        write(tmp_path / "t.graphml", TIES, [("a\x01", "b", 1)])
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_empty_table_is_a_sound_file(read, suffix):
    path = write(read.folder / f"t.{suffix}", TIES, [])
    assert read(ties=path, ratings="1,2,3\n").summary["ties"] == 0


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_ctrl_c_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    path = tmp_path / f"t.{suffix}"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), table_writer(path, TIES) as writer:  # noqa: PT012
        writer.write(ONE_TIE)
        raise KeyboardInterrupt
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_running_out_of_room_leaves_the_old_file_and_nothing_else(tmp_path, suffix):
    path = tmp_path / f"t.{suffix}"
    path.write_text("old")
    limits, handler = resource.getrlimit(resource.RLIMIT_FSIZE), signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(TrusthopError, match=r"Cannot write .*too large"):
            write(path, TIES, [(str(number), "b", 1) for number in range(5000)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert [(file, file.read_text()) for file in tmp_path.iterdir()] == [(path, "old")]


def test_a_replaced_file_keeps_its_link_and_its_permissions(tmp_path):
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "link").symlink_to(real)
    with atomic_file(link) as stream:
        stream.write(b"new")
        assert real.read_bytes() == b""
    assert (link.is_symlink(), real.read_bytes(), real.stat().st_mode & 0o777) == (True, b"new", 0o600)


@pytest.mark.parametrize(
    ("name", "cause"), [("no/t.csv", "no folder"), ("", "is a folder"), ("t.xlsx", "End it in")]
)
def test_a_path_that_cannot_be_written_is_refused_before_the_work(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        output_format(tmp_path / name)

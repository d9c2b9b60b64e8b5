"""A field that is added to the schema is read and written, with no change to the loaders."""

import importlib
import sys
from dataclasses import replace
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import trusthop
from trusthop import schema
from trusthop.schema import Field

NOTE = Field("note", "text", "Why.", limit=20, headers="reason comment", format=3)
DEALS = Field("deals", "number", "How many.", limit=100, format=3)
UNTIL = Field("until", "time", "When it ends.", headers="expires", format=3)
BIO = Field("bio", "text", "Who they are.", limit=20, headers="profiletext", format=3)

NOTED = [("a", "b", "paid late"), ("b", "c", None)]
FRAME = pd.DataFrame(NOTED, columns=["from", "to", "Reason"])
FORMS = {
    "text": "from,to,Reason\na,b,paid late\nb,c,\n",
    "text with unusual names": "who_id,whom_id,reason\na,b,paid late\nb,c,\n",
    "JSON": '[{"from": "a", "to": "b", "meta": {"reason": "paid late"}}, {"from": "b", "to": "c"}]',
    "frame": FRAME,
    "graph": nx.from_pandas_edgelist(FRAME, "from", "to", "Reason", nx.DiGraph),
}


@pytest.fixture(scope="module")
def loaders():
    """A second copy of the loaders, imported while the schema has further fields."""

    def imported():
        return [name for name in sys.modules if name.startswith("trusthop.loaders")]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(trusthop, "loaders", importlib.import_module("trusthop.loaders"))
        patch.setattr(schema, "TIES", replace(schema.TIES, details=(schema.TIME, NOTE, DEALS, UNTIL)))
        patch.setattr(schema, "USERS", replace(schema.USERS, details=(schema.NAME, BIO)))
        for name in imported():
            patch.delitem(sys.modules, name)
        names = ["kinds", "options", "tables", "writing.writers"]
        modules = {name.split(".")[-1]: importlib.import_module(f"trusthop.loaders.{name}") for name in names}
        copy = SimpleNamespace(ties=schema.TIES, **modules)
        for name in imported():
            del sys.modules[name]
    return copy


@pytest.fixture
def table(loaders, read):
    def table_of(given, kind="TIES", columns=None, **flags):
        spec = loaders.kinds.TableSpec(
            getattr(loaders.kinds, kind), loaders.options.FileOptions(**flags), columns
        )
        return loaders.tables.read_table(read.file("file", given) if isinstance(given, str) else given, spec)

    return table_of


def cells(table, *columns):
    rows = table.frame[list(columns)].itertuples(index=False)
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in rows]


@pytest.mark.parametrize("form", FORMS)
def test_a_text_is_found_by_any_of_its_names_and_is_null_where_empty(table, form):
    ties = table(FORMS[form])
    assert list(ties.frame) == ["source", "target", "strength", "note"]
    assert cells(ties, "source", "target", "note") == NOTED


def test_a_detail_that_no_row_has_is_no_column(table):
    assert list(table("from,to,reason\na,b,\n").frame) == ["source", "target", "strength"]


def test_of_repeats_the_latest_row_gives_the_text_and_its_reverse_has_it_too(table):
    ties = table("from,to,comment,date\na,b,new,2024-02-01\na,b,old,2024-01-01\n", undirected=True)
    assert list(ties.frame)[3:] == ["time", "note"]
    assert cells(ties, "source", "note") == [("a", "new"), ("b", "new")]


def test_a_text_past_its_limit_is_cut_with_a_warning(table):
    ties = table(f"from,to,reason\na,b,{'é' * 21}\nb,c,{'é' * 20}\n")
    assert cells(ties, "note") == [("é" * 20,)] * 2
    assert 'column 3 ("reason") has more than 20 characters in 1 row' in ties.warnings[0]


def test_the_flag_has_a_place_for_each_detail(table):
    content = "a,b,why,reason\nx,y,this,that\n"
    assert cells(table(content, columns="a,b,,,why"), "note") == [("this",)]
    assert cells(table(content, columns="a,b"), "note") == [("that",)]
    assert "note" not in table(content, columns="a,b,,,").frame


def test_a_number_and_a_further_time_are_read_or_warned_of(table):
    ties = table("from,to,deals,expires\na,b,3,1970-01-02\nb,c,101,\nc,d,,\n")
    assert cells(ties, "deals", "until") == [(3, 86400), (None, None), (None, None)]
    assert "no number from -100 to 100 in 1 row" in ties.warnings[0]


def test_a_user_may_have_a_name_a_further_text_or_both(table):
    users = table("id,profile_text,name\na,sells,Ann\nb,buys,\nc,,Cat\nd,,\n", "USERS")
    assert cells(users, "id", "name", "bio") == [
        ("a", "Ann", "sells"),
        ("b", None, "buys"),
        ("c", "Cat", None),
    ]
    assert list(table("id,bio\na,sells\n", "USERS").frame) == ["id", "bio"]


@pytest.mark.parametrize("suffix", ["csv", "parquet", "graphml"])
def test_details_are_written_as_they_are_and_load_back(loaders, table, tmp_path, suffix):
    notes = ["=1+1", None, 'a, "b"\nc', "007"]
    given = pd.DataFrame({"from": list("abcd"), "to": "z", "note": notes, "deals": [1, 2, np.nan, 4]})
    ties, path = table(given).frame, tmp_path / f"ties.{suffix}"
    with loaders.writers.table_writer(
        path, loaders.writers.export_schema(loaders.ties, ties.columns)
    ) as writer:
        writer.write(ties)
    assert cells(back := table(path), "note") == [(note,) for note in notes]
    assert cells(back, "deals") == [(1,), (2,), (None,), (4,)]
    assert not back.warnings
    if suffix == "csv":
        assert path.read_text().startswith("source,target,strength,note,deals\na,z,1,'=1+1,1\nb,z,1,,2\n")

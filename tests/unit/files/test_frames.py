"""Data in memory in place of files."""

import datetime
import uuid
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from trusthop.errors import InputError, TrusthopWarning
from trusthop.loaders.files import read_files, read_ids, read_pairs
from trusthop.loaders.options import FileOptions


def loaded(ties=None, ratings=None, **keywords):
    return read_files(FileOptions.of(**keywords), ties=ties, ratings=ratings)


def rows(frame):
    return list(frame.itertuples(index=False, name=None))


@pytest.mark.parametrize(
    "dtype",
    ["int64", "uint8", "Int64", "float64", "float32", "Float64", "category", "object", "int32[pyarrow]"],
)
def test_whole_number_ids_of_any_type_are_the_same_ids(dtype):
    frame = pd.DataFrame({"from": [1, 2], "to": [2, 10]}, index=["x", "x"]).astype(dtype)
    before = frame.copy()
    result = loaded(frame)
    assert (rows(result.ties), result.numbered) == ([("1", "2", 1), ("2", "10", 1)], {"users"})
    pd.testing.assert_frame_equal(frame, before)


def test_users_and_items_each_keep_their_kind_of_id():
    assert loaded(ratings=pd.DataFrame({"user": ["7"], "item": [7], "rating": [3]})).numbered == {"items"}
    mixed = loaded(pd.DataFrame({"source": [1, "ann", 2.0], "target": [2, 1, 1]}))
    assert (mixed.snapshot.users.ids, mixed.numbered) == (["1", "2", "ann"], set())


@pytest.mark.parametrize(
    "data",
    [
        pd.DataFrame([("a", "b", 0.5)]),
        pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [0.5]}).set_index(["source", "target"]),
        pd.DataFrame({"source": ["a"], "target": ["b"], "weight": [0.5]})
        .groupby(["source", "target"])["weight"]
        .sum(),
        pa.table({"weight": [0.5], "to": ["b"], "from": pa.array(["a"], pa.string_view())}),
        nx.DiGraph([("a", "b", {"weight": 0.5})]),
        nx.MultiDiGraph([("a", "b", {"weight": 1}), ("a", "b", {"weight": 0.5})]),
        [("a", "b", 0.5)],
        [{"source": "a", "target": "b", "strength": Decimal("0.5")}],
    ],
    ids=lambda data: type(data).__name__,
)
def test_each_shape_of_data_gives_the_same_tie(data):
    assert rows(loaded(data).ties) == [("a", "b", 0.5)]


def test_an_undirected_graph_holds_both_ways_and_a_missing_weight_is_one():
    graph = nx.Graph([(1, 2, {"weight": 0.5}), (2, 3)])
    assert rows(loaded(graph).ties) == [("1", "2", 0.5), ("2", "1", 0.5), ("2", "3", 1), ("3", "2", 1)]


def test_keywords_take_python_values_and_numbered_columns_go_by_their_labels():
    frame = pd.DataFrame([(5, "a", "b")])
    assert rows(loaded(frame, tie_columns=[1, 2, 0], strength_scale=10).ties) == [("a", "b", 0.5)]
    frame.columns = ["x, y", "a", "b"]
    assert loaded(ratings=frame, rating_columns=("a", "b", "x, y"), scale=(1, 5)).snapshot.scale == (1, 5)


def test_nan_can_be_the_mark_for_not_rated():
    frame = pd.DataFrame({"user": [1, 2], "item": [1, 1], "rating": [4, np.nan]})
    assert rows(loaded(ratings=frame, not_rated=np.nan).ratings) == [("1", "1", 4)]


def test_the_users_own_text_is_not_taken_for_a_flag(read):
    path = read.file("old--header.csv", "a,b,--scale,--no-lists\nb,c,2,3\n")
    with pytest.raises(InputError) as caught:
        read_files(FileOptions.of(header=False), ties=path)
    assert "old--header.csv has 4 columns" in str(caught.value)
    assert "--scale  --no-lists" in str(caught.value)
    assert 'Pass tie_columns="SOURCE,TARGET' in str(caught.value)


def test_messages_name_the_row_and_the_keyword():
    frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "weight": [1, 10]}, index=["x", "y"])
    with pytest.raises(InputError, match=r"the ties frame, row 2 \(index y\): .* pass strength_scale=10\."):
        loaded(frame)
    with pytest.warns(TrusthopWarning, match="pass tie_columns=") as caught:
        loaded(frame.rename(columns={"weight": "messages"}))
    assert caught[0].filename == __file__
    with pytest.raises(InputError, match="colour=1: there is no such keyword"):
        loaded(frame, colour=1)


ODD_COLUMNS = [
    [None, None],
    [np.nan, 1],
    [pd.NA, "a"],
    [pd.NaT, pd.Timestamp("2020-01-01", tz="Asia/Tokyo")],
    [datetime.date(2020, 1, 1), datetime.datetime(2020, 1, 1, 5)],
    [True, 1],
    [True, False],
    [1j, 2],
    [10**30, 10**300],
    [np.inf, 1e300],
    ["\ud800", "a\0"],
    [b"\xff", "a"],
    [(1, 2), (3, 4)],
    [[1], ["a", None]],
    [{"a": 1}, {"a": "b"}],
    [{1}, np.zeros(2)],
    [uuid.UUID(int=1), object()],
    [Decimal("NaN"), Decimal(1)],
    pd.Categorical([1, "a"]),
    pd.Categorical([None, 1.5], [1.5, 7]),
    pd.cut([1, 2], 2),
    pd.arrays.SparseArray([0, 1]),
    pd.period_range("2020", periods=2),
    pd.to_timedelta([1, 2], "D"),
    np.array([1, 0.5], np.float16),
    np.array([1, 0.5], np.longdouble),
    np.array([1, 2], ">i4"),
    np.array([10**15, 0], "datetime64[s]"),
]


@pytest.mark.parametrize("name", ["source", "weight", "time", "other"])
def test_a_column_of_anything_is_read_or_refused_by_name(name):
    for cells in ODD_COLUMNS:
        frame = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"]})
        frame[name] = pd.Series(cells, dtype=object if isinstance(cells, list) else None)
        for data in (frame, frame if "ud800" in ascii(frame[name][0]) else frame.infer_objects()):
            try:
                outcome = loaded(data).text
            except InputError as error:
                outcome = str(error)
            assert "the ties frame" in outcome


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pd.DataFrame(), "is empty"),
        (pd.DataFrame(columns=["source", "target"]), "no rows"),
        (nx.Graph(), "no rows"),
        (pd.DataFrame([(1, 2, 3)], columns=["source", "target", "target"]), "more than one column"),
        (pd.DataFrame({"source": [1, None], "target": [2, 3]}), "row 2 .*the source is missing"),
        (pd.Series([1, 2]), "1 column"),
        (np.zeros((2, 2, 2)), "not a table"),
        (7, "Pass a path"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_of_ties_is_refused(data, cause):
    with pytest.raises(InputError, match=cause):
        loaded(data)


def test_pairs_and_ids_come_from_frames_lists_and_files(read):
    assert read_pairs(pd.DataFrame({"item": [5, 5], "user": [1, 1]})) == (
        [("1", "5")] * 2,
        {"users", "items"},
    )
    assert read_pairs([("a", "a"), (1, "b")], of="users") == ([("a", "a"), ("1", "b")], set())
    assert read_pairs(read.file("p.csv", "to,from\na,b\n"), of="users")[0] == [("b", "a")]
    for ids in (
        [7, "Ann Lee"],
        read.file("ids.json", '[7, "Ann Lee"]'),
        read.file("ids.csv", "rank,user_id\n1,7\n2,Ann Lee\n"),
        read.file("ids.txt", "# two\r\n7\r\n\r\nAnn Lee"),
        pd.DataFrame({"n": [1, 2], "user": [7, "Ann Lee"]}),
        read.file("ids", "user\n7\nAnn Lee\n"),
    ):
        assert read_ids(ids) == ["7", "Ann Lee"]

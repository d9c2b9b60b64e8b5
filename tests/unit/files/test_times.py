"""Times on ties and ratings, and logs of interactions."""

import datetime

import pandas as pd
import pyarrow as pa
import pytest

from trusthop.errors import InputError
from trusthop.loaders.files import read_files, read_test_ratings
from trusthop.loaders.options import FileOptions
from trusthop.loaders.writing.writers import export_schema, table_writer
from trusthop.schema import RATINGS, TIES
from trusthop.times import iso, time_of

DAY, MOMENT = "2024-01-31T00:00:00Z", "2024-01-31T15:30:00Z"
SPELLINGS = {
    DAY: "2024-01-31 | 2024/1/31 | 31.01.2024 | 1/31/24 | 20240131 | 31 Jan 2024 | January 31st, 2024 | "
    "31-Jan-24 | 01 31, 2024",
    MOMENT: "2024-01-31 15:30 | 2024-01-31T15:30:00.000Z | 2024-01-31 16:30:00+01 | 2024-01-31 15:30:00 UTC"
    " | 1706715000 | 1706715000000 | 1706715000000000000 | 1.706715e9 | 20240131153000 | 1/31/2024 3:30 PM | "
    "31/01/2024, 15:30:00 | 31.1.2024 15.30 | Wed Jan 31 15:30:00 +0000 2024 | Wed, 31 Jan 2024 10:30:00 EST"
    " | Wed Jan 31 2024 16:30:00 GMT+0100 (CET) | 2024-01-31T16:30:00+01:00[Europe/Paris]",
}


def times(frame):
    return [None if pd.isna(time) else iso(time) for time in frame.get("time", [])]


@pytest.mark.parametrize("time", SPELLINGS)
def test_ordinary_spellings_give_the_same_time(read, time):
    for text in SPELLINGS[time].split(" | "):
        assert times(read(ties=f"from;to;created_at\na;b;{text}\nb;c;\n").ties) == [time, None], text
        assert not read.warnings


@pytest.mark.parametrize(
    "column",
    [
        pd.to_datetime(["2024-01-31 15:30", None]).as_unit("ns"),
        pd.to_datetime(["2024-02-01 00:30", None]).tz_localize("Asia/Tokyo").as_unit("s"),
        pd.Categorical(["2024-01-31 15:30", None]),
        pd.array([1706715000000, None], "Int64"),
        pd.array([datetime.datetime(2024, 1, 31, 15, 30), None], object),
    ],
    ids=lambda column: str(column.dtype),
)
def test_typed_columns_give_their_times(column):
    frame = pd.DataFrame({"user": [1, 2], "item": [1, 1], "rating": [3, 4], "when": column})
    loaded = read_files(FileOptions(), ratings=frame)
    assert (times(loaded.ratings), loaded.snapshot.ratings.times[0]) == ([MOMENT, None], 1706715000)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("1 2 1 2024-01-31 15:30:00\n", [MOMENT]),
        ("from,to,date,time\n1,2,2024-01-31,15:30\n", [MOMENT]),
        ("from,to,created_at,updated_at\n1,2,2020-01-01,2024-01-31\n", [DAY]),
        ("von,nach,Datum\nann,bob,31.01.2024\nbob,cy,31.01.2024\n", [DAY, DAY]),
        ("from,to,since\n1,2,2019\n", ["2019-01-01T00:00:00Z"]),
        ("from,to,birthday,message_id\n1,2,1990-01-01,1706715000\n", []),
        ("from,to,time\n1,2,0001-01-01T00:00:00Z\n2,3,0\n", []),
    ],
)
def test_the_time_is_that_of_the_row_itself(read, content, expected):
    assert times(read(ties=content, header=content[0] != "1").ties) == expected


def test_the_columns_flag_names_the_time_or_does_without(read):
    content = "a,b,x,y\n1,2,2020-01-01,2024-01-31\n"
    assert times(read(ties=content, tie_columns="a,b,,y").ties) == [DAY]
    assert times(read(ties=content, tie_columns="a,b,,").ties) == []


def test_an_unclear_day_and_month_is_asked_about(read):
    content = "from,to,weight,date\na,b,1,01/02/2024\nb,c,1,03/01/2024\n"
    assert times(read(ties=content).ties) == []
    assert '--date-order "dmy" or --date-order "mdy"' in read.warnings
    assert times(read(ties=content, date_order="dmy").ties)[0] == "2024-02-01T00:00:00Z"
    assert times(read(ties=content, date_order="mdy").ties)[0] == "2024-01-02T00:00:00Z"
    assert times(read(ties=content + "c,d,1,31/01/2024\n").ties)[0] == "2024-02-01T00:00:00Z"
    assert "--date-order" in read.refusal(ties=content + "a,b,-1,02/01/2024\n")


@pytest.mark.parametrize("cell", ["last Tuesday", "45000", "2024-13-45", "March", "15:30"])
def test_times_that_cannot_be_read_stop_nothing(read, cell):
    assert (read.ties(f"from,to,date\na,b,{cell}\n"), times(read.last.ties)) == ([("a", "b", 1)], [])
    assert f'cannot read "{cell}"' in read.warnings
    assert times(read(ties=f"from,to,date\na,b,{cell}\nb,c,2024-01-31\n").ties) == [None, DAY]
    assert "in 1 row" in read.warnings


def test_a_spreadsheets_day_numbers_are_not_unix_seconds(read):
    assert times(read(ties="from,to,timestamp\na,b,45356.33\n").ties) == []
    assert "cannot read" in read.warnings


@pytest.mark.parametrize("suffix", ["csv", "parquet", "graphml"])
def test_times_and_counts_come_back_from_an_export(read, suffix):
    seconds = [1289241911.72836, float("nan"), 0.0, -1e9]
    log = export_schema(RATINGS, implicit=True)
    for kind, schema in (("ties", export_schema(TIES)), ("ratings", log)):
        schema, path = schema.append(pa.field("time", pa.timestamp("us", "UTC"))), read.folder / f"t.{suffix}"
        with table_writer(path, schema) as writer:
            writer.write(dict(zip(schema.names, [[*"abcd"], [*"bcde"], [1.0] * 4, seconds], strict=True)))
        loaded = read(**{kind: path})
        assert getattr(loaded, kind)["time"].equals(pd.Series(seconds))
        assert (loaded.snapshot.implicit, read.warnings) == (kind == "ratings", "")
    assert suffix == "parquet" or "2010-11-08T18:45:11.728360Z" in path.read_text()


def test_public_sets_with_no_header_get_their_times(read, data):
    ties = read(ties=data("bitcoin-otc/soc-sign-bitcoinotc.csv.gz"), strength_scale=10).ties
    ratings = read(ratings=data("ciaodvd/movie-ratings.txt"), rating_columns="1,2,5").ratings
    assert (ties["time"].count(), ties["time"][0]) == (35592, 1289241911.72836)
    assert (ratings["time"].count(), iso(ratings["time"][0])) == (72345, "2000-07-12T00:00:00Z")


@pytest.mark.parametrize("value", [True, None, "soon", float("nan"), 1e300, pd.NaT, [1], "31/01/2024"])
def test_one_time_that_is_none_is_refused(value):
    with pytest.raises(InputError, match="is not a time"):
        time_of(value)


@pytest.mark.parametrize(
    "content",
    [
        "user,item\n1,x\n2,x\n1,x\n",
        "1 x\n2 x\n1 x\n",
        "1,x,1706715000\n2,x,1706715000\n1,x,1706715001\n",
        "session_id,item_id,user_id,timestamp,title\n9,x,1,2024-01-31,A\n8,x,2,2024-01-31,A\n7,x,1,2024-01-31,A\n",
        "user,items\n1,\"['x', 'x']\"\n2,['x']\n",
    ],
)
def test_rows_with_no_rating_are_interactions_that_add_up(read, content):
    assert read.ratings(content) == [("1", "x", 2), ("2", "x", 1)]
    assert (read.last.snapshot.implicit, read.last.summary["scale"], read.warnings) == (True, None, "")


def test_implicit_says_that_the_number_is_a_count(read):
    content = "user,artist,plays\n1,x,300\n2,x,0\n1,x,12\n"
    assert not read(ratings=content).snapshot.implicit
    assert "--implicit" in read.warnings
    assert (read.ratings(content, implicit=True), read.warnings) == ([("1", "x", 312)], "")
    assert "line 5: " in read.refusal(ratings=content + "3,x,-1\n", implicit=True)
    assert read.ratings("user,item,rating\n1,x,4\n", rating_columns="user,item") == [("1", "x", 1)]


def test_interactions_cannot_test_ratings(read):
    path = read.file("test.csv", "user,item\n1,x\n")
    assert len(read_test_ratings(path, implicit=True)) == 1
    with pytest.raises(InputError, match="no ratings"):
        read_test_ratings(path)

"""Workbooks, Parquet, JSON, GraphML, archives and pipes, and what is none of them."""

import bz2
import datetime
import gzip
import io
import lzma
import os
import random
import threading
import zipfile
from decimal import Decimal
from pathlib import Path

import networkx as nx
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from trusthop.loaders.opening import inputs

CSV = b"user,item,rating\n1,10,4.5\n"
ROWS = [("1", "10", 4.5)]
SHEET = [("user", "item", "rating"), (1, 10, 4.5)]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell, number_format in formats:
            sheet[cell].number_format = number_format
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def parquet(**columns):
    pq.write_table(pa.table(columns), saved := io.BytesIO(), row_group_size=1)
    return saved.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CSV),
        gzip.compress(CSV[:20]) + gzip.compress(CSV[20:]),
        bz2.compress(CSV),
        lzma.compress(CSV),
        zipped({"x/data.csv": CSV, "x/": "", "__MACOSX/x/._data.csv": "\0", "README.txt": "Hello"}),
        zipped({"data.csv.gz": gzip.compress(CSV)}),
        gzip.compress(workbook(Sheet=SHEET)),
        workbook(Notes=[("About",), ("this file",)], Empty=[], Sheet=[("Title",), (), *SHEET]),
        workbook(Sheet=[(None, 1.0, " 10 ", "4,5")]),
        parquet(rating=[4.5], movieId=[10], userId=["1"]),
        parquet(user=[1.0], item=[Decimal("10.00")], rating=["4.5"], tags=[["a"]]),
        parquet(**{"0": [b"1"], "1": pa.array(["10"]).dictionary_encode(), "2": [Decimal("4.5")]}),
        b'\n{"user": 1.0, "item": "10", "rating": 4.5, "more": {"a": [1]}}\r\n\n',
        b"[1, 10, 4.5]\n",
        b'[\n {"user": 1, "item": 10, "rating": "4.5"}\n]',
        '{"user": 1, "item": 10, "rating": 4.5}'.encode("utf-16"),
    ],
    ids=lambda content: repr(content[:4]),
)
def test_the_format_is_told_by_the_content(read, content):
    assert read.ratings(content) == ROWS


def test_a_workbook_gives_ids_as_they_show(read):
    rows = [(12, "007", 1), (7, "NA", 2), (12.5, True, 3)]
    content = workbook([("A2", "000")], Sheet=rows)
    assert read.ratings(content) == [("12", "007", 1), ("007", "NA", 2), ("12.5", "TRUE", 3)]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((1234567890123456789, 1, 1), "too large to keep all its digits"),
        ((datetime.date(2020, 3, 1), 1, 1), "stored as a date"),
        ((1, "#N/A", 1), "a spreadsheet error"),
        ((1, 1, datetime.date(2020, 5, 4)), "is a date"),
        ((1, None, 1), "the item is missing"),
    ],
)
def test_cells_that_a_spreadsheet_spoiled_are_bad_rows(read, row, cause):
    message = read.refusal(ratings=workbook(Sheet=[*SHEET, (), row]))
    assert "row 4: " in message
    assert cause in message


def test_sheets_and_members_are_found_by_what_they_hold_or_are_called(read):
    book = read.file("both.xlsx", workbook(One=[("from", "to"), (1, 2)], Two=SHEET))
    archive = read.file("both.zip", zipped({"a/trust.txt": "1 2", "a/ratings.txt": CSV}))
    for path in (book, archive):
        summary = read(ties=path, ratings=path).summary
        assert (summary["ties"], summary["ratings"], summary["warnings"]) == (1, 1, [])


@pytest.mark.parametrize(
    "content",
    [workbook(a=[SHEET[0], (2, 2, 2)], b=SHEET), zipped({"a": "2,2,2", "x/b": CSV})],
    ids=["xlsx", "zip"],
)
def test_one_of_several_sheets_or_members_must_be_named(read, content):
    path = read.file("data", content)
    assert "data#a" in read.refusal(ratings=path)
    assert read.ratings(Path(f"{path}#b")) == ROWS
    assert 'named "c"' in read.refusal(ratings=Path(f"{path}#c"))


def test_a_file_may_have_a_hash_in_its_name(read):
    assert read.ratings(read.file("a#b.csv", CSV)) == ROWS


def test_large_integer_ids_keep_every_digit(read):
    large = 2**63 + 1
    for content in (
        parquet(user=pa.array([large], pa.uint64()), item=[-1], rating=pa.array([0.8], pa.float32())),
        f'{{"user": {large}, "item": -1, "rating": 0.8}}',
    ):
        assert read.ratings(content) == [(str(large), "-1", 0.8)]


@pytest.mark.parametrize(
    ("user", "rating", "cause"),
    [
        ([1.0, 2.0**53], [1, 1], "too large"),
        ([1.0, float("nan")], [1, 1], "the user is missing"),
        (["a", None], [1, 1], "the user is missing"),
        ([1, None], [1, 1], "the user is missing"),
        ([b"a", b"\xff"], [1, 1], "not valid"),
        (["a", "b"], [1, None], "the rating is missing"),
        (["a", "b"], [1.0, float("inf")], "not a finite number"),
    ],
)
def test_a_bad_row_of_parquet_is_named(read, user, rating, cause):
    content = parquet(user=user, item=[1, 2], rating=rating)
    assert "row 2: " in (message := read.refusal(ratings=content))
    assert cause in message
    assert len(read.ratings(content, skip_bad=True)) == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"user": 2, "item": 1, "rat', "not one whole JSON object"),
        ('{"user": 2, "rating": 1}', "the item is missing"),
        ('{"user": [2], "item": 1, "rating": 1}', "a list or an object"),
        ('{"user": "\\ud800", "item": 1, "rating": 1}', "not valid"),
        ('{"user": 2, "item": 1, "rating": NaN}', "not a finite number"),
        ('{"user": 2, "item": 1, "rating": true}', "not a number"),
    ],
)
def test_a_bad_line_of_json_is_named(read, line, cause):
    content = f'{{"user": 1, "item": 10, "rating": 4.5}}\n\n{line}\n'
    assert "line 3: " in (message := read.refusal(ratings=content))
    assert cause in message
    assert read.ratings(content, skip_bad=True) == ROWS


def test_graphml_of_another_program_is_read_with_its_direction(read):
    nx.write_graphml(nx.Graph([("a", "b", {"weight": 0.5})]), read.folder / "friends.graphml")
    assert read.ties(read.folder / "friends.graphml") == [("a", "b", 0.5), ("b", "a", 0.5)]


def test_a_named_pipe_is_read(read):
    os.mkfifo(pipe := read.folder / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[gzip.compress(CSV)])
    writer.start()
    assert read.ratings(pipe) == ROWS
    writer.join()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (random.Random(0).randbytes(5000), "binary data"),
        (bytes(5000), "binary data"),
        (gzip.compress(CSV * 100)[:-10], "cut-off gzip"),
        (zipped({"a": CSV})[:-10], "cut-off zip"),
        (zipped({}), "is empty"),
        (parquet(a=[1])[:-10], "cut-off Parquet"),
        (zipped({"[Content_Types].xml": "junk"}), "not a sound .xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "old Excel"),
        (b"%%MatrixMarket matrix\n3 4 1\n1 2 1\n", "Matrix Market"),
        (b"<!DOCTYPE html><html>Not found</html>", "a web page"),
        (b'<graphml><graph><edge source="a" target="b"/>', "not whole GraphML"),
        (b'<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "XML entities"),
        (b'[{"user": 1},', "not valid JSON"),
        (b"[" * 100_000, "nested too deeply"),
        (CSV + b"x" * (1 << 21), "line 3: the line is longer than the limit of 1 MiB"),
        (b"1," * 5000 + b"1", "the limit is 2,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table_is_refused_by_name(read, content, cause):
    assert cause in read.refusal(ratings=content)


@pytest.mark.parametrize(
    "content",
    [gzip.compress(CSV * 1000), zipped({"a": CSV * 1000}), workbook(Sheet=SHEET), parquet(a=["a" * 5000])],
    ids=["gzip", "zip", "xlsx", "parquet"],
)
def test_what_unpacks_past_the_limit_is_refused(read, monkeypatch, content):
    monkeypatch.setattr(inputs, "MAX_UNPACKED_BYTES", 4096)
    assert "unpacks to more than the limit" in read.refusal(ratings=content)


def test_a_large_archive_is_measured_and_then_read_whole(read, monkeypatch):
    monkeypatch.setattr(inputs, "_KEPT_WHILE_MEASURING", 10)
    assert read.ratings(gzip.compress(CSV)) == ROWS


def test_a_path_that_is_no_file_is_refused(read):
    assert "There is no file" in read.refusal(ties=read.folder / "nothing.csv")
    assert "is a folder" in read.refusal(ties=read.folder)
    assert "--ties FILE" in read.refusal()

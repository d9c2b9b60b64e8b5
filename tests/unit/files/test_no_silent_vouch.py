"""What the reader does not understand never becomes a vouch in silence. Advice is tested by following it."""

import datetime
import re
import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import scipy.sparse
from openpyxl.worksheet.table import Table

from tests.unit.files.test_other_programs import advised, assert_rows, given
from trusthop import InputError, Network
from trusthop.app.cli.failures import run
from trusthop.app.cli.main import cli
from trusthop.loaders.grid import Guess
from trusthop.times import iso, time_of

MISREAD = Path(__file__).parents[2] / "fixtures" / "misread"
FOLLOWS = 'Account address,Show boosts,Notify on new posts,Languages|a@x,true,false,|b@x,false,false,"en, de"'


def case_of(case):
    return given(case) if "|" in case else {"ratings" if "total" in case else "ties": MISREAD / case}


def guesses(read):
    return " ".join(doubt for doubt in read.last.summary["warnings"] if isinstance(doubt, Guess))


def times(read):
    return [None if pd.isna(time) else iso(time)[:16] for time in read.last.ties["time"]]


def cases(*rows):
    names = ("case", "first", "second")[: len(rows[0])]
    return pytest.mark.parametrize(names, rows, ids=lambda value: str(value)[:40])


@cases(
    ("source,target,action,reason|a,b,vouch,Good|a,troll,denounce,Rude", "a b 1, a troll -1"),
    (
        "id,created_at,account_id,target_account_id,show_reblogs,uri|9,2024-01-01,1,2,t,x|8,2024-01-02,2,1,f,y",
        2,
    ),
    ("source,target,project,action|a,b,ours,vouch|a,c,ours,denounce", "a b 1, a c -1"),
    ("target_account_id,account_id|2,1", "1 2 1"),
    ("account_id,target_account_id,hide_notifications|1,2,t", "1 2 -1"),
    ("ignore-list.csv", "41 47 -1, 42 47 -1, 43 44 -1"),
    ("user_id,muted_user_id|1,2|1,3|2,3", "1 2 -1, 1 3 -1, 2 3 -1"),
    ("reporter_id,reported_id|1,2", "1 2 -1"),
    ("user_id,banned_by|1,2", "2 1 -1"),
    ("giver-second.csv", "71 70 1, 72 70 -1, 71 73 0.5"),
    ("seller_id,given_by,score|1,2,-1", "2 1 -1"),
    ("user_id,endorser_id,score|1,2,0.5", "2 1 0.5"),
    ("block-number.csv", "0xa1 0xb2 1, 0xa1 0xc3 1, 0xb2 0xc3 1"),
    ("from,to,blockHash,block_timestamp|a,b,0x1f,1730000000|b,c,0x2e,1730000070", "a b 1, b c 1"),
    ("konect-dynamic.txt", "1 2 0, 1 3 1"),
    ("% sym dynamic|1 2 +1 1300000000|2 1 -1 1300009000", "1 2 0, 2 1 0"),
    ("updated-blank.csv", "kit lou -1, kit max 1, lou max 0.5"),
    ("from,to,weight,created,last_modified|a,b,-1,2020-01-01,2024-01-01|a,b,1,2022-01-01,NULL", "a b -1"),
    ("time-unused.csv", "kit lou -1, lou max 0.5"),
    ("from,to,weight,edited|a,b,1,true|a,b,-1,false", "a b -1"),
    ("table-total.xlsx", "kit x 4, lou x 2, max y 5"),
    ("merged-cells.xlsx", "kit lou 1, kit max 0.5, kit zed -1, lou max 1"),
    ("from,to,expires_at|a,b,2099-01-01|b,c,", 2),
    ("from,to|\"('east', 1)\",shop|\"('west', 1)\",shop", 2),
)
def test_these_are_read_as_they_are_meant(read, case, first):
    assert_rows(read(**case_of(case)), first)
    assert not guesses(read)


@cases(
    ("ended-tie.csv", "--tie-rows", "kit max 1, lou max 1"),
    ("from,to,weight,valid_until|a,b,1,1600000000|a,c,1,4000000000", "--tie-rows", "a c 1"),
    ("skipped-removal.csv", "--strength-words", "kit lou 0, kit max 1, lou max 1"),
    ("from,to,event|a,b,vouch|a,c,vouch|a,b,withdrawn", "--strength-words", "a b 0, a c 1"),
    ("from,to,op|a,b,+|a,c,+|a,b,-", "--strength-words", "a b 0, a c 1"),
    ("from,to,weight,stand|a,b,-1,1717236000|a,b,1,1622541600", "--tie-columns", "a b -1"),
    ("unread-time.xlsx", "--tie-columns", "kit lou -1, lou max 0.5"),
    ("user_id,snubbed_user_id|1,2", "--strength", "1 2 -1"),
    ("user_id,hidden_user_id|1,2", "--strength", "1 2 -1"),
    ("from,to,weight,is_current|a,b,1,false|a,c,1,true", "--strength-words", "a c 1"),
    ("payee,customer,score|1,2,-1", "--tie-columns", "2 1 -1"),
)
def test_these_are_asked_about_and_the_first_advice_gives_what_was_meant(read, case, first, second):
    flags = advised(read.refusal(**case_of(case)), first)
    assert_rows(read(**case_of(case), **flags), second)
    assert not guesses(read)


@cases(
    ("from,to,weight,date|a,b,-1,yesterday|a,b,1,last year", "cannot read"),
    ("formula-no-value.xlsx", "formula"),
    ("one-owner-list.td", "--owner"),
    ("alice|-bob spams the tracker|carol", "--owner"),
    ("Account address,Show boosts|a@b.example,true", "--owner"),
    ("unnamed-form.jsonl", "Nostr"),
    ('["EVENT", "sub", {"pubkey": "a", "kind": 3, "tags": []}]|', "Nostr"),
    ("from,to,urteil,decision|a,b,x,gut|a,c,x,schlecht", '"decision") holds'),
    ("from,to,action|a,b,vouch|a,c,smite", "smite"),
)
def test_these_are_refused_as_what_they_are(read, case, first):
    assert first in read.refusal(**case_of(case))


@cases(
    ("from,to,art|a,b,Lob|a,c,Tadel", {}, "tadel"),
    ("from,to,art|a,b,Sperre|a,c,Sperre", {}, "sperre"),
    ("from,to,art|a,b,Lob|a,c,Tadel", {"tie_columns": "1,2"}, "tadel"),
    ("from,to,kind|a,b,friend|a,c,former friend", {}, "former friend"),
    ("from,to,relation_type_id|a,b,1|a,c,2|b,c,1", {}, "relation_type_id"),
    ("from,to,weight,expires_in|a,b,1,30|a,c,1,365", {}, "expires_in"),
    ("from,to,ok|a,b,1|a,c,0", {}, "ok"),
    ("from,to,weight|a,b,|a,c,", {}, "is empty"),
    ("from,to,weight,date,bis|a,b,1,2019-01-01,2020-01-01|a,c,1,2019-01-01,2099-01-01", {}, "bis"),
    ("from,to,start,end_date|a,b,2019-01-01,2020-01-01", {"tie_columns": "1,2"}, "end_date"),
    ("from,to,weight,date,checked|a,b,-1,2020-01-01,2024-01-01|a,b,1,2021-01-01,2022-01-01", {}, "checked"),
    ("from,to,status|a,b,gilt|a,b,erloschen", {"strength_words": "gilt=1,erloschen=skip"}, "erloschen"),
    ("skipped-removal.csv", {"tie_rows": ["status=active"]}, "revoked"),
)
def test_these_load_but_as_a_guess(read, case, first, second):
    read(**case_of(case), **first)
    assert second in guesses(read)


@cases(
    ("digit-dates.csv", ["2024-01-31T12:30", "2021-12-01T08:45", "2023-06-15T00:00"], ""),
    ("updated-blank.csv", ["2024-04-20T00:00", "2022-03-18T00:00", "2023-01-21T00:00"], ""),
    ("parquet-time.parquet", [None, "2024-02-03T04:05", "9999-12-31T00:00"], "far in the future"),
    ("from,to,time|a,b,240131", ["1970-01-03T18:42"], "far in the past"),
    ("from,to,date|a,b,1900-01-01|a,c,2024-01-01|b,c,2024-01-02", None, "far in the past"),
    ("half-dates.xlsx", None, "swapped their day and month"),
)
def test_a_time_is_right_or_gets_a_warning(read, case, first, second):
    read(**case_of(case))
    assert first is None or times(read) == first
    assert second in read.warnings if second else not read.warnings


def test_a_spreadsheets_days_are_read_once_their_column_is_named(read):
    content = "from,to,weight,Datum\na,b,-1,45400\na,b,1,45292\n"
    read(ties=content)
    assert read.ties(content, **advised(guesses(read), "--tie-columns")) == [("a", "b", -1)]
    assert times(read) == ["2024-04-18T00:00"]


def test_digits_alone_in_a_write_are_a_year_or_a_date():
    assert [iso(time_of(text)) for text in ("2024", "202401311230")] == [
        "2024-01-01T00:00:00Z",
        "2024-01-31T12:30:00Z",
    ]


@pytest.mark.parametrize(
    ("name", "strength"), [("blocks.csv", -1), ("my-ignore-list.csv", -1), ("block-7.csv", 1)]
)
def test_a_file_that_is_named_for_distrust_does_not_vouch(read, name, strength):
    assert read.ties(read.file(name, "account_id,target_account_id\n1,2\n")) == [("1", "2", strength)]
    unclear = read.file("friends-and-foes.csv", "from,to\n1,2\n")
    assert re.search("--strength -1.*--strength 1", read.refusal(ties=unclear))
    assert read.ties(unclear, strength=1) == [("1", "2", 1)]


def test_a_sum_that_was_typed_under_the_rows_is_no_rating(read):
    book = openpyxl.Workbook()
    for row in (["user", "item", "rating"], ["a", "x", 4], ["b", "x", 2], ["All", "films", "=SUM(C2:C3)"]):
        book.active.append(row)
    book.save(path := read.folder / "book.xlsx")
    assert read.ratings(path) == [("a", "x", 4), ("b", "x", 2)]
    book.active["C4"] = 6
    book.active.add_table(Table(displayName="Ratings", ref="A1:C4", totalsRowCount=1))
    book.save(path)
    assert len(read.ratings(path)) == 2


def test_a_workbook_with_a_merged_title_and_dates_is_read_as_before(read):
    book = openpyxl.Workbook()
    for row in (["Our ties"], ["from", "to", "date"], ["a", "b", datetime.datetime(2024, 1, 2)]):
        book.active.append(row)
    book.active.merge_cells("A1:C1")
    book.save(path := read.folder / "book.xlsx")
    assert (read.ties(path), times(read), read.warnings) == ([("a", "b", 1)], ["2024-01-02T00:00"], "")


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ({1: [2, 3], 2: [3, 4]}, "keys may be users"),
        ({"ann": ["bob", "cat"], "dan": ["eve", "fay"]}, "keys may be users"),
        ({"ann": {"bob": 1, "cat": -1}, "bob": {"cat": 1, "bob": 1}}, "keys may be users"),
        (scipy.sparse.csr_matrix([[0, 1], [1, 0]]), "sparse matrix"),
        (
            pd.DataFrame({"source": [("east", 1), ("west", 1)], "target": ["shop", "stall"]}),
            "a list or an object",
        ),
        (pd.DataFrame({"a": [*"xxy"], "b": [*"pqr"], "c": 1}).pivot_table("c", "a", "b"), "pivot"),
    ],
)
def test_an_object_that_is_no_table_is_refused_as_what_it_is(data, cause):
    with pytest.raises(InputError, match=cause):
        Network(data)


def test_a_dict_of_columns_and_a_tuple_of_friends_are_still_read():
    assert len(Network({"a": [1, 2], "b": [2, 3]}).ties()) == 2
    assert len(Network({"source": ["ann"], "friends": [("bob", "cat")]}).ties()) == 2


def test_a_table_in_parts_is_read_with_the_columns_of_its_folders(read):
    ties = pd.DataFrame({"source": ["007", "007", "a/b"], "target": [*"xyx"], "sign": [1, -1, -1]})
    ties.to_parquet(folder := read.folder / "ties", partition_cols=["sign", "source"])
    (folder / "_SUCCESS").touch()
    assert sorted(read.ties(folder)) == [("007", "x", 1), ("007", "y", -1), ("a/b", "x", -1)]
    part = next((folder / "sign=-1" / "source=007").iterdir())
    assert read.ties(part) == [("007", "y", -1)]
    assert read.ties(read.file("ties/sign=-1/part.csv", "from,to\na,b\n")) == [("a", "b", -1)]
    assert "part.csv is no Parquet" in read.refusal(ties=folder)


@pytest.mark.parametrize(
    ("name", "content", "expected"),
    [
        ("following_accounts.csv", FOLLOWS, "me a@x 1, me b@x 1"),
        ("blocked_accounts.csv", "a@x|b@x", "me a@x -1, me b@x -1"),
        ("export.csv", "Account address,Hide notifications|a@x,true|b@x,false", "me a@x -1, me b@x -1"),
        ("list.txt", "Ann Lee|bob", "me Ann Lee 1, me bob 1"),
        ("list.txt", "username|bob", "me bob 1"),
        ("list.txt", "ann 0.5|bob -1", "me ann 0.5, me bob -1"),
        ("list.csv", "date,score,user|2024-01-01,-1,ann", "me ann -1"),
        ("list.json", '[{"login": "ann", "action": "denounce"}]', "me ann -1"),
        ("VOUCHED.td", "# Ours|ann|-ann|github:bob Good, really", "me ann 1, me github:bob 1"),
        ("list", "ann|-bob 3 scams", "me ann 1, me bob -1"),
    ],
)
def test_one_users_list_is_read_with_its_owner(read, name, content, expected):
    assert_rows(read(ties=read.file(name, content.replace("|", "\n")), owner="me"), expected)
    assert not guesses(read)


def test_a_list_of_vouches_keeps_its_notes_and_a_table_of_ties_takes_no_owner(read):
    ties = read(ties=MISREAD / "one-owner-list.td", owner="us").ties.set_index("target")
    assert ties.loc["github:zed", ["source", "strength", "note"]].tolist() == ["us", -1, "spam"]
    assert "names its own sources" in read.refusal(ties="from,to\na,b\n", owner="us")
    assert Network([2, 3], owner=1).ties()["source"].astype(str).tolist() == ["1", "1"]
    assert read.ties("x,y,z\n9,ann,-1\n", owner="us", tie_columns="y,z", header=True) == [("us", "ann", -1)]
    assert read.last.summary["files"]["ties"]["columns"] == {"target": 2, "strength": 3}


def test_dropping_one_word_of_a_column_does_not_settle_the_others(read):
    content = "from,to,status\na,b,active\na,c,pending\na,d,revoked\n"
    assert "revoked" in read.refusal(ties=content, tie_rows=["status!=pending"])


def test_strict_makes_any_warning_an_error(read):
    assert re.search(
        "(?s)spreadsheet has rounded.*--strict", read.refusal(ties="from,to\n1.2E+11,2\n", strict=True)
    )
    assert read.ties("from,to\n1,2\n", strict=True) == [("1", "2", 1)]


@pytest.mark.parametrize(
    ("word", "flags", "status"),
    [("denounce", "", 5), ("Tadel", "", 2), ("Tadel", "--strength-words art:tadel=-1", 5), ("vouch", "", 0)],
)
def test_the_exit_status_is_never_0_on_a_guess(read, word, flags, status):
    path = read.file("vouches.csv", f"source,target,art\nmaria,troll,{word}\nmaria,elf,{word}\n")
    line = f"verdict troll --ties {path} --anchors maria --exit-status {flags}"
    assert run(cli, shlex.split(line)) == status


@pytest.mark.parametrize(
    ("rows", "doubted"),
    [
        ("a,b,1,2024-01-01\na,b,-1,", True),
        ("a,b,-1,\na,b,1,2024-01-01", False),
        ("a,b,1,2024-01-01\na,b,1,", False),
    ],
)
def test_a_later_row_that_loses_for_want_of_a_time_is_warned_of(read, rows, doubted):
    read(ties=f"source,target,strength,date\nc,d,1,2024-01-01\nc,d,-1,2024-02-01\n{rows}\n")
    assert ("line 5 has no time" in read.warnings) == doubted


def test_the_advice_on_stars_makes_distrust_of_a_bad_review(read):
    stars = "source,target,rating\na,b,1\nb,c,5\nc,d,4\n"
    words = re.search(r"--strength-words '?([-=,.\d]+\d)", read.refusal(ties=stars))[1]
    assert read.ties(stars, strength_words=words) == [("a", "b", -1), ("b", "c", 1), ("c", "d", 0.5)]

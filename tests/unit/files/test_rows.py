"""What happens to rows: checks, merging, and the account that is given of both."""

import csv
import json

import pytest

from trusthop.loaders.cells import id_fault, name_fault
from trusthop.schema import MAX_ID_LENGTH


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("3,10,good", 'the rating "good" is not a number'),
        ("3,10,NaN", "not a finite number"),
        ("3,10,-inf", "not a finite number"),
        ("3,10,1e999", "not a finite number"),
        ("3,10,1_0", "not a number"),
        ("3,10,", "the rating is missing"),
        ("3,10", "the rating is missing"),
        (",10,4", "the user is missing"),
        ("3", "1 column, but the header has 3"),
        ("3,10,4,5", "a decimal comma too"),
        ('3,10,"4,5"', '--decimal ","'),
        ("3,10,2020-04-05", "is a date"),
        ("3,10,964982703", "timestamp"),
        ('"3,10,4', "a quote opens"),
        ("3\0,10,4", "NUL"),
        ("x" * (MAX_ID_LENGTH + 1) + ",10,4", f"the limit is {MAX_ID_LENGTH}"),
    ],
    ids=lambda text: repr(text[:20]),
)
def test_a_bad_line_is_named_and_can_be_skipped(read, line, cause):
    content = f'# note\r\nuser,item,rating\n\n1,"two\nlines",4.5\r{line}\n2,"10",3\n'
    message = read.refusal(ratings=content)
    assert "ratings.csv, line 6: " in message
    assert cause in message
    assert read.ratings(content, skip_bad=True) == [("1", "two\nlines", 4.5), ("2", "10", 3)]
    with (read.folder / read.last.summary["rejected_file"]).open(newline="") as file:
        [row] = csv.DictReader(file)
    assert (row["line"], row["text"]) == ("6", line)
    assert cause in row["cause"]


def test_the_first_bad_line_is_named_and_the_rest_are_counted(read):
    message = read.refusal(ratings="1 1 1\n" * 5000 + "1 2\n1 3 x\n1 4\n")
    assert "line 5001: " in message
    assert "3 of 5,003 rows" in message


def test_a_tie_with_no_strength_among_ties_with_one_is_bad(read):
    assert "line 3" in read.refusal(ties="1 2 1\n1 3 -1\n1 4\n")
    assert "line 302" in read.refusal(ties="1,2,\n" * 301 + "1,3,-1\n")


def test_skipping_cannot_hide_that_nothing_was_read(read):
    assert "None of its 2 rows" in read.refusal(ratings="1,1,a\n1,2,b\n", skip_bad=True)


def test_rejected_rows_never_replace_an_input(read):
    path = read.file("trusthop-rejected.csv", "1,1,1\n1,2,b\n")
    assert "written over" in read.refusal(ratings=path, skip_bad=True)
    assert path.read_text() == "1,1,1\n1,2,b\n"


def test_a_message_shows_no_control_character(read):
    assert '"\\x1b[2J"' in read.refusal(ratings="1,1,1\n1,2,\x1b[2J\n")


def test_a_repeat_has_the_last_value_and_the_first_place(read):
    assert read.ties("b,c,0.1\nx,x,1\na,b,1\nb,c,0.2\nx,x,1\na,b,1\nb,c,0.3\n") == [
        ("b", "c", 0.3),
        ("a", "b", 1),
    ]
    about = read.last.summary["files"]["ties"]
    assert [about[key] for key in ("rows", "self_ties", "repeats", "changed_repeats", "kept")] == [
        7,
        2,
        3,
        2,
        2,
    ]
    assert "2 self-ties dropped, 3 repeats merged" in read.last.text


def test_a_self_tie_makes_no_user(read):
    assert read(ties="x,x,1\na,b,1\n").snapshot.users.ids == ["a", "b"]
    assert read(ties="x,x,1\n").summary["users"] == 0


def test_undirected_adds_each_reverse_that_is_not_stated(read):
    ties = read.ties("a,b,0.5\nb,c,1\nc,b,-1\n", undirected=True)
    assert ties == [("a", "b", 0.5), ("b", "a", 0.5), ("b", "c", 1), ("c", "b", -1)]


def test_strengths_are_divided_by_their_scale(read):
    content = "1,2,3\n2,1,\u221210\n"
    assert "--strength-scale 10" in read.refusal(ties=content)
    assert "line 2" in read.refusal(ties=content, strength_scale=5)
    assert read.ties(content, strength_scale=10) == [("1", "2", 0.3), ("2", "1", -1)]


def test_the_scale_is_the_range_of_the_ratings_unless_it_is_set(read):
    content = "1,1,0\n1,2,4\n"
    assert read(ratings=content).summary["scale"] == {"low": 0, "high": 4, "declared": False}
    for scale in ("-1,5", "-1..5", "-1-5"):
        assert read(ratings=content, scale=scale).snapshot.declared_scale == (-1, 5)
    assert "line 1" in read.refusal(ratings=content, scale="1,5")


def test_a_rating_far_from_the_others_is_pointed_out(read):
    read(ratings="".join(f"1,{item},{item % 5 + 1}\n" for item in range(100)) + "2,1,45\n")
    assert "a rating of 45" in read.warnings


@pytest.mark.parametrize("content", ["", "\n \n", "\ufeff", "# nothing\n", "user,item,rating\n", "[]"])
def test_a_file_with_no_rows_is_refused(read, content):
    message = read.refusal(ratings=content)
    assert "is empty" in message or "no rows" in message


def test_a_header_alone_is_an_empty_table_beside_a_file_with_rows(read):
    loaded = read(ties="source,target,strength\n", ratings="1,2,3\n")
    assert (len(loaded.ties), loaded.summary["ties"], loaded.summary["ratings"]) == (0, 0, 1)
    assert "no rows" in read.warnings


def test_the_summary_is_plain_json(read):
    summary = read(
        ties="to,from\n1,2\n1,1\n", ratings="1,2,3\n1,2,x\n", users="1,Ann\n", skip_bad=True
    ).summary
    assert json.loads(json.dumps(summary, allow_nan=False)) == summary
    assert summary["files"]["ties"]["columns"] == {"source": 2, "target": 1}


def test_one_rule_says_what_an_id_and_a_name_are(read):
    longest = "é" * MAX_ID_LENGTH
    assert id_fault(longest) is None
    assert read.ties(f"{longest},1\n")[0][0] == longest
    assert name_fault(longest + "é") is None
    assert all(id_fault(text) for text in ("", longest + "é", "a\0", "\ud800"))
    assert "the limit is 1,000" in read.refusal(users=f"1,{'n' * 1001}\n")


@pytest.mark.parametrize(
    ("flags", "counts"),
    [
        (
            {"ties": "filmtrust/trust.txt", "ratings": "filmtrust/ratings.txt"},
            {"users": 1642, "items": 2071, "ties": 1853, "ratings": 35494},
        ),
        ({"ties": "epinions/trust_data.txt"}, {"ties": 487002}),
        ({"ratings": "epinions/ratings_data.txt"}, {"users": 40163, "items": 139738, "ratings": 664824}),
        ({"ties": "ciaodvd/trusts.txt"}, {"users": 4658, "ties": 40133}),
        ({"ratings": "ciaodvd/movie-ratings.txt", "rating_columns": "1,2,5"}, {"ratings": 72345}),
        ({"ties": "advogato/out.advogato"}, {"users": 5155, "ties": 47135}),
        (
            {"ties": "bitcoin-otc/soc-sign-bitcoinotc.csv.gz", "strength_scale": 10},
            {"users": 5881, "ties": 35592},
        ),
    ],
)
def test_public_data_sets_read_to_their_published_counts(read, data, flags, counts):
    summary = read(
        **{key: data(value) if key in ("ties", "ratings") else value for key, value in flags.items()}
    ).summary
    assert {key: summary[key] for key in counts} == counts
    assert not read.warnings


@pytest.mark.parametrize("cells", [["?"], [":"], ["/"], ["", "12"]])
def test_a_column_of_one_byte_a_row_is_not_taken_for_digits_unless_it_is(read, cells):
    def content(ratings):
        return "user,item,rating\n" + "".join(f"{row},x,{cell}\n" for row, cell in enumerate(ratings))

    assert [row[2] for row in read.ratings(content("0919"))] == [0, 9, 1, 9]
    assert "line 4: the rating" in read.refusal(ratings=content(["4", "5", *cells]))

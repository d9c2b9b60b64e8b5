"""Which column is which, and whether the first row is a header."""

import pytest

from trusthop.errors import InputError
from trusthop.loaders.files import read_pairs, read_test_ratings
from trusthop.loaders.options import FileOptions


@pytest.mark.parametrize(
    "content",
    [
        "truster,trustee\n1,2",
        "Trustee,Trustor\n2,1",
        "to,from,notes\n2,1,met at work",
        "friend_id,user_id\n2,1",
        "user,follower\n2,1",
        "user1,user2\n1,2",
        "to_user_id,from_user_id\n2,1",
        "target_id:token\tsource_id:token\n2\t1",
        "source,user,friend\nweb,1,2",
        "source,target,since\n1,2,2019",
        "source,target,time\n1,2,1",
        "# Nodes: 2 Edges: 1\n# ToNodeId\tFromNodeId\n2\t1",
        "1 2 1 1289241911.7",
    ],
)
def test_usual_names_of_ties_give_the_direction(read, content):
    assert read.ties(content) == [("1", "2", 1)]
    assert not read.warnings


@pytest.mark.parametrize("name", ["weight", "Score", "trust", "rating", "trust_value", "strength:float"])
def test_usual_names_of_the_strength(read, name):
    assert read.ties(f"{name},from,to\n-0.5,a,b\n") == [("a", "b", -0.5)]


@pytest.mark.parametrize(
    "header", ["who,what,howgood", "user,thing,rating", "user,item,mark", "Nutzer,Werk,Note2", "a,b,c"]
)
def test_unusual_names_are_read_in_order_with_a_warning(read, header):
    assert read.ratings(f"{header}\n1,2,3\n4,5,1\n6,7,2\n")[0] == ("1", "2", 3)
    assert "--rating-columns" in read.warnings


@pytest.mark.parametrize(
    ("kind", "content", "words"),
    [
        ("ratings", "1,1,1,1,5,2000-07-12\n2,1,1,2,5,2000-07-12\n", ["--rating-columns", "2000-07-12"]),
        ("ratings", "1,10,4,5\n2,10,3,0\n", ["4 columns", "--rating-columns"]),
        ("ratings", "1,10,964982703,4\n", ["--rating-columns"]),
        ("ratings", "user,item,rating\n1,10,20200131\n", ["line 2", "timestamp"]),
        ("ratings", "user,item,foo,bar\n1,10,4,2\n", ["for the rating"]),
        ("ratings", "user,item,score,stars\n1,10,4,2\n", ["more than one column"]),
        ("ratings", "user,item,rating,rating\n1,10,4,2\n", ["more than one column"]),
        ("ratings", "truster,trustee,value\n1,2,1\n", ["swapped"]),
        ("ties", "userId,movieId,rating\n1,2,1\n", ["swapped"]),
        ("ties", "1,10,4\n2,10,5\n", ["--strength-scale 5", "--ratings"]),
        ("ties", "1,2,1,7\n", ["--tie-columns"]),
        ("ties", "from,to,closeness\n1,2,-0.5\n", ["may be strengths", "--tie-columns"]),
        ("ties", "user,friend,from,to\n1,2,3,4\n", ["more than one column"]),
        ("ties", "mentor,mentee\nann,bob\nbob,cy\n", ["line 1: cannot tell", "--no-header"]),
        ("ties", "ann,bob\nsource,target\nbob,cy\n", ["line 2 looks like a header"]),
        ("ratings", "ann,matrix,five\nbob,alien,4\n", ["line 1: cannot tell"]),
        ("ties", "garbage\n1 2\n2 3\n", ["line 1: ", "start it with #"]),
        ("ties", "1,2\nbroken\nagain\n", ["line 2: "]),
        ("ratings", "1,2,4,5\n1,3,4\n", ["line 2: ", "decimal comma"]),
        ("users", "1,Ann,Lee\n", ["--user-columns"]),
    ],
)
def test_doubt_is_refused_with_the_way_out(read, kind, content, words):
    message = read.refusal(**{kind: content})
    assert f"{kind}.csv" in message
    assert all(word in message for word in words), message


@pytest.mark.parametrize(
    "content",
    ["ann,bob\nbob,cy\n", "u1,u2\nu3,u4\n", "from,to,1\nann,bob,1\n", "admin,5\n1,2\n"],
)
def test_a_first_row_of_ids_is_data(read, content):
    assert len(read.ties(content)) == 2
    assert not read.warnings


def test_a_first_row_that_nothing_speaks_for_is_data_with_a_warning(read):
    assert len(read.ties("ann,bob\ncy,dora\n")) == 2
    assert "--header" in read.warnings


def test_a_title_as_wide_as_the_rows_is_mentioned(read):
    assert read.ties("Exported on,Monday\nfrom,to\nann,bob\n") == [("ann", "bob", 1)]
    assert "taken for a title" in read.warnings


def test_a_bad_first_row_is_not_taken_for_a_header(read):
    for first in ("1,10,good", "u1,i1,good", "ann,alien,NaN", "bob,alien,good"):
        rest = "u2,i2,4" if first[0] == "u" else "bob,matrix,4"
        assert "line 1: the rating" in read.refusal(ratings=f"{first}\n{rest}\n")


def test_the_header_flag_settles_doubt(read):
    content = "mentor,mentee\nann,bob\nbob,cy\n"
    assert len(read.ties(content, header=True)) == 2
    assert len(read.ties(content, header=False)) == 3
    assert len(read.ratings("0,1,2\n5,6,3\n")) == 2
    assert "--header" in read.warnings
    assert read.ratings("0,1,2\n5,6,3\n", header=True) == [("5", "6", 3)]


@pytest.mark.parametrize(("header", "ratings"), [(True, "ann,1,4\n"), (False, "user,item,rating\nann,1,4\n")])
def test_the_header_flag_spares_another_file_that_is_plain(read, header, ratings):
    loaded = read(ties="mentor,mentee\nann,bob\nbob,cy\n", ratings=ratings, header=header)
    assert (len(loaded.ties), len(loaded.ratings)) == (2 if header else 3, 1)


def test_times_in_the_third_column_of_ties_are_not_strengths(read):
    assert read.ties("1 2 1289241911\n") == [("1", "2", 1)]
    assert read.last.ties["time"].tolist() == [1289241911]


def test_an_ignored_column_of_numbers_is_mentioned(read):
    assert read.ties("from,to,messages\n1,2,31\n") == [("1", "2", 1)]
    assert '"messages") was ignored' in read.warnings


def test_columns_can_be_named_or_numbered(read):
    content = "Export\nx,Wer,Was,Wie,y\n9,ann,alien,4,9\n"
    for columns in ("wer,was,WIE", "Wer, 3, 4"):
        assert read.ratings(content, rating_columns=columns) == [("ann", "alien", 4)]
    assert read.ties("1,2,7\n", tie_columns="2,1") == [("2", "1", 1)]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("0,1,2", "counted from 1"),
        ("1,2,9", 'no column "9"'),
        ("1", "takes the user"),
        ("1,1,2", "twice"),
        ("", "takes"),
    ],
)
def test_wrong_column_flags_are_refused(read, columns, cause):
    assert cause in read.refusal(ratings="1,2,3\n", rating_columns=columns)


def test_swapped_files_with_no_header_are_pointed_out(read):
    read(ratings="".join(f"{user} {user + 1} 1\n" for user in range(10)))
    assert "--ties" in read.warnings
    path = read.file("both.csv", "1,2,1\n")
    assert "both --ties and --ratings" in read.refusal(ties=path, ratings=path)


def test_files_that_share_no_user_are_pointed_out(read):
    read(ties="007,008\n", ratings="7,1,3\n")
    assert "No user is in both" in read.warnings


def test_display_names_make_no_user_and_the_last_counts(read):
    snapshot = read(
        ties="1,2\n",
        users="1,Ann\n2,\n3,Cy\n1,Ann Lee\n",
        items='movieId,title,genres\n5,"Thing, The",Horror\n',
    ).snapshot
    assert snapshot.users.ids == ["1", "2"]
    assert (snapshot.user_names, snapshot.item_names) == ({"1": "Ann Lee", "3": "Cy"}, {"5": "Thing, The"})


def test_names_that_match_nobody_are_pointed_out(read):
    read(ties="1,2\n", users="user_id,username\n01,Ann\n")
    assert "No id in --users" in read.warnings


@pytest.mark.parametrize("content", ["item,user\nb,07\na,1\nb,07\n", "07 b 4\n1 a 2\n07 b 5\n"])
def test_pairs_keep_their_order_and_their_repeats(read, content):
    pairs, _ = read_pairs(read.file("pairs.csv", content))
    assert pairs == [("07", "b"), ("1", "a"), ("07", "b")]


def test_a_bad_pair_or_test_rating_is_never_skipped(read):
    path = read.file("test.csv", "user,item,rating\n1,2,3\n1,,3\n")
    for reader in (read_pairs, read_test_ratings):
        with pytest.raises(InputError, match=r"line 3: the item is missing\.$"):
            reader(path, FileOptions(skip_bad=True))

"""Delimited text in its ordinary variations."""

import codecs

import pytest

RATINGS = [("1", "10", 4.5), ("2", "10", 0.0), ("2", "11", 0.8)]
PLAIN = "1,10,4.5\n2,10,0\n2,11,.8\n"
HEADED = "user,item,rating\n" + PLAIN

SAME_RATINGS = {
    "commas": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "semicolons": PLAIN.replace(",", ";"),
    "bars": HEADED.replace(",", "|"),
    "double colons": PLAIN.replace(",", "::"),
    "spaces": HEADED.replace(",", " "),
    "aligned spaces": "  1   10  4.5\n  2   10    0 \n  2   11   .8\n",
    "tabs and spaces in a line": "1 10\t4.5\n2 10\t0\n2 11\t.8\n",
    "tabs and spaces by line": "1\t10\t4.5\n2 10 0\n2\t11\t.8\n",
    "spaces after commas": HEADED.replace(",", ", "),
    "no-break spaces around": PLAIN.replace(",", "\u00a0,\u202f"),
    "no-break spaces between": PLAIN.replace(",", "\u00a0"),
    "mixed line ends": "1,10,4.5\r\n2,10,0\r2,11,.8",
    "empty rows": "\n\n1,10,4.5\n\n,,\n  \n2,10,0\n2,11,.8\n\n",
    "comments": '# made, by "hand\n%% two\n1,10,4.5\n  # 9,9,9\n2,10,0\n%note\n2,11,.8\n#end',
    "title": "Ratings of 2024\nExported, with care\n\n" + HEADED,
    "title from a spreadsheet": "Ratings,,\n,,\n" + HEADED,
    "title in a header's words": "One rating for each user and item\n" + HEADED.replace(",", " "),
    "decimal commas": "1;10;4,5\n2;10;0\n2;11;,8\n",
    "decimal commas and spaces": "1 10 4,5\n2 10 0,0\n2 11 0,8\n",
    "decimal commas and tabs": "1\t10\t4,5\n2\t10\t0,0\n2\t11\t0,8\n",
    "decimal commas in quotes": '1,10,"4,5"\n2,10,0\n2,11,"0,8"\n',
    "signs and exponents": "1,10,+4.50\n2,10,-0\n2,11,8e-1\n",
    "all in quotes": '"user","item","rating"\n"1","10","4.5"\n"2","10","0"\n"2", "11" ,".8"\n',
    "separator line": "sep=;\r\n" + HEADED.replace(",", ";"),
    "separator at the end": HEADED.replace("\n", ",\n"),
    "separator at the end, no header": PLAIN.replace("\n", ",\n"),
    "empty first column": "".join(f",{line}\n" for line in PLAIN.split()),
    "timestamps": PLAIN.replace("\n", ",964982703\n"),
    "dates and times": PLAIN.replace(",", " ").replace("\n", " 2020-01-31 10:30:00\n"),
    "any order and case": "Score,MOVIE ID,userId\n4.5,10,1\n0,10,2\n.8,11,2\n",
    "RecBole": "item_id:token\tuser_id:token\trating:float\n10\t1\t4.5\n10\t2\t0\n11\t2\t.8\n",
    "names with spaces between spaces": "item id user id rating\n10 1 4.5\n10 2 0\n11 2 .8\n",
    "header in a comment": "# item user rating\n10 1 4.5\n10 2 0\n11 2 .8\n",
    "a comment in a header's words": "% item per user\n" + PLAIN.replace(",", " "),
    "row numbers under #": "#,user,item,rating\n1,1,10,4.5\n2,2,10,0\n3,2,11,.8\n",
    "pandas' index": ",user,item,rating\n0,1,10,4.5\n1,2,10,0\n2,2,11,.8\n",
    "id beside name": "user,user_id,item,rating\nann,1,10,4.5\nbob,2,10,0\nbob,2,11,.8\n",
    "reviews": 'user,item,review,rating\n1,10,"Good, ""very""\n# good ",4.5\n2,10,a 12" disc,0\n2,11,,.8\n',
    "genres": "user,item,rating,genres\n1,10,4.5,A|B\n2,10,0,A|C\n2,11,.8,B|C\n",
    "Ctrl-Z": PLAIN + "\x1a",
}


@pytest.mark.parametrize("form", SAME_RATINGS)
def test_ordinary_forms_read_alike_with_no_flag_and_no_warning(read, form):
    assert read.ratings(SAME_RATINGS[form]) == RATINGS
    assert not read.warnings


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_encodings_are_told_apart(read, mark, encoding):
    assert read.ties(mark + "from,to\r\nJosé,Zoë Šiška\r\n".encode(encoding)) == [("José", "Zoë Šiška", 1)]
    assert read.last.summary["files"]["ties"]["encoding"] == encoding
    assert ("Windows-1252" in read.warnings) == (encoding == "cp1252")


def test_another_code_page_is_asked_for_and_then_read(read):
    content = "from,to\nann,bob\nЛюди,ann\n".encode("cp1251")
    assert "line 3" in (message := read.refusal(ties=content))
    assert "--encoding" in message
    assert read.ties(content, encoding="cp1251")[1][0] == "Люди"


def test_a_stray_byte_in_utf8_spoils_its_own_line_only(read):
    content = "from,to\nJosé,ann\n".encode() + b"Zo\xeb,ann\n"
    assert "line 3" in read.refusal(ties=content)
    assert read.ties(content, skip_bad=True) == [("José", "ann", 1)]


@pytest.mark.parametrize("header", ["", "user,item,rating\n"])
@pytest.mark.parametrize(
    "ids",
    [
        ["007", "7", "07", "0"],
        ["NA", "null", "None", "nan"],
        ["1e5", "100000", "0x10", "-1"],
        ["12345678901234567890", "12345678901234567891", "3000000000", "1"],
        ["Ann Lee", "José", "a/b@c", "東京"],
        ["auth0|1", "auth0|2", "auth0|3", "auth0|4"],
        ["user::1", "user::2", "user::3", "user::4"],
        ["[bot]", "{guid}", "'tis", "C#"],
        ["PAR1", "PK", "BZh9", "<b>"],
    ],
)
def test_ids_stay_the_text_that_they_were(read, header, ids):
    rows = [(user, item, 3) for user, item in zip(ids, reversed(ids), strict=True)]
    assert read.ratings(header + "".join(f"{user},{item},3\n" for user, item, _ in rows)) == rows


def test_ids_that_a_spreadsheet_damaged_are_kept_and_pointed_out(read):
    assert read.ratings("12.0,1.23E+15,3\n") == [("12.0", "1.23E+15", 3)]
    assert '"12.0"' in read.warnings


def test_padding_inside_quotes_is_part_of_the_id(read):
    assert read.ties('from,to\n" a",a \n') == [(" a", "a", 1)]


def test_an_apostrophe_is_removed_only_under_our_own_header(read):
    assert read.ties("source,target\n'=a,'b\n") == [("=a", "'b", 1)]
    assert read.ties("from,to\n'=a,'b\n") == [("'=a", "'b", 1)]


def test_files_joined_end_to_end_do_not_gain_a_tie(read):
    assert read.ties("from,to\na,b\n\ufefffrom,to\nb,c\n") == [("a", "b", 1), ("b", "c", 1)]
    assert "1 repeat of the header" in read.warnings


def test_a_marked_id_that_is_seen_elsewhere_is_data(read):
    assert read.ties("#py,ann,1\n# note\nann,#py,1\n") == [("#py", "ann", 1), ("ann", "#py", 1)]


def test_marked_ids_on_every_line_are_data(read):
    assert read.ratings("user,item,rating\n#1,a,1\n#2,b,2\n") == [("#1", "a", 1), ("#2", "b", 2)]
    assert read.ratings("#1,a,1\n#2,b,2\n") == [("#1", "a", 1), ("#2", "b", 2)]


def test_a_row_that_was_commented_out_is_a_comment_and_is_mentioned(read):
    assert read.ratings("#9,9,9\n" + PLAIN) == RATINGS
    assert "--no-comments" in read.warnings


def test_a_marked_line_that_could_be_either_needs_a_flag(read):
    content = "ann,bob,1\n#py,ann,1\n"
    assert "line 2: cannot tell" in read.refusal(ties=content)
    assert len(read.ties(content, comments=True)) == 1
    assert read.ties(content, comments=False)[1] == ("#py", "ann", 1)


def test_a_separator_can_be_named(read):
    assert read.ties("a b~c d\n", separator="~") == [("a b", "c d", 1)]
    assert read.ties("a,b\tc,d\n", separator="tab") == [("a,b", "c,d", 1)]


def test_a_comma_that_may_mark_thousands_needs_a_flag(read):
    content = "a;x;1,250\nb;x;2\n"
    assert '--decimal ","' in read.refusal(ratings=content)
    assert read.ratings(content, decimal=",")[0][2] == 1.25
    assert "thousands" in read.refusal(ratings="a;x;1.250\n", decimal=",")


def test_empty_cells_that_a_spreadsheet_dropped_are_mentioned(read):
    assert read.ratings("user,item,rating,note\n1,10,4.5,good\n2,10,0\n2,11,.8\n") == RATINGS
    assert "2 lines with fewer cells" in read.warnings


def test_a_long_file_keeps_its_quoted_cells_and_its_line_numbers(read):
    ties = [(f"Lee, {number}", f'"{number}"', 1) for number in range(70_000)]
    content = "from,to\n" + "".join(f'"{source}",""{target}""\n' for source, target, _ in ties)
    assert read.ties(content) == ties
    assert "line 70002: the target is missing" in read.refusal(ties=content + '"ann",""\n')

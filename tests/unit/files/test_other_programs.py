"""What other programs write. A message that names a flag is tested by following it."""

import gzip
import json
import lzma
import re
import shlex
import tracemalloc
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import scipy.io
import scipy.sparse

from trusthop.errors import InputError

FILES = Path(__file__).parents[2] / "fixtures" / "files"
RATING_FILES = (
    "amazon-2018",
    "anime",
    "bx-",
    "goodreads",
    "gorse",
    "letterboxd",
    "mal-",
    "ml-",
    "rb-",
    "stray",
)
CHAIN = "ann bob 1, bob cat 1, cat dan 1"
SIGNED = "ann bob 1, ann mal -1, mal zed 1"
GRADED = "ann bob 0.5, bob cat 0.9, ann dan 1"


def given(case):
    """A sample file by its name, or lines with | between them, after `ratings:` if they are those."""
    if "|" not in case:
        return {"ratings" if case.startswith(RATING_FILES) else "ties": FILES / case}
    return {
        "ratings" if case.startswith("ratings:") else "ties": case.removeprefix("ratings:").replace("|", "\n")
    }


def rows(loaded):
    frame = loaded.ties if loaded.ratings is None else loaded.ratings
    return sorted(f"{one} {other} {value:g}" for one, other, value, *_ in frame.itertuples(index=False))


def assert_rows(loaded, expected):
    assert (
        len(rows(loaded)) == expected
        if isinstance(expected, int)
        else rows(loaded) == sorted(expected.split(", "))
    )


def advised(message, flag):
    """The option that a message gives for `flag`, as a shell would pass it."""
    value = re.search(rf'{flag}\b( "[^"]*"| -?\d[\d,]*)?', message)[1]
    return {flag[2:].replace("-", "_"): shlex.split(value)[0] if value else True}


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        ("yelp-user.json", "uAnn uBob 1, uAnn uCat 1, uBob uAnn 1, uBob uDan 1, uCat uAnn 1, uDan uBob 1"),
        ("friends-pylist.csv", 6),
        ("adjacency-tab-commas.txt", 10),
        ("user,friends|a,b;c|b,a|c,", "a b 1, a c 1, b a 1"),
        ('user,friends|1,"{2,3}"|2,{}', "1 2 1, 1 3 1"),
        ('user,followers|a,"b,c"|b,', "b a 1, c a 1"),
        ('{"user": "a", "follows": ["b", "c"]}|{"user": "b", "follows": []}', "a b 1, a c 1"),
        ("1: 2, 3|2: 1|3:", "1 2 1, 1 3 1, 2 1 1"),
        ('from,to|bob,"Lee, Ann"|cy,Ann Lee', 2),
        ("type-trust-distrust.csv", SIGNED),
        ("type-signed-numbers.csv", SIGNED),
        ("ann,bob,friend|ann,mal,blocked|mal,zed,friend", SIGNED),
        ("from,to,flag|ann,bob,|ann,mal,Blocked|mal,zed,", SIGNED),
        (":START_ID,:END_ID,:TYPE|ann,bob,FOLLOWS|ann,mal,BLOCKS|mal,zed,FOLLOWS", SIGNED),
        ("from,to,weight,sign|a,b,0.5,-|b,c,0.4,+", "a b -0.5, b c 0.4"),
        ('{"start": {"id": 1}, "end": {"id": 2}, "properties": {"weight": -1}}|', "1 2 -1"),
        ("a b {'weight': np.float64(0.5), 'kind': 'foe'}|b c {}", "a b -0.5, b c 1"),
        ("from,to,country,state|a,b,US,CA|b,c,DE,CA", 2),
        ("from,to,type,blocked|a,b,family,0|b,c,colleague,0", 2),
        ("gephi-undirected.csv", 6),
        ("konect-sym.tsv", "1 2 1, 2 1 1, 3 2 1, 2 3 1, 3 4 1, 4 3 1"),
        ("# Undirected graph: x|# FromNodeId ToNodeId|1 2", 2),
        ("# Directed graph (each unordered pair of nodes is saved once)|1 2", 1),
        ("Source,Target,Type|a,b,Directed|b,c,Undirected", "a b 1, b c 1, c b 1"),
        ("from,to,directed|a,b,true|b,c,false", "a b 1, b c 1, c b 1"),
        ("mal-merged.csv", "1 21 9, 1 59 2, 2 21 4, 2 59 10"),
        ("user-followee-source.csv", "1 2 1, 2 3 1, 3 4 1"),
        ("ratings:user,item,rating,avg_rating,type|a,x,4,4.5,TV|b,x,5,4.5,TV|a,y,1,2,Film", 3),
        ('ratings:{"user": {"id": 1}, "item": {"id": 2, "rating": 3.3}, "rating": 4}|', "1 2 4"),
        ('ratings:user,item,review,rating|a,x,"say \\"hi\\", ok",4|b,x,"5\\"",3', "a x 4, b x 3"),
        ('from,to,note|a,b,"1 High St|Town, Shire, UK"|d,e,x', 2),
        ("networkx-default.edgelist", "ann bob 1, bob cat 1"),
        ("networkx-weight.edgelist", "ann bob 0.5, bob cat 0.9, cat dan -1"),
        ("networkx-mixed-weights.graphml", "ann bob 1, bob cat 0.5"),
        ("igraph-pajek.net", GRADED),
        ("*Vertices 3 2|% note|1 o'a|*Arcs|1 2 -1||*Edgeslist|2 3", "o'a 2 -1, 2 3 1, 3 2 1"),
        ("graph.gexf", "ann bob 1"),
        (
            '<gexf xmlns="http://www.gexf.net/1.3"><graph><nodes>|'
            '<node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes>|'
            '<edges><edge source="0" target="1" type="directed" weight="-1"/>|'
            '<edge source="1" target="2"/></edges></graph></gexf>',
            "a b -1, b c 1, c b 1",
        ),
        (
            'Creator "igraph"|Version 1|graph|[|directed 1|node [ id 0 name "a" ]|node [ id 1 name "b" ]|'
            "edge [ source 0 target 1 ]|edge [ source 0 target 1|weight 1e-05|]|]",
            "a b 1e-05",
        ),
        ("node-link-pretty.json", "ann bob 0.5, bob cat 0.9"),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}],|"links": [{"source": 1, "target": 0, "value": -1}]}',
            "b a -1",
        ),
        ("r-write-csv-v1.csv", CHAIN),
        ('"from" "to"|"1" "ann" "bob"|"2" "bob" "cat"|"3" "cat" "dan"', CHAIN),
        (",0,1,2|0,11,12,0.5|1,12,13,1", "11 12 0.5, 12 13 1"),
        ("v1 v2|v2 v3", 2),
        ("0 1|1 2|2 3|3 0", 4),
        ("mongoexport.jsonl", 2),
        ('{|"from": 1,|"to": 2|}|{|"from": 2,|"to": 3|}', "1 2 1, 2 3 1"),
        ("newest-first-ties.csv", "ann mal -1, mal zed 1"),
        ("rb-implicit.inter", "2 51 1, 2 52 1, 3 51 1"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_these_are_read_with_no_flag_and_no_warning(read, case, expected):
    assert_rows(read(**given(case)), expected)
    assert not read.warnings


@pytest.mark.parametrize(
    ("case", "flag", "expected"),
    [
        ("friendships-status-words.csv", "--strength-words", SIGNED),
        ("ann,bob,accepted|ann,mal,blocked|mal,zed,accepted|bob,cat,pending", "--strength-words", SIGNED),
        ("from,to,is_blocked|ann,bob,f|ann,mal,t|mal,zed,f", "--strength-words", SIGNED),
        ("from,to,weight,accepted|a,b,0.5,1|b,c,1,0", "--strength-words", "a b 0.5"),
        ("from,to,vot|a,b,1|b,c,-1|c,d,0", "--strength-words", "a b 1, b c -1, c d 0"),
        ("from,to,action,ts|a,b,unfollow,2|a,b,follow,1", "--strength-words", "a b 0"),
        (
            '{"from": 1, "to": 2, "m": {"state": "active"}}|{"from": 2, "to": 3, "m": {"state": "muted"}}',
            "--strength-words",
            "1 2 1",
        ),
        ("from,to,deleted_at|a,b,NULL|b,c,2024-02-02", "--tie-rows", "a b 1"),
        ("from,to,status|a,b,true|b,c,false", "--tie-columns", 2),
        ("from,to,status|a,b,0|b,c,2", "--tie-columns", 2),
        ("from,to,type|a,b,2|b,c,-2", "--tie-columns", 2),
        ("from,to,status|a,b,accepted|b,c,bloqueado", "--tie-columns", 2),
        ("gephi-adjacency.csv", "--lists", "ann bob 1, bob cat 1, bob dan 1, cat dan 1"),
        ("1 2 3 4|2 1|3 1 4|4", "--lists", 6),
        ("gorse-feedback.jsonl", "--rating-rows", "ann x 5, bob x 4"),
        ("ratings:user,item,event|a,x,like|a,y,dislike", "--rating-rows", "a x 1"),
        ("ratings:user,item,rating|a,x,4|a,y,|b,x,", "--not-rated", "a x 4"),
        ("ratings:user,item,rating|a,x,4|a,y,unrated|b,x,unrated", "--not-rated", "a x 4"),
        ("0,1,2|11,12,0.5|12,13,1", "--header", "11 12 0.5, 12 13 1"),
        ("1,2,3|2,1,-10", "--strength-scale", "1 2 0.3, 2 1 -1"),
        ("ratings:a;x;1,250|b;x;2", "--decimal", "a x 1.25, b x 2"),
        ("ratings:a,x,1|b,x,2|c,x", "--skip-bad", "a x 1, b x 2"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_these_are_asked_about_and_the_advice_works(read, case, flag, expected):
    message = read.refusal(**given(case))
    assert flag == "--skip-bad" or "--skip-bad" not in message
    assert_rows(read(**given(case), **advised(message, flag)), expected)
    assert flag == "--skip-bad" or not read.warnings


@pytest.mark.parametrize(
    ("case", "flag", "expected"),
    [
        ("goodreads-interactions.csv", "--not-rated", 6),
        ("anime-minus-one.csv", "--not-rated", 22),
        ("ratings:a,x,99|a,y,-3.2|b,y,8", "--not-rated", "a y -3.2, b y 8"),
        ("ratings:user,item,rating,aspect|a,x,4,food|a,x,2,service", "--rating-rows", "a x 4"),
        ("ratings:user,item,event|a,x,view|a,x,buy", "--rating-columns", "a x 2"),
        ("igraph.graphml", "--node-ids", GRADED),
        ("apoc-no-keys.graphml", "--node-ids", "ann mal -1, mal zed 0.4"),
        ("count-line.txt", "--header", "0 1 1, 1 2 1, 2 3 1, 3 4 1"),
        ("pandas-01.csv", "--header", "11 12 1, 12 13 1, 13 11 1"),
        ("null-target.csv", "--tie-rows", "1 2 1, 2 3 1"),
        ("from,to,type|a,b,web|b,c,phone", "--tie-columns", "a b 1, b c 1"),
        ("from,to,status|a,b,gold|b,c,silver|c,d,", "--tie-columns", 3),
        ("from,to,type|a,b,friend|b,c,neighbourhood", "--tie-columns", 2),
        ("from,to,type|a,b,1|b,c,2", "--tie-columns", 2),
        ("from,to,team|a,b,red|b,c,blue", "--tie-columns", 2),
        ('from,to|a,"x,y,z"|b,x', "--lists", 4),
    ],
    ids=lambda value: str(value)[:40],
)
def test_these_get_a_warning_whose_advice_works(read, case, flag, expected):
    read(**given(case))
    assert_rows(read(**given(case), **advised(read.warnings, flag)), expected)
    assert not read.warnings


@pytest.mark.parametrize(
    ("case", "cause", "expected"),
    [
        ("amazon-2018.json", '"overall") as the rating', "A1 B001 5, A2 B002 3"),
        ("ratings:user_id,reviewer_id,item,rating|1,2,x,4", 'and not column 2 ("reviewer_id")', "1 x 4"),
        ("a,b|123456789012,123456789013|123456789013,1234567890|1234567890,123456789012", "as the source", 3),
        ("stray-quote.tsv", "line 2: a quote opens", 5),
        ('from,to,note|a,b,"hi|b,c,ok|c,d,5"|d,e,x', "line 2: a quote opens", 4),
        ("r-1e5.csv", '"1e+05"', 3),
        ("numpy-savetxt.txt", "exponent", 2),
        ("neo4j-browser-triple-quotes.csv", "in quotes", 2),
        ("blocked_id,blocker_id|1,2", "every strength is -1", "2 1 -1"),
        ("4 3|1 2 0.5|2 3 1|3 4 1", "passed over", 3),
        ("% bip unweighted|1 2", "two kinds of node", 1),
    ],
    ids=lambda value: str(value)[:40],
)
def test_these_are_read_with_a_warning(read, case, cause, expected):
    assert_rows(read(**given(case)), expected)
    assert cause in read.warnings


@pytest.mark.parametrize(
    ("case", "cause"),
    [
        ("letterboxd.csv", "no column for the user"),
        ("ratings:user,item,rating,user_rating|a,x,4.2,5|b,x,4.2,3|a,y,3.1,1", "one rating for each item"),
        ("igraph.lgl", "LGL"),
        ("matrix.csv", "adjacency matrix"),
        ("0 1 1|1 0 0|0 1 0", "adjacency matrix"),
        ("digraph {|a -> b;|}", "DOT"),
        ("dl n=3|format = edgelist1|data:|1 2", "UCINET"),
        ("nodedef>name VARCHAR,label VARCHAR|a,b", "GDF"),
        ("-- dump|INSERT INTO ties VALUES (1, 2);", "SQL"),
        ("graph [|node [ id 0 ", "cannot be read as GML"),
        ("graph [|" + "a [ " * 5000, "nested too deeply"),
        ('<gexf>|<!ENTITY a "b">', "XML entities"),
        ("<graphml>|" + "<a>" * 5000, "nested too deeply"),
        ("%%MatrixMarket matrix coordinate real general|9 9 99999999999|1 2 1", "shorter than it says"),
        ("%%MatrixMarket matrix coordinate real general|2 2 1|1 7 1", "Matrix Market"),
        ("a b {'weight': __import__('os').getpid()}|", "a dictionary of plain values"),
        ("ratings:a,x,1|b,x|c,x|d,x,2|e,x,?", "3 of 5 rows are bad"),
    ],
    ids=lambda value: value[:30],
)
def test_these_are_refused_for_their_own_cause(read, case, cause):
    message = read.refusal(**given(case))
    assert cause in message
    assert "--skip-bad" not in message


@pytest.mark.parametrize(
    ("case", "flags", "expected"),
    [
        ("from,to,closeness|a,b,-0.5", {"tie_columns": "from,to,closeness"}, "a b -0.5"),
        ("1,2,1,7|", {"tie_columns": "1,2,3"}, "1 2 1"),
        ("ratings:user,item,foo,bar|a,x,4,2", {"rating_columns": "user,item"}, "a x 1"),
        (
            "ratings:user,item,rating,user_rating|a,x,4,5|b,x,4,3|a,y,3,1",
            {"rating_columns": "1,2,4"},
            "a x 5, b x 3, a y 1",
        ),
        ("ratings:truster,trustee,value|1,2,1", {"rating_columns": "1,2,3"}, "1 2 1"),
        ("ratings:user,item,rating|a,x,200000000", {"scale": "0,1e9"}, "a x 2e+08"),
        ("ratings:user,item,rating|a,x,good|b,x,bad", {"rating_words": "good=5,bad=1"}, "a x 5, b x 1"),
        (
            "from,to,level|a,b,Master|b,c,Apprentice",
            {"strength_words": "master=1,apprentice=0.6"},
            "a b 1, b c 0.6",
        ),
        ("from,to,status|a,b,1|b,c,0", {"strength_words": "status:1=1,0=-1"}, "a b 1, b c -1"),
        ("a~b|b~c", {"separator": "~"}, "a b 1, b c 1"),
        ("from,to,weight,date|a,b,1,01/02/2024|a,b,-1,02/01/2024", {"date_order": "mdy"}, "a b -1"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_where_only_the_user_knows_the_value_the_named_flag_takes_it(read, case, flags, expected):
    [flag] = flags
    assert "--" + flag.replace("_", "-") in read.refusal(**given(case))
    assert_rows(read(**given(case), **flags), expected)
    assert not read.warnings


def test_text_in_another_encoding_is_not_taken_for_bad_rows(read):
    message = read.refusal(ties=FILES / "korean-cp949.csv")
    assert "--encoding" in message
    assert "--skip-bad" not in message
    assert len(read.ties(FILES / "korean-cp949.csv", encoding="cp949")) == 5


def test_ratings_with_the_item_first_are_pointed_out(read):
    files = {"ties": FILES / "amazon-ties.csv", "ratings": FILES / "amazon-2018.csv"}
    read(**files)
    assert read(**files, **advised(read.warnings, "--rating-columns")).summary["users"] == 2
    assert not read.warnings


def test_names_come_from_the_catalogues_of_public_sets(read):
    books = read(ratings=FILES / "bx-ratings.csv", items=FILES / "bx-books.csv").snapshot.item_names
    films = read(ratings=FILES / "ml-ratings.dat", items=FILES / "ml-movies.dat").snapshot.item_names
    assert (len(books), books["0000000022"]) == (4, 'The "Blue" Door')
    assert (len(films), films["11"]) == (3, "Night: Part 2 (1996)")


def test_a_second_list_of_blocked_users_is_read_as_its_warning_says(read):
    content = '{"user": "a", "follows": ["b"], "blocked": ["m"]}\n{"user": "b", "follows": [], "blocked": []}'
    assert read.ties(content) == [("a", "b", 1)]
    assert read.ties(content, **advised(read.warnings, "--tie-columns")) == [("a", "m", -1)]


def test_one_block_among_many_rows_is_found(read):
    content = "from,to,status\n" + "".join(
        f"{n},{n + 1},{'blocked' if n == 7 else 'friend'}\n" for n in range(5000)
    )
    assert [tie for tie in read.ties(content) if tie[2] != 1] == [("7", "8", -1)]


def test_rows_and_words_are_chosen_by_flags_or_by_python_values(read):
    content = "from,to,code,year\na,b,1,2020\nb,c,2,2020\nc,d,3,2020\nd,e,1,2021\n"
    for flags in (
        {"tie_rows": ["year!=2021", "from=a,b,c"], "strength_words": "code:1=0.5,2=-1,3=skip"},
        {"tie_rows": {"year": 2020}, "strength_words": {1: 0.5, 2: -1, 3: None}},
    ):
        assert read.ties(content, **flags) == [("a", "b", 0.5), ("b", "c", -1)]
    assert "leaves no row" in read.refusal(ties=content, tie_rows="year=1999")
    assert "line 4: " in read.refusal(ties=content, strength_words="code:1=1,2=1")
    assert read.ratings("user,item,view\na,x,good\nb,x,bad\n", rating_words="good=5,bad=1") == [
        ("a", "x", 5),
        ("b", "x", 1),
    ]


def as_json(data):
    return lambda graph, path: path.write_text(json.dumps(data(graph), indent=1))


WRITERS = {
    **{name: getattr(nx, f"write_{name}") for name in ("gml", "gexf", "pajek", "graphml")},
    **{data.__name__: as_json(data) for data in (nx.node_link_data, nx.adjacency_data, nx.cytoscape_data)},
    "dict of dicts": as_json(nx.to_dict_of_dicts),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph])
def test_what_networkx_writes_is_the_graph_that_it_had(read, name, kind):
    graph = kind([("ann", "Bo Li", {"weight": 0.5}), ("Bo Li", "zoë", {"weight": -1}), ("ann", "dan")])
    WRITERS[name](graph, path := read.folder / "graph")
    assert sorted(read.ties(path)) == sorted(graph.to_directed().edges(data="weight", default=1))
    assert not read.warnings


@pytest.mark.parametrize("name", ["edgelist", "adjlist", "multiline_adjlist"])
def test_the_lists_of_networkx_are_read(read, name):
    graph = nx.gnm_random_graph(30, 40, seed=1, directed=True)
    getattr(nx, f"write_{name}")(graph, path := read.folder / "graph")
    assert sorted(read.ties(path)) == sorted((str(one), str(other), 1) for one, other in graph.edges)


@pytest.mark.parametrize("form", [np.array, scipy.sparse.coo_array])
def test_matrix_market_keeps_its_numbers_and_its_symmetry(read, form):
    scipy.io.mmwrite(path := read.folder / "m.mtx", form([[0, -0.5], [-0.5, 0]]))
    assert sorted(read.ties(path)) == [("1", "2", -0.5), ("2", "1", -0.5)]


@pytest.mark.parametrize("orient", ["columns", "index", "records", "split", "table", "values"])
def test_each_json_of_pandas_is_read(read, orient):
    frame = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "weight": [0.5, -1]})
    assert read.ties(frame.to_json(orient=orient)) == [("a", "b", 0.5), ("b", "c", -1)]


def test_lists_and_structs_in_parquet_are_unpacked(read):
    table = pa.table({"user": [1, 2, 3], "friends": [[2, 3], None, [1]], "about": [{"kind": "foe"}] * 3})
    pq.write_table(table, path := read.folder / "t.parquet")
    assert read.ties(path) == [("1", "2", -1), ("1", "3", -1), ("3", "1", -1)]


@pytest.mark.parametrize("packing", ["gzip", "xz", "shuffled", "parquet"])
def test_a_small_file_of_endless_repeats_is_refused_before_it_takes_the_memory(read, packing):
    path = read.folder / "packed"
    if packing == "parquet":
        pq.write_table(pa.table({"from": np.ones(1 << 22, np.int8), "to": np.zeros(1 << 22, np.int8)}), path)
    else:
        rows = (
            np.random.default_rng(0)
            .choice([b"1,2\n", b"2,1\n"][: 1 + (packing == "shuffled")], 1 << 20)
            .tobytes()
        )
        path.write_bytes((lzma.compress(rows, preset=0) if packing == "xz" else gzip.compress(rows, 4)) * 248)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="unpacks to more than"):
            read(ties=path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size + (250 << 20)
    finally:
        tracemalloc.stop()

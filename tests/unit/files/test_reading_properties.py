"""The work on whole columns against plain Python, and the reader against text of any kind."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from trusthop.errors import InputError
from trusthop.loaders.cells import unmarked
from trusthop.loaders.checks import merging
from trusthop.loaders.columns import values
from trusthop.loaders.kinds import TIES, TableSpec
from trusthop.loaders.opening.inputs import InputFile
from trusthop.loaders.options import FileOptions
from trusthop.loaders.text.layout import find_layout
from trusthop.loaders.text.reader import read_text
from trusthop.loaders.text.records import records

seeded = settings(
    max_examples=200, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)

CELLS = st.sampled_from(
    ["a", "7", "é"] * 6
    + ["", " b", "c\u00a0", '"d"', '" e"', '"f,;\t g\r\n"', '"h""i"', 'j"', '"k', "#l"]
    + ['"m,:: n"', '"o  p\t"', ' "q" ', '""', '""""', '":r:"', "s:"]
)
LINES = st.tuples(
    st.lists(CELLS, min_size=2, max_size=2) | st.lists(CELLS, min_size=2, max_size=3),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n", " \n"]),
)


@seeded
@given(st.sampled_from([",", "\t", " ", "::"]), st.lists(LINES, min_size=1, max_size=4))
def test_a_whole_file_is_split_as_its_records_are_one_by_one(separator, lines):
    text = f"from{separator}to\n" + "".join(separator.join(cells) + end for cells, end in lines)
    file, spec = (
        InputFile("t", text.encode()),
        TableSpec(TIES, FileOptions(separator=separator, comments=True)),
    )
    layout = find_layout(file, spec)
    grid = read_text(file, spec)
    rows = {int(grid.numbers[row]): grid.cells(row) for row in range(len(grid))}
    plain = {
        r.line: r.cells
        for r in list(records(file.data, separator, is_row=layout.is_row))[1:]
        if not r.starts_as_comment
    }
    assert sorted([*rows, *(bad.number for bad in grid.bad)]) == list(plain)
    assert all([*map(unmarked, plain[line][:2])] == cells[:2] for line, cells in rows.items())


@seeded
@given(
    st.sampled_from(["ties", "ratings", "users"]),
    st.lists(
        st.sampled_from(
            [*'12a,,;\t  \n\n\r"#%.-{}[]:\0é', "user", "item", "rating", "to", "from", "1,2,1\n"]
        ),
        max_size=25,
    ),
    st.booleans(),
)
def test_any_text_is_read_or_refused_with_its_name(read, kind, pieces, skip_bad):
    message = f"{kind}.csv"
    try:
        read(**{kind: "".join(pieces)}, skip_bad=skip_bad)
    except InputError as error:
        message = str(error)
    assert f"{kind}.csv" in message


@pytest.mark.parametrize("add", [False, True])
def test_coding_and_merging_agree_with_a_dictionary(add):
    random = np.random.default_rng(0)
    users = [f"é{number}" * (number % 7) for number in random.zipf(1.1, 5000).tolist()]
    items = [str(number) for number in random.integers(0, 40, len(users))]
    ratings, times = random.integers(1, 9, len(users)) / 2, random.choice([np.nan, 1, 2, 3], len(users))
    expected = {}
    for pair, rating, time in zip(zip(users, items, strict=True), ratings, np.nan_to_num(times), strict=True):
        before, latest = expected.get(pair, (0, 0))
        expected[pair] = before + rating if add else rating if time >= latest else before, max(time, latest)
    first, second = (values.encode(pa.chunked_array([ids[:9], ids[9:]])) for ids in (users, items))
    rows = merging.PairRows(first.codes, second.codes, ratings, np.arange(len(users)), times)
    merged, _ = merging.merge_repeats(rows, add)
    pairs = zip(
        first.texts.take(merged.first).to_pylist(), second.texts.take(merged.second).to_pylist(), strict=True
    )
    found = zip(merged.values, np.nan_to_num(merged.times), strict=True)
    assert list(zip(pairs, found, strict=True)) == list(expected.items())

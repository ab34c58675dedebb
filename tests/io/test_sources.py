"""Frames, archives, workbooks and other formats, and the columns beside the ranking."""

import gzip
import io
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

from skmallows.io import _limits, read_rankings
from tests.io.test_layouts import FILES, NAMES, RANKS, workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

nan = np.nan
ONE_HEADER_ROW = ["among other columns", "Google Forms", "positions", "arrows", "long"]


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
@pytest.mark.parametrize("name", ONE_HEADER_ROW)
def test_frames_go_through_the_same_layouts(convert, name):
    data = read_rankings(convert(pd.read_csv(io.StringIO(FILES[name]))))
    assert data.item_names == NAMES
    assert_array_equal(data.X, RANKS)


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_a_frame_of_lists_keeps_its_other_values(make):
    orders = [["a, b", "it's"], None, ["it's", "a, b"]]
    data = read_rankings(make({"age": [30, 40, 50], "order": orders}))
    assert (data.item_names, data.X.tolist()) == (["a, b", "it's"], [[1, 2], [2, 1]])
    assert (data.source_rows.tolist(), data.attributes["age"].tolist()) == (
        [0, 2],
        [30, 50],
    )


def test_something_that_is_neither_a_path_nor_a_frame():
    with pytest.raises(TypeError, match="a path or a data frame; got ndarray"):
        read_rankings(np.eye(3))


def test_scores_with_items_in_rows(read):
    text = "method,task 1,task 2\nfig,0.9,-3\nkiwi,0.7,12\nplum,0.9,\n"
    for source in (
        read,
        lambda text, **o: read_rankings(
            pd.read_csv(io.StringIO(text), index_col=0), **o
        ),
    ):
        data = source(text, transpose=True, higher_is_better=True)
        assert data.item_names == ["fig", "kiwi", "plum"]
        assert_array_equal(data.X, [[1, 3, 1], [2, 1, nan]])


def test_scores_read_as_ranks_get_a_warning(read):
    with pytest.warns(UserWarning, match="higher_is_better=True"):
        read("A,B,C\n0.5,12,7\n30,1,2\n", layout="ranks")
    assert read("id,A,B,C\n1,3,2,1\n2,1,3,2\n", higher_is_better=True).X.tolist() == [
        [1, 2, 3],
        [3, 1, 2],
    ]
    with pytest.raises(ValueError, match="higher_is_better is for numbers"):
        read(FILES["positions"], higher_is_better=True)


def test_attributes_follow_the_rows(read):
    data = read(FILES["SurveyMonkey"])
    assert list(data.attributes) == [
        "Respondent ID",
        "Which have you tried? [Café]",
        "Which have you tried? [Water]",
        "Age",
    ]
    assert data.attributes["Age"].tolist() == ["41", "22", "35", "60"]
    long = read(
        "judge,item,rank,site,note\na,x,1,n,p\nb,x,2,s,q\na,y,2,n,r\nb,y,1,s,q\n"
    )
    assert {k: v.tolist() for k, v in long.attributes.items()} == {
        "judge": ["a", "b"],
        "site": ["n", "s"],
    }


def test_to_frame_does_not_lose_counts_unnoticed(read):
    data = read("A,B,count\n1,2,5\n2,1,1\n1,2,3\n")
    with pytest.raises(ValueError, match="3 rows stand for 9 people"):
        data.to_frame()
    with warnings.catch_warnings(action="error"):
        assert list(data.to_frame(counts=False)) == ["A", "B"]
        assert read_rankings(data.to_frame(counts=True)).sample_weight.tolist() == [
            5,
            1,
            3,
        ]


def test_gzip(read, monkeypatch):
    content = gzip.compress(FILES["plain"].encode() + b"\n" * 5000)
    assert_array_equal(read(content, "x.csv.gz").X, RANKS)
    with pytest.raises(ValueError, match="not readable gzip"):
        read(content[:-9])
    monkeypatch.setattr(_limits, "MAX_BYTES", 1000)
    with pytest.raises(ValueError, match="limit of 1,000 bytes"):
        read(content)


@pytest.mark.parametrize(
    ("member", "message"),
    [("votes.csv", "zip archive.*'votes.csv'"), ("mimetype", r"\.ods")],
)
def test_other_archives_are_called_what_they_are(read, member, message):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(member, "x")
    with pytest.raises(ValueError, match=message):
        read(content.getvalue())


def test_parquet_is_sent_through_a_frame(read):
    with pytest.raises(ValueError, match=r"Parquet.*data frame"):
        read(pd.DataFrame(RANKS, columns=NAMES).to_parquet())


@pytest.mark.parametrize("fault", ["#REF!", "=A2"])
@pytest.mark.parametrize(
    "text", ["Rank 1,Rank 2\nA,B\nB,{}\n", "A,B,C\n1,2,{0}\n2,1,{0}\n"]
)
def test_spreadsheet_faults_are_not_items(read, fault, text):
    with pytest.raises(
        ValueError,
        match=f"row [23] of sheet.*'{fault}', which is an error or a formula",
    ):
        read(workbook(Data=text.format(fault)))


def test_merged_cells_hold_their_value_and_escapes_are_decoded(read):
    book, content = openpyxl.Workbook(), io.BytesIO()
    rows = [
        ["A poll"],
        ["judge", "item", "rank"],
        ["a", "x_x000D_\ny", 1],
        [None, "z", 2],
        ["b", "z", 1],
        [None, "x y"],
    ]
    for row in rows:
        book.active.append(row)
    for cells in "A1:C1", "A3:A4", "A5:A6", "C5:C6":
        book.active.merge_cells(cells)
    book.save(content)
    data = read(content.getvalue())
    assert (data.item_names, data.X.tolist()) == (["x y", "z"], [[1, 2], [1, 1]])


@pytest.mark.parametrize(
    "cells",
    [
        ["('b c', 'a')", "('a', 'b c')"],
        ["['b c' 'a']", "['a' 'b c']"],
        ['["b c", "a"]', '["a", "b c"]'],
        ['c("b c", "a")', 'c("a", "b c")'],
        ["[b c, a]", "[a, b c]"],
        ["[np.str_('b c'), np.str_('a')]", "[['a'], ['b c']]"],
    ],
)
def test_list_cells(read, cells):
    data = read(pd.DataFrame({"order": cells}).to_csv())
    assert (data.item_names, data.X.tolist()) == (["a", "b c"], [[2, 1], [1, 2]])


def test_marks_with_an_overvote_and_a_candidate_nobody_marked(read):
    text = (
        ",Mayor,Mayor,Mayor,Mayor,Mayor,Mayor\n,A(1),B(1),C(1),A(2),B(2),C(2)\nId,,,,,,\n"
        "1,0,1,0,1,0,0\n2,1,1,0,0,1,0\n3,,,,,,\n"
    )
    with pytest.warns(UserWarning, match="overvotes: 2 cells in 1 row"):
        data = read(text)
    assert (data.layout, data.item_names) == ("marks", ["A", "B", "C"])
    assert_array_equal(data.X, [[2, 1, nan], [nan, 1, nan]])


def test_blt_in_full(read):
    text = (
        "# made up\n3 1\n-2\n(x1) 2 3=1 - 2 0\n1 0 # blank\n0\n"
        '"A a" "Red"\n"B"\nC\n"Title"\n'
    )
    data = read(text, "ward.blt")
    assert (data.item_names, data.sample_weight.tolist()) == (["A a", "B", "C"], [2, 1])
    assert_array_equal(data.X, [[1, 3, 1], [nan] * 3])
    assert "withdrawn" in data.notes[0]
    assert read('2 1\n5 2 1 0\n0\n"A"\n"B"\n"Title"\n', "ward.txt").layout == "blt"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2 1\n5 2 1 0\n", "may be truncated"),
        ('2 1\n5 3 0\n0\n"A"\n"B"\n', "Line 2 has the candidate 3"),
        ('2 1\n5 2 0\n0\n"A"\n', "declares 2 candidates but names 1"),
    ],
)
def test_blt_faults(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text, "ward.blt")


def test_blt_names_may_share_a_line_and_the_final_zero_is_optional(read):
    data = read('3 1\n5 2 1\n4 3 0\n0\n"A" "B b" "C"\n"Title"\n', "ward.blt")
    assert data.item_names == ["A", "B b", "C"]
    assert_array_equal(data.X, [[2, 1, nan], [nan, nan, 1]])

"""Choosing a question, the ballot rules, and what is refused."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmallows.io import _limits, read_rankings

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TWO_QUESTIONS = (
    "id,Fruit [fig],Fruit [kiwi],Fruit [plum],Mayor 1st choice,Mayor 2nd choice\n"
    "7,2,3,1,Ann,Bob\n8,1,3,2,Bob,Ann\n"
)


def test_ballot_rules_are_applied_and_counted(read):
    text = (
        "Rank 1,Rank 2,Rank 3\nAnn,ann,Bob\nundervote,Bob,\n\novervote,Cy,Ann\n"
        "Ann|Bob,Cy,Cy\nundervote,undervote,undervote\n"
    )
    with pytest.warns(UserWarning, match="overvote"):
        data = read(text)
    assert data.item_names == ["Ann", "Bob", "Cy"]
    assert_array_equal(
        np.nan_to_num(data.X), [[1, 2, 0], [0, 1, 0], [2, 0, 1], [0, 0, 1]]
    )
    assert data.source_rows.tolist() == [2, 3, 5, 6]
    assert data.notes[1:] == [
        "Skipped 1 empty row.",
        "Skipped blanks: 1 cell in 1 row.",
        "Skipped 'overvote': 1 cell in 1 row.",
        "Skipped 'undervote': 4 cells in 2 rows.",
        "Skipped overvotes that name several items: 1 cell in 1 row.",
        "Matched names that differ in case or spacing: 1 cell in 1 row.",
        "Kept only the first mention of a repeated item: 2 cells in 2 rows.",
        "Skipped 1 row in which nothing is ranked.",
    ]


def test_several_questions_are_listed(read):
    with pytest.raises(
        ValueError, match=r"2 ranking questions: 'Fruit'.*Mayor.*columns="
    ):
        read(TWO_QUESTIONS)


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ("fruit", ["fig", "kiwi", "plum"]),
        ("Mayor", ["Ann", "Bob"]),
        ("plum,fig", ["plum", "fig"]),
        (["Fruit [kiwi]", "Fruit [fig]"], ["kiwi", "fig"]),
        ([4, 5], ["Ann", "Bob"]),
    ],
)
def test_columns_picks_one(read, columns, names):
    assert read(TWO_QUESTIONS, columns=columns).item_names == names


def test_unknown_columns(read):
    with pytest.raises(ValueError, match=r"no question or column: 'pear'.*'Fruit'"):
        read(TWO_QUESTIONS, columns=["fig", "pear"])


def test_adjacent_unmarked_questions_are_told_apart(read):
    text = "A,B,C,X,Y,Z\n1,2,3,3,1,2\n3,1,2,2,3,1\n2,3,1,2,1,3\n"
    with pytest.raises(ValueError, match=r"'A to C'.*'X to Z'"):
        read(text)
    assert read(text, columns="X to Z").item_names == ["X", "Y", "Z"]


def test_a_long_file_with_two_questions(read):
    text = "person,question,item,rank\n" + "".join(
        f"{person},{question},{item},{rank}\n"
        for person in "ab"
        for question, items in (("Fruit", ["fig", "kiwi"]), ("Tea", ["red", "green"]))
        for rank, item in enumerate(items, start=1)
    )
    with pytest.raises(ValueError, match=r"'Fruit'.*'Tea'"):
        read(text)
    assert read(text, columns="Tea").item_names == ["green", "red"]


@pytest.mark.parametrize(
    "header", ["", "V1,V2,V3\n", "0,1,2\n", "rank_1,rank_2,rank_3\n", "c1,c2,c3\n"]
)
@pytest.mark.parametrize("delimiter", [",", "\t"])
def test_bare_numbers_are_never_guessed(read, header, delimiter):
    text = (header + "2,3,1\n3,1,2\n1,2,3\n").replace(",", delimiter)
    with pytest.raises(ValueError, match="layout"):
        read(text)
    assert read(text, layout="ranks").X.tolist() == [[2, 3, 1], [3, 1, 2], [1, 2, 3]]
    assert read(text, layout="orderings").X.tolist() == [
        [3, 1, 2],
        [2, 3, 1],
        [1, 2, 3],
    ]


@pytest.mark.parametrize("text", ["2 3 1\n", "2,3,1\n", "1,2,0\n", "id,q\na,2;3;1\n"])
def test_more_bare_numbers(read, text):
    with pytest.raises(ValueError, match="layout"):
        read(text)
    layout = "lists" if ";" in text else "orderings"
    assert read(text, layout=layout).X.tolist() == [[3, 1, 2]]


def test_layout_reads_what_detection_refuses(read):
    scores = "id,A,B,C\n1,0.5,12,7\n2,30,-1,2\n"
    with pytest.raises(ValueError, match="Found no ranking"):
        read(scores)
    assert read(scores, layout="ranks").X.tolist() == [[0.5, 12, 7], [30, -1, 2]]
    long = "x,y,z\na,fig,2\na,kiwi,1\n"
    assert read(long, layout="long").X.tolist() == [[2, 1]]


def test_ratings_are_not_rankings(read, rng):
    rows = rng.integers(1, 6, size=(80, 5))
    with pytest.raises(ValueError, match="Found no ranking"):
        read("A,B,C,D,E\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))


def test_count_column(read):
    text = "A,B,C,Count,people\n1,2,3,15,4\n3,1,2,2,9\n"
    assert read(text).sample_weight.tolist() == [15, 2]
    assert read(text, count_column="people").sample_weight.tolist() == [4, 9]
    assert read(text, count_column=None).sample_weight.tolist() == [1, 1]
    with pytest.raises(ValueError, match=r"line 2.*'1,500', which is not a count"):
        read(text.replace("15", '"1,500"'))


@pytest.mark.parametrize("mark", ["0", "-1", "Not seen", "99"])
def test_a_mark_for_unranked_must_be_declared(read, mark):
    text = "A,B,C\n" + "1,2,3\n3,1,2\n" * 3 + f"2,{mark},1\n"
    with pytest.raises(ValueError, match=f"line 8, column 'B' has '{mark}'.*missing"):
        read(text)
    assert_array_equal(read(text, missing=[mark]).X[-1], [2, np.nan, 1])


def test_another_code_page_must_be_named(read):
    content = "Чай,Кофе,Сок\n1,2,3\n3,1,2\n".encode("cp1251")
    with pytest.raises(ValueError, match="encoding="):
        read(content)
    assert read(content, encoding="cp1251").item_names == ["Чай", "Кофе", "Сок"]


def test_look_alike_names_are_pointed_out(read):
    with pytest.warns(UserWarning, match=r"may be one item: 'Ann', 'Ann \(45\)'"):
        read("Rank 1,Rank 2\nAnn (45),Bob\nBob,Ann\n")


def test_a_short_row_is_pointed_out(read):
    with pytest.warns(UserWarning, match="line 4 on, that may have been cut short"):
        read("A,B,C\n1,2,3\n3,1,2\n2,1")


def test_a_missing_column_is_pointed_out(read):
    with pytest.warns(UserWarning, match="a column may be missing: 1 cell"):
        read("A,B,C\n1,2,3\n4,1,2\n3,2,1\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B,C\nlots,2,3\n3,1,2\n2,1,3\n", "line 2, column 'A' has 'lots'"),
        ("A,B,C\n1,2,3\n\n3,1,2 or 3\n", "line 4, column 'C'"),
        ("A,B,C\n1,2,3\n2,1,oops\n", "line 3, column 'C'"),
        ("A,B,C\n1,2,3\n2,1,3\nx,y,z\n", "line 4, column 'A'"),
        ('"A\nA",B,C\n1,2,3\n3,inf,2\n2,1,3\n', "line 4, column 'B'"),
        ("A,B,C\n1,2,3\n3,1,2\n2,1,3,4\n", "line 4 there are 4 cells"),
        ('Rank 1,Rank 2\nA,B\n"B,A\nA,B\n', "line 3 has a quote that is never closed"),
        ("A,B,a\n1,2,3\n3,1,2\n", "More than one rank column is named"),
        ("person,item,rank\na,x,1\na,y,2\nb,x,high\nb,y,1\n", "line 4, column 'rank'"),
        ("person,item,rank\na,x,1\na,y,2\nb,x,0\nb,y,1\n", "line 4, column 'rank'"),
        ("A,B,C\n", "no rows"),
        ("", "empty"),
        ("\x00\x00\x01\x00\x00\x00", "not text"),
    ],
)
def test_faults_are_named(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_size_limits(read, monkeypatch):
    with pytest.raises(ValueError, match="limit is 5,000"):
        read("Rank 1,Rank 2\n" + "".join(f"a{i},b{i}\n" for i in range(2600)))
    monkeypatch.setattr(_limits, "MAX_CELLS", 5)
    with pytest.raises(ValueError, match="limit of 5 cells"):
        read("A,B,C\n1,2,3\n3,1,2\n")
    monkeypatch.setattr(_limits, "MAX_BYTES", 5)
    with pytest.raises(ValueError, match="limit of 5"):
        read("A,B,C\n1,2,3\n")


def test_to_frame(read):
    frame = read("A,B,C\n2,3,1\n").to_frame()
    assert frame.loc[2].to_dict() == {"A": 2, "B": 3, "C": 1}


def test_star_wars(data_dir):
    data = read_rankings(data_dir / "tables/star-wars-surveymonkey.csv")
    assert data.X.shape == (836, 6)
    assert (~np.isnan(data.X)).all(axis=1).sum() == 834
    assert (data.X == 1).sum(axis=0).tolist() == [129, 32, 36, 204, 289, 146]
    assert "Skipped 350 rows in which nothing is ranked." in data.notes


def test_fruit_poll(data_dir):
    path = data_dir / "tables/fruit-qualtrics.csv"
    with pytest.raises(ValueError, match=r"'Vegetable'.*'Fruits'"):
        read_rankings(path)
    fruit = read_rankings(path, columns="Fruits")
    assert fruit.item_names[::3] == ["Apple", "Watermelon", "Write-In"]
    assert_array_equal(fruit.X[4], [5, 4, 3, 2, 1, 7, np.nan])
    assert fruit.source_rows[0] == 4
    assert read_rankings(path, columns="Vegetable").X.shape == (26, 5)


def test_minneapolis(data_dir):
    data = read_rankings(data_dir / "tables/minneapolis-2013-ballots.csv")
    assert data.X.shape == (79_415, 36)
    assert sorted((data.X == 1).sum(axis=0))[-3:] == [8_350, 19_648, 28_962]


@pytest.mark.parametrize(
    ("text", "names"),
    [
        (
            "Pie - ham,Pie - egg,Salad\n1,2,3\n3,1,2\n2,3,1\n",
            ["Pie - ham", "Pie - egg", "Salad"],
        ),
        ("Photo ID,Pass,Card\n1,2,\n,1,2\n,2,1\n", ["Photo ID", "Pass", "Card"]),
        ("id,ranking\n1,A;B\n2,A;B\n", ["A", "B"]),
        ("Q_1,Q_2,Q_3,vote\nA,B,C,yes\nC,A,B,no\nB,C,A,no\n", ["A", "B", "C"]),
        ("Trees\nA = B > C\nC > B > A\nB > A > C\n", ["A", "B", "C"]),
    ],
)
def test_headers_that_resemble_something_else(read, text, names):
    data = read(text)
    assert (data.item_names, len(data.X)) == (names, text.count("\n") - 1)


@pytest.mark.parametrize("header", ["{}", "Rank these [{}]"])
@pytest.mark.parametrize("n_deleted", [1, 2])
def test_strict_ranks_with_items_deleted_are_read_with_a_warning(
    rng, header, n_deleted
):
    names = ["Ash", "Elm", "Fir", "Oak"]
    X = rng.random((30, 4 + n_deleted)).argsort()[:, :4] + 1
    frame = pd.DataFrame(X, columns=list(map(header.format, names)))
    frame.insert(0, "Age", rng.integers(18, 80, 30))
    with pytest.warns(UserWarning, match="a column may be missing"):
        data = read_rankings(frame)
    assert data.item_names == names
    assert data.X.argsort().tolist() == X.argsort().tolist()


@pytest.mark.parametrize(
    "rows",
    [
        [[2, 3, 1], [3, 2, 1], [2, 3, 1], [1, 3, 2]],
        [[2, 3, 1], [3, 2, 1], [2, 1, 1], [1, 3, 2], [2, 2, 1], [1, 3, 3]],
    ],
)
def test_a_column_that_is_always_1_is_no_item_beside_real_firsts(rows):
    frame = pd.DataFrame(rows * 5, columns=["Ash", "Elm", "Oak"])
    frame.insert(0, "Wave", 1)
    assert read_rankings(frame).item_names == ["Ash", "Elm", "Oak"]


def test_everybodys_favorite_stays_an_item():
    frame = pd.DataFrame([[1, 2, 3], [1, 3, 2]] * 5, columns=["Ash", "Elm", "Oak"])
    assert read_rankings(frame).item_names == ["Ash", "Elm", "Oak"]


def test_short_lists_with_commas_get_an_option_that_reads_them():
    cells = ["Ash, Elm", "Elm, Oak, Ash", "Oak", "Oak, Elm"]
    frame = pd.DataFrame({"id": range(4), "Q2": cells})
    with pytest.raises(ValueError, match=r"or ticked boxes.*columns=\['Q2'\]"):
        read_rankings(frame)
    data = read_rankings(frame, layout="lists", columns=["Q2"])
    assert data.X[1].tolist() == [3, 1, 2]


def test_ratings_repeated_down_a_long_table_are_no_ranking():
    frame = pd.DataFrame({"person": 1, "item": list("abcdefghi"), "rank": range(1, 10)})
    frame = frame.assign(**{"Rate the food": 1, "Rate the room": 2})
    with pytest.raises(ValueError, match="no ranking"):
        read_rankings(frame)


def test_a_delimiter_can_be_named(read):
    text = "A:B:C\n1:2:3\n3:1:2\n"
    with pytest.raises(ValueError, match="delimiter"):
        read(text)
    assert read(text, delimiter=":").X.tolist() == [[1, 2, 3], [3, 1, 2]]
    with pytest.raises(ValueError, match="delimiter must be one ASCII character"):
        read(text, delimiter="::")


def test_rows_of_any_width_keep_their_order_and_their_lines(read):
    data = read(
        'A,B,"C\nc"\n\nB,A\nA\n\n"C\nc",A,B\nB\n', layout="orderings", first_row=1
    )
    assert data.source_rows.tolist() == [1, 3, 4, 6, 7]
    assert np.nan_to_num(data.X).tolist() == [
        [1, 2, 3],
        [2, 1, 0],
        [1, 0, 0],
        [2, 3, 1],
        [0, 1, 0],
    ]
    with pytest.raises(ValueError, match="At line 4, column 'B' has 'x'"):
        read('A,B,C,note\n1,2,3,"one\ntwo"\n3,x,2,\n2,1,3,\n1,3,2,\n')


@pytest.mark.parametrize("encoding", ["cp1251", "shift_jis", "koi8_r"])
def test_a_long_file_in_another_code_page_is_never_garbled_unnoticed(read, encoding):
    content = ("Чай,Кофе,Сок\n" + "1,2,3\n3,1,2\n" * 5000).encode(encoding)
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((ValueError, UserWarning), match="encoding"),
    ):
        read(content)


@pytest.mark.parametrize("n_rows", [2, 10, 100, 400, 10_000])
@pytest.mark.parametrize(
    ("header", "encoding"),
    [("Чай,Кофе,Молоко,Сок", "cp1251"), ("Τσάι,Καφές,Γάλα,Νερό", "cp1253")],
)
def test_cyrillic_and_greek_do_not_pass_for_western(read, header, encoding, n_rows):
    content = (header + "\n1,2,3,4\n3,1,4,2" * (n_rows // 2)).encode(encoding)
    with pytest.raises(ValueError, match="encoding="):
        read(content)


def test_free_text_about_ranks_is_no_second_header(read):
    data = read(
        "Liked,Disliked,Choice 1,Choice 2,Choice 3\n"
        "my first choice was easy,the second place was hard,Fir,Elm,Ivy\n"
        "short,long,Elm,Ivy,Fir\n"
        "fun,,Ivy,Fir,Elm\n"
    )
    assert data.item_names == ["Elm", "Fir", "Ivy"]
    assert data.X.tolist() == [[2, 1, 3], [1, 3, 2], [3, 2, 1]]


def test_the_size_of_a_block_changes_nothing(read, monkeypatch):
    text = 'A,B,C,note\n1,2,3,"a\nb\nc"\n\n3,1\n2,1,3, x,,\n1,3,2,"y, z"\n' + "2,1\n"
    whole = read(text)
    monkeypatch.setattr("skmallows.io._tables.delimited._BLOCK", 3)
    in_blocks = read(text)
    np.testing.assert_array_equal(in_blocks.X, whole.X)
    assert in_blocks.source_rows.tolist() == [2, 4, 5, 6, 7]
    assert in_blocks.attributes["note"].tolist() == ["a\nb\nc", "", "x", "y, z", ""]
    with pytest.raises(ValueError, match="line 10 has a quote that is never closed"):
        read(text + '1,2,3,"open\n3,2,1,\n')


@pytest.mark.parametrize("delimiter", ",\t")
def test_lists_in_cells_do_not_hide_the_delimiter(read, delimiter):
    rows = ["Drinks#Comment", "milk;tea;cola#ok", "tea;milk;cola#", "cola;tea;milk#no"]
    data = read("\n".join(rows).replace("#", delimiter))
    assert data.X.tolist() == [[3, 1, 2], [3, 2, 1], [1, 3, 2]]

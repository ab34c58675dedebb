"""The same four answers, as each kind of export writes them."""

import io
import unicodedata

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_array_equal

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NAMES = ["Café", "Green tea", "Water"]
RANKS = [[2, 3, 1], [1, 3, 2], [3, 1, 2], [2, 3, 1]]

FILES = {
    "plain": "Café,Green tea,Water\n2,3,1\n1,3,2\n3,1,2\n2,3,1\n",
    "among other columns": (
        "id,when,age,Café,Green tea,Water,mood,Comments\n"
        "1,2024-01-05 10:00,31,2,3,1,3,\n2,2024-01-05 11:00,45,1,3,2,1,\n"
        "3,2024-01-06 09:30,28,3,1,2,2,\n4,2024-01-07 12:00,52,2,3,1,2,\n"
    ),
    "row names": ",Café,Green tea,Water\n0,2,3,1\n1,1,3,2\n2,3,1,2\n3,2,3,1\n",
    "typed ranks": (
        "Café,Green tea,Water\n2.0,Third,1st\n1 (best),3rd choice,2\n"
        "3,FIRST,Rank 2\n#2,3,1\n"
    ),
    "Qualtrics": (
        "Finished,Q1_1,Q1_4,Q1_5,Q1_5_TEXT,Q1_DO_1,Q1_DO_4,Q1_DO_5,Q2_1,Q2_2\n"
        'Finished,"Rank\nthese - Café","Rank\nthese - Green tea","Rank\nthese - Water",'
        "Text,Order,Order,Order,Rate - a,Rate - b\n"
        + ",".join(['"{""ImportId"":""x""}"'] * 10)
        + "\n1,2,3,1,,1,2,3,5,5\n1,1,3,2,tap,3,2,1,4,5\n1,3,1,2,,2,1,3,3,3\n"
        "1,2,3,1,,1,3,2,1,1\n"
    ),
    "Qualtrics, two rows": (
        "V1,Q1_1,Q1_2,Q1_3\nResponse,Rank - Café,Rank - Green tea,Rank - Water\n"
        "R_a,2,3,1\nR_b,1,3,2\nR_c,3,1,2\nR_d,2,3,1\n"
    ),
    "SurveyMonkey": (
        "Respondent ID,Which have you tried?,,Rank these,,,Age\n"
        ",Café,Water,Café,Green tea,Water,Response\n"
        "900,,,,,,30\n901,1,2,2,3,1,41\n902,,2,1,3,2,22\n903,1,,3,1,2,35\n"
        "904,1,2,2,3,1,60\n"
    ),
    "Google Forms": (
        "Timestamp,Rank [Café],Rank [Green tea],Rank [Water],First name,Second name\n"
        "1/5/2024,2nd,3rd,1st,Al,Bo\n1/6/2024,1st,3rd,2nd,Cy,Di\n"
        "1/7/2024,3rd,1st,2nd,Ed,Flo\n1/8/2024,2nd,3rd,1st,Gus,Hal\n"
    ),
    "positions": (
        "Ballot,Rank 2,Rank 1,Rank 3\n1,Café,Water,Green tea\n2,Water,Café,Green tea\n"
        "3,Water,Green tea,Café\n4,Café,Water,Green tea\n"
    ),
    "ordinal positions": (
        "1st choice,Second Choice,3rd choice\nWater,Café,Green tea\n"
        "Café,Water,Green tea\nGreen tea,Water,Café\nWater,Café,Green tea\n"
    ),
    "cast vote record": (
        "Precinct,For Mayor Choice 1 (45),For Mayor Choice 2 (46),"
        "For Mayor Choice 3 (47)\n"
        "W-1,Water,Café,Green tea\nW-1,Café,Water,Green tea\nW-2,Green tea,Water,Café\n"
        "W-2,Water,Café,Green tea\n"
    ),
    "names with no header": (
        "Water,Café,Green tea\nCafé,Water,Green tea\nGreen tea,Water,Café\n"
        "Water,Café,Green tea\n"
    ),
    "Microsoft Forms": (
        "ID,Tick any,Rank these\n1,x;y;,Water;Café;Green tea;\n"
        "2,y;x;z;,Café;Water;Green tea;\n"
        "3,z;,Green tea;Water;Café;\n4,x;z;,Water;Café;Green tea;\n"
    ),
    "one column of lists": (
        "Ranking\nWater;Café;Green tea;\nCafé;Water;Green tea;\nGreen tea;Water;Café;\n"
        "Water;Café;Green tea;\n"
    ),
    "arrows": (
        "who,order\na,Water > Café > Green tea\nb,Café>Water>Green tea\n"
        "c,Green tea >Water> Café\nd,Water > Café > Green tea\n"
    ),
    "long": "person,item,rank\n"
    + "".join(
        f"{person},{name},{rank}\n"
        for person, row in enumerate(RANKS, start=1)
        for name, rank in zip(NAMES, row, strict=True)
    ),
    "long, by item": "rank,drink,judge,site\n"
    + "".join(
        f"{row[item]},{name},{'abcd'[person]},x\n"
        for item, name in enumerate(NAMES)
        for person, row in enumerate(RANKS)
    ),
}


def with_delimiter(text, delimiter):
    if '"' in text or (";" in text and delimiter == ";"):
        return text
    return text.replace(",", delimiter)


SAVED_AS = {
    "clean": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, unmarked": lambda text: text.encode("utf-16-le"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "semicolons": lambda text: with_delimiter(text, ";"),
    "tabs": lambda text: with_delimiter(text, "\t"),
    "sep line": lambda text: "sep=,\n" + text,
    "empty rows": lambda text: "\n\n" + text + "\n\n",
    "title": lambda text: "Drinks survey\n\n" + text,
    "stray spaces": lambda text: with_delimiter(text, " , "),
    "letter case": lambda text: "green  TEA".join(text.rsplit("Green tea", 1)),
}


@pytest.mark.parametrize("saved_as", SAVED_AS)
@pytest.mark.parametrize("name", FILES)
def test_every_export_saved_every_way(read, name, saved_as):
    data = read(SAVED_AS[saved_as](FILES[name]))
    assert [name.capitalize() for name in data.item_names] == NAMES
    assert_array_equal(data.X, RANKS)
    assert data.sample_weight.tolist() == [1] * 4


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.active.append(["About this survey"])
    for title, text in sheets.items():
        page = book.create_sheet(title)
        for line in text.splitlines():
            page.append(
                [float(c) if c.isdigit() else c or None for c in line.split(",")]
            )
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize("name", [name for name in FILES if '"' not in FILES[name]])
def test_xlsx_with_the_data_on_a_later_sheet(read, name):
    data = read(workbook(Data=FILES[name]), "book.xlsx")
    assert data.item_names == NAMES
    assert_array_equal(data.X, RANKS)


def test_sheet_picks_among_several(read):
    content = workbook(May=FILES["plain"], June="A,B,C\n1,2,3\n3,2,1\n")
    with pytest.raises(ValueError, match=r"sheet 'May'.*sheet 'June'.*--sheet"):
        read(content)
    assert read(content, sheet="June").item_names == ["A", "B", "C"]
    with pytest.raises(ValueError, match="no sheet 'July'"):
        read(content, sheet="July")


def test_a_formula_with_no_saved_value_is_not_a_blank(read):
    with pytest.raises(ValueError, match=r"row 3 of sheet 'Data'.*'=1\+1'"):
        read(workbook(Data="A,B,C\n1,2,3\n=1+1,3,1\n3,1,2\n"))
    assert read(workbook(Data="=SUM(A1),B,C\n1,2,3\n")).item_names[0] == "=SUM(A1)"


def test_a_damaged_workbook(read):
    with pytest.raises(ValueError, match="not a readable xlsx"):
        read(workbook(Data=FILES["plain"])[:900])


@pytest.mark.parametrize(
    "text",
    [
        "<b>,=SUM(A1),$5 off\n1,2,3\n3,1,2\n",
        "Rank 1,Rank 2,Rank 3\n<b>,=SUM(A1),$5 off\n=SUM(A1),$5 off,<b>\n",
        "id,q\n1,<b>;=SUM(A1);$5 off;\n2,=SUM(A1);$5 off;<b>;\n",
        "id,q\n1,<b> > =SUM(A1) > $5 off\n2,=SUM(A1) > $5 off > <b>\n",
    ],
)
def test_awkward_names_stay_whole(read, text):
    data = read(text)
    columns = [data.item_names.index(name) for name in ["<b>", "=SUM(A1)", "$5 off"]]
    assert_array_equal(data.X[:, columns], [[1, 2, 3], [3, 1, 2]])


@pytest.mark.parametrize(
    ("text", "names", "ranks"),
    [
        (
            "A,B,C,D\n1,2,,\n,1,2,\n2,3,1,\n",
            "ABCD",
            [[1, 2, 0, 0], [0, 1, 2, 0], [2, 3, 1, 0]],
        ),
        ("A,B,C\n1,1,3\n2,1,2\n1,2,3\n", "ABC", [[1, 1, 3], [2, 1, 2], [1, 2, 3]]),
        ("A;B;C\n1,5;1,5;3\n3;2;1\n", "ABC", [[1.5, 1.5, 3], [3, 2, 1]]),
        ("A,B,C\n1,N/A,2\n-99,1,2\n", "ABC", [[1, 0, 2], [0, 1, 2]]),
        ("A,B,C,D,band\n1,2,,,4\n,,2,1,5\n", "ABCD", [[1, 2, 0, 0], [0, 0, 2, 1]]),
        ('id,q\n7,"1. B\n2. A"\n8,"1. A\n2. B"\n', "AB", [[2, 1], [1, 2]]),
        (
            "Mayor Choice 1 of 2 (024),Mayor Choice 2 of 2 (124)\n"
            "217,Write-in\n218,217\n217,218\n218,undervote\n",
            ["217", "218", "Write-in"],
            [[1, 0, 2], [2, 1, 0], [1, 2, 0], [0, 1, 0]],
        ),
        ("A,B\n1,2\n2,1\n", "AB", [[1, 2], [2, 1]]),
        ("A,B,C\nx,1,2,3\ny,3,1,2\n", "ABC", [[1, 2, 3], [3, 1, 2]]),
        ("q\nA\nB = C > A\nC > B=A\n", "ABC", [[1, 0, 0], [3, 1, 1], [2, 2, 1]]),
        (
            "q\nS, J > B\nB > S, J\nB > C\n",
            ["B", "C", "S, J"],
            [[2, 0, 1], [1, 0, 2], [1, 2, 0]],
        ),
        ("Rank 1,Rank 2\n10,2\n2.0,7\n", ["2", "7", "10"], [[2, 0, 1], [1, 2, 0]]),
        (
            "Price,Time,Age\n1,2,3\n3,1,2\n",
            ["Price", "Time", "Age"],
            [[1, 2, 3], [3, 1, 2]],
        ),
        (
            "First Class,Second Class,Bus\n2,3,1\n",
            ["First Class", "Second Class", "Bus"],
            [[2, 3, 1]],
        ),
        (
            "id,1990,2000,2010\na,2,3,1\nb,1,3,2\n",
            ["1990", "2000", "2010"],
            [[2, 3, 1], [1, 3, 2]],
        ),
        (
            "user,item,rank\nu,A,1\nu,B,\nv,B,1\nv,A,1\nw,B,1\nw,A,2\n",
            "AB",
            [[1, 0], [1, 1], [2, 1]],
        ),
    ],
)
def test_ties_gaps_and_misleading_names(read, text, names, ranks):
    data = read(text)
    assert data.item_names == list(names)
    assert_array_equal(np.nan_to_num(data.X), ranks)


def test_ranks_from_zero_keep_their_order(read):
    assert_array_equal(read("A,B,C\n0,1,2\n2,0,1\n").X, [[0, 1, 2], [2, 0, 1]])

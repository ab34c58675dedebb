"""Headers of two rows, and codes that say which question a column belongs to."""

import re

import numpy as np
import pytest

from skmallows._cli import main
from skmallows.io import read_rankings

ROWS = "7,1,2,3,4\n8,2,1,4,3\n9,1,3,2,4\n"


def winner(data):
    ranks = np.nan_to_num(data.X, nan=data.X.shape[1])
    return data.item_names[ranks.mean(axis=0).argmin()]


def test_positions_under_a_question(data_dir):
    path = data_dir / "headers/rank_subheader.csv"
    for options in {}, {"columns": "What bothers you most?"}:
        data = read_rankings(path, **options)
        assert (data.X.shape, winner(data)) == ((16, 5), "Late trains")


@pytest.mark.parametrize("first_row", [None, 3])
def test_labels_under_codes(data_dir, first_row):
    path = data_dir / "headers/codes_over_labels.xlsx"
    data = read_rankings(path, first_row=first_row)
    assert (data.X.shape, winner(data)) == ((20, 6), "Garden plan")


def test_labels_name_the_items_and_codes_find_them(read):
    text = f"id,a,b,c,d\nPerson id,Red oak,Ash,Scots pine,Yew\n{ROWS}"
    assert read(text).item_names == ["Red oak", "Ash", "Scots pine", "Yew"]
    assert read(text, columns=["b", "d"], layout="ranks").item_names == ["Ash", "Yew"]


@pytest.mark.parametrize("second", ["x,no,no,no,no", "x,%,ms,kg,m"])
def test_a_row_of_words_or_units_is_no_header(read, second):
    with pytest.raises(ValueError, match="At line 2"):
        read(f"id,Oak,Ash,Pine,Yew\n{second}\n{ROWS}")


@pytest.mark.parametrize(
    "name", ["coded_survey_with_empty_columns", "main_question_not_listed"]
)
def test_coded_questions_keep_to_their_columns(data_dir, name, capsys):
    path = data_dir / f"headers/{name}.csv"
    questions = {"A-1": 5, "B-2": 4, "B-3": 4}
    for number, (code, n_items) in enumerate(questions.items(), start=1):
        data = read_rankings(path, question=number)
        assert data.item_names == [f"{code}_{item + 1}" for item in range(n_items)]
        assert (len(data.X), winner(data)) == (30, f"{code}_1")
    with pytest.raises(ValueError, match="3 ranking questions") as refusal:
        read_rankings(path)
    main(["inspect", str(path)])
    inspected = re.findall(r"Question \d: (\S+)", capsys.readouterr().out)
    assert inspected == re.findall(r"'(\S+)' \(question", str(refusal.value))

"""Pairs, best-worst tasks, and who gave them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_array_equal

from skmallows.io import read_rankings

DUELS = [("Ash", "Elm"), ("Oak", "Ash"), ("Elm", "Oak"), ("Ash", "Oak")]
TASKS = pd.DataFrame(
    {
        "judge": ["bo"] * 6 + ["al"] * 6,
        "set": [1, 1, 1, 2, 2, 2] * 2,
        "slot": [1, 2, 3] * 4,
        "tree": [
            "Ash",
            "Elm",
            "Oak",
            "Fir",
            "Ash",
            "Elm",
            "Oak",
            "Fir",
            "Ash",
            "Elm",
            "Oak",
            "Fir",
        ],
        "town": ["Ely"] * 6 + ["Rye"] * 6,
    }
)
CODES = np.array([1, 0, -1, 0, -1, 1, -1, 1, 0, 0, 1, -1])
PICKED = [[1, 2, nan, 3], [3, 1, 2, nan], [2, nan, 1, 3], [nan, 2, 3, 1]]


@pytest.mark.parametrize(
    "winners",
    [
        ["Ash", "ash", "tie", "Oak"],
        ["model_a", "model_b", "tie (bothbad)", "model_b"],
        ["A", "B", "Draw", "B"],
    ],
)
def test_a_winner_names_an_item_its_column_or_a_tie(winners):
    frame = pd.DataFrame(DUELS, columns=["model_a", "model_b"]).assign(winner=winners)
    data = read_rankings(frame)
    assert_array_equal(data.X, [[1, 2, nan], [1, nan, 2], [nan, 1, 1], [2, nan, 1]])
    assert "1 tied pair told us nothing about the order." in data.notes


def test_a_coded_winner_is_never_guessed():
    frame = pd.DataFrame(DUELS, columns=["left", "right"]).assign(winner=[0, 1, 1, 0])
    for layout in "auto", "pairs":
        with pytest.raises(ValueError, match=r"'winner' has '0'.*codes 0,1.*codes 1,0"):
            read_rankings(frame, layout=layout)
    assert_array_equal(read_rankings(frame, codes=(1, 0)).X[0], [2, 1, nan])


def test_the_loser_may_come_first():
    data = read_rankings(pd.DataFrame(DUELS, columns=["loser", "winner"]))
    assert_array_equal(data.X[0], [2, 1, nan])
    assert not any("tied" in note for note in data.notes)


def test_flags_named_best_and_worst_need_no_option():
    data = read_rankings(TASKS.assign(worst=CODES == -1, best=CODES == 1))
    assert_array_equal(data.X, PICKED)
    assert "add person='judge' (--person judge)" in " ".join(data.notes)


def test_codes_are_read_only_once_their_meaning_is_given():
    frame = TASKS.assign(value=CODES)
    with pytest.raises(ValueError, match=r"If 1 marks the best, so .*If -1 does, so"):
        read_rankings(frame)
    assert_array_equal(read_rankings(frame, layout="best-worst").X, PICKED)
    columns = ["judge", "set", "tree", "value"]
    with pytest.raises(ValueError, match="has '2', but a mark is 1, 0 or -1"):
        read_rankings(
            TASKS.assign(value=CODES % 3), layout="best-worst", columns=columns
        )


@pytest.mark.parametrize("columns", [None, ["set", "tree", "rank"]])
def test_by_person_gathers_tasks_that_are_numbered_within_each_person(columns):
    frame = TASKS.drop(columns="slot").assign(rank=2 - CODES)
    frame = frame.iloc[[0, 1, 2, 6, 7, 8, 3, 4, 5, 9, 10, 11]]
    layout = "long" if columns else "auto"
    data = read_rankings(frame, person="judge", layout=layout, columns=columns)
    people = data.by_person()
    assert_array_equal(np.stack(people.X), np.reshape(PICKED, (2, 2, 4)))
    assert people.sample_weight.tolist() == [1, 1]
    assert {name: list(cells) for name, cells in people.attributes.items()} == {
        "judge": ["bo", "al"],
        "town": ["Ely", "Rye"],
    }
    assert not any("--person" in note for note in data.notes)


def test_a_person_works_in_a_wide_layout(read):
    text = "who,Ash,Elm,Oak\n1,1,2,3\n2,3,1,2\n1,2,1,3\n,,,\n"
    people = read(text, person="who").by_person()
    assert [tasks.tolist() for tasks in people.X] == [
        [[1, 2, 3], [2, 1, 3]],
        [[3, 1, 2]],
    ]
    assert people.source_rows.tolist() == [2, 3]


@pytest.mark.parametrize(
    ("text", "person", "message"),
    [
        ("who,Ash,Elm,Oak\nal,1,2,3\nbo,2,1,3\n", None, "read the file with person="),
        ("who,Ash,Elm,Oak\nal,1,2,3\nbo,2,1,3\n", "whom", "choices are: 'who'"),
        ("who,Ash,Elm,Oak\nal,1,2,3\n,2,1,3\n", "who", "must name its person"),
        ("who,Ash,Elm,Oak,count\nal,1,2,3,7\nal,2,1,3,9\n", "who", "Row 3 has another"),
    ],
)
def test_faults_in_the_people(read, text, person, message):
    with pytest.raises(ValueError, match=message):
        read(text, person=person).by_person()


def test_two_layouts_of_the_same_comparisons_agree(data_dir: Path):
    pairs = read_rankings(data_dir / "tables/llmfao-pairs.csv", person="worker")
    long = read_rankings(data_dir / "tasks/llmfao.csv", person="person")
    assert (len(pairs.by_person().X), len(pairs.item_names)) == (124, 59)
    assert_array_equal(*(np.nansum(data.X, axis=0) for data in (pairs, long)))


def test_an_id_in_wide_digits_is_the_same_person():
    frame = pd.DataFrame(DUELS, columns=["winner", "loser"])
    frame["judge"] = ["1", "\N{FULLWIDTH DIGIT ONE}", "2", "2"]
    people = read_rankings(frame, person="judge").by_person()
    assert list(map(len, people.X)) == [2, 2]


def test_missing_ids_are_not_pooled_as_one_person():
    frame = pd.DataFrame(DUELS, columns=["winner", "loser"])
    with pytest.raises(ValueError, match="'NA', but every row must name its person"):
        read_rankings(frame.assign(judge=["1", "NA", "2", "NA"]), person="judge")
    initials = frame.assign(judge=["JB", "NA", "JB", "NA"])
    assert len(read_rankings(initials, person="judge").by_person().X) == 2
    crowd = pd.concat([frame] * 5_000).assign(judge=range(20_000))
    assert len(read_rankings(crowd, person="judge").by_person().X) == 20_000

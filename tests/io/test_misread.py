"""Invented files and their variations, in which a guess would be a silent misread."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

from skmallows.io import read_rankings
from tests.command import main

from .test_awkward import RECIPES, follow_advice, offers, refusal
from .test_exports import CODES, DESIGN, expected_tasks, frame_of, read, tiers
from .test_exports import FOLDER as EXPORTS

FOLDER = Path(__file__).parent / "misread"
ORIGINAL = expected_tasks("qualtrics_grid")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def grid(name, **options):
    return read_rankings(FOLDER / f"grid_{name}.csv", **options)


def run_recipe(section, folder, monkeypatch, which=0):
    """Run the manual's imports and then one recipe, and return its `data`."""
    text = RECIPES.partition(f"## {section}\n")[2].partition("\n## ")[0]
    blocks = re.compile(r"(?s)```python\n(.*?)```")
    monkeypatch.chdir(folder)
    scope = {}
    exec(blocks.search(RECIPES)[1] + blocks.findall(text)[which], scope)
    return scope["data"]


def inspected(path, capsys):
    main(["inspect", str(path)])
    return " ".join(capsys.readouterr().out.split())


def test_display_orders_in_columns_are_not_tasks():
    data = grid("split_display_order", codes=(2, 1))
    assert tiers(data) == ORIGINAL
    assert "Did not read" not in " ".join(data.notes)


def test_ratings_are_not_tasks_and_a_note_says_so():
    data = grid("beside_ratings", codes=(2, 1))
    assert tiers(data) == ORIGINAL
    assert "Did not read 'Q9' as a task: its cells hold '1'," in " ".join(data.notes)


def test_codes_do_not_turn_ratings_alone_into_picks():
    ratings = pd.read_csv(FOLDER / "grid_beside_ratings.csv").filter(like="Q9_")
    twice = ratings.join(ratings.rename(columns=lambda name: name.replace("9", "8")))
    with pytest.raises(ValueError, match="Found no ranking"):
        read_rankings(twice, codes=(2, 1))


@pytest.mark.parametrize("skipped_rows", [[], [1, 2]])
def test_a_task_with_no_display_order_is_named(skipped_rows):
    path = FOLDER / "grid_one_display_order_missing.csv"
    frame = pd.read_csv(path, skiprows=skipped_rows)
    with pytest.warns(UserWarning, match="'Q7' as a task: .* no display order"):
        assert len(read_rankings(frame, codes=(2, 1)).X) == 32
    assert "codes found are '1', '2'" in refusal(path)


def test_a_task_with_only_a_best_is_read():
    expected = [
        [task[0], sorted(task[1] + task[2])] if number % 5 == 4 else task
        for number, task in enumerate(ORIGINAL)
    ]
    assert tiers(grid("best_only_task", codes=(2, 1))) == expected


def test_a_tick_among_the_same_items_is_no_task():
    frame = frame_of("qualtrics_grid")
    for number, label in enumerate(frame.filter(regex=r"Q3_\d").iloc[0], start=1):
        ticks = np.where(np.arange(8) % 7 == number - 1, "1", "")
        frame[f"Q9_{number}"] = [f"Own? - {label.split()[-1]}", '{"ImportId"}', *ticks]
    with pytest.warns(UserWarning, match="'Q9' as a task: .* only one of the two"):
        assert tiers(read_rankings(frame, codes=(2, 1))) == ORIGINAL


@pytest.mark.parametrize("wording", ["Which do you like?", "Set {} - pick two"])
def test_items_keep_their_dashes_in_every_task(wording):
    frame = pd.read_csv(FOLDER / "grid_dashes_in_names.csv")
    for code in frame.columns[1:]:
        own = wording.format(code[1])
        frame.loc[0, code] = frame.loc[0, code].replace("Which do you like?", own)
    data = read_rankings(frame)
    assert data.X.shape == (120, 6)
    assert tiers(data)[0] == [["Tea - green"], ["Tea - mint"], ["Tea - black"]]


def test_a_task_with_its_own_items_is_read_unless_it_is_another_question():
    assert grid("task_with_own_items").X.shape == (100, 9)
    frame = pd.read_csv(FOLDER / "grid_task_with_own_items.csv")
    frame.iloc[0, -3:] = [f"Which lunch? - {name}" for name in "GHI"]
    with pytest.warns(UserWarning, match="'Q5' as a task: it shares neither"):
        assert read_rankings(frame).X.shape == (80, 6)


def test_a_module_task_without_its_items_is_named():
    frame = frame_of("qualtrics_module_text")
    with pytest.warns(UserWarning, match="'C5' as a task: .* 5.1_MAXDIFF"):
        read_rankings(frame.drop(columns=frame.filter(regex=r"^5\.").columns))


def test_a_forms_task_with_a_third_word_is_named():
    frame = frame_of("forms_grid")
    for column, word in zip(frame.columns[-3:], ["Best", "Worst", "Fine"], strict=True):
        frame[f"Last one {column[column.index('[') : column.index(']') + 1]}"] = word
    with pytest.warns(UserWarning, match="'Last one' as a task: its cells hold 'Best'"):
        assert tiers(read_rankings(frame)) == expected_tasks("forms_grid")


def test_weights_without_a_leading_zero():
    path = FOLDER / "sawtooth_weights_without_zero.csv"
    data = read_rankings(path, design=DESIGN, count_column="wt")
    assert data.by_person().sample_weight[:2].tolist() == [0.88, 1.12]


@pytest.mark.parametrize(
    "texts",
    [(".875", "1.125"), (",875", "1,125"), ("0,875", "1,125"), ("8.75E-001", "+1.125")],
)
def test_other_spellings_of_a_weight(texts):
    frame = pd.DataFrame({"a": [1, 2], "b": [2, 1], "c": [3, 3], "wt": texts})
    assert read_rankings(frame, count_column="wt").sample_weight.tolist() == [
        0.875,
        1.125,
    ]


def test_slots_beside_scores_are_asked_about(monkeypatch):
    path = FOLDER / "slots_with_scores.csv"
    assert "numbers for them in 'appeal1', 'appeal2', 'appeal3'" in refusal(path)
    with pytest.raises(ValueError, match="See 'Slots'"):
        read_rankings(path, question=1)
    assert tiers(follow_advice(path)[0])[1] == [["Birch"], ["Cedar"], ["Alder"]]
    by_scores = run_recipe("Slots", FOLDER, monkeypatch, which=1)
    assert tiers(by_scores)[1] == [["Alder"], ["Birch"], ["Cedar"]]


def test_slots_beside_ranks_are_asked_about():
    frame = pd.read_csv(FOLDER / "slots_with_scores.csv")
    frame.iloc[:, 1:4] = frame.iloc[:, 1:4].rank(axis=1, method="first").astype(int)
    with pytest.raises(ValueError, match="See 'Slots'"):
        read_rankings(frame)


def test_slots_are_read_if_the_scores_or_the_header_bear_out_their_order():
    frame = pd.read_csv(FOLDER / "slots_with_scores.csv")
    worded = frame.rename(columns=lambda name: name.replace("tree", "favorite"))
    frame.iloc[:, 1:4] = np.sort(frame.iloc[:, 1:4], axis=1)[:, ::-1]
    for table in frame, worded:
        assert tiers(read_rankings(table))[1] == [["Birch"], ["Cedar"], ["Alder"]]


def test_json_in_a_cell_is_refused_by_name(monkeypatch):
    path = FOLDER / "json_in_a_cell.csv"
    for options in {}, {"columns": "reply"}, {"columns": [1], "layout": "lists"}:
        with pytest.raises(ValueError, match="nested JSON in column 'reply'"):
            read_rankings(path, **options)
    data = run_recipe("JSON in a cell", FOLDER, monkeypatch)
    assert data.X[0].tolist() == [4, 2, 3, 5, 1]
    assert list(map(len, data.by_person().X)) == [3] * 4


@pytest.mark.parametrize(
    "cells",
    [
        ['{"a": 1, "b": 2, "c": 3}', '{"b": 1, "a": 2, "c": 3}'],
        [{"order": ["a", "b", "c"]}, {"order": ["b", "a", "c"]}],
        [[["a", "b"], ["b", "a"]], [["b", "a"], ["b", "a"]]],
        [[[["a"], ["b"]]], [[["b"], ["a"]]]],
    ],
)
def test_other_nested_cells(cells):
    with pytest.raises(ValueError, match="nested JSON"):
        read_rankings(pd.DataFrame({"ranking": cells}))


@pytest.mark.parametrize("winner", ["winner_id", "result"])
def test_the_texts_of_a_pair_are_no_question(winner, tmp_path, capsys):
    frame, path = pd.read_csv(FOLDER / "pairs_with_labels.csv"), tmp_path / "pairs.csv"
    frame.rename(columns={"winner_id": winner}).to_csv(path, index=False)
    assert "Question 2" not in inspected(path, capsys)
    if winner == "winner_id":
        assert read_rankings(path).X.shape == (60, 39)


def test_a_first_and_second_choice_beside_pairs_is_still_a_question():
    frame = pd.read_csv(FOLDER / "pairs_with_labels.csv")
    frame.iloc[:, -2:] = frame.iloc[::-1, -2:].to_numpy()
    with pytest.raises(ValueError, match="2 ranking questions"):
        read_rankings(frame)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*are not ranks from 1")
@pytest.mark.parametrize("seed", [None, *range(12)])
def test_a_q_sort_is_offered_whole_and_both_ways(seed, tmp_path):
    path = shutil.copy(FOLDER / "q_sort.csv", tmp_path)
    frame = pd.read_csv(path, sep=";", index_col=0)
    if seed is not None:
        scale = frame.to_numpy() + 4 * (seed % 2)  # from -3 to 3, or from 1 to 7
        frame[:] = np.random.default_rng(seed).permuted(scale, axis=1)
        frame.to_csv(path)
    assert len(offers(path)) == 2
    assert "missing" not in refusal(path)
    low, high = (follow_advice(path, which)[0] for which in range(2))
    assert low.item_names == high.item_names == list(frame.columns)
    assert high.X.argmin(axis=1).tolist() == frame.to_numpy().argmax(axis=1).tolist()
    assert low.X.argmin(axis=1).tolist() == frame.to_numpy().argmin(axis=1).tolist()


@pytest.mark.parametrize(
    "options", [{}, {"columns": range(5)}, {"columns": range(5), "layout": "ranks"}]
)
@pytest.mark.parametrize("is_numbered", [False, True])
def test_labels_get_advice_to_turn_them_into_numbers(options, is_numbered):
    frame = pd.read_csv(FOLDER / "labelled_ranks.csv")
    if is_numbered:
        frame.columns = [f"q5_{n}" for n in range(1, 6)]
    with pytest.raises(ValueError, match=r"^(?!.*missing).*See 'Ranks as labels'"):
        read_rankings(frame, **options)


def test_the_recipe_for_labels(monkeypatch):
    data = run_recipe("Ranks as labels", FOLDER, monkeypatch)
    assert data.X[0].tolist() == [4, 2, 5, 3, 1]


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ({1: "most important", 5: "least important"}, "Ranks as labels"),
        ({5: "not chosen"}, "--missing 'not chosen'"),
    ],
)
def test_a_word_is_a_blank_only_if_the_rest_are_a_ranking(words, advice):
    ranks = np.random.default_rng(0).random((20, 5)).argsort() + 1
    frame = pd.DataFrame(ranks, columns=list("abcde"), dtype=object).replace(words)
    with pytest.raises(ValueError, match=advice):
        read_rankings(frame, columns=list("abcde"))


def test_the_middle_of_a_scale_is_not_offered_as_a_blank():
    scores = np.random.default_rng(0).permuted([[-2, -1, 0, 1, 2]] * 9, axis=1)
    frame = pd.DataFrame(scores, columns=list("abcde")).reset_index(names="person")
    long = frame.melt("person", var_name="item", value_name="rank")
    with pytest.raises(ValueError, match=r"^(?!.*missing).*--higher-is-better"):
        read_rankings(long)


def test_inspect_says_that_fit_would_read_only_what_it_would(capsys):
    words = inspected(FOLDER / "numbered_positions.csv", capsys)
    assert "could be ranks or orderings" in words
    assert "fit would read" not in words
    assert "fit would read" in inspected(FOLDER / "pairs_with_labels.csv", capsys)


@pytest.mark.parametrize(
    "name", [path.stem for path in sorted(EXPORTS.glob("qualtrics*"))]
)
@pytest.mark.parametrize(
    "load",
    [pd.read_csv, pl.read_csv, lambda path: pd.read_csv(path, header=[0, 1, 2])],
    ids=["pandas", "polars", "three levels"],
)
def test_a_qualtrics_frame_is_read_like_its_file(name, load):
    frame = load(EXPORTS / f"{name}.csv")
    data, from_file = read_rankings(frame, codes=CODES.get(name)), read(name)
    assert tiers(data) == expected_tasks(name)
    assert list(data.attributes) == list(from_file.attributes)
    ids = next(name for name in data.attributes if name.startswith("Response"))
    assert data.attributes[ids].tolist() == from_file.attributes[ids].tolist()


def test_a_qualtrics_ranking_as_a_frame():
    path = FOLDER.with_name("awkward") / "qualtrics_2016_header.csv"
    assert tiers(read_rankings(pd.read_csv(path))) == tiers(read_rankings(path))


@pytest.mark.parametrize("name", ["Best", "Most", "b", "Worst"])
def test_a_sawtooth_exercise_may_be_named_like_a_pick(name):
    frame = frame_of("sawtooth").rename(columns=lambda c: c.replace("Trees", name))
    assert tiers(read("sawtooth", frame)) == expected_tasks("sawtooth")


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!", "#N/A"])
def test_a_spreadsheet_error_is_not_a_person(error):
    frame = frame_of("pairs_chosen")
    frame.loc[3, "judge"] = error
    with pytest.raises(ValueError, match=f"row 3, column 'judge' has '{error}'"):
        read("pairs_chosen", frame)


@pytest.mark.parametrize(("which", "file"), [(0, "survey.sav"), (1, "survey.dta")])
def test_the_recipes_for_spss_and_stata(which, file, monkeypatch):
    folder = FOLDER.with_name("labeled")
    assert "see 'SPSS and Stata'" in refusal(folder / file)
    data = run_recipe("SPSS and Stata", folder, monkeypatch, which)
    assert data.item_names == ["Alder", "Birch", "Cedar", "Dogwood"]
    assert data.X[:2].tolist() == [[4, 3, 2, 1], [3, 4, 1, 2]]


def test_a_retyped_dash_or_id_names_the_same_item():
    frame = pd.read_csv(FOLDER / "grid_dashes_in_names.csv")
    frame.iloc[0, 1] = frame.iloc[0, 1].replace(" - ", " \u2013 ")
    assert read_rankings(frame).X.shape == (120, 6)
    frame = pd.read_csv(FOLDER / "pairs_with_labels.csv")
    frame["choice_id1"] = frame["choice_id1"].map("{:.2E}".format)
    assert read_rankings(frame).layout == "pairs"

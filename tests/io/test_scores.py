"""Invented tables of scores, each of a kind that is easy to misread."""

import ast
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy.stats import rankdata

from skmallows import MallowsMixture
from skmallows.io import read_rankings
from tests.command import main

from .test_misread import run_recipe

FOLDER = Path(__file__).parent / "scores"
TREES = ["oak", "ash", "yew", "elm", "fir", "bay", "box", "fig"]
BOARD = {"transpose": True, "higher_is_better": True}
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def outcome(path, **options):
    """Return the data, or None if they are refused, and all that the reader said."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            data = read_rankings(path, **options)
        except ValueError as error:
            return None, str(error)
    return data, " ".join(str(warning.message) for warning in caught)


def offered(message):
    """Return the options of each offer in a message."""
    calls = (
        ast.parse(f"f({python})", mode="eval").body
        for python in re.findall(r"add (\w+=.*?) \(--", message)
    )
    return [{k.arg: ast.literal_eval(k.value) for k in call.keywords} for call in calls]


def consensus(data, **options):
    model = MallowsMixture(1, **options).fit(data.X, sample_weight=data.sample_weight)
    return [data.item_names[item] for item in model.orderings_[0]]


def printed(capsys, command, name, flags=""):
    main([command, str(FOLDER / name), *shlex.split(flags)])
    out, err = capsys.readouterr()
    return " ".join((err + out).split())


@pytest.mark.parametrize(
    ("name", "options", "needed", "shape", "winner"),
    [
        ("scores_beside_a_size.csv", {}, "drop", (12, 8), "oak"),
        (
            "scores_beside_a_size.csv",
            {"higher_is_better": True},
            "drop",
            (12, 8),
            "oak",
        ),
        ("items_in_rows_no_header.tsv", {}, "transpose", (13, 8), "oak"),
        ("board_with_average.csv", {}, "transpose", (13, 8), "oak"),
        ("a_list_in_each_column.csv", {}, "transpose", (3, 60), "XQ111"),
        ("long_no_header.csv", {}, "layout", (5, 8), "oak"),
        ("coded_items_in_rows.csv", {}, "transpose", (20, 8), "E1"),
    ],
)
def test_one_hint_leads_in(name, options, needed, shape, winner):
    refused, message = outcome(FOLDER / name, **options)
    assert refused is None
    results = []
    for offer in offered(message):
        data, _ = outcome(FOLDER / name, **options | offer)
        assert data is not None
        results.append((needed in offer, data.X.shape, consensus(data)[0]))
    assert (True, shape, winner) in results


def test_a_board_is_offered_in_both_directions():
    offers = offered(outcome(FOLDER / "board_with_average.csv")[1])
    assert BOARD in offers
    assert {"transpose": True, "layout": "ranks"} in offers


def test_a_thousands_point_in_a_count_is_asked_about():
    data, message = outcome(FOLDER / "count_with_thousands_point.csv")
    assert data is None
    assert "line 6, column 'count' has '1.200'" in message


def test_counts_that_are_not_whole_are_not_weights_without_a_word(read):
    with pytest.warns(UserWarning, match="'count'.*not whole.*survey weights"):
        data = read("a,b,c,count\n1,2,3,2.5\n3,1,2,4\n")
    assert data.sample_weight.tolist() == [2.5, 4]


def test_a_first_row_like_the_others_is_no_header():
    data = read_rankings(FOLDER / "items_in_rows_no_header.tsv", transpose=True)
    assert data.X.shape == (13, 8)
    assert consensus(data)[0] == "oak"


def test_an_average_is_named_and_can_be_dropped():
    path = FOLDER / "board_with_average.csv"
    with pytest.warns(UserWarning, match=r"'Average' is the mean.*drop=\['Average'\]"):
        read_rankings(path, **BOARD)
    for drop in "Average", ["Average"], 1:
        data = read_rankings(path, **BOARD, drop=drop)
        assert data.X.shape == (12, 8)
        assert consensus(data) == TREES


def test_drop_refuses_a_name_that_is_no_column():
    with pytest.raises(ValueError, match=r"drop matches no column: 'Mean'.*'Average'"):
        read_rankings(FOLDER / "board_with_average.csv", **BOARD, drop="Mean")


def test_the_names_may_come_last_but_not_alone(read):
    data = read("a,b,tree\n1,2,oak\n2,1,ash\n3,3,yew\n", transpose=True)
    assert (data.item_names, data.X.tolist()) == (TREES[:3], [[1, 2, 3], [2, 1, 3]])
    with pytest.raises(ValueError, match="'tree' needs ranks beside it"):
        read("tree,b\noak,\nash,\nyew,\n", transpose=True, first_row=2)


def test_one_column_with_units_is_named_as_the_trouble(read):
    with pytest.raises(ValueError, match=r"line 2, column 'a' has '\$2'"):
        read("a,b,c,d,count\n$2,1,4,3,25\n$3,1,2,4,25\n$1,2,3,4,12\n$4,3,1,2,9\n")


def test_the_command_drops_too(capsys):
    flags = "--transpose --higher-is-better --drop Average"
    text = printed(capsys, "inspect", "board_with_average.csv", flags)
    assert "12 people and 8 items" in text


def test_blank_scores_are_said_first(capsys):
    name, flags = "board_with_gaps.csv", "--transpose --higher-is-better"
    with pytest.warns(UserWarning, match='blank.*as last.*unranked="unseen"'):
        data = read_rankings(FOLDER / name, **BOARD)
    assert consensus(data, unranked="unseen")[0] == "oak"
    assert "--unranked unseen" in printed(capsys, "fit", name, flags)[:300]

    text = printed(capsys, "fit", name, f"{flags} --unranked unseen --components auto")
    assert "1 group in 12 rankings" in text
    assert "oak leads" in text
    assert "Some scores are blank" not in text


def test_metrics_that_run_against_the_others_are_named():
    _, message = outcome(FOLDER / "board_mixed_directions.csv", **BOARD)
    assert "'accuracy', 'recall', 'precision' run against those by 'error'" in message


def test_a_score_with_its_place_is_named_as_the_trouble():
    data, message = outcome(FOLDER / "board_score_and_place.csv", **BOARD)
    assert data is None
    assert "line 2, column 'north' has '0.77 (1)'" in message


def test_names_that_the_reader_sorted_were_not_shown_in_that_order(capsys):
    assert "as it was shown" not in printed(capsys, "fit", "alphabetical_lists.csv")


@pytest.mark.parametrize("is_board", [True, False])
def test_only_a_survey_has_an_order_that_was_shown(is_board, tmp_path, capsys):
    frame = pd.DataFrame([range(1, 9)] * 30, columns=TREES)
    frame.iloc[::10, :2] = 2, 1
    (frame.T if is_board else frame).to_csv(path := tmp_path / "a.csv", index=is_board)
    text = printed(capsys, "fit", path, "--transpose" if is_board else "")
    assert ("as it was shown" in text) != is_board


def test_too_many_items_point_to_the_recipe(read):
    lists = [" > ".join(f"g{i + j}" for i in range(2_600)) for j in (0, 2_500)]
    with pytest.raises(ValueError, match=r"limit is 5,000.*'Long lists'"):
        read("ranking\n" + "\n".join(lists), layout="lists")


def test_the_recipe_for_directions(monkeypatch):
    data = run_recipe("A direction for each metric", FOLDER, monkeypatch)
    assert data.X.shape == (7, 8)
    assert consensus(data)[0] == "oak"


def test_the_recipe_for_long_lists(monkeypatch):
    data = run_recipe("Long lists", FOLDER, monkeypatch)
    assert len(data.X) == 3
    assert consensus(data)[0] == "XQ111"


EXTRAS = {
    "Plots": lambda scores, rng: rng.integers(200, 3_000, len(scores)),
    "Overall": lambda scores, rng: scores.mean(axis=1).round(4),
    "Points": lambda scores, rng: scores.sum(axis=1).round(4),
    "Soil": lambda scores, rng: rng.choice(["clay", "sand"], len(scores)),
}


@pytest.mark.slow
@settings(max_examples=100)
@given(
    seed=st.integers(0, 2**32 - 1),
    n_rankings=st.integers(5, 14),
    n_items=st.integers(5, 8),
    transpose=st.booleans(),
    has_header=st.booleans(),
    extras=st.lists(st.sampled_from(list(EXTRAS)), unique=True, max_size=2),
)
def test_a_table_of_scores_is_read_rightly_or_its_trouble_is_named(
    tmp_path_factory, seed, n_rankings, n_items, transpose, has_header, extras
):
    rng = np.random.default_rng(seed)
    noise = rng.normal(0, 0.05, (n_rankings, n_items))
    scores = (np.linspace(0.8, 0.4, n_items) + noise).round(4)
    sites = [f"site {chr(97 + row)}" for row in range(n_rankings)]
    frame = pd.DataFrame(scores, sites, TREES[:n_items])
    frame = frame.T if transpose else frame
    plain = frame.to_numpy()
    for name in extras:
        frame.insert(rng.choice([0, frame.shape[1]]), name, EXTRAS[name](plain, rng))
    path = tmp_path_factory.mktemp("scores") / "table.csv"
    frame.to_csv(path, index_label="name", header=has_header)

    options = {"transpose": transpose, "higher_is_better": True}
    data, message = outcome(path, **options)
    odd = [name for name in extras if name != "Soil"]
    if not has_header:
        odd = [f"column {frame.columns.get_loc(name) + 2}" for name in odd]
    if data is None or data.X.shape != scores.shape:
        assert odd
        assert all(repr(name) in message for name in odd)
        data, _ = outcome(path, **options, drop=odd)
    assert_array_equal(rankdata(data.X, axis=1), rankdata(-scores, axis=1))

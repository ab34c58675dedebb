"""Item scores, against counts by hand, and what their report claims."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy import nan
from numpy.testing import assert_allclose
from scipy.stats import rankdata, t

from skmallows import plot, score_items
from skmallows.io import read_rankings
from tests.command import main

NAMES = ["fig", "kiwi", "lime", "pear"]


def rankings(means, n_people, rng):
    return rankdata(
        -(np.array(means) + rng.normal(size=(n_people, len(means)))), axis=1
    )


def pairs(n_items, *wins):
    """Return a row for each (winner, loser, how often)."""
    X = np.full((len(wins), n_items), nan)
    for row, (winner, loser, _) in zip(X, wins, strict=True):
        row[[winner, loser]] = 1, 2
    return X.repeat([times for *_, times in wins], axis=0)


def words(result):
    return " ".join(str(result).split())


@given(st.integers(0, 10**6), st.integers(2, 9))
def test_scores_of_rankings_follow_from_the_mean_rank(seed, n_items):
    rng = np.random.default_rng(seed)
    X = rankdata(rng.integers(n_items + 2, size=(60, n_items)), axis=1)
    weights = rng.lognormal(size=60)
    expected = (n_items - np.average(X, 0, weights)) / (n_items - 1)
    assert_allclose(score_items(X, weights).scores, expected, atol=1e-6)


def test_intervals_of_rankings_are_those_of_a_mean(rng):
    X = rankings([0.3, 0, 1, -0.5], 400, rng)
    errors = (X / 3).std(axis=0, ddof=1) / np.sqrt(400)
    for level in 0.8, 0.95:
        widths = np.ptp(score_items(X, confidence_level=level).intervals, axis=1)
        assert_allclose(widths, 2 * t.ppf((1 + level) / 2, 399) * errors, rtol=0.01)


def test_intervals_with_survey_weights_are_those_of_a_weighted_mean(rng):
    X, weights = rankings([0.3, 0, 1, -0.5], 2_000, rng), rng.lognormal(size=2_000)
    terms = weights[:, None] * (X - np.average(X, 0, weights)) / 3 / weights.sum()
    widths = np.ptp(score_items(X, weights).intervals, axis=1)
    assert_allclose(widths, 2 * 1.96 * np.linalg.norm(terms, axis=0), rtol=0.01)


def test_counts_are_people_but_repeated_tasks_and_survey_weights_are_not(rng):
    X = rankings([0.3, 0, 1, -0.5], 50, rng)
    plain, counted = (
        score_items(X).intervals,
        score_items(X, np.full(50, 4), weight_type="frequency").intervals,
    )
    assert_allclose(counted, score_items(X.repeat(4, axis=0)).intervals, atol=1e-7)
    assert_allclose(np.ptp(counted, axis=1), np.ptp(plain, axis=1) / 2, rtol=0.05)
    assert_allclose(
        score_items(X[:, None].repeat(4, axis=1)).intervals, plain, atol=1e-3
    )
    survey = score_items(X, np.full(50, 4.5))
    assert_allclose(survey.intervals, plain, atol=1e-7)
    assert ["survey weights" in words(one) for one in (survey, score_items(X))] == [
        True,
        False,
    ]


def test_scores_allow_for_whom_an_item_met():
    # Odds of 2 at each step. Item 2 wins more than item 1, but against the weakest.
    X = pairs(4, (0, 1, 40), (1, 0, 20), (1, 2, 2), (2, 1, 1), (2, 3, 40), (3, 2, 20))
    odds = 2.0 ** (np.arange(4) - np.arange(4)[:, None])
    expected = ((odds / (1 + odds)).sum(axis=1) - 0.5) / 3
    assert_allclose(score_items(X, unranked="unseen").scores, expected, atol=1e-6)


def test_what_a_blank_means():
    X = [
        [1, nan, nan],
        [2, 1, nan],
        [nan, 2, 1],
        [2, nan, 1],
        [nan, nan, nan],
        [1, 2, nan],
        [nan, 1, 2],
        [1, nan, 2],
    ]
    assert_allclose(score_items(X, unranked="unseen").scores, 0.5)
    assert_allclose(score_items(X).scores, np.array([8, 6.5, 6.5]) / 14, atol=1e-6)


def test_a_balanced_design_gives_best_minus_worst(data_dir):
    people = read_rankings(data_dir / "tasks/rice.csv", person="person").by_person()
    tasks = np.vstack(people.X)
    best, worst = (
        (tasks == end(tasks, axis=1)[:, None]).sum(axis=0)
        for end in (np.nanmin, np.nanmax)
    )
    expected = 0.5 + (best - worst) / (2 * np.isfinite(tasks).sum(axis=0))
    assert_allclose(score_items(people.X).scores, expected, atol=1e-6)


def test_an_unbeaten_item_is_neither_certain_nor_the_leader_on_two_wins():
    X = pairs(3, (2, 0, 2), (0, 1, 30), (1, 0, 20))
    result = score_items(X, unranked="unseen")
    assert result.intervals[2, 0] < 0.4 < 0.7 < result.scores[2] < 0.95
    assert "No item is clearly first: x2 has the highest" in words(result)


def test_one_person_says_nothing_of_people():
    assert (
        score_items([[[2, 1, 3], [1, 2, 3], [3, 2, 1]]]).intervals.tolist()
        == [[0, 1]] * 3
    )


def test_a_leader_is_named_only_if_it_can_be_told_from_the_next(rng):
    clear, close = (
        words(score_items(pd.DataFrame(rankings(means, 200, rng), columns=NAMES)))
        for means in ([0, 1, 0.3, -1], [0, 1, 1, -1])
    )
    assert "kiwi leads, with a score of" in clear
    assert "clearly" not in clear
    assert "leads" not in close
    assert any(f"cannot tell it from {name}. " in close for name in ("kiwi", "lime"))


def test_items_never_shown_and_sets_that_never_met():
    X = pairs(6, (0, 1, 30), (1, 0, 10), (2, 3, 18), (3, 2, 2), (3, 4, 9), (4, 3, 9))
    result = score_items(X, unranked="unseen", item_names=list("abcdef"))
    assert_allclose(result.scores, [0.75, 0.25, 0.9, 0.3, 0.3, nan], atol=1e-6)
    assert "without a score: 'f'." in words(result)
    assert "2 sets that never met" in words(result)
    assert "Outside the largest are 'a', 'b'." in words(result)
    assert "cannot tell it from a or b" in words(result)
    assert score_items(X[:40, :2], unranked="unseen").notes == []


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        ([[1, nan]], {"unranked": "unseen"}, "no row with two items"),
        ([[1, 2]], {"item_names": ["a"]}, "must hold 2 names"),
        ([[1, 2]], {"confidence_level": 95}, "confidence_level"),
        ([[[1, 2]], [[2, 1]]], {"sample_weight": [1]}, r"shape \(2,\)"),
    ],
)
def test_bad_input(X, options, message):
    with pytest.raises(ValueError, match=message):
        score_items(X, **options)


def test_the_chart_has_the_scores_best_first(rng):
    matplotlib.use("Agg")
    result = score_items(
        rankings([0, 2, 1, -1], 50, rng), item_names=["$a$", *NAMES[1:]]
    )
    ax = plot.plot_scores(result, max_items=3)
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "kiwi",
        "lime",
        "$a$",
    ]
    assert_allclose(
        [bar.get_width() for bar in ax.patches], 100 * result.scores[[1, 2, 0]]
    )
    ends = np.array(ax.collections[0].get_segments())[..., 0]
    assert_allclose(ends, 100 * result.intervals[[1, 2, 0]])
    assert "leading 3 of 4" in ax.get_title()


def test_sparse_pairs_are_reported_by_their_scores(data_dir, capsys):
    assert (
        main(["fit", str(data_dir / "tables/llmfao-pairs.csv"), "--effort", "0.1"]) == 0
    )
    text = words(capsys.readouterr().out)
    assert text.startswith(
        "Item scores No item is clearly first: GPT 4 has the highest"
    )
    assert "Group 1 (" not in text  # the scores have already named the leader
    assert "leave much of the order open" in text


@pytest.mark.slow
def test_a_report_on_tasks_leads_with_scores_by_group_and_first_choices(
    tmp_path, capsys
):
    rows = [
        (person, *(duel if person < 30 else duel[::-1]))
        for person in range(40)
        for duel in [("lime", "fig"), ("lime", "kiwi"), ("fig", "kiwi")] * 2
    ]
    path, page = tmp_path / "duels.csv", tmp_path / "page.html"
    pd.DataFrame(rows, columns=["judge", "winner", "loser"]).to_csv(path, index=False)
    assert main(["fit", str(path), "--person", "judge", "--report", str(page)]) == 0
    lines = capsys.readouterr().out.splitlines()
    table = {
        line.split()[0]: line.split() for line in reversed(lines) if "% to " in line
    }
    assert [table[name][1] for name in ("lime", "fig", "kiwi")] == [
        "75.0%",
        "50.0%",
        "25.0%",
    ]
    assert table["lime"][-4:-1] == ["160", "120", "40"]
    firsts = [int(table[name][-1][:-1]) for name in ("lime", "kiwi")]
    assert_allclose(firsts, [75, 25], atol=2)
    by_group = lines[lines.index("Scores in each group") + 4].split()
    assert by_group[0] == "lime"
    assert_allclose([int(cell[:-1]) for cell in by_group[1:]], [100, 0], atol=2)
    html = page.read_text()
    assert (
        html.index("lime leads")
        < html.index("2 groups in")
        < html.index("First choice")
    )

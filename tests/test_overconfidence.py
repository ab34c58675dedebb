"""Statements that would be too sure, if weights or subsets were taken lightly."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy import nan
from numpy.testing import assert_allclose

from skmallows import (
    HierarchicalMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    compare,
    count_rankings,
    score_items,
)
from skmallows.datasets import make_mallows_mixture
from skmallows.io import load_model, read_rankings, save_model
from tests.command import main
from tests.samples import slow

CENTERS = [[2, 0, 5, 1, 4, 3], [3, 4, 0, 1, 5, 2]]


def words(document):
    return " ".join(str(document).split())


def survey(shares, rng, n_people=800):
    X, _ = make_mallows_mixture(
        n_people,
        weights=shares,
        phis=[0.6] * len(shares),
        orderings=CENTERS[: len(shares)],
        random_state=rng,
    )
    return X, rng.lognormal(-0.32, 0.8, n_people)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [MallowsMixture2, slow(MallowsMixture)])
@pytest.mark.parametrize("shares", [[1], [0.7, 0.3]])
def test_survey_weights_neither_invent_a_group_nor_hide_one(estimator, shares, rng):
    for _ in range(3):
        X, weights = survey(shares, rng)
        model = estimator(random_state=0).fit(X, sample_weight=weights)
        assert np.count_nonzero(model.weights_) == len(shares)
    assert model.log_likelihood_ == pytest.approx(model.score_samples(X) @ weights)
    assert "in 800 rankings" in model.summary()


def test_survey_weights_weigh_the_estimates_whatever_their_scale():
    X = [[1, 2, 3, 4]] * 50 + [[4, 3, 2, 1]] * 50
    for scale in 1, 1001:
        weights = scale * np.repeat([0.5, 1.5], 50)
        model = MallowsMixture(prior_strength=0, random_state=0)
        model.fit(X, sample_weight=weights)
        assert_allclose(model.weights_, [0.75, 0.25])
        assert model.bic(X, weights) == pytest.approx(model.criteria_["bic"].min())


def test_compare_takes_survey_weights():
    X = [[1, 2]] * 600 + [[2, 1]] * 600
    result = compare(
        X,
        np.repeat([0.1, 0.9], 600),
        estimators={"one": MallowsMixture(1)},
        random_state=0,
    )
    entropy = 0.1 * np.log(0.1) + 0.9 * np.log(0.9)
    assert result.scores.mean() == pytest.approx(entropy, abs=0.01)


def test_the_hierarchical_summary_counts_people_and_not_weights(rng):
    X = np.column_stack([np.ones(12), rng.random((12, 5)).argsort() + 2])
    tasks, model = (
        X[:, None].repeat(2, axis=1),
        HierarchicalMallowsMixture(1, noise=0.05, random_state=0),
    )
    many, few = (
        words(model.fit(tasks, sample_weight=[weight] * 12).summary())
        for weight in (50, 50.5)
    )
    assert "600 people's 1,200 tasks" in many
    assert "agrees on x0" in many
    assert "12 people's 24 tasks" in few
    assert "agrees on" not in few


def subsets(n_people, n_items, n_shown, phi, rng):
    """Return the rows, and the complete rankings that they were cut from."""
    whole, _ = make_mallows_mixture(
        n_people,
        weights=[1],
        phis=[phi],
        orderings=[rng.permutation(n_items)],
        random_state=rng,
    )
    return np.where(rng.random(whole.shape).argsort() < n_shown, whole, nan), whole


def shares_above(X):
    return (X[:, :, None] < X[:, None]).mean(axis=0) + np.eye(X.shape[1]) / 2


@pytest.mark.slow
@pytest.mark.parametrize("spread", ["group", "item", "stage"])
@pytest.mark.parametrize("n_shown", [2, 5])
def test_subsets_give_the_chances_of_complete_rankings(spread, n_shown, rng, tmp_path):
    X, whole = subsets(6_000, 14, n_shown, 0.8, rng)
    model = MallowsMixture(
        1, spread=spread, unranked="unseen", effort=0.2, random_state=0
    ).fit(X)
    save_model(model, tmp_path / "model.json")
    nothing, truth = np.full((1, 14), nan), shares_above(whole)
    for chances in (
        model.predict_pairs(nothing)[0],
        load_model(tmp_path / "model.json").predict_pairs(X[:300]).mean(axis=0),
        shares_above(model.sample(3_000)[0]),
    ):
        assert np.abs(chances - truth).mean() < 0.04
    for means in model.expected_ranks_[0], model.predict_ranks(nothing)[0]:
        assert np.abs(means - whole.mean(axis=0)).mean() < 0.5
    assert "phi describes only the items that a person was shown" in words(
        model.summary()
    )


def test_intervals_from_subsets_are_for_complete_rankings(rng):
    X, whole = subsets(3_000, 8, 2, 0.8, rng)
    result = bootstrap(
        MallowsMixture(1, unranked="unseen"), X, n_resamples=10, random_state=0
    )
    middles = result.expected_ranks[0].mean(axis=1)
    assert np.abs(middles - whole.mean(axis=0)).max() < 0.4


@pytest.mark.parametrize(
    ("n_people", "n_shown", "is_open"), [(300, 2, True), (300, 15, False)]
)
def test_an_order_is_called_open_only_if_it_is(n_people, n_shown, is_open, rng):
    X, _ = subsets(n_people, 15, n_shown, 0.7, rng)
    text = words(MallowsMixture(1, unranked="unseen", random_state=0).fit(X).summary())
    assert ("leave much of the order open" in text) == is_open
    assert ("phi describes only" in text) == (n_shown < 15)


def disagreements(model, names):
    lines = (
        model.summary(names).partition("disagree most")[2].split("\n\n")[1].splitlines()
    )
    return lines[2:]


def test_disagreements_are_those_that_ballots_expressed(rng):
    tail = np.arange(3, 14)
    centers = [[0, 1, 2, *tail], [2, 1, 0, *tail[::-1]]]
    X, _ = make_mallows_mixture(
        20_000,
        weights=[0.5, 0.5],
        phis=[0.45, 0.45],
        orderings=centers,
        random_state=rng,
    )
    model = MallowsMixture(2, effort=0.2, random_state=0)
    short, whole = (
        disagreements(model.fit(np.where(length >= X, X, nan)), None)
        for length in (3, 14)
    )
    assert set(short[0].split()[:2]) == {"x0", "x2"}
    assert not {"x0", "x2"} & set(whole[0].split())


@pytest.mark.slow
def test_minneapolis_disagrees_on_its_leading_candidates(data_dir):
    data = read_rankings(data_dir / "tables/minneapolis-2013-ballots.csv")
    model = MallowsMixture(2, effort=0.2, random_state=0).fit(
        data.X, sample_weight=data.sample_weight
    )
    assert any(
        "ANDREW" in line and "WINTON" in line
        for line in disagreements(model, data.item_names)
    )


@pytest.mark.parametrize(
    "fit", [MallowsMixture(1).fit, HierarchicalMallowsMixture(1).fit, score_items]
)
def test_a_long_table_is_refused(fit, rng):
    person, task, slot = np.indices((20, 2, 3)).reshape(3, -1)
    frame = pd.DataFrame(
        {
            "person": person,
            "task": task,
            "item": rng.integers(6, size=120),
            "rank": slot,
        }
    )
    for table in frame.sample(frac=1, random_state=0), frame.to_numpy():
        with pytest.raises(ValueError, match=r"long table.*read_rankings"):
            fit(table)
    with warnings.catch_warnings(action="error"):
        fit(
            pd.DataFrame([[2, 1, 4, 3]] * 9 + [[2, 3, 4, 1]] * 9, columns=frame.columns)
        )


def test_tasks_by_person_are_sent_to_the_hierarchical_estimator():
    with pytest.raises(ValueError, match="must be a HierarchicalMallowsMixture"):
        MallowsMixture().fit([[[1, 2], [2, 1]], [[1, 2]]])


def test_a_row_of_no_weight_is_not_refused():
    X = [[1, 2, 3, 4]] * 5 + [[4, 3, 2, 1]] * 3 + [[1, 1, 2, 3]]
    model = MallowsMixture(2, spread="stage", random_state=0)
    assert (
        model.fit_predict(X, sample_weight=[1] * 8 + [0])[:8].tolist()
        == [0] * 5 + [1] * 3
    )


def test_the_command_names_items_in_warnings_and_prints_no_control_codes(
    tmp_path, capsys
):
    path, model = tmp_path / "duels.csv", str(tmp_path / "model.json")
    path.write_text("winner,loser\n" + "fig,ki\x1b[2Jwi\nfig,lime\npear,plum\n" * 5)
    assert main(["fit", str(path), "--save", model]) == 0
    assert "warning: No comparison connects 'pear', 'plum'" in capsys.readouterr().err
    assert main(["predict", model, str(path), "--complete"]) == 0
    assert capsys.readouterr().out.splitlines()[0].isprintable()


def test_merged_survey_weights_keep_their_evidence(rng):
    rows, totals = count_rankings(*survey([0.9, 0.1], rng, 20_000))
    with pytest.raises(ValueError, match="rows seem to be merged"):
        MallowsMixture2().fit(rows, sample_weight=totals)
    model = MallowsMixture2(weight_type="frequency", random_state=0).fit(
        rows, sample_weight=totals
    )
    assert_allclose(model.weights_, [0.9, 0.1], atol=0.02)

"""Known models, generated centers and rows, and the errors of a fit."""

import pickle
from collections import Counter

import matplotlib
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare
from sklearn.exceptions import NotFittedError

from skmallows import (
    MallowsMixture,
    MallowsMixture2,
    check_fit,
    kendall_distance,
    plot,
    profile,
    ranks_from_orderings,
)
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.io import load_model, save_model
from skmallows.metrics import recovery_errors
from tests import reference
from tests.samples import FRAME, LABELS, NAMES, TRUTH, X

CENTERS = [[2, 0, 3, 1], [1, 3, 2, 0]]
PHIS = {"group": [0.3, 0.8], "item": [[0.2, 0.9, 0.5], [0.7, 0.4, 0.6]]}
PHIS["stage"] = PHIS["item"]


def known(spread="group", **changes):
    parameters = {"weights": [0.25, 0.75], "phis": PHIS[spread], "orderings": CENTERS}
    return MallowsMixture.from_parameters(**parameters | changes, spread=spread)


@pytest.mark.parametrize("spread", PHIS)
def test_a_known_model_agrees_with_enumeration(spread):
    model, rows = known(spread), reference.all_ranks(4)
    joint = [[0.25], [0.75]] * np.array(
        [
            reference.complete_probabilities(spread, *component)
            for component in zip(PHIS[spread], CENTERS, strict=True)
        ]
    )
    assert_array_equal(model.orderings_, CENTERS)
    assert_allclose(np.exp(model.score_samples(rows)), joint.sum(axis=0))
    assert_allclose(model.predict_proba(rows), (joint / joint.sum(axis=0)).T)
    assert_allclose(model.expected_ranks_, joint @ rows / [[0.25], [0.75]])
    assert model.sample(4000, random_state=0)[1].mean() == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize("spread", PHIS)
def test_a_known_model_is_stored_and_claims_nothing_of_data(spread, tmp_path):
    model = known(spread, item_names=list("wxyz"), unranked="unseen")
    save_model(model, tmp_path / "model.json")
    for copy in load_model(tmp_path / "model.json"), pickle.loads(pickle.dumps(model)):
        assert vars(copy).keys() == vars(model).keys()
        assert_array_equal(copy.phis_, model.phis_)
        assert (copy.summary(), copy.unranked) == (model.summary(), "unseen")
    summary = model.summary().lower()
    assert "2 groups and 4 items" in summary
    for claim in "likelihood", "assigned", "fitted", "search", "nan", "rankings of":
        assert claim not in summary
    assert not hasattr(model, "log_likelihood_")


def test_a_known_model_is_plotted_analyzed_and_refitted():
    matplotlib.use("Agg")
    model = MallowsMixture.from_parameters(**TRUTH, item_names=NAMES)
    assert plot.plot_centers(model).has_data()
    assert plot.plot_positions(model).has_data()
    assert plot.plot_pairs(model, FRAME).has_data()
    with pytest.raises(ValueError, match="no table of criteria"):
        plot.plot_criterion(model)
    assert check_fit(model, FRAME, random_state=0).p_value > 0.01
    assert profile(model, FRAME, LABELS).p_values["attribute"] < 1e-6
    assert "800 rankings" in model.fit(X).summary()


def test_phis_of_0_and_1_are_usable():
    scores = known(phis=[0, 1]).score_samples([[2, 4, 1, 3], [1, 2, 3, 4]])
    assert_allclose(np.exp(scores), [0.25 + 0.75 / 24, 0.75 / 24])


@pytest.mark.parametrize(
    "change",
    [
        {"weights": [70, 30]},
        {"weights": [1.0]},
        {"phis": [0.5, 1.5]},
        {"phis": PHIS["item"]},
        {"orderings": [[0, 0, 1, 2], [0, 1, 2, 3]]},
        {"orderings": [[1, 2, 3, 4], [4, 3, 2, 1]]},
        {"orderings": [[0, 1, 2], [0, 1, 2, 3]]},
        {"orderings": [0, 1, 2, 3]},
        {"item_names": list("abc")},
        {"item_names": list("abca")},
        {"unranked": "first"},
    ],
    ids=str,
)
def test_a_bad_parameter_is_named(change):
    with pytest.raises(ValueError, match=f"^{next(iter(change))} must"):
        known(**change)


def test_attributes_set_by_hand_make_no_model():
    model = MallowsMixture2()
    model.weights_ = [0.7, 0.3]
    with pytest.raises(NotFittedError, match="from_parameters"):
        model.score(X)


@pytest.mark.slow
@pytest.mark.parametrize("distance", [1, 3, 5, 8])
def test_orderings_are_uniform_at_their_distance(distance):
    first, *others = make_orderings(5, 2001, distance=distance, random_state=0)
    tally = Counter(map(tuple, others))
    n_possible = (reference.distance(reference.all_ranks(5), first) == distance).sum()
    assert len(tally) == n_possible
    assert chisquare(list(tally.values())).pvalue > 0.001


def test_unrelated_orderings_are_uniform():
    tally = Counter(map(tuple, make_orderings(4, 2400, random_state=0)))
    assert len(tally) == 24
    assert chisquare(list(tally.values())).pvalue > 0.001


@given(st.sampled_from([2, 3, 10, 1000]), st.floats(0, 1), st.integers(0, 99))
def test_any_distance_can_be_drawn(n_items, share, seed):
    distance = round(share * n_items * (n_items - 1) / 2)
    orderings = make_orderings(n_items, 3, distance=distance, random_state=seed)
    ranks = ranks_from_orderings(orderings)
    assert kendall_distance(ranks[:1], ranks).tolist() == [[0, distance, distance]]


def test_ballots_are_the_top_of_the_complete_rows():
    ballots, labels = make_mallows_mixture(800, **TRUTH, n_ranked=3, random_state=0)
    assert_array_equal(ballots, np.where(X <= 3, X, np.nan))
    assert_array_equal(labels, LABELS)


@pytest.mark.parametrize("spread", PHIS)
def test_subsets_follow_the_likelihood_of_subsets(spread):
    truth = {"weights": [0.25, 0.75], "phis": PHIS[spread], "orderings": CENTERS}
    subsets, labels = make_mallows_mixture(
        20_000, **truth, spread=spread, n_shown=3, random_state=0
    )
    rows, counts = np.unique(
        np.nan_to_num(subsets[labels == 0]), axis=0, return_counts=True
    )
    rows[rows == 0] = np.nan
    first = PHIS[spread][0], CENTERS[0], "unseen", spread
    chances = np.array([reference.row_probability(row, *first) for row in rows]) / 4
    assert chisquare(counts, chances * counts.sum()).pvalue > 0.001


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_ranked": 8}, "n_ranked must be an integer from 1 to 7"),
        ({"n_shown": 1}, "n_shown must be an integer from 2 to 7"),
        ({"n_ranked": 2, "n_shown": 4}, "cannot be combined"),
    ],
)
def test_partial_rows_must_be_possible(options, message):
    with pytest.raises(ValueError, match=message):
        make_mallows_mixture(5, **TRUTH, **options)


def test_orderings_must_be_possible():
    with pytest.raises(ValueError, match="distance must be an integer from 0 to 6"):
        make_orderings(4, distance=7)
    with pytest.raises(ValueError, match="n_items must be an integer from 2 to 5,000"):
        make_orderings(10**9)


def test_errors_are_estimate_minus_truth_in_the_true_order():
    near = [0, 2, 3, 1]
    estimated = known(weights=[0.7, 0.3], phis=[0.7, 0.5], orderings=[CENTERS[1], near])
    errors = recovery_errors(estimated, known())
    assert errors.matching.tolist() == [1, 0]
    assert errors.center_distances.tolist() == [1, 0]
    assert_allclose(errors.weight_errors, [0.05, -0.05])
    assert_allclose(errors.phi_errors, [0.2, -0.1])
    assert not errors.is_exact
    assert "1 2 1 +0.0500 +0.2000" in " ".join(str(errors).split())
    assert "centers differ" in str(errors)
    assert "centers are equal" in str(recovery_errors(known(), known()))


def test_phi_breaks_a_tie_between_equal_centers():
    same = [CENTERS[0]] * 2
    errors = recovery_errors(
        known(phis=[0.75, 0.35], orderings=same), known(orderings=same)
    )
    assert errors.matching.tolist() == [1, 0]
    assert errors.is_exact


def test_empty_and_left_over_components():
    single = known(weights=[0, 1])
    errors = recovery_errors(single, known())
    assert errors.matching.tolist() == [1, 1]
    assert not errors.is_exact
    assert recovery_errors(known(), single).matching.tolist() == [1]
    assert not recovery_errors(known(), single).is_exact
    assert recovery_errors(single, known(orderings=[CENTERS[1]] * 2)).is_exact


def test_errors_across_families_and_items():
    assert_allclose(
        recovery_errors(known(), known("item")).phi_errors,
        np.array([[0.3], [0.8]]) - PHIS["item"],
    )
    assert np.isnan(recovery_errors(known("stage"), known("item")).phi_errors).all()
    assert "Largest phi error" in str(recovery_errors(known("item"), known("item")))
    with pytest.raises(ValueError, match="has 7 items, but truth has 4"):
        recovery_errors(MallowsMixture.from_parameters(**TRUTH), known())
    with pytest.raises(ValueError, match="same items in the same order"):
        recovery_errors(known(item_names=list("abcd")), known(item_names=list("dcba")))
    with pytest.raises(TypeError, match="truth must be"):
        recovery_errors(known(), TRUTH)

"""The public stages, and the estimators that run them for any number of groups."""

import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.exceptions import ConvergenceWarning

from skmallows import (
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    compare,
    count_rankings,
)
from skmallows.datasets import make_mallows_mixture
from skmallows.moments import recovery_stage, tensor_stage, top_moments
from tests import reference
from tests.samples import FRAME, NAMES, TRUTH, X, slow

CENTERS = [[4, 1, 6, 0, 3, 5, 2], [0, 5, 1, 2, 6, 4, 3], [2, 3, 4, 5, 0, 6, 1]]


def random_groups(n_groups, n_items, n_samples, seed):
    rng = np.random.default_rng(seed)
    weights = np.linspace(2, 1, n_groups)
    truth = {
        "weights": weights / weights.sum(),
        "phis": rng.uniform(0.5, 0.7, n_groups),
        "orderings": np.array([rng.permutation(n_items) for _ in range(n_groups)]),
    }
    return make_mallows_mixture(n_samples, **truth, random_state=rng)[0], truth


def top(X, n_ranked):
    return np.where(n_ranked >= X, X, np.nan)


@pytest.mark.parametrize(
    ("weights", "phis"),
    [
        ([1.0], [0.6]),
        ([0.65, 0.35], [0.4, 0.7]),
        ([0.9, 0.1], [0.95, 0.1]),
        ([0.5, 0.3, 0.2], [0.4, 0.7, 0.55]),
        ([0.6, 0.37, 0.03], [0.5, 0.85, 0.87]),
        ([0.45, 0.35, 0.2], [0.2, 0.2, 0.2]),
    ],
)
def test_exact_moments_give_the_exact_mixture(weights, phis):
    centers = CENTERS[: len(weights)]
    rows, counts = reference.exact_sample(weights, phis, centers)
    estimate = tensor_stage(top_moments(rows, counts), len(weights), random_state=0)
    assert_allclose(estimate.weights, weights, atol=1e-3)
    assert_allclose(estimate.phis, phis, atol=1e-3)
    for component, center in enumerate(centers):
        chances = reference.probabilities([1], [phis[component]], [center])
        assert_allclose(estimate.vectors[component], chances @ (rows == 1), atol=1e-3)
        prefix = estimate.prefixes[component].tolist()
        assert len(prefix) >= 3
        assert prefix == center[: len(prefix)]
    assert_array_equal(recovery_stage(rows, estimate, counts), centers)


def test_the_moments_are_the_shares_of_the_top_sets():
    moments = top_moments(X)
    a, b, c = moments.items[[0, 2, 3]]
    assert moments.n_samples == len(X)
    assert moments.first[2] == pytest.approx(np.mean(X[:, b] == 1))
    assert moments.second[3, 0] == pytest.approx((X[:, [a, c]] <= 2).all(1).mean())
    assert moments.third[2, 3, 0] == pytest.approx((X[:, [a, b, c]] <= 3).all(1).mean())


def test_frames_counts_and_ballots_have_the_same_moments():
    expected = top_moments(X)
    for given in (FRAME,), count_rankings(X), (top(X, 3),):
        moments = top_moments(*given)
        assert_array_equal(moments.items, expected.items)
        assert_allclose(moments.third, expected.third)
    assert top_moments(FRAME).item_names == NAMES


@pytest.mark.parametrize("n_groups", [2, 3])
def test_ballots_give_the_top_of_each_center(n_groups):
    rows, truth = random_groups(n_groups, 10, 30_000, seed=1)
    ballots = top(rows, 5)
    estimate = tensor_stage(top_moments(ballots), n_groups, random_state=0)
    assert_array_equal(
        recovery_stage(ballots, estimate)[:, :6], truth["orderings"][:, :6]
    )


@pytest.mark.parametrize(
    ("rows", "unranked", "reason"),
    [
        (X[:, :5], "last", "at least 6 items, and X has 5"),
        (top(X, 2), "last", "untied top three .* from 0%"),
        (top(X, 5), "unseen", "untied top three"),
    ],
)
def test_data_without_moments_are_refused(rows, unranked, reason):
    estimate = tensor_stage(top_moments(X), random_state=0)
    with pytest.raises(ValueError, match=reason):
        top_moments(rows, unranked=unranked)
    with pytest.raises(ValueError, match=reason):
        recovery_stage(rows, estimate, unranked=unranked)


@pytest.mark.parametrize("n_groups", [1, 2, 3])
def test_a_component_that_is_not_there_is_refused(n_groups):
    moments = top_moments(random_groups(n_groups, 12, 20_000, seed=2)[0])
    assert tensor_stage(moments, n_groups, random_state=0).conditioning > 1
    with pytest.raises(np.linalg.LinAlgError, match=f"no component {n_groups + 1}"):
        tensor_stage(moments, n_groups + 1, random_state=0)


def test_bad_arguments_are_named():
    moments = top_moments(FRAME)
    estimate = tensor_stage(moments, random_state=0)
    with pytest.raises(TypeError, match="moments must be the TopMoments"):
        tensor_stage(X)
    with pytest.raises(TypeError, match="estimate must be the TensorEstimate"):
        recovery_stage(X, moments)
    with pytest.raises(ValueError, match="n_components must be at most 50"):
        tensor_stage(moments, 51)
    with pytest.raises(np.linalg.LinAlgError, match="too few for n_components=50"):
        tensor_stage(moments, 50)
    with pytest.raises(ValueError, match="X has 6 columns"):
        recovery_stage(X[:, :6], estimate)
    with pytest.raises(ValueError, match="columns that estimate came from"):
        recovery_stage(pd.DataFrame(X, columns=NAMES[::-1]), estimate)


def test_random_state_seeds_the_tensor_stage():
    moments = top_moments(random_groups(2, 15, 3_000, seed=3)[0])
    first, again, other = (tensor_stage(moments, random_state=s) for s in (0, 0, 1))
    assert_array_equal(first.vectors, again.vectors)
    assert not np.array_equal(first.vectors, other.vectors)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_groups", "n_items"), [(1, 8), (2, 8), (4, 12), slow(8, 24)]
)
def test_moments_alone_fit_any_number_of_groups(n_groups, n_items):
    rows, truth = random_groups(n_groups, n_items, 20_000, seed=4)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        model = MallowsMixture(n_groups, refine=False, random_state=0).fit(rows)
    assert reference.centers(model.orderings_) == reference.centers(truth["orderings"])
    assert "Moment route" in model.summary()
    assert "independent run" not in model.summary()


def test_two_groups_take_the_papers_degenerate_branches():
    center = np.array(CENTERS[0])
    centers = [center, np.roll(center, 1)]
    rows, counts = reference.exact_sample([0.6, 0.4], [0.6, 0.6], centers)
    with pytest.raises(np.linalg.LinAlgError):
        tensor_stage(top_moments(rows, counts), random_state=0)
    model = MallowsMixture(2, refine=False, random_state=0)
    assert_array_equal(model.fit(rows, sample_weight=counts).orderings_, centers)


@pytest.mark.slow
def test_the_criterion_chooses_among_the_moment_fits():
    rows, truth = random_groups(3, 10, 10_000, seed=5)
    model = MallowsMixture(refine=False, random_state=0).fit(rows)
    assert_array_equal(model.orderings_, truth["orderings"])
    assert model.criteria_["n_components"].tolist() == [1, 2, 3, 4, 5]
    intervals = bootstrap(model, rows, n_resamples=3, random_state=0)
    assert_allclose(intervals.weights.mean(axis=1), truth["weights"], atol=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("n_components", [4, 30])
def test_more_groups_than_the_moments_show_get_a_warning(n_components):
    with pytest.warns(ConvergenceWarning, match="do not show this many groups"):
        model = MallowsMixture(n_components, refine=False, random_state=0).fit(X)
    assert model.weights_.shape == (n_components,)


@pytest.mark.parametrize("spread", ["item", "stage"])
def test_moments_need_one_phi_a_group(spread):
    with pytest.raises(ValueError, match="spread must be 'group' when refine=False"):
        MallowsMixture(2, spread=spread, refine=False).fit(X)


@pytest.mark.parametrize("rows", [X[:, :5], top(X, 2)], ids=["five items", "top two"])
@pytest.mark.parametrize("model", [MallowsMixture2(), MallowsMixture(2)], ids=repr)
def test_the_search_never_stands_in_silently(model, rows):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        warnings.filterwarnings("error", "refine")
        searched = model.set_params(refine=True, random_state=0).fit(rows).weights_
    with pytest.warns(UserWarning, match="refine=False could not be followed"):
        assert_array_equal(model.set_params(refine=False).fit(rows).weights_, searched)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
def test_compare_labels_a_substitute_truthfully():
    result = compare(X[:, :5], n_splits=2, random_state=0)
    assert result.names == ["search (no moments)", "refined", "EM"]
    assert "moment method" not in str(result)
    mine = {"mine": MallowsMixture(2, refine=False)}
    result = compare(top(X, 2), estimators=mine, n_splits=2, random_state=0)
    assert result.names == ["mine"]
    assert "2 of 2 folds the data had no moments" in result.notes[0]
    result = compare(X, n_splits=2, random_state=0)
    assert (result.names[0], result.notes) == ("moment method", [])


@pytest.mark.slow
@pytest.mark.parametrize("n_samples", [30_000, slow(70_000), slow(200_000)])
def test_more_rows_do_not_lose_a_difference_in_the_middle(n_samples):
    """The sizes lie on both sides of those at which subsamples come into use."""
    first = np.random.default_rng(6).permutation(20)
    second = first.copy()
    for place in 6, 10, 14:
        second[[place, place + 1]] = second[[place + 1, place]]
    truth = {"weights": [0.6, 0.4], "phis": [0.6, 0.6], "orderings": [first, second]}
    rows, _ = make_mallows_mixture(n_samples, **truth, random_state=0)
    model = MallowsMixture2(refine=False, random_state=0).fit(rows)
    assert_array_equal(model.orderings_, truth["orderings"])
    assert_allclose(model.weights_, truth["weights"], atol=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("n_items", [60, slow(600)])
def test_a_difference_in_the_tail_is_found_among_many_items(n_items):
    """With hundreds of items, only the estimates that fit best are completed."""
    first = np.random.default_rng(7).permutation(n_items)
    second = np.r_[first[:-8], first[-8:][::-1]]
    truth = TRUTH | {"phis": [0.4, 0.4], "orderings": [first, second]}
    rows, _ = make_mallows_mixture(3_000, **truth, random_state=0)
    model = MallowsMixture2(refine=False, random_state=0).fit(rows)
    assert_array_equal(model.orderings_, truth["orderings"])

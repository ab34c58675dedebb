from itertools import product

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from skmallows._model.likelihood import log_likelihood, posterior
from skmallows._model.mixture import Mixture
from skmallows._model.refit import refit
from skmallows._moments.one_component import one_component
from skmallows._rankings.table import Rankings
from skmallows.datasets import make_mallows_mixture
from tests import reference, strategies

TRUTH = {
    "weights": [0.7, 0.3],
    "phis": [0.4, 0.8],
    "orderings": [[3, 0, 4, 2, 1], [1, 4, 0, 3, 2]],
}


def density(X, mixture, unranked="last"):
    return np.exp(posterior(Rankings.in_order(X, unranked), mixture).log_density)


@given(strategies.messy_rows(), strategies.phis, strategies.unranked_modes)
def test_a_row_is_the_sum_of_its_completions(rows, phi, unranked):
    X, ordering = rows
    expected = [reference.row_probability(row, phi, ordering, unranked) for row in X]
    mixture = reference.mixture([1], [phi], [ordering])
    assert_allclose(density(X, mixture, unranked), expected, atol=1e-300)


@pytest.mark.parametrize(
    ("coarsen", "unranked"),
    [
        (lambda X: X, "last"),
        (lambda X: np.where(X <= 2, X, np.nan), "last"),
        (lambda X: X // 2, "last"),
        (lambda X: np.where([1, 0, 1, 1, 0], X, np.nan), "unseen"),
        (lambda X: X * np.nan, "last"),
    ],
    ids=["complete", "top-2", "tied", "subset", "empty"],
)
def test_probabilities_sum_to_one(coarsen, unranked):
    rankings = Rankings.merged(coarsen(reference.all_ranks(5)), None, unranked)
    log_density = posterior(rankings, reference.mixture(**TRUTH)).log_density
    assert np.exp(log_density).sum() == pytest.approx(1)


@pytest.mark.parametrize("n_items", [63, 64, 90])
def test_long_rows_with_different_patterns_are_told_apart(rng, n_items):
    X = rng.integers(1, 4, size=(20, n_items)).astype(float)
    X[rng.random(X.shape) < rng.random((20, 1))] = np.nan
    mixture = reference.mixture([1], [0.9], [rng.permutation(n_items)])
    alone = [density(row[None], mixture, "unseen")[0] for row in X]
    assert_allclose(density(X, mixture, "unseen"), alone)


@pytest.mark.parametrize(("phi", "top"), list(product([0, 0.5, 1], [5, 2000])))
def test_finite_at_2000_items(rng, phi, top):
    X = rng.permutation(2000)[None] + 1
    mixture = reference.mixture([1], [phi], [rng.permutation(2000)])
    value = log_likelihood(Rankings.in_order(np.where(top >= X, X, np.nan)), mixture)
    assert np.isfinite(value)
    if phi == 1:
        assert value == pytest.approx(-np.log(np.arange(2000, 2000 - top, -1)).sum())


@pytest.mark.parametrize("phi", [0.001, 0.6, 0.999])
def test_phi_step_is_exact(phi):
    ordering = np.array([3, 0, 4, 2, 1])
    X, counts = reference.exact_sample([1], [phi], [ordering])
    fit = one_component(Rankings.merged(np.minimum(X, 3), counts), ordering)
    assert fit.mixture.phis[0] == pytest.approx(phi, rel=1e-9)


@pytest.mark.parametrize("top", [2, 5])
def test_refit_agrees_with_a_general_optimizer(top):
    X, _ = make_mallows_mixture(3000, **TRUTH, random_state=0)
    rankings = Rankings.merged(np.where(top >= X, X, np.nan))
    orderings = np.array(TRUTH["orderings"])

    def loss(p):
        mixture = Mixture(np.array([p[0], 1 - p[0]]), p[1:], orderings)
        return -log_likelihood(rankings, mixture)

    expected = minimize(loss, [0.5] * 3, bounds=[(0.01, 0.99)] * 3, tol=1e-13)
    fit = refit(rankings, reference.mixture([0.1, 0.9], [1, 0.1], orderings))
    assert fit.log_likelihood == pytest.approx(-expected.fun, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(log_likelihood(rankings, fit.mixture))


@pytest.mark.parametrize("top", [3, 8])
@pytest.mark.parametrize(("n_rows", "size"), list(product([12, 4000], [1, 2, 5])))
def test_refit_has_the_rows_likelihood_whether_or_not_it_merges_them(
    rng, top, n_rows, size
):
    X = rng.random((n_rows, 8)).argsort() + 1
    rankings = Rankings.merged(np.where(top >= X, X, np.nan), rng.uniform(1, 3, n_rows))
    centers = rng.random((size, 8)).argsort()
    fit = refit(rankings, reference.mixture([1 / size] * size, [0.7] * size, centers))
    assert fit.log_likelihood == pytest.approx(log_likelihood(rankings, fit.mixture))


def test_refit_puts_the_tight_component_on_the_right_one_of_two_close_centers():
    first = np.random.default_rng(0).permutation(40)
    second = first[np.r_[:20, 21, 20, 22:40]]
    truth = {"weights": [0.6, 0.4], "phis": [0.6, 0.3], "orderings": [first, second]}
    X, _ = make_mallows_mixture(3000, **truth, random_state=0)
    wrong_way = reference.mixture([0.4, 0.6], [0.3, 0.6], [first, second])
    fit = refit(Rankings.merged(X), wrong_way)
    np.testing.assert_allclose(fit.mixture.phis, truth["phis"], atol=0.02)


@pytest.mark.parametrize(
    ("weights", "phi"), [([0.76, 0.24], 0.17), ([1 - 1e-6, 1e-6], 0.88)]
)
def test_a_rough_refit_does_not_give_up_on_good_centers_from_a_poor_start(weights, phi):
    """The raw weights and phis of the moment method can be this far off."""
    first = np.random.default_rng(0).permutation(50)
    centers = [first, first[np.r_[:45, 46, 45, 48, 47, 49]]]
    truth = {"weights": [0.6, 0.4], "phis": [0.58, 0.58], "orderings": centers}
    rankings = Rankings.merged(make_mallows_mixture(3000, **truth, random_state=0)[0])
    to_beat = log_likelihood(rankings, reference.mixture(*truth.values())) - 5
    start = reference.mixture(weights, [phi, phi], centers)
    assert refit(rankings, start, to_beat, tolerance=0.1).log_likelihood > to_beat

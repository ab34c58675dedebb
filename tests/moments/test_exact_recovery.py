"""The moment method alone, given every ranking with its exact probability."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmallows import MallowsMixture2
from skmallows._model import kemeny
from skmallows._search.landscape import Landscape
from skmallows.datasets import make_mallows_mixture
from tests import reference
from tests.samples import slow


def swapped(center, i, j):
    other = center.copy()
    other[[i, j]] = center[[j, i]]
    return other


def shuffled(center):
    return np.random.default_rng(len(center)).permutation(center)


TENSOR = {"pivot", "linear-system"}
CASES = {
    "random": (shuffled, [0.35, 0.6], TENSOR),
    "high phi": (shuffled, [0.92, 0.96], {"linear-system"}),
    "reversed": (lambda c: c[::-1], [0.3, 0.3], {"pivot"}),
    "one center": (lambda c: c, [0.3, 0.7], {"identical"}),
    "shift down": (lambda c: np.roll(c, 1), [0.6, 0.6], {"staggered"}),
    "shift up": (lambda c: np.roll(c, -1), [0.93, 0.93], {"staggered"}),
    "shift by two": (lambda c: np.roll(c, 2), [0.4, 0.4], {"staggered"}),
    "swap at top": (lambda c: swapped(c, 0, 1), [0.5, 0.5], {"aligned"}),
    "swap apart": (lambda c: swapped(c, 0, 4), [0.7, 0.7], {"aligned"}),
    "swap in middle": (lambda c: swapped(c, 2, 3), [0.6, 0.6], {"aligned"}),
    "swap at end": (lambda c: swapped(c, -2, -1), [0.4, 0.4], {"aligned"}),
    "top and tail": (lambda c: swapped(swapped(c, 0, 1), -2, -1), [0.5, 0.5], None),
}


@pytest.fixture(autouse=True)
def no_search_moves_a_center(monkeypatch):
    """EM, the climb and Kemeny's local search all go through these."""
    for module, name in (Landscape, "m_step"), (kemeny, "_miscounted_swaps"):
        monkeypatch.setattr(module, name, None)


def fit_exact(weights, phis, orderings):
    X, counts = reference.exact_sample(weights, phis, orderings)
    return MallowsMixture2(refine=False, random_state=0).fit(X, sample_weight=counts)


@pytest.mark.parametrize("n_items", [slow(6), 7, slow(8)])
@pytest.mark.parametrize("case", CASES)
def test_recovers_everything(rng, case, n_items):
    make_other, phis, routes = CASES[case]
    center = rng.permutation(n_items)
    orderings = [center.tolist(), make_other(center).tolist()]
    model = fit_exact([0.62, 0.38], phis, orderings)
    assert model.orderings_.tolist() == orderings
    assert_allclose(model.weights_, [0.62, 0.38], atol=1e-3)
    assert_allclose(model.phis_, phis, atol=1e-3)
    assert routes is None or model.route_ in routes


@pytest.mark.slow
@pytest.mark.parametrize("n_items", [6, 7, 8])
def test_identical_components_come_back_as_one(rng, n_items):
    center = rng.permutation(n_items).tolist()
    model = fit_exact([0.6, 0.4], [0.55, 0.55], [center, center])
    assert model.route_ == "identical"
    assert model.orderings_.tolist() == [center, center]
    assert model.weights_.tolist() == [1, 0]
    assert_allclose(model.phis_, 0.55, atol=1e-3)


def test_top_t_ballots_feed_the_moments(rng):
    orderings = [rng.permutation(8), rng.permutation(8)]
    X, _ = make_mallows_mixture(
        100_000,
        weights=[0.6, 0.4],
        phis=[0.5, 0.6],
        orderings=orderings,
        random_state=0,
    )
    ballots = np.where(rng.integers(3, 7, size=(len(X), 1)) >= X, X, np.nan)
    model = MallowsMixture2(refine=False, random_state=0).fit(ballots)
    assert model.route_ in TENSOR
    assert model.orderings_[:, :5].tolist() == [list(o[:5]) for o in orderings]


def test_many_items(rng):
    orderings = [rng.permutation(120), rng.permutation(120)]
    X, _ = make_mallows_mixture(
        8000, weights=[0.6, 0.4], phis=[0.5, 0.6], orderings=orderings, random_state=0
    )
    model = MallowsMixture2(refine=False, random_state=0).fit(X)
    assert reference.centers(model.orderings_) == reference.centers(orderings)

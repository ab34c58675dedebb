"""The search makes as many climbs as its budget states, and stops when it says."""

import numpy as np
import pytest

from skmallows import MallowsMixture
from skmallows._search import budget, generation
from skmallows.datasets import make_mallows_mixture, make_orderings


@pytest.fixture
def generations(monkeypatch):
    """Record each generation's children, with none added for being cheap."""
    sizes, breed = [], generation.breed

    def counting(landscape, optima, runs, rng):
        sizes.append(len(runs))
        return breed(landscape, optima, runs, rng)

    monkeypatch.setattr(budget, "_FREE_WORK", 0)
    monkeypatch.setattr(generation, "breed", counting)
    return sizes


@pytest.mark.parametrize("effort", [1, 3])
def test_runs_that_agree_at_once_stop_after_k_generations_in_all(generations, effort):
    centers = make_orderings(10, 2, distance=30, random_state=1)
    X, _ = make_mallows_mixture(
        600, weights=[0.6, 0.4], phis=[0.4, 0.4], orderings=centers, random_state=0
    )
    MallowsMixture(2, effort=effort, random_state=0).fit(X)
    assert generations == [4 * 2] * (2 * effort - 1)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_runs_that_disagree_stop_after_k_n_generations(generations, monkeypatch, rng):
    monkeypatch.setattr("skmallows._search.explore._runs_agree", lambda *_: False)
    MallowsMixture(3, random_state=0).fit(rng.random((50, 12)))
    assert generations == [4 * 3] * (3 * 12 - 1)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::sklearn.exceptions.ConvergenceWarning")
def test_runs_that_differ_by_a_negligible_gap_raise_no_doubt():
    centers = make_orderings(10, 2, random_state=2)
    X, _ = make_mallows_mixture(
        100_000, weights=[0.5] * 2, phis=[0.95] * 2, orderings=centers, random_state=0
    )
    model = MallowsMixture(2, spread="item", random_state=0).fit(X)
    assert model.n_runs_reached_ >= 2
    assert not np.isnan(model.runner_up_gap_)

"""A family that the package has never seen goes through the whole search as itself."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmallows import MallowsMixture, bootstrap
from skmallows._model.families import FAMILIES, Family
from tests.samples import TRUTH, X

GROUP = FAMILIES["group"]


class SquaredFamily(Family):
    """One phi a group, of which each pair out of order costs the square."""

    def phi_shape(self, n_items):
        return ()

    def log_densities(self, features, orderings, phis):
        return GROUP.log_densities(features, orderings, phis**2)

    def m_step(self, features, members, orderings, phis, *rest):
        orderings, squares = GROUP.m_step(features, members, orderings, phis**2, *rest)
        return orderings, np.sqrt(squares)

    def log_prior(self, features, phis):
        return np.zeros(len(phis))

    def phis_within(self, phis, places, starts):
        return GROUP.phis_within(phis**2, places, starts)


@pytest.fixture(autouse=True)
def squared(monkeypatch):
    monkeypatch.setitem(FAMILIES, "squared", SquaredFamily())


@pytest.mark.parametrize("n_components", [1, 2, "auto"])
def test_a_new_family_with_one_phi_is_not_refitted_as_group(n_components):
    plain, model = (
        MallowsMixture(n_components, spread=spread, random_state=0).fit(X)
        for spread in ("group", "squared")
    )
    assert_allclose(model.phis_**2, plain.phis_, atol=1e-3)
    assert model.log_likelihood_ == pytest.approx(plain.log_likelihood_, abs=0.01)
    assert model.log_likelihood_ == pytest.approx(model.score_samples(X).sum())


def test_its_resamples_are_in_the_family_too():
    model = MallowsMixture(2, spread="squared", random_state=0).fit(X)
    intervals = bootstrap(model, X, n_resamples=8, random_state=0)
    assert_allclose(intervals.phis.mean(axis=1) ** 2, TRUTH["phis"], atol=0.04)

"""The moment method on tight groups, and on samples that are too small for it."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.exceptions import ConvergenceWarning

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors
from skmallows.moments import tensor_stage, top_moments


@pytest.mark.parametrize("seed", [3, 4, 5])
@pytest.mark.filterwarnings("error")
def test_groups_with_a_phi_of_zero(seed):
    truth = MallowsMixture.from_parameters(
        weights=[0.5, 0.3, 0.2],
        phis=[0] * 3,
        orderings=make_orderings(12, 3, random_state=seed),
    )
    X, labels = truth.sample(3_000, 0)
    model = MallowsMixture(3, refine=False, random_state=0).fit(X)
    assert recovery_errors(model, truth).is_exact
    estimate = tensor_stage(top_moments(X), 3, random_state=0)
    assert_allclose(estimate.weights, np.bincount(labels) / 3_000, atol=1e-3)
    assert estimate.phis.max() < 0.001


def fit_and_warnings(n_rows, seed):
    truth = MallowsMixture.from_parameters(
        weights=[0.6, 0.4],
        phis=[0.7, 0.7],
        orderings=make_orderings(10, 2, distance=10, random_state=seed),
    )
    X, _ = truth.sample(n_rows, seed)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = MallowsMixture2(refine=False, random_state=seed).fit(X)
    is_warned = any(one.category is ConvergenceWarning for one in caught)
    assert is_warned == ("not a maximum" in " ".join(model.summary().split()))
    return X, model, is_warned


@pytest.mark.slow
def test_a_small_sample_warns_only_where_a_better_fit_exists():
    n_warned = 0
    for seed in range(8):
        X, model, is_warned = fit_and_warnings(300, seed)
        if is_warned:
            best = MallowsMixture(2, prior_strength=0, random_state=0).fit(X)
            assert best.log_likelihood_ > model.log_likelihood_ + 3
        n_warned += is_warned
    assert n_warned >= 3


@pytest.mark.slow
@pytest.mark.parametrize("n_rows", [8_000, 30_000])
def test_a_large_sample_is_quiet(n_rows):
    assert not fit_and_warnings(n_rows, 0)[2]

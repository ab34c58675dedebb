import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare

from skmallows import kendall_distance, ranks_from_orderings
from skmallows._model.marginals import pair_marginals, position_marginals
from skmallows._model.normalizer import count_moments
from skmallows.datasets import make_mallows_mixture
from tests import reference

ORDERING = np.array([4, 1, 5, 0, 3, 2])


def expected_distance(phi, powers):
    decay, sizes = -np.log(max(phi, 1e-300)), np.arange(1, len(powers) + 1)
    return count_moments(np.array(decay), sizes)[0] @ powers


@pytest.mark.parametrize("phi", [0, 0.3, 0.9, 1])
def test_marginals_match_enumeration(phi):
    X, p = reference.all_ranks(6), reference.probabilities([1], [phi], [ORDERING])
    at = np.einsum("r,rij->ij", p, X[:, :, None] == np.arange(1, 7))
    assert_allclose(position_marginals(6, phi), at[ORDERING], atol=1e-12)
    above = np.einsum("r,rij->ij", p, X[:, :, None] < X[:, None, :]) + np.eye(6) / 2
    assert_allclose(pair_marginals(ORDERING.argsort(), phi), above, atol=1e-12)
    mean = p @ reference.distance(X, ORDERING)
    assert expected_distance(phi, np.ones(6)) == pytest.approx(mean, rel=1e-5)


@pytest.mark.parametrize("phis", [[0.5, 0.8], [1, 0], [1 - 1e-12, 0.2]])
def test_sampler_passes_chi_square(phis):
    truth = [0.6, 0.4], phis, [[3, 0, 4, 2, 1], [1, 4, 0, 3, 2]]
    X, _ = make_mallows_mixture(
        200_000, weights=truth[0], phis=phis, orderings=truth[2], random_state=1
    )
    rows, observed = np.unique(X @ 10 ** np.arange(5)[::-1], return_counts=True)
    assert len(rows) == 120
    assert chisquare(observed, len(X) * reference.probabilities(*truth)).pvalue > 1e-3


def test_labels_name_the_component_and_rows_are_shuffled():
    orderings = np.array([ORDERING, ORDERING[::-1]])
    X, labels = make_mallows_mixture(
        500, weights=[0.5, 0.5], phis=[0, 0], orderings=orderings, random_state=0
    )
    assert_array_equal(X, ranks_from_orderings(orderings)[labels])
    assert np.count_nonzero(np.diff(labels)) > 200


@pytest.mark.parametrize("n_items", [255, 256, 400])
def test_long_samples_are_permutations_at_the_right_distance(rng, n_items):
    ordering = rng.permutation(n_items)
    X, _ = make_mallows_mixture(
        200, weights=[1], phis=[0.9], orderings=[ordering], random_state=0
    )
    assert (np.sort(X, axis=1) == np.arange(1, n_items + 1)).all()
    mean = kendall_distance(X, ranks_from_orderings(ordering)).mean()
    assert mean == pytest.approx(expected_distance(0.9, np.ones(n_items)), rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weights": [0.5, 0.6]}, "weights must be numbers with sum 1"),
        ({"weights": [1]}, "weights must be 2 numbers"),
        ({"phis": [0.5, 1.5]}, "phis must be 2 numbers from 0 to 1"),
        ({"orderings": [[0, 1, 2], [0, 0, 1]]}, "repeated"),
        ({"orderings": [[0, 1, 2], [0, 1]]}, "one complete ordering per component"),
        ({"n_samples": 0}, "n_samples == 0, must be"),
        ({"random_state": "x"}, "random_state must be"),
    ],
)
def test_bad_arguments(change, message):
    good = {"weights": [0.5, 0.5], "phis": [0.5, 0.5], "orderings": [[0, 1], [1, 0]]}
    with pytest.raises(ValueError, match=message):
        make_mallows_mixture(**{"n_samples": 5, **good, **change})

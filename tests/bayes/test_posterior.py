"""The draws against the posterior, computed by enumeration."""

import warnings
from itertools import permutations, product

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import beta, softmax
from sklearn.exceptions import ConvergenceWarning

from skmallows import BayesianMallowsMixture, MallowsMixture
from skmallows._bayes.diagnostics import autocorrelation_time, split_r_hat
from skmallows._model.likelihood import RankingModel
from skmallows._model.mixture import Mixture
from skmallows._rankings.table import Rankings
from skmallows.datasets import make_mallows_mixture
from tests import reference
from tests.samples import slow

NAN = np.nan
ORDERINGS = list(permutations(range(4)))
# Gauss and Legendre's points on (0, 1), for the integral over a phi.
PHIS, STEPS = (np.add(np.polynomial.legendre.leggauss(16), [[1], [0]])) / 2
ROWS = {
    "last": [[2, 1, 4, 3], [2, 1, 3, 4], [3, 4, 1, 2], [NAN, NAN, 1, 2], [1, 1, 3, 2]],
    "unseen": [[2, 1, 4, 3], [NAN, 1, 2, NAN], [3, NAN, 1, 2], [2, 3, 1, 1]],
}
pytestmark = [
    pytest.mark.filterwarnings("ignore:There are 2 components"),
    pytest.mark.xdist_group("bayes"),
]


def densities(rows, unranked):
    """Return P(row | center, phi), with shape (n_rows, 24, n_phis)."""
    return np.array(
        [
            [
                [
                    reference.row_probability(row, phi, list(one), unranked)
                    for phi in PHIS
                ]
                for one in ORDERINGS
            ]
            for row in rows
        ]
    )


def exact_means(table, counts, strength, alpha):
    """Return the posterior means of label-free quantities, over all the labelings.

    They are those of a random person's component: its center, its phi and its weight.
    """
    people = np.arange(len(counts)).repeat(counts)
    prior = STEPS * np.exp(strength * np.log(table[people]).mean(axis=0))
    total, by_center, phi, weight = 0, 0, 0, 0
    for labels in map(np.array, product([False, True], repeat=len(people))):
        own, other = (
            prior * table[people[one]].prod(axis=0) for one in (labels, ~labels)
        )
        a, b = (alpha + strength + one.sum() for one in (labels, ~labels))
        mass = beta(a, b) * a / (a + b) * other.sum()
        total += mass * own.sum()
        by_center += mass * own.sum(axis=1)
        phi += mass * (own @ PHIS).sum()
        weight += mass * own.sum() * (a + 1) / (a + b + 1)
    return by_center / total, phi / total, weight / total


@pytest.mark.parametrize(
    ("unranked", "counts", "strength", "alpha"),
    [
        ("last", [1, 1, 1, 1, 1], 1, 1),
        slow("last", [3, 1, 2, 1, 1], 0, 0.5),
        ("unseen", [2, 1, 2, 1], 2.5, 3),
        slow("unseen", [9, 1, 1, 1], 1, 1),
    ],
)
def test_draws_match_the_posterior_by_enumeration(unranked, counts, strength, alpha):
    rows = np.array(ROWS[unranked])
    by_center, phi, weight = exact_means(
        densities(rows, unranked), counts, strength, alpha
    )
    model = BayesianMallowsMixture(
        2,
        prior_strength=strength,
        weight_concentration_prior=alpha,
        n_draws=2_000,
        unranked=unranked,
        random_state=0,
    ).fit(rows, sample_weight=counts)
    weights, phis, centers = model.draws_.values()
    is_center = (centers.argsort()[..., None, :] == ORDERINGS).all(axis=-1)
    drawn = (weights[..., None] * is_center).sum(axis=2).mean(axis=(0, 1))
    assert_allclose(drawn, by_center, atol=0.012)
    assert (weights * phis).sum(axis=2).mean() == pytest.approx(phi, abs=0.01)
    assert (weights**2).sum(axis=2).mean() == pytest.approx(weight, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n_items", "n_people", "phi"), [(5, 10**9, 0.6), (250, 40, 0.9)]
)
def test_huge_counts_and_long_rows_keep_their_groups(n_items, n_people, phi, rng):
    truth = {
        "weights": [0.7, 0.3],
        "phis": [phi, phi],
        "orderings": [rng.permutation(n_items) for _ in range(2)],
    }
    if n_people > 100:
        X, counts = reference.exact_sample(**truth)
        counts, share = (counts * n_people / 1e12).round(), 0.7
    else:
        X, labels = make_mallows_mixture(n_people, **truth, random_state=0)
        counts, share = None, np.mean(labels == 0)
    model = BayesianMallowsMixture(2, n_draws=20, n_chains=2, random_state=0)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        model.fit(X, sample_weight=counts)
    error = 3 / np.sqrt(n_people)
    assert model.weights_[0] == pytest.approx(share, abs=error / 2)
    assert_allclose(model.phis_, phi, atol=min(error, 0.03))


@pytest.mark.slow
def test_each_chain_visits_distant_modes_as_often_as_they_deserve():
    """Three equal groups give two components three modes, which a few people tilt."""
    turns = [np.roll(np.arange(6), 2 * turn) for turn in range(3)]
    first = np.array([1, 0, 2, 3, 5, 4])
    X, counts = reference.exact_sample(
        weights=[1 / 3] * 3, phis=[0.4] * 3, orderings=[turn[first] for turn in turns]
    )
    counts = (counts * 1e5 / counts.sum()).round()
    fit = MallowsMixture(2, random_state=0).fit(X, sample_weight=counts)
    modes = [
        MallowsMixture.from_parameters(
            weights=fit.weights_, phis=fit.phis_, orderings=turn[fit.orderings_]
        )
        for turn in turns
    ]
    extra = np.array([[2, 1, 3, 4, 6, 5], [4, 3, 1, 2, 5, 6]])
    expected = softmax([mode.score_samples(extra).sum() for mode in modes])
    assert expected.max() > 2 * expected.min() > 0.05

    model = BayesianMallowsMixture(2, n_draws=3_000, random_state=0)
    model.fit(np.vstack([X, extra]), sample_weight=np.r_[counts, 1, 1])
    centers = model.draws_["centers"].argsort()
    for mode, share in zip(modes, expected, strict=True):
        is_same = (centers[:, :, :, None] == mode.orderings_).all(axis=-1)
        by_chain = is_same.any(axis=-1).all(axis=-1).mean(axis=1)
        assert_allclose(by_chain, share, atol=0.05)


def test_r_hat_sees_chains_that_differ_or_drift(rng):
    values = rng.normal(size=(4, 200, 4))
    values[0, :, 1] += 2
    values[..., 2] += np.linspace(0, 4, 200)
    values[..., 3] = 0.1
    mixed, apart, drifting, constant = split_r_hat(values)
    assert max(mixed, constant) < 1.02
    assert min(apart, drifting) > 1.2


def test_autocorrelation_time_of_repeated_values(rng):
    values = rng.normal(size=(4, 2_000, 1)).repeat(5, axis=1)
    assert autocorrelation_time(values) == pytest.approx(5, rel=0.15)


@pytest.fixture(scope="module")
def small_fit():
    rows, _ = make_mallows_mixture(
        60,
        weights=[0.6, 0.4],
        phis=[0.5] * 2,
        orderings=[[2, 0, 4, 1, 3], [3, 1, 4, 2, 0]],
        random_state=0,
    )
    return BayesianMallowsMixture(2, n_draws=100, random_state=0).fit(rows), rows


def test_score_draws_are_each_draws_likelihood_and_suit_arviz(small_fit):
    model, rows = small_fit
    by_draw = model.score_draws(rows)
    assert by_draw.shape == (4, 100, 60)
    weights, phis, centers = (values[2, 7] for values in model.draws_.values())
    draw = MallowsMixture.from_parameters(
        weights=weights, phis=phis, orderings=centers.argsort()
    )
    assert_allclose(by_draw[2, 7], draw.score_samples(rows))
    assert_allclose(
        np.log(np.exp(by_draw).mean(axis=(0, 1))), model.score_samples(rows)
    )
    with warnings.catch_warnings(action="ignore"):
        import arviz

        data = arviz.from_dict(
            {"phis": model.draws_["phis"]}, log_likelihood={"rows": by_draw}
        )
        loo = arviz.loo(data)
    assert 2 < model.log_likelihood_ - loo.elpd_loo < 15


@pytest.mark.parametrize("most_cells", [2**22, 500])
@pytest.mark.parametrize(
    "method", ["predict_ranks", "predict_pairs", "predict_positions"]
)
def test_completions_are_those_of_all_the_draws_as_one_mixture(
    small_fit, method, most_cells, monkeypatch
):
    monkeypatch.setattr("skmallows._bayes.model._MAX_CELLS", most_cells)
    model, _ = small_fit
    weights, phis, centers = model.draws_.values()
    pooled = RankingModel(
        Mixture(weights.ravel() / 400, phis.ravel(), centers.reshape(-1, 5).argsort())
    )
    rows = np.array(
        [
            [1, NAN, 2, NAN, NAN],
            [2, NAN, 1, NAN, NAN],
            [3, 1, 1, 5, 3],
            [NAN] * 5,
            [2, 1, 3, 5, 4],
        ]
    )
    expected = getattr(pooled, method.removeprefix("predict_"))(
        Rankings.in_order(rows, "last")
    )
    assert_allclose(getattr(model, method)(rows), expected, atol=1e-9)

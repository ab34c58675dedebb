from itertools import combinations_with_replacement

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmallows import MallowsMixture, MallowsMixture2
from skmallows._model import refit as refit_module
from skmallows._model.refit import refit
from skmallows._rankings.table import Rankings
from skmallows.datasets import make_mallows_mixture
from tests import reference
from tests.samples import TRUTH

CENTER = [4, 1, 6, 0, 3, 7, 5, 2]


def draw(n_samples, weights, phis, orderings, seed=0):
    return make_mallows_mixture(
        n_samples, weights=weights, phis=phis, orderings=orderings, random_state=seed
    )[0]


@pytest.mark.slow
def test_refining_reaches_the_truth_where_moments_fall_short():
    truth = [0.8, 0.2], [0.7, 0.8], [CENTER, [1, 6, 4, 3, 0, 5, 7, 2]]
    gains = []
    for seed in range(4):
        X = draw(6000, *truth, seed)
        rough, refined = (
            MallowsMixture2(refine=refine, random_state=seed).fit(X)
            for refine in (False, True)
        )
        at_truth = refit(Rankings.merged(X), reference.mixture(*truth))
        assert refined.log_likelihood_ > at_truth.log_likelihood - 0.01
        gains.append(refined.log_likelihood_ - rough.log_likelihood_)
    assert min(gains) > -1e-6
    assert max(gains) > 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_one_group_is_not_split(seed):
    model = MallowsMixture2(random_state=seed).fit(
        draw(1000, [1], [0.5], [CENTER], seed)
    )
    assert model.weights_.tolist() == [1, 0]
    assert model.orderings_.tolist() == [CENTER, CENTER]
    assert model.route_ == "identical"


def test_two_spreads_share_one_center():
    X = draw(2000, [0.7, 0.3], [0.3, 0.8], [CENTER, CENTER])
    model = MallowsMixture2(random_state=0).fit(X)
    assert model.orderings_.tolist() == [CENTER, CENTER]
    assert_allclose(model.phis_, [0.3, 0.8], atol=0.05)


@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize("n_items", [3, 4, 5])
@pytest.mark.filterwarnings("ignore:refine=False")
def test_few_items_are_searched_directly(rng, refine, n_items):
    center = rng.permutation(n_items)
    truth = [0.7, 0.3], [0.3, 0.5], [center.tolist(), np.roll(center, 1).tolist()]
    X, counts = reference.exact_sample(*truth)
    model = MallowsMixture2(refine=refine, random_state=0).fit(X, sample_weight=counts)
    assert model.route_ == "few-items"
    assert model.orderings_.tolist() == truth[2]
    assert_allclose([model.weights_, model.phis_], truth[:2], atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_the_search_matches_trying_every_pair_of_centers(seed):
    X = reference.all_ranks(4)
    counts = np.random.default_rng(seed).integers(1, 12, size=24) ** 2
    rankings = Rankings.merged(X, counts.astype(float))
    best = max(
        refit(rankings, reference.mixture([0.5, 0.5], [0.4, 0.7], pair)).log_likelihood
        for pair in combinations_with_replacement(X - 1, 2)
    )
    model = MallowsMixture(2, prior_strength=0, random_state=seed)
    assert model.fit(X, sample_weight=counts).log_likelihood_ > best - 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("refine", [False, True])
@pytest.mark.parametrize(
    ("coarsen", "unranked", "n_known"),
    [
        (lambda X, rng: np.where(X == 1, 1, np.nan), "last", 1),
        (lambda X, rng: np.maximum(X, 2), "last", 7),
        (lambda X, rng: np.where(rng.random(X.shape) < 0.6, X, np.nan), "unseen", 3),
    ],
    ids=["top-1", "tied at the top", "subsets"],
)
@pytest.mark.filterwarnings("ignore:The best fit was reached only once")
@pytest.mark.filterwarnings("ignore:refine=False")
def test_rows_that_cannot_feed_the_moments(rng, refine, coarsen, unranked, n_known):
    X = coarsen(draw(4000, *TRUTH.values()), rng)
    model = MallowsMixture2(refine=refine, unranked=unranked, random_state=0).fit(X)
    assert model.route_ == "partial-rows"
    assert "searched for directly" in " ".join(model.summary().split())
    # First choices alone do not tell which group is the larger.
    assert TRUTH["orderings"][0][:n_known] in model.orderings_[:, :n_known].tolist()


def test_more_rows_than_the_search_samples(rng):
    orderings = [rng.permutation(60).tolist(), rng.permutation(60).tolist()]
    X = draw(6000, [0.7, 0.3], [0.6, 0.7], orderings)
    assert MallowsMixture2(random_state=0).fit(X).orderings_.tolist() == orderings


@pytest.mark.parametrize(("gain", "has_two_phis"), [(3.9, False), (5.3, True)])
def test_a_second_phi_must_pass_a_test_at_one_percent(gain, has_two_phis):
    """On two degrees of freedom, that is a gain in log-likelihood of 4.6."""
    center = [2, 0, 3, 1, 4]
    X, counts = reference.exact_sample([0.5, 0.5], [0.3, 0.6], [center, center])
    shares = counts / counts.sum()
    one_phi = MallowsMixture(1).fit(X, sample_weight=counts)
    gain_each = shares @ np.log(shares) - one_phi.score(X, sample_weight=counts)
    model = MallowsMixture2(weight_type="frequency", random_state=0)
    model.fit(X, sample_weight=shares * gain / gain_each)
    assert (model.weights_[1] > 0) == has_two_phis


def test_a_refit_settles_though_the_prior_follows_the_sizes(monkeypatch):
    # Two components on 30 random rows have about the size at which the prior fades.
    steps, best_step = [], refit_module._best_step
    monkeypatch.setattr(
        refit_module, "_best_step", lambda *given: steps.append(1) or best_step(*given)
    )
    for seed in range(4):
        X = np.random.default_rng(seed).random((30, 3))
        MallowsMixture2(effort=0.1, random_state=0).fit(X)
    assert len(steps) < 4 * 1_000

"""Each family against enumeration, with centers that are not the identity."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.stats import chisquare

from skmallows._model.families import FAMILIES
from skmallows._model.groups import sample_mixture, whole_phis
from skmallows._model.kemeny import solve_kemeny
from skmallows._model.likelihood import RankingModel, posterior
from skmallows._rankings.canonical import canonical_ranks, public_ranks
from skmallows._rankings.features import Features
from skmallows._rankings.table import Rankings
from tests import reference, strategies

ORDERING = np.array([4, 1, 5, 0, 3, 2])
PHIS = np.array([0.3, 0.9, 0.5, 1.0, 0.15])
CUTS = {
    "complete": (lambda X: X, "last"),
    "top-2": (lambda X: np.where(X <= 2, X, np.nan), "last"),
    "tied": (lambda X: X // 2, "last"),
    "subset": (lambda X: np.where([1, 0, 1, 1, 0, 1], X, np.nan), "unseen"),
    "empty": (lambda X: X * np.nan, "last"),
}
each_spread = pytest.mark.parametrize("spread", FAMILIES)


def component(spread, phis=PHIS, ordering=ORDERING):
    return reference.mixture(
        [1], [phis[0] if spread == "group" else phis], [ordering], spread
    )


def density(X, mixture, unranked="last"):
    return np.exp(posterior(Rankings.in_order(X, unranked), mixture).log_density)


def accepted(spread, X, unranked):
    ranks = canonical_ranks(X, unranked)
    return X[(FAMILIES[spread].coarsened(ranks) == ranks).all(axis=0)]


@each_spread
@given(strategies.messy_rows(), strategies.phis, strategies.unranked_modes)
def test_a_row_is_the_sum_of_its_completions(spread, rows, phi, unranked):
    X, ordering = rows
    X = accepted(spread, np.vstack([X, ordering]), unranked)
    mixture = component(spread, np.r_[phi, PHIS][: len(ordering) - 1], ordering)
    expected = [
        reference.row_probability(row, mixture.phis[0], ordering, unranked, spread)
        for row in X
    ]
    assert_allclose(density(X, mixture, unranked), expected, atol=1e-300)


@pytest.mark.parametrize(
    ("spread", "cut"),
    [(s, cut) for s in FAMILIES for cut in CUTS if (s, cut) != ("stage", "tied")],
)
def test_probabilities_sum_to_one_and_equal_phis_give_one_phi(spread, cut):
    coarsen, unranked = CUTS[cut]
    X = public_ranks(
        Rankings.merged(coarsen(reference.all_ranks(6)), None, unranked).ranks
    )
    assert density(X, component(spread), unranked).sum() == pytest.approx(1)
    equal = np.full(5, 0.6)
    assert_allclose(
        density(X, component(spread, equal), unranked),
        density(X, component("group", equal), unranked),
    )


@each_spread
@pytest.mark.parametrize("phis", [PHIS, 1 - PHIS, 0 * PHIS])
def test_marginals_match_enumeration(spread, phis):
    mixture, family = component(spread, phis), FAMILIES[spread]
    X = reference.all_ranks(6)[:, ORDERING]
    p = reference.complete_probabilities(spread, mixture.phis[0], ORDERING)
    whole = whole_phis(mixture, 0)
    at = np.einsum("r,rij->ij", p, X[:, :, None] == np.arange(1, 7))
    above = np.einsum("r,rij->ij", p, X[:, :, None] < X[:, None]) + np.eye(6) / 2
    assert_allclose(family.positions(whole)[0], at, atol=1e-12)
    for size in 2, 4:
        assert_allclose(family.positions(whole, size)[0], at[:size, :size], atol=1e-12)
    assert_allclose(family.pairs(whole)[0], above, atol=1e-12)
    assert_allclose(family.mean_positions(whole)[0], p @ X - 1, atol=1e-12)


@each_spread
def test_the_sampler_passes_chi_square(spread, rng):
    ordering, phis = [3, 0, 4, 2, 1], [0.6, 0.9, 0.4, 1.0]
    mixture = component(spread, phis, ordering)
    X, _ = sample_mixture(mixture, 200_000, rng)
    _, observed = np.unique(X @ 10 ** np.arange(5)[::-1], return_counts=True)
    expected = reference.complete_probabilities(spread, mixture.phis[0], ordering)
    assert chisquare(observed, len(X) * expected).pvalue > 1e-3


@each_spread
@pytest.mark.parametrize("cut", ["top-2", "subset"])
def test_rows_cut_like_real_ones_pass_chi_square(spread, cut, rng):
    coarsen, unranked = CUTS[cut]
    mixture = component(spread, np.array([0.6, 0.9, 0.5, 1.0, 0.4]))
    templates = canonical_ranks(coarsen(np.tile(ORDERING + 1, (50_000, 1))), unranked)
    drawn = RankingModel(mixture).simulate(Rankings(templates, np.ones(50_000)), 1, rng)
    rows = Rankings.merged(public_ranks(drawn), None, unranked)
    expected = np.exp(posterior(rows, mixture).log_density)
    assert chisquare(rows.counts, rows.total * expected).pvalue > 1e-3


@each_spread
@pytest.mark.parametrize("cut", ["complete", "top-2", "subset"])
def test_the_m_step_recovers_a_model_from_its_own_distribution(spread, cut):
    coarsen, unranked = CUTS[cut]
    truth = component(spread, np.array([0.3, 0.7, 0.5, 0.6, 0.4]))
    rows = Rankings.merged(coarsen(reference.all_ranks(6)), None, unranked)
    log_density = posterior(rows, truth).log_density
    features, members = Features(rows), 1e9 * np.exp(log_density)[None]
    found = ORDERING[None, [1, 0, 2, 3, 5, 4]], np.full_like(truth.phi_table, 0.5)
    for _ in range(3):
        found = FAMILIES[spread].m_step(features, members, *found, solve_kemeny)
    assert_allclose(
        FAMILIES[spread].log_densities(features, *found)[0], log_density, atol=1e-5
    )


@each_spread
@pytest.mark.parametrize("n_ranked", [3, 40])
@pytest.mark.parametrize("unranked", ["last", "unseen"])
def test_every_form_of_the_features_gives_one_answer(rng, spread, n_ranked, unranked):
    X = rng.random((50, 40)).argsort(axis=1).astype(float)
    X[n_ranked - rng.integers(3, size=(50, 1)) <= X] = np.nan
    rows, family = Rankings.merged(X, rng.random(50), unranked), FAMILIES[spread]
    assert rows.is_sparse == (n_ranked == 3)
    orderings = rng.random((2, 40)).argsort(axis=1)
    phis = rng.uniform(0.5, 1, (2, family.n_phis(40)))
    once = family.log_densities(Features(rows), orderings, phis)
    held = family.log_densities(Features(rows, np.float32, True), orderings, phis)
    averaged = family.log_densities(Features(rows, is_averaged=True), orderings, phis)
    assert_allclose(held, once, rtol=1e-4, atol=1e-4)
    assert_allclose(averaged[:, 0] * rows.total, once @ rows.counts)

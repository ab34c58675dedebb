from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skmallows._model.families import FAMILIES
from skmallows._model.families.item import passing_gains
from skmallows._model.kemeny import solve_kemeny
from skmallows._model.likelihood import log_likelihood
from skmallows._rankings.features import Features
from skmallows._rankings.table import Rankings
from skmallows._search.climb import climb
from skmallows._search.em import run_em
from skmallows._search.landscape import Landscape
from skmallows._search.lookahead import flip_gains, swap_gains
from skmallows._search.population import Population
from skmallows._search.proposals import (
    afresh,
    blend,
    from_scratch,
    move,
    reweight,
    spike,
    split,
)
from tests import reference, strategies
from tests.samples import X as SAMPLE


def landscape_of(X, counts=None, unranked="last", spread="group"):
    if spread == "stage":  # break the ties, which it refuses
        X = X + np.arange(X.shape[1]) / 100
    return Landscape(
        spread, Features(Rankings.merged(X, counts, unranked), is_reused=True)
    )


def start_for(landscape, n_components=2):
    return from_scratch(
        landscape, n_components, np.zeros(1, int), np.random.default_rng(0)
    )


def height(landscape, population):
    total = landscape.e_step(population).log_density @ landscape.features.counts
    return (total + landscape.phi_priors(population)).item()


spreads = st.sampled_from(list(FAMILIES))


@given(strategies.messy_rows(max_items=14), strategies.unranked_modes, spreads)
def test_em_never_falls(rows, unranked, spread):
    landscape = landscape_of(rows[0], None, unranked, spread)
    current = start_for(landscape, 3)
    for _ in range(8):
        members = landscape.e_step(current).resp * landscape.features.counts
        previous, current = current, landscape.m_step(current, members, solve_kemeny)
        assert height(landscape, current) > height(landscape, previous) - 1e-9


@given(strategies.messy_rows(), strategies.unranked_modes, spreads)
def test_the_climb_never_ends_below_its_start(rows, unranked, spread):
    landscape = landscape_of(rows[0], None, unranked, spread)
    start = start_for(landscape)
    end = climb(landscape, start, 1e-3, 100)
    assert height(landscape, end) >= height(landscape, start) - 1e-9
    plain = log_likelihood(landscape.features.rankings, landscape.mixture(end, 0))
    assert end.scores[0] == pytest.approx(plain, abs=1e-9)


@given(strategies.messy_rows(), strategies.unranked_modes)
def test_the_gain_of_swapping_neighbors_is_exact(rows, unranked):
    X, ordering = rows
    landscape = landscape_of(X, None, unranked)
    rankings = landscape.features.rankings
    mixture = reference.mixture(
        [0.7, 0.3], [0.3, 0.6], [ordering, np.roll(ordering, 1)]
    )
    current = Population.of([mixture], [0])
    gains = flip_gains(landscape, current, landscape.e_step(current).resp)
    by_place = swap_gains(landscape, Population.of([mixture], [0]))
    for place in range(len(ordering) - 1):
        orderings = mixture.orderings.copy()
        first, second = orderings[0, place : place + 2]
        orderings[0, place : place + 2] = second, first
        after = log_likelihood(rankings, replace(mixture, orderings=orderings))
        expected = after - log_likelihood(rankings, mixture)
        assert gains[0, second, first] == pytest.approx(expected, abs=1e-9)
        assert by_place[0, place] == pytest.approx(expected, abs=1e-9)


def test_the_guide_for_moving_an_item_matches_refitting_its_phis(rng):
    features = Features(Rankings.merged(SAMPLE, np.full(len(SAMPLE), 1e4)))
    family, members, ordering = (
        FAMILIES["item"],
        features.counts[None],
        rng.permutation(7),
    )

    def best_total(ordering):
        ranks = SAMPLE[:, ordering]
        behind = np.triu(ranks[:, :, None] > ranks[:, None]).sum(axis=(0, 2))[:-1]
        grid = np.linspace(0.01, 1, 2000)[:, None]
        z = (grid ** np.arange(7)).cumsum(axis=1)[:, :0:-1]
        phis = grid[(behind * np.log(grid) - len(ranks) * np.log(z)).argmax(axis=0)].T
        return family.log_densities(features, ordering[None], phis)[0] @ features.counts

    sets, incidence = features.item_sets
    totals = features.signs.margins(members), incidence.totals(members)
    guide = passing_gains(sets, *totals, ordering[None])[0]
    for target in range(2, 7):
        moved = np.insert(np.delete(ordering, 1), target, ordering[1])
        forecast = guide[ordering[2 : target + 1], ordering[1]].sum()
        assert forecast == pytest.approx(
            best_total(moved) - best_total(ordering), abs=300
        )


def test_the_climb_escapes_where_em_sticks():
    center, other = [3, 0, 5, 2, 4, 1], [0, 3, 5, 4, 2, 1]
    X, counts = reference.exact_sample([0.8, 0.2], [0.6, 0.6], [center, other])
    landscape = landscape_of(X, counts / 1e6)
    start = reference.mixture([0.8, 0.2], [0.55, 0.75], [center, center])
    stuck = run_em(landscape, Population.of([start], [0]), max_iter=300, tol=1e-9)
    assert stuck.mixture.orderings.tolist() == [center, center]
    found = climb(landscape, Population.of([stuck.mixture], [0]), 1e-6, 200)
    assert found.scores[0] > stuck.log_likelihood + 100
    assert found.orderings[0].tolist() != [center, center]


def test_an_empty_component_stays_harmless():
    landscape = landscape_of(np.array([[2, 3, 1], [3, 2, 1]]))
    start = reference.mixture([1, 0], [0.5, 0.5], [[2, 0, 1], [1, 0, 2]])
    fit = run_em(landscape, Population.of([start], [0]), max_iter=10, tol=1e-9)
    assert fit.mixture.weights.tolist() == [1, 0]
    assert np.isfinite([*fit.mixture.phis, fit.log_likelihood]).all()


@pytest.mark.parametrize("spread", FAMILIES)
@pytest.mark.parametrize("proposal", [afresh, blend, move, reweight, spike, split])
def test_a_proposal_gives_other_valid_mixtures(rng, spread, proposal):
    landscape = landscape_of(SAMPLE, spread=spread)
    parents = from_scratch(landscape, 3, np.zeros(40, int), rng)
    children = parents.copy()
    proposal(landscape, children, parents[::-1], rng)
    assert (np.sort(children.orderings) == np.arange(7)).all()
    assert ((children.phis > 0) & (children.phis <= 1)).all()
    assert (children.keys() != parents.keys()).mean() > 0.5

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given

from skmallows._local.climb import climb
from skmallows._local.em import random_start, run_em
from skmallows._local.kemeny import moved
from skmallows._local.moves import best_moves
from skmallows._model.likelihood import log_likelihood
from skmallows._rankings.table import Rankings
from tests import reference, strategies


def start_for(rankings, n_components=2):
    return random_start(rankings, n_components, "random", np.random.default_rng(0))


@given(strategies.messy_rows(max_items=14), strategies.unranked_modes)
def test_em_never_falls(rows, unranked):
    rankings = Rankings.merged(rows[0], None, unranked)
    start = start_for(rankings, 3)
    _, history = run_em(rankings, start, max_iter=15, tol=0)
    assert (np.diff([log_likelihood(rankings, start), *history]) > -1e-9).all()


@given(strategies.messy_rows(), strategies.unranked_modes)
def test_the_climb_never_ends_below_its_start(rows, unranked):
    rankings = Rankings.merged(rows[0], None, unranked)
    start = start_for(rankings)
    fit = climb(rankings, start)
    assert fit.log_likelihood >= log_likelihood(rankings, start) - 1e-9
    assert fit.log_likelihood == pytest.approx(log_likelihood(rankings, fit.mixture))


@given(strategies.messy_rows(), strategies.unranked_modes)
def test_every_move_is_scored_as_a_fresh_evaluation_would(rows, unranked):
    X, ordering = rows
    rankings = Rankings.merged(X, None, unranked)
    mixture = reference.mixture(
        [0.7, 0.3], [0.3, 0.6], [ordering, np.roll(ordering, 1)]
    )
    moves = best_moves(rankings, mixture, 1000)
    assert len(moves) == 2 * (len(ordering) - 1) ** 2
    for gain, component, source, target in moves:
        orderings = mixture.orderings.copy()
        orderings[component] = moved(orderings[component], source, target)
        after = log_likelihood(rankings, replace(mixture, orderings=orderings))
        assert gain == pytest.approx(
            after - log_likelihood(rankings, mixture), abs=1e-4
        )


def test_the_climb_escapes_where_em_sticks():
    centre, other = [3, 0, 5, 2, 4, 1], [0, 3, 5, 4, 2, 1]
    sample = reference.exact_sample([0.8, 0.2], [0.6, 0.6], [centre, other])
    rankings = Rankings.merged(*sample)
    start = reference.mixture([0.8, 0.2], [0.55, 0.75], [centre, centre])
    stuck, _ = run_em(rankings, start, max_iter=300, tol=1e-9)
    assert stuck.mixture.orderings.tolist() == [centre, centre]
    found = climb(rankings, stuck.mixture).mixture.orderings
    assert reference.centres(found) == reference.centres([centre, other])


def test_an_empty_component_stays_harmless():
    rankings = Rankings.merged(np.array([[2, 3, 1], [3, 2, 1]]))
    start = reference.mixture([1, 0], [0.5, 0.5], [[2, 0, 1], [1, 0, 2]])
    fit, _ = run_em(rankings, start, max_iter=10, tol=1e-9)
    assert fit.mixture.weights.tolist() == [1, 0]
    assert np.isfinite([*fit.mixture.phis, fit.log_likelihood]).all()

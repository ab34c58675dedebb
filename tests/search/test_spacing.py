"""Among many items, a run holds its optima apart."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skmallows._rankings.table import Rankings
from skmallows._search.generation import distances, spaced
from skmallows._search.population import Population
from skmallows._search.problem import Problem
from skmallows._search.schedule import Runs

CENTER = np.array([3, 0, 5, 1, 4, 2])


def swapped(place):
    ordering = CENTER.copy()
    ordering[[place, place + 1]] = ordering[[place + 1, place]]
    return ordering


def best_first(orderings, runs):
    ones = np.ones((len(runs), 1))
    centers = np.array(orderings)[:, None]
    population = Population.start(ones, ones[:, None], centers, np.array(runs))
    return replace(population, scores=-np.arange(len(runs), dtype=float))


def test_distances_weigh_each_center_against_the_nearest_of_the_other():
    orderings = np.array(
        [[CENTER, CENTER[::-1]], [CENTER[::-1], CENTER], [CENTER[::-1], swapped(2)]]
    )
    weights = np.array([[0.8, 0.2], [0.5, 0.5], [0.6, 0.4]])
    population = Population.start(weights, np.ones((3, 2, 1)), orderings, np.zeros(3))
    one_swap = np.sqrt(2)
    expected = [0, 0, one_swap * (0.8 + 0.4) / 2]
    assert_allclose(distances(population)[0], expected)


@pytest.mark.parametrize(
    ("n_kept", "spacing", "expected"),
    [(3, 1, [0, 2, 3]), (3, 3, [0, 2, 4]), (9, 3, [0, 2, 3, 4])],
    ids=["the best", "the runner-up, then a far one", "never a copy"],
)
def test_which_summits_are_kept(n_kept, spacing, expected):
    orderings = [CENTER, CENTER, swapped(0), swapped(4), CENTER[::-1]]
    kept = spaced(best_first(orderings, [0] * 5), n_kept, spacing)
    assert (-kept.scores).tolist() == expected


def test_runs_do_not_crowd_each_other_out():
    kept = spaced(best_first([CENTER] * 4, [1, 0, 1, 0]), 2, 3.0)
    assert kept.runs.tolist() == [0, 1]
    assert kept.scores.tolist() == [-1, 0]


def test_spacing_shrinks_to_nothing_before_pooling_and_before_the_end(rng):
    plan = Problem.of(Rankings.merged(rng.random((20, 40))), rng).plan(2)
    optima = best_first([CENTER, CENTER[::-1]], [0, 1])
    runs, spacings = Runs(plan, 1.0, optima, 0), []
    for quarter in range(4):
        if quarter == 2:
            runs.pool()
        spacings.append(runs.min_distance)
        runs.record(optima, plan.budget / 4)
        spacings.append(runs.min_distance)
    assert spacings[0] > spacings[1] > spacings[3] == 0
    assert spacings[4:] == pytest.approx(spacings[:4])
    assert runs.are_done()

"""Look for a faint group among very many people, with Newton's method.

A group of one in ten thousand is lost in single precision, and EM would take thousands
of steps to bring its weight down so far.
"""

from dataclasses import replace

import numpy as np

from .._model.kemeny import best_moves
from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from . import tuning
from .landscape import Landscape
from .lookahead import flip_gains
from .population import Population
from .problem import Problem
from .proposals import broad_phi, row_orderings

_N_SEEDS, _N_MOVES, _MAX_ROUNDS = 3, 6, 20


def regrow_in_each_run(problem: Problem, fit: Fit, by_run: Population) -> list[Fit]:
    """If `fit` lacks a faint group, return it mended, and then each run's best."""
    size, is_whole = fit.mixture.n_components, problem.sample is problem.rankings
    is_coarse = size > 1 and problem.rough(size).rounding > 0.1  # whole nats may hide
    if not (is_coarse and is_whole and problem.spread == "group"):
        return []
    landscape = problem.exact(size)
    regrown = _regrow_faintest(landscape, fit)
    if regrown.log_likelihood < fit.log_likelihood + tuning.TOLERANCE:
        return []
    leaders = by_run.best_of_each_run(1, 0)
    mixtures = (landscape.mixture(leaders, run) for run in range(len(leaders)))
    fits = (refit(problem.rankings, mixture) for mixture in mixtures)
    return [regrown, *(_regrow_faintest(landscape, one) for one in fits)]


def _regrow_faintest(landscape: Landscape, fit: Fit) -> Fit:
    """Replace the component that adds least, if it is faint and a better is found."""
    rankings, mixture = landscape.features.rankings, fit.mixture
    components = np.arange(mixture.n_components)
    floor = fit.log_likelihood - tuning.FAINT * rankings.total
    rest = best_of(
        [
            refit(rankings, mixture.reordered(components != dropped), floor)
            for dropped in components
        ]
    )
    if rest.log_likelihood < floor:
        return fit
    grown = [_walk(landscape, seed) for seed in _seeds(rankings, rest.mixture)]
    return best_of([fit, refit(rankings, best_of(grown).mixture)])


def _seeds(rankings: Rankings, rest: Mixture) -> list[Mixture]:
    """Add a component on each of the rankings that `rest` most underestimates."""
    expected = rankings.total * np.exp(posterior(rankings, rest).log_density)
    excess = rankings.counts - expected
    rows = np.argsort(-excess / np.sqrt(expected + 1))[:_N_SEEDS]
    bases = rest.orderings[np.zeros_like(rows)]
    return [
        Mixture(
            np.r_[rest.weights, np.abs(excess).sum() / rankings.total],
            np.r_[rest.phis, broad_phi(rankings.n_items)],
            np.vstack([rest.orderings, centre]),
        )
        for centre in row_orderings(rankings, rows, bases)
    ]


def _walk(landscape: Landscape, start: Mixture) -> Fit:
    """Move the last centre an item at a time, refitting the rest, while that gains."""
    rankings = landscape.features.rankings
    fit = refit(rankings, start, tolerance=tuning.FINAL_TOLERANCE)
    for _ in range(_MAX_ROUNDS):
        *held, centre = fit.mixture.orderings
        gains = flip_gains(landscape, Population.of([fit.mixture], [0]))[-1]
        neighbours = (
            replace(fit.mixture, orderings=np.array([*held, moved]))
            for moved in best_moves(gains, centre, _N_MOVES)
        )
        best = best_of(
            [
                refit(rankings, one, fit.log_likelihood, tuning.FINAL_TOLERANCE)
                for one in neighbours
            ]
        )
        if best.log_likelihood <= fit.log_likelihood + tuning.FINAL_TOLERANCE:
            break
        fit = best
    return fit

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
from .climb import flip_gains
from .landscape import Landscape
from .population import Population
from .proposals import broad_phi, row_orderings

# Nats a person. A component that adds more than this is within EM's reach.
_FAINT = 1e-3
_N_SEEDS, _N_MOVES, _MAX_ROUNDS = 3, 6, 20
_TOLERANCE = 1e-3


def regrow_faintest(landscape: Landscape, fit: Fit) -> Fit:
    """Replace the component that adds least, if it is faint and a better is found."""
    rankings, mixture = landscape.features.rankings, fit.mixture
    components = np.arange(mixture.n_components)
    floor = fit.log_likelihood - _FAINT * rankings.total
    rest = best_of(
        [
            refit(rankings, mixture.reordered(components != dropped), floor)
            for dropped in components
        ]
    )
    if rest.log_likelihood < floor:
        return fit
    grown = [_walk(landscape, seed) for seed in _seeds(rankings, rest.mixture)]
    best = refit(rankings, best_of(grown).mixture)
    return best if best.log_likelihood > fit.log_likelihood + _TOLERANCE else fit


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
    fit = refit(rankings, start, tolerance=_TOLERANCE)
    for _ in range(_MAX_ROUNDS):
        *held, centre = fit.mixture.orderings
        gains = flip_gains(landscape, Population.of([fit.mixture], [0]))[-1]
        neighbours = (
            replace(fit.mixture, orderings=np.array([*held, moved]))
            for moved in best_moves(gains, centre, _N_MOVES)
        )
        best = best_of(
            [refit(rankings, one, fit.log_likelihood, _TOLERANCE) for one in neighbours]
        )
        if best.log_likelihood <= fit.log_likelihood + _TOLERANCE:
            break
        fit = best
    return fit

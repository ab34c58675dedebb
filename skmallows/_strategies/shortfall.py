"""A cheap check of whether the moment method's answer is clearly not a maximum."""

from dataclasses import replace

import numpy as np

from .._model.kemeny import best_moves
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._model.significance import with_cost
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._search.em import shares_a_center
from .._search.landscape import Landscape
from .._search.lookahead import flip_gains
from .._search.population import Population

# A smaller gain in log-likelihood is common by chance, even from the true centers.
_CLEAR_GAIN = 3.0
_N_MOVES = 4
# The check reads about this many rows, or fewer if they have too many pairs of items.
_MAX_ROWS, _MAX_PAIRS, _MIN_ROWS = 10_000, 5_000_000, 100
_MAX_ITEMS = 1_000


def with_shortfall(answer: Fit, rankings: Rankings, rng: np.random.Generator) -> Fit:
    """Return the answer, with what a few moves of its centers gain if that is clear.

    Many rows are checked on a sample, whose gain is about the least that they have.
    """
    if rankings.n_items > _MAX_ITEMS:
        return answer
    n_rows = int(np.clip(_MAX_PAIRS // rankings.n_pairs, _MIN_ROWS, _MAX_ROWS))
    if (sample := rankings.thinned(n_rows, rng)) is not rankings:
        sample = sample.reweighted(sample.counts / sample.counts.min())
    landscape = Landscape("group", Features(sample))
    groups = answer.mixture.reordered(np.flatnonzero(answer.mixture.weights))
    # An empty component gets a small weight, so that its center has members to follow.
    weights = np.where(answer.mixture.weights > 0, answer.mixture.weights, 0.15)
    mixture = replace(answer.mixture, weights=weights / weights.sum())
    path = [refit(sample, groups, tolerance=0.01)]
    for _ in range(_N_MOVES):
        path.append(_after_best_move(landscape, mixture))
        mixture = path[-1].mixture
        if path[-1].log_likelihood <= path[-2].log_likelihood:
            break
    # A further center must also pay for its description.
    if shares_a_center(answer.mixture):
        values = [with_cost(fit, sample).net_log_likelihood for fit in path]
    else:
        values = [fit.log_likelihood for fit in path]
    gain = max(values) - values[0]
    return replace(answer, shortfall=gain) if gain > _CLEAR_GAIN else answer


def _after_best_move(landscape: Landscape, mixture: Mixture) -> Fit:
    """Move one item in one center, and refit the weights and phis."""
    current, fits = Population.of([mixture], [0]), []
    gains = flip_gains(landscape, current, landscape.e_step(current).resp)
    for component, center in enumerate(mixture.orderings):
        centers = mixture.orderings.copy()
        [centers[component]] = best_moves(gains[component], center, 1)
        moved = replace(mixture, orderings=centers)
        fits.append(refit(landscape.features.rankings, moved, tolerance=0.01))
    return best_of(fits)

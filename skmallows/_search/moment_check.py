"""A cheap check of whether the moment method's answer is clearly not a maximum."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture
from .._model.refit import refit
from .._model.significance import with_cost
from .._rankings.features import Features
from .._rankings.table import Rankings
from .em import shares_a_center
from .landscape import Landscape
from .neighbors import by_single_moves
from .polish import polish

# A smaller gain in log-likelihood is common by chance, even from the true centers.
_CLEAR_GAIN = 3.0
_N_MOVES = 4
# The check reads about this many rows, or fewer if they have too many pairs of items.
_MAX_ROWS, _MAX_PAIRS, _MIN_ROWS = 10_000, 5_000_000, 100
_MAX_ITEMS = 1_000


def shortfall_of(
    answer: Mixture, rankings: Rankings, rng: np.random.Generator
) -> float:
    """Return what a few moves of the centers gain, or 0 if that is not clear.

    Many rows are checked on a sample, whose gain is about the least that they have.
    """
    if rankings.n_items > _MAX_ITEMS:
        return 0.0
    n_rows = int(np.clip(_MAX_PAIRS // rankings.n_pairs, _MIN_ROWS, _MAX_ROWS))
    if (sample := rankings.thinned(n_rows, rng)) is not rankings:
        sample = sample.reweighted(sample.counts / sample.counts.min())
    landscape = Landscape("group", Features(sample))
    groups = answer.reordered(np.flatnonzero(answer.weights))
    # An empty component gets a small weight, so that its center has members to follow.
    weights = np.where(answer.weights > 0, answer.weights, 0.15)
    mixture = replace(answer, weights=weights / weights.sum())
    # A further center must also pay for its description.
    counts_cost = shares_a_center(answer)
    start = Fit(mixture, -np.inf)
    after = polish(landscape, start, by_single_moves, _N_MOVES, counts_cost).fit
    before = refit(sample, groups, tolerance=0.01)
    before = with_cost(before, sample) if counts_cost else before
    gain = after.net_log_likelihood - before.net_log_likelihood
    return gain if gain > _CLEAR_GAIN else 0.0

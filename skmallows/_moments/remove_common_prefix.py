"""The paper's Remove-Common-Prefix: find the items with which both centers start."""

from typing import NamedTuple

import numpy as np

from .._model.normalizer import z_factors
from .._rankings.canonical import canonical_ranks
from .._rankings.table import Rankings
from .._types import Array, Items, Orderings

# The half-width of each interval, and the values among which phi is interpolated.
_STANDARD_ERRORS = 3.5
_PHI_GRID = np.r_[np.geomspace(1e-6, 0.01, 100)[:-1], np.linspace(0.01, 1, 400)]


class CommonPrefix(NamedTuple):
    """The number of items with which both centers start, and the phi that implies."""

    length: int
    phi: float


def find_common_prefix(rankings: Rankings, consensus: Orderings) -> CommonPrefix:
    """Return how many leading items of `consensus` both centers share.

    Delete the items before a place. If both centers put the same item next, it comes
    first with probability 1 / Z_(items left). So each place gives an interval for phi,
    and the prefix lasts for as long as those intervals overlap. The first place always
    passes, so the caller must also allow for no prefix at all.
    """
    ranks = rankings.ranks[consensus]
    best_of_rest = ranks[-1]
    tallies = np.empty((2, rankings.n_items - 1))
    for place in range(rankings.n_items - 2, -1, -1):
        outcomes = ranks[place] < best_of_rest, ranks[place] > best_of_rest
        tallies[:, place] = [outcome @ rankings.counts for outcome in outcomes]
        best_of_rest = np.minimum(best_of_rest, ranks[place])
    # One imagined win and one loss keep the standard errors above 0.
    trials = tallies.sum(axis=0) + 2
    losses = (tallies[1] + 1) / trials
    slack = _STANDARD_ERRORS * np.sqrt(losses * (1 - losses) / trials)

    def implied_phis(loss_rates: Array) -> Array:
        return np.array(
            [
                np.interp(loss, curve, _PHI_GRID)
                for loss, curve in zip(loss_rates, curves, strict=True)
            ]
        )

    curves = 1 - 1 / z_factors(_PHI_GRID, rankings.n_items).T[:0:-1]
    # The margin of 1e-4 covers the error of the interpolation, which with huge counts
    # would otherwise exceed the sampling error.
    lows = np.maximum.accumulate(implied_phis(losses - slack))
    highs = np.minimum.accumulate(implied_phis(losses + slack)) * (1 + 1e-4)
    length = int(np.count_nonzero(lows <= highs))
    phi = float(np.median(implied_phis(losses)[:length]))
    if length == len(losses):
        length += 1  # only one item is left, so the centers share that too
    return CommonPrefix(length, phi)


def keep_items(rankings: Rankings, items: Items) -> Rankings:
    """Restrict every row to `items`, which become the columns in that order."""
    ranks = rankings.ranks[items]
    if len(items) < rankings.n_items:
        ranks = canonical_ranks(ranks.T, "last")
    return Rankings(ranks, rankings.counts, rankings.n_jobs)


def reverse(rankings: Rankings) -> Rankings:
    """Reverse complete rows, which gives the same mixture with reversed centers."""
    ranks = rankings.n_items - 1 - rankings.ranks
    return Rankings(ranks, rankings.counts, rankings.n_jobs)

"""Remove-Common-Prefix: find how far the two centers agree, and delete that much."""

from typing import NamedTuple

import numpy as np

from .._model.normalizer import z_factors
from .._rankings.canonical import canonical_ranks
from .._rankings.table import Rankings
from .._types import Array, Items, Orderings

_STANDARD_ERRORS = 3.5
_PHI_GRID = np.r_[np.geomspace(1e-6, 0.01, 100)[:-1], np.linspace(0.01, 1, 400)]


class CommonPrefix(NamedTuple):
    """How many items of the consensus both centers start with, and the phi implied."""

    length: int
    phi: float


def find_common_prefix(rankings: Rankings, consensus: Orderings) -> CommonPrefix:
    """Test each item of `consensus` for being first once those before it are deleted.

    An item that both centers put next is first with probability 1 / Z_(items left), so
    the prefix lasts while one phi explains every step. The first step always passes:
    the caller must also allow for no prefix at all.
    """
    ranks = rankings.ranks[consensus]
    best_of_rest = ranks[-1]
    tallies = np.empty((2, rankings.n_items - 1))
    for place in range(rankings.n_items - 2, -1, -1):
        outcomes = ranks[place] < best_of_rest, ranks[place] > best_of_rest
        tallies[:, place] = [outcome @ rankings.counts for outcome in outcomes]
        best_of_rest = np.minimum(best_of_rest, ranks[place])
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
    # The grid's own error must not look like disagreement when the counts are huge.
    lows = np.maximum.accumulate(implied_phis(losses - slack))
    highs = np.minimum.accumulate(implied_phis(losses + slack)) * (1 + 1e-4)
    length = int(np.count_nonzero(lows <= highs))
    phi = float(np.median(implied_phis(losses)[:length]))
    return CommonPrefix(length + (length == len(losses)), phi)


def keep_items(rankings: Rankings, items: Items) -> Rankings:
    """Restrict every row to `items`, which become the columns in that order."""
    ranks = rankings.ranks[items]
    if len(items) < rankings.n_items:
        ranks = canonical_ranks(ranks.T, "last")
    return Rankings(ranks, rankings.counts, rankings.n_jobs)


def reverse(rankings: Rankings) -> Rankings:
    """Read complete rows worst first: the same mixture with its centers reversed."""
    ranks = rankings.n_items - 1 - rankings.ranks
    return Rankings(ranks, rankings.counts, rankings.n_jobs)

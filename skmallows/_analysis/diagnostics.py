"""Observed and fitted frequencies, for the plots and the check of the fit."""

import numpy as np

from .._execution import row_blocks
from .._model.groups import pair_chances
from .._model.mixture import Mixture
from .._model.sampler import sample_like
from .._rankings.pairs import pair_wins
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._types import Array

# A pair that fewer people order says too little to be shown.
MIN_DECIDERS = 5
_SIMULATED_CELLS = 4_000_000
_MAX_SIMULATED_ROWS = 100_000


def observed_positions(rankings: Rankings, resp: Array, items: Array) -> Array:
    """Return the share of one group that gave each of `items` each place of its own.

    An item in a tie, such as the unranked at the end of a ballot, has no such place.
    """
    members = resp * rankings.counts
    table = np.zeros((len(items), rankings.n_items))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        block = rankings.ranks[:, rows]
        for tally, ranks in zip(table, block[items], strict=True):
            alone = ((block == ranks).sum(axis=0) == 1) & (ranks < rankings.n_items)
            tally += np.bincount(ranks[alone], members[rows][alone], rankings.n_items)
    return table / (members.sum() or 1)


def pair_shares(ranks: Array, counts: Array) -> tuple[Array, Array]:
    """Return the share for i above j of those who order the pair, and how many do."""
    wins = pair_wins(ranks, counts)
    deciders = wins + wins.T
    return wins / np.where(deciders > 0, deciders, np.nan), deciders


def fitted_pair_shares(rankings: Rankings, mixture: Mixture, items: Array) -> Array:
    """Return what `pair_shares` would give if the mixture had produced the rows.

    Cutting a ballot short changes who orders a pair, so for such data the shares come
    from simulated rows, cut as the real ones are.
    """
    if rankings.is_strict:
        shares = [pair_chances(mixture, c, items) for c in range(mixture.n_components)]
        return np.tensordot(mixture.weights, shares, axes=1)
    size = min(_MAX_SIMULATED_ROWS, _SIMULATED_CELLS // rankings.n_items)
    rng = np.random.default_rng(0)
    templates = rankings.ranks[
        :, rows_at(rankings.counts, (np.arange(size) + 0.5) / size)
    ]
    ranks = sample_like(mixture, templates, rng)
    return pair_shares(ranks[items], np.ones(size))[0]

"""Observed and fitted frequencies, for the plots and the check of the fit."""

import numpy as np

from .._execution import row_blocks
from .._model.groups import pair_chances, typical_orderings
from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._model.sampler import sample_like
from .._rankings.convert import positions_of
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array

_SIMULATED_CELLS = 4_000_000
_MAX_SIMULATED_ROWS = 100_000


def leading_items(mixture: Mixture, n_items: int) -> Array:
    """Return the items that some group ranks highest."""
    positions = positions_of(typical_orderings(mixture)[mixture.weights > 0])
    return np.lexsort((positions.sum(axis=0), positions.min(axis=0)))[:n_items]


def observed_positions(
    rankings: Rankings, mixture: Mixture, component: int, items: Array
) -> Array:
    """Return the share of one group that gave each of `items` each place of its own.

    An item in a tie, such as the unranked at the end of a ballot, has no such place.
    """
    members = posterior(rankings, mixture).shares[component] * rankings.counts
    table = np.zeros((len(items), rankings.n_items))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        block = rankings.ranks[:, rows]
        for shares, ranks in zip(table, block[items], strict=True):
            alone = ((block == ranks).sum(axis=0) == 1) & (ranks < rankings.n_items)
            shares += np.bincount(ranks[alone], members[rows][alone], rankings.n_items)
    return table / (members.sum() or 1)


def pair_shares(ranks: Array, counts: Array) -> tuple[Array, Array]:
    """Return the share for i above j of those who order the pair, and how many do."""
    rivals = as_rivals(ranks)
    wins = np.array([(row < rivals) @ counts for row in ranks])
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
    ranks = simulate_like(rankings, mixture, size, np.random.default_rng(0))
    return pair_shares(ranks[items], np.ones(size))[0]


def simulate_like(
    rankings: Rankings, mixture: Mixture, size: int, rng: np.random.Generator
) -> Array:
    """Draw rows that show the same items, with the same sizes of ties, as real rows."""
    # Evenly spaced people have the real mix of rows, and all of them if `size` is theirs.
    people = (np.arange(size) + 0.5) * (rankings.total / size)
    rows = np.searchsorted(rankings.counts.cumsum(), people).clip(
        max=rankings.n_rows - 1
    )
    labels = rng.choice(mixture.n_components, size, p=mixture.weights)
    return sample_like(mixture, rankings.ranks[:, rows], labels, rng)

"""Observed and fitted frequencies, for the plots."""

import numpy as np

from .._execution import row_blocks
from .._model.likelihood import posterior
from .._model.marginals import pair_marginals
from .._model.mixture import Mixture
from .._model.sampler import sample_around_identity
from .._rankings.canonical import unseen_mark
from .._rankings.convert import positions_of
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array

_SIMULATED_CELLS = 4_000_000
_MAX_SIMULATED_ROWS = 100_000


def leading_items(mixture: Mixture, n_items: int) -> Array:
    """Return the items that some group ranks highest."""
    positions = positions_of(mixture.orderings[mixture.weights > 0])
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
        marginals = map(pair_marginals, positions_of(mixture.orderings), mixture.phis)
        shares = [marginal[np.ix_(items, items)] for marginal in marginals]
        return np.tensordot(mixture.weights, shares, axes=1)
    ranks = _simulate_like(rankings, mixture, np.random.default_rng(0))
    return pair_shares(ranks[items], np.ones(ranks.shape[1]))[0]


def _simulate_like(
    rankings: Rankings, mixture: Mixture, rng: np.random.Generator
) -> Array:
    """Draw rows that show the same items, with the same sizes of ties, as real rows."""
    size = min(_MAX_SIMULATED_ROWS, _SIMULATED_CELLS // rankings.n_items)
    drawn = rng.choice(rankings.n_rows, size, p=rankings.counts / rankings.total)
    templates = rankings.ranks[:, drawn]
    shown = templates != unseen_mark(templates)
    n_shown = shown.sum(axis=0)
    labels = rng.choice(mixture.n_components, size, p=mixture.weights)
    simulated = templates.copy()
    for component, ordering in enumerate(mixture.orderings):
        for n_items in np.unique(n_shown[(labels == component) & (n_shown > 1)]):
            rows = np.flatnonzero((labels == component) & (n_shown == n_items))
            places = sample_around_identity(
                n_items, mixture.phis[component], len(rows), rng
            )
            rank_at_place = np.sort(templates[:, rows], axis=0)
            items = ordering[np.nonzero(shown[ordering][:, rows].T)[1]]
            simulated[items.reshape(-1, n_items).T, rows] = np.take_along_axis(
                rank_at_place, places.astype(np.intp), axis=0
            )
    return simulated

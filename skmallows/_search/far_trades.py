"""Trades over any distance: one item moves in two overlapping centers at once.

Between faint groups, the data fix an item's mean place far better than its place in
each center. So a sample can leave an item too high in one center and too low in the
other, by many places. The gains of single pairs do not add up over such a distance, so
these forecasts go back to the rows. Without them, about one fit in thirty ends short in
the "faint" part of the benchmark `corners`.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._model.mixture import Mixture
from .._model.normalizer import decays_of
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array, Members, Orderings
from .landscape import Landscape
from .neighbors import Neighbor, most_hopeful, overlapping_pairs, with_move
from .population import Population

# The log of a move's effect on a probability is cut to this, for single precision.
_MAX_LOG_RATIO = 8.0


class _Moves(NamedTuple):
    """The moves of one item to each place of one center.

    Each multiplies a row's probability under the mixture by some 1 + u.

    Attributes
    ----------
    gains : ndarray of shape (n_places,)
        The total of log(1 + u), which is the gain from that move alone.
    shares : ndarray of shape (n_places, n_rows)
        u / (1 + u).
    """

    gains: Array
    shares: Array


def far_trades(landscape: Landscape, mixture: Mixture) -> list[Mixture]:
    """Return the most promising trades, even if they lose before a refit."""
    rankings = landscape.features.rankings
    resp = landscape.e_step(Population.of([mixture], [0])).resp[0]
    trades = best_trade_of_each_item(rankings, mixture, resp)
    return most_hopeful(mixture, trades, slack=np.inf)


def best_trade_of_each_item(
    rankings: Rankings, mixture: Mixture, resp: Members
) -> Iterator[Neighbor]:
    """Yield the best two new places of each item, in each two overlapping centers.

    If one move multiplies a row's probability by 1 + u and another by 1 + v, together
    they multiply it by 1 + u + v. The log of that is

        log(1 + u) + log(1 + v) + log(1 - x),  where  x = u / (1 + u) * v / (1 + v)

    The last term is near -x - x^2 / 2, which is summed over the rows for all the pairs
    of places in two matrix products.
    """
    pairs = overlapping_pairs(resp, rankings.counts)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    centers, decays = mixture.orderings, decays_of(mixture.phis)
    counts = rankings.counts.astype(np.float32)
    for item in range(rankings.n_items):
        moves = {}
        for one in np.unique(pairs).tolist():
            added_swaps = _added_swaps(rankings, centers[one], item)
            moves[one] = _moves(added_swaps, decays[one], resp[one], counts)
        for pair in pairs:
            first, second = (moves[one] for one in pair)
            overlap = (first.shares * counts) @ second.shares.T
            overlap += (first.shares**2 * counts) @ (second.shares**2).T / 2
            forecasts = first.gains[:, None] + second.gains - overlap
            # In a trade, the item leaves its place in both centers.
            sources = (centers[pair] == item).argmax(axis=1)
            forecasts[sources[0], :] = forecasts[:, sources[1]] = -np.inf
            targets = np.unravel_index(forecasts.argmax(), forecasts.shape)
            changed = centers.copy()
            for one, source, target in zip(pair, sources, targets, strict=True):
                changed[one] = with_move(centers[one], source, int(target))
            yield Neighbor(float(forecasts.max()), changed)


def _added_swaps(rankings: Rankings, center: Orderings, item: int) -> Array:
    """Return each row's change in distance, if `item` moves to each place of a center.

    The shape is (n_places, n_rows).
    """
    ranks, rivals = rankings.ranks, as_rivals(rankings.ranks)
    from_top = np.zeros(ranks.shape, np.float32)
    for place, other in enumerate(center[center != item], start=1):
        # Moving down past another item costs a swap in the rows that prefer `item`.
        from_top[place] = from_top[place - 1] + (ranks[item] < rivals[other])
        from_top[place] -= ranks[other] < rivals[item]
    return from_top - from_top[center == item]


def _moves(added_swaps: Array, decay: float, resp: Array, counts: Array) -> _Moves:
    """Measure the moves in a component with this decay and these responsibilities."""
    log_ratios = np.float32(-decay) * added_swaps
    ratios = np.exp(log_ratios.clip(-_MAX_LOG_RATIO, _MAX_LOG_RATIO))
    changes = resp.astype(np.float32) * (ratios - 1)
    return _Moves(np.log(1 + changes) @ counts, changes / (1 + changes))

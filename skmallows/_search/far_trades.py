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

from .._execution import row_blocks
from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._model.normalizer import decays_of
from .._model.slot_values import accumulate
from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array, Members, Orderings, Ranks
from .neighbors import Neighbor, most_hopeful, overlapping_pairs, with_move

# The log of a move's effect on a probability is cut to this, for single precision.
_MAX_LOG_RATIO = 8.0
# Several arrays of this size stay in the processor's cache together.
_BLOCK_CELLS = 2**16


class _Block(NamedTuple):
    """Some rows, with their counts and responsibilities."""

    ranks: Ranks
    counts: Array
    resp: Members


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


def far_trades(rankings: Rankings, mixture: Mixture) -> list[Mixture]:
    """Return the most promising trades, even if they lose before a refit."""
    trades = best_trade_of_each_item(rankings, mixture)
    return most_hopeful(mixture, trades, slack=np.inf)


def best_trade_of_each_item(rankings: Rankings, mixture: Mixture) -> Iterator[Neighbor]:
    """Yield the best two new places of each item, in each two overlapping centers."""
    resp, centers = posterior(rankings, mixture).resp, mixture.orderings
    pairs = overlapping_pairs(resp, rankings.counts)
    pairs = pairs[pairs[:, 0] < pairs[:, 1]]
    if not len(pairs):
        return
    resp, counts = resp.astype(np.float32), rankings.counts.astype(np.float32)
    blocks = [
        _Block(rankings.ranks[:, rows], counts[rows], resp[:, rows])
        for rows in row_blocks(rankings.n_rows, rankings.n_items, _BLOCK_CELLS)
    ]
    for item in range(rankings.n_items):
        by_block = [_forecasts(block, mixture, pairs, item) for block in blocks]
        for pair, forecasts in zip(pairs, np.sum(by_block, axis=0), strict=True):
            # In a trade, the item leaves its place in both centers.
            sources = (centers[pair] == item).argmax(axis=1)
            forecasts[sources[0], :] = forecasts[:, sources[1]] = -np.inf
            targets = np.unravel_index(forecasts.argmax(), forecasts.shape)
            changed = centers.copy()
            for one, source, target in zip(pair, sources, targets, strict=True):
                changed[one] = with_move(centers[one], source, int(target))
            yield Neighbor(float(forecasts.max()), changed)


def _forecasts(block: _Block, mixture: Mixture, pairs: Array, item: int) -> Array:
    """Return the gains from each two places of an item: (n_pairs, n_places, n_places).

    If one move multiplies a row's probability by 1 + u and another by 1 + v, together
    they multiply it by 1 + u + v. The log of that is

        log(1 + u) + log(1 + v) + log(1 - x),  where  x = u / (1 + u) * v / (1 + v)

    The last term is near -x - x^2 / 2, which is summed over the rows for all the pairs
    of places in two matrix products.
    """
    moves = {one: _moves(block, mixture, one, item) for one in set(pairs.flat)}
    forecasts = []
    for pair in pairs:
        first, second = (moves[one] for one in pair)
        overlap = (first.shares * block.counts) @ second.shares.T
        overlap += (first.shares**2 * block.counts) @ (second.shares**2).T / 2
        forecasts.append(first.gains[:, None] + second.gains - overlap)
    return np.array(forecasts)


def _moves(block: _Block, mixture: Mixture, component: int, item: int) -> _Moves:
    """Measure the moves of an item to each place of one component's center."""
    decay = np.float32(decays_of(mixture.phis)[component])
    log_ratios = -decay * _added_swaps(block.ranks, mixture.orderings[component], item)
    ratios = np.exp(log_ratios.clip(-_MAX_LOG_RATIO, _MAX_LOG_RATIO))
    changes = block.resp[component] * (ratios - 1)
    return _Moves(np.log(1 + changes) @ block.counts, changes / (1 + changes))


def _added_swaps(ranks: Ranks, center: Orderings, item: int) -> Array:
    """Return each row's change in distance, if `item` moves to each place of a center.

    The shape is (n_places, n_rows).
    """
    rivals, others = as_rivals(ranks), center[center != item]
    # Moving down past another item costs a swap in the rows that prefer `item`, and
    # saves one in the rows that prefer the other.
    costs = (ranks[item] < rivals[others]).astype(np.int8)
    costs -= ranks[others] < rivals[item]
    from_top = np.zeros(ranks.shape, np.int16)
    from_top[1:] = costs
    accumulate(from_top)
    return from_top - from_top[center == item]

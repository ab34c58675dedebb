"""Sets of centers near a fit's, with a forecast of what each would gain.

`gains` comes from `flip_gains`, and has shape (n_components, n_items, n_items).
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from .._model.kemeny import best_moves
from .._rankings.convert import positions_of
from .._types import Array, Counts, Members, Orderings
from . import tuning

# How far an item may move in the first center of a trade.
_STEPS = (-2, -1, 1, 2)
# How many other items it may have to pass in the second center.
_MAX_BYSTANDERS = 2
# The share of the smaller component that two must have in common to trade.
_MIN_OVERLAP = 0.1


class Neighbor(NamedTuple):
    """Centers, and their gain in log-likelihood with the weights and phis held."""

    forecast: float
    centers: Orderings


def single_moves(centers: Orderings, gains: Array) -> Iterator[Neighbor]:
    """Yield the best few moves of one item in each center, even if they lose."""
    for component, (center, own) in enumerate(zip(centers, gains, strict=True)):
        for moved in best_moves(own, center, tuning.MOVES_PER_CENTER):
            changed = centers.copy()
            changed[component] = moved
            yield Neighbor(_gain(own, center, moved), changed)


def overlapping_pairs(resp: Members, counts: Counts) -> Array:
    """Return the ordered pairs of components that share many rows, shape (n, 2)."""
    shared, sizes = (resp * counts) @ resp.T, resp @ counts
    np.fill_diagonal(shared, 0)
    return np.argwhere(shared > _MIN_OVERLAP * np.minimum.outer(sizes, sizes))


def trades(centers: Orderings, gains: Array, pairs: Array) -> Iterator[Neighbor]:
    """Yield trades: moves in which two centers exchange their orders of a few items.

    Where components overlap, changing either center alone loses a lot, since it changes
    the mixture's overall margin between the items. Changing both leaves that margin
    nearly as it was. So a trade can gain although no single move does.
    """
    for pair in pairs:
        for traded in _traded_centers(*centers[pair]):
            changed = centers.copy()
            changed[pair] = traded
            halves = (_gain(gains[one], centers[one], changed[one]) for one in pair)
            # A loss grows with the square of the change in the margin, and here the two
            # changes are opposite.
            first, second = (np.sqrt(max(0, -half)) for half in halves)
            yield Neighbor(-((first - second) ** 2), changed)


def _traded_centers(first: Orderings, second: Orderings) -> Iterator[list[Orderings]]:
    """Move an item past its neighbors in `first`, and back past them in `second`."""
    positions = positions_of(second)
    for source, step in product(range(len(first)), _STEPS):
        target, direction = source + step, 1 if step > 0 else -1
        if not 0 <= target < len(first):
            continue
        start = positions[first[source]]
        passed = first[np.arange(target, source, -direction)]
        distances = direction * (start - positions[passed])
        if distances.min() > 0 and distances.max() <= len(passed) + _MAX_BYSTANDERS:
            end = start - direction * distances.max()
            yield [_moved(first, source, target), _moved(second, start, end)]


def _moved(ordering: Orderings, source: int, target: int) -> Orderings:
    return np.insert(np.delete(ordering, source), target, ordering[source])


def _gain(gains: Array, before: Orderings, after: Orderings) -> float:
    """Add up the gains of the pairs that `after` puts the other way round."""
    items = before[before != after]
    places = positions_of(after)[items]
    is_flipped = np.tril(places[:, None] < places, k=-1)
    return float(gains[np.ix_(items, items)][is_flipped].sum())

"""Mixtures near a plain Mallows fit, chosen by a forecast of what each would gain.

`gains` comes from `flip_gains`, and has shape (n_components, n_items, n_items).
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from .._model.kemeny import best_moves, improve_by_insertion
from .._model.mixture import Mixture
from .._model.normalizer import decays_of
from .._model.significance import phi_at
from .._rankings.convert import positions_of
from .._rankings.pairs import count_inversions
from .._types import Array, Counts, Members, Orderings
from .landscape import Landscape
from .lookahead import flip_gains
from .population import Population

# How far an item may move in the first center of a trade.
_STEPS = (-2, -1, 1, 2)
# How many other items it may have to pass in the second center.
_MAX_BYSTANDERS = 2
# The share of the smaller component that two must have in common to trade.
_MIN_OVERLAP = 0.1
# The moves of each center that are tried, and the most neighbors in one batch.
_MOVES_PER_CENTER, _MAX_NEIGHBORS = 3, 16
# A move is still tried if it loses this much more than a refit could win back.
_MOVE_SLACK = 10


class Neighbor(NamedTuple):
    """Centers, and their gain in log-likelihood with the weights and phis held."""

    forecast: float
    centers: Orderings


def by_forecast(landscape: Landscape, mixture: Mixture) -> Iterator[list[Mixture]]:
    """Yield all the gaining moves at once, then single moves, and then trades."""
    centers, current = mixture.orderings, Population.of([mixture], [0])
    resp, counts = landscape.e_step(current).resp, landscape.features.counts
    gains = flip_gains(landscape, current, resp)
    improved = improve_by_insertion(gains, centers)
    if not np.array_equal(improved, centers):
        yield [replace(mixture, orderings=improved)]

    # A forecast holds the weights and phis. A move shifts people between overlapping
    # components, and a refit wins back up to about the loss from that shift, which
    # grows with the rows. Dublin North at k=2, in `real_data`, needs such a move.
    shifts = (resp[0] * (1 - resp[0])) @ counts * decays_of(mixture.phis) ** 2 / 2
    slack = _MOVE_SLACK + shifts.max()
    yield most_hopeful(mixture, single_moves(centers, gains), slack)
    pairs = overlapping_pairs(resp[0], counts)
    yield most_hopeful(mixture, trades(centers, gains, pairs), slack)


def by_single_moves(landscape: Landscape, mixture: Mixture) -> Iterator[list[Mixture]]:
    """Yield the best few moves of one item in each center, however much they lose."""
    current = Population.of([mixture], [0])
    gains = flip_gains(landscape, current, landscape.e_step(current).resp)
    yield most_hopeful(mixture, single_moves(mixture.orderings, gains), np.inf)


def drawn_together(landscape: Landscape, mixture: Mixture) -> Iterator[list[Mixture]]:
    """Yield each of two centers without the differences that do not pay their cost."""
    centers, current = mixture.orderings, Population.of([mixture], [0])
    gains = flip_gains(landscape, current, landscape.e_step(current).resp)
    places = positions_of(centers)
    distance = count_inversions(places[1, centers[0], None]).item()
    swap_cost = -np.log(phi_at(distance, mixture.n_items))
    gains += swap_cost * np.sign(places[::-1, None] - places[::-1, :, None])
    first, second = improve_by_insertion(gains, centers)
    changes = [first, centers[1]], [centers[0], second]
    yield [replace(mixture, orderings=np.array(pair)) for pair in changes]


def most_hopeful(
    mixture: Mixture, neighbors: Iterable[Neighbor], slack: float
) -> list[Mixture]:
    """Return the distinct neighbors that lose less than `slack`, the best first."""
    hopeful = [one for one in neighbors if one.forecast > -slack]
    hopeful.sort(key=lambda one: -one.forecast)
    distinct = {one.centers.tobytes(): one.centers for one in hopeful}
    best = list(distinct.values())[:_MAX_NEIGHBORS]
    return [replace(mixture, orderings=centers) for centers in best]


def single_moves(centers: Orderings, gains: Array) -> Iterator[Neighbor]:
    """Yield the best few moves of one item in each center, even if they lose."""
    for component, (center, own) in enumerate(zip(centers, gains, strict=True)):
        for moved in best_moves(own, center, _MOVES_PER_CENTER):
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
            yield [with_move(first, source, target), with_move(second, start, end)]


def with_move(ordering: Orderings, source: int, target: int) -> Orderings:
    """Return the ordering with the item at place `source` moved to place `target`."""
    return np.insert(np.delete(ordering, source), target, ordering[source])


def _gain(gains: Array, before: Orderings, after: Orderings) -> float:
    """Add up the gains of the pairs that `after` puts the other way round."""
    items = before[before != after]
    places = positions_of(after)[items]
    is_flipped = np.tril(places[:, None] < places, k=-1)
    return float(gains[np.ix_(items, items)][is_flipped].sum())

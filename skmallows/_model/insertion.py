"""The repeated insertion model, which builds a ranking from independent counts.

Items are numbered in the order of the center. Going from the last item to the first,
item j is inserted behind V of the items already placed, with a probability in
proportion to phi_j^V. Throughout, `phis` has shape (n_models, n_items - 1), and the
results have the models along their first axis.
"""

from collections.abc import Iterator

import numpy as np

from .._rankings.canonical import rank_dtype
from .._types import Array
from .normalizer import decays_of


def sample_from_front(phis: Array, n_samples: int, rng: np.random.Generator) -> Array:
    """Draw ranks from 0, shape (n_items, n_samples), inserting the first item first.

    Item j + 1 is inserted ahead of V of the earlier items, with a probability in
    proportion to phi_j^V. This is the mirror image of the model above, and equals it if
    all the phis are the same.
    """
    n_items = phis.shape[1] + 1
    ranks = np.zeros((n_items, n_samples), dtype=rank_dtype(n_items))
    for item, decays in enumerate(decays_of(phis).T, start=1):
        # This inverts the distribution function of a truncated geometric variable.
        jumps = rng.random(n_samples)
        jumps *= np.expm1(-(item + 1) * decays)
        np.log1p(jumps, out=jumps)
        jumps /= -decays
        ranks[item] = item - np.minimum(jumps.astype(np.int16), item)
        ranks[:item] += (ranks[:item] >= ranks[item]).view(np.uint8)
    return ranks


def sample_from_back(phis: Array, n_samples: int, rng: np.random.Generator) -> Array:
    """Draw ranks from 0, shape (n_items, n_samples)."""
    return phis.shape[1] - sample_from_front(phis[:, ::-1], n_samples, rng)[::-1]


def _insertion(phis: Array, item: int) -> tuple[Array, Array]:
    """Return the probabilities of inserting `item`.

    The first array has P(it lands in position v). The second has the probability that
    it lands ahead of the item now in position p, and so pushes that item down.
    """
    odds = phis[:, item, None] ** np.arange(phis.shape[1] + 1 - item)
    lands = odds / odds.sum(axis=1, keepdims=True)
    return lands, lands.cumsum(axis=1)[:, :-1]


def _backward(phis: Array) -> Iterator[tuple[int, Array, Array]]:
    """Yield each item with its `_insertion`, in the order of insertion."""
    return ((item, *_insertion(phis, item)) for item in reversed(range(phis.shape[1])))


def _push(masses: Array, pushes: Array) -> Array:
    """Update a distribution over positions (the last axis) for one insertion."""
    pushed = masses * pushes
    result = np.zeros((*masses.shape[:-1], masses.shape[-1] + 1))
    np.subtract(masses, pushed, out=result[..., :-1])
    result[..., 1:] += pushed
    return result


def positions(phis: Array, size: int | None = None) -> Array:
    """Return P(item i ends in position p), for i and p below `size`.

    The items from `size` on are inserted earlier, so they cannot move these.
    """
    n_items = phis.shape[1] + 1
    size = size or n_items
    # The last column takes what is pushed past `size`.
    table = np.zeros((len(phis), size, size + 1))
    if size == n_items:  # the last item starts alone, in the only position
        table[:, -1, 0] = 1
    for item in reversed(range(min(size, n_items - 1))):
        lands, pushes = (odds[:, :size] for odds in _insertion(phis, item))
        later, width = table[:, item + 1 :], pushes.shape[1]
        pushed = later[..., :width] * pushes[:, None]
        later[..., :width] -= pushed
        later[..., 1 : width + 1] += pushed
        table[:, item, : lands.shape[1]] = lands
    return table[..., :size]


def pairs(phis: Array) -> Array:
    """Return P(item i ends above item j), with one half on the diagonal.

    The order of a pair is decided when the second of the two is inserted.
    """
    n_items = phis.shape[1] + 1
    above = np.full((len(phis), n_items, n_items), 0.5)
    table = np.ones((len(phis), 1, 1))
    for item, lands, pushes in _backward(phis):
        above[:, item, item + 1 :] = np.vecdot(table, pushes[:, None])
        above[:, item + 1 :, item] = 1 - above[:, item, item + 1 :]
        table = np.hstack([lands[:, None], _push(table, pushes[:, None])])
    return above


def mean_positions(phis: Array, power: int = 1) -> Array:
    """Return the mean of each item's position, raised to `power`.

    This costs n_items squared, whereas `positions` costs n_items cubed.
    """
    n_items = phis.shape[1] + 1
    means = np.empty((len(phis), n_items))
    # The expected final value for an item that is now in each position.
    final = np.arange(n_items)[None] ** power
    for item in range(n_items - 1):
        lands, pushes = _insertion(phis, item)
        means[:, item] = np.vecdot(lands, final)
        final = final[:, :-1] + pushes * np.diff(final)
    means[:, -1] = final[:, 0]
    return means


def mean_occupants(phis: Array) -> Array:
    """Return the mean index of the item that ends in each position."""
    means = np.full((len(phis), 1), float(phis.shape[1]))
    for item, lands, pushes in _backward(phis):
        means = item * lands + _push(means, pushes)
    return means


def pairs_by_choosing(phis: Array) -> Array:
    """Return P(item i is chosen before item j) in the stage family.

    There the s-th choice skips V of the remaining items, with a probability in
    proportion to phi_s^V.
    """
    before = np.zeros((len(phis), 1, 1))  # only for i < j
    for _, picks, _ in _backward(phis):
        through = picks.cumsum(axis=1)
        earlier = through - picks
        rest, size = before, picks.shape[1]
        before = np.repeat(picks[:, :, None], size, axis=2)
        before[:, 1:, 1:] += earlier[:, 1:, None] * rest
        before[:, :-1, 1:] += (earlier[:, None, 1:] - through[:, :-1, None]) * rest
        before[:, :-1, :-1] += (1 - through[:, None, :-1]) * rest
        before = np.triu(before, 1)
    return before + np.tril(1 - before.mT, -1) + np.eye(before.shape[1]) / 2

"""Put one item into many rankings at once, each at a place drawn from its pair odds.

The items are on the first axis of `places` and `odds`, and the rankings on the others.
"""

import numpy as np

from .._model.kemeny import accumulate
from .._types import Array, Ranks


def slot_weights(places: Ranks, odds: Array) -> tuple[Array, Array]:
    """Weigh each slot among the items in `places`, given the log odds of leading each.

    Return the weights, and the log of the factor that scales the front slot to 1.
    """
    shape = places.shape[1:]
    n_rankings = int(np.prod(shape))
    costs = np.zeros((len(places) + 1, *shape), dtype=odds.dtype)
    cells = places.astype(np.intp)
    cells *= n_rankings
    cells += np.arange(n_rankings, 2 * n_rankings).reshape(shape)
    costs.reshape(-1)[cells] = odds
    accumulate(costs)
    least = costs.min(axis=0)
    np.subtract(least, costs, out=costs)
    if costs.dtype == np.float32:
        np.maximum(costs, -60, out=costs)  # subnormal numbers are many times slower
    return np.exp(costs, out=costs), -least


def draw_slots(weights: Array, uniforms: Array) -> Array:
    """Draw a slot for each ranking. `weights` become their running sums."""
    accumulate(weights)
    return (weights[:-1] < uniforms * weights[-1]).sum(axis=0, dtype=np.int16)


def reinsert(places: Ranks, item: int, odds: Array, uniforms: Array) -> Array:
    """Take an item out and put it back, in place: one step of a Gibbs sweep.

    Return the running sums of the weights of its slots.
    """
    places -= places > places[item]
    places[item] = len(places) - 1  # out of the way, with odds of 0 against itself
    weights = slot_weights(places, odds)[0][:-1]
    slots = draw_slots(weights, uniforms)
    places += places >= slots
    places[item] = slots
    return weights

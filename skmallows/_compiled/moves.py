"""The Gibbs moves on an ordering and on a label, for use in compiled functions."""

import numpy as np

from .._types import Array
from .jit import helper

# A running product of odds is capped here, so that it cannot overflow.
HUGE = 1e100


@helper
def locate(places: Array, order: Array) -> None:
    """Fill `places` with the position of each item in `order`."""
    for place in range(len(order)):
        places[order[place]] = place


@helper
def redraw_places(
    own: Array,
    floor: float,
    order: Array,
    uniforms: Array,
    weights: Array,
    above: Array,
) -> None:
    """Redraw the position of each item in `order`, given the order of the others.

    `own` has the odds of each pair. The scan of an item's positions goes outward from
    where it is, and stops once their weight falls below `floor`. Unless `above` is
    empty, the probability that the item lands above each other item is added to it.
    """
    n_items = len(order)
    for item in range(n_items):
        here = 0
        while order[np.uint32(here)] != item:
            here += 1
        first = last = here
        weights[here] = total = weight = 1.0
        # With an unsigned index, Numba skips its check for a negative one.
        while first > 0 and floor < weight < HUGE:
            first -= 1
            weight *= own[item, order[np.uint32(first)]]
            weights[np.uint32(first)] = weight
            total += weight
        weight, upward = 1.0, total - 1
        while last < n_items - 1 and floor < weight < HUGE:
            last += 1
            weight *= own[order[np.uint32(last)], item]
            weights[np.uint32(last)] = weight
            total += weight
        if len(above):
            through = 0.0
            for slot in range(first, n_items - 1):
                through += weights[slot] / total if slot <= last else 0.0
                above[item, order[slot + (slot >= here)]] += through
        # Walk outward to the drawn position, shifting the other items on the way.
        slot, left = here, uniforms[item] * total - 1
        step, end = (-1, first) if left < upward else (1, last)
        if step > 0:
            left -= upward
        while left > 0 and slot != end:
            order[np.uint32(slot)] = order[np.uint32(slot + step)]
            slot += step
            left -= weights[np.uint32(slot)]
        order[slot] = item


@helper
def draw_index(chances: Array, uniform: float) -> int:
    """Turn log weights into probabilities, in place, and return a random index."""
    peak, total = -np.inf, 0.0
    for value in chances:
        peak = max(peak, value)
    for index in range(len(chances)):
        chances[index] = np.exp(chances[index] - peak)
        total += chances[index]
    drawn = 0
    for index in range(len(chances)):
        chances[index] /= total
        uniform -= chances[index]
        drawn += uniform > 0
    return min(drawn, len(chances) - 1)

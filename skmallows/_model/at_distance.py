"""Draw an ordering uniformly among those at one Kendall distance from another."""

import numpy as np

from .._types import Array, Orderings
from .normalizer import solve_phis

# The formula for a draw divides by the decay, -log(phi), which must not be 0.
_MIN_DECAY = 1e-9


def ordering_at_distance(
    center: Orderings, distance: int, rng: np.random.Generator
) -> Orderings:
    """Return a random ordering at exactly this Kendall distance from `center`.

    The ordering is built from the front. Each step skips some of the remaining items of
    the center and takes the next. The numbers skipped, or jumps, add up to the
    distance.
    """
    n_items = len(center)
    n_pairs = n_items * (n_items - 1) // 2
    if 2 * distance > n_pairs:
        return ordering_at_distance(center[::-1], n_pairs - distance, rng)
    if distance == 0:
        return center.copy()
    left = center.tolist()
    return np.array([left.pop(jump) for jump in _jumps(n_items, distance, rng)])


def _jumps(n_items: int, distance: int, rng: np.random.Generator) -> Array:
    """Draw jumps that add up to `distance`, with every such sequence equally likely.

    A Mallows model gives the same probability to all sequences with the same sum, so
    rejection sampling from one is uniform. To reject less often, the first jump is set
    to complete the sum, and is accepted with its probability relative to a jump of 0.
    That takes a few dozen tries, whereas a table of the number of sequences would take
    gigabytes for 1,000 items.
    """
    sizes = np.arange(n_items, 0, -1)
    phi = solve_phis(np.array(distance), sizes, np.ones(n_items), np.array(0.5), 1e-6)
    decay = max(-float(np.log(phi)), _MIN_DECAY)
    while True:
        # This inverts the distribution function of a truncated geometric variable.
        draws = -np.log1p(rng.random(n_items) * np.expm1(-decay * sizes)) / decay
        jumps = np.minimum(draws.astype(int), sizes - 1)
        jumps[0] = distance - jumps[1:].sum()
        if 0 <= jumps[0] < n_items and rng.random() < np.exp(-decay * jumps[0]):
            return jumps

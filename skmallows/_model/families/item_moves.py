"""What moving an item gains in the item family, once the phis have followed.

An item's term depends only on the set of items after it. When two neighbours swap, one
gains the other in its set and the other loses it, and no more changes.
"""

import numpy as np

from ..._rankings.item_sets import ItemSets
from ..._types import Array, Orderings
from ..normaliser import centred_log_factors, count_moments


def passing_gains(
    sets: ItemSets, margins: Array, powers: Array, orderings: Orderings
) -> Array:
    """Return the nats gained if j, having come to just ahead of i, passes behind it."""
    centres, places = np.arange(len(orderings))[:, None, None], np.arange(sets.n_items)
    wins = margins[centres, orderings[:, :, None], orderings[:, None]]
    held, counts, squares = sets.count_sums(orderings, powers)

    # The mover at place p, were it just ahead of place s: indexed [centre, s, p].
    agreement = np.zeros(counts.shape)
    agreement[:, :-1] = -wins[:, ::-1].cumsum(axis=1)[:, ::-1]
    counts_itself = np.arange(len(places) + 1)[:, None] <= places
    n_pairs = counts - counts_itself * held
    n_squares = squares + counts_itself * (held - 2 * counts)
    mover = _best_terms(agreement, n_pairs, n_squares)

    # The item at place q, which gains a mover from ahead or loses one from behind.
    as_it_stands = (slice(None), places + 1, places, None)
    change = np.where(places < places[:, None], 1, -1)
    n_together, square_steps = -np.diff(counts, axis=1), -np.diff(squares, axis=1)
    passed = _best_terms(
        agreement[as_it_stands] + change * wins,
        n_pairs[as_it_stands] + change * n_together,
        n_squares[as_it_stands] + change * (square_steps - n_together) + n_together,
    )

    gains = np.diff(mover, axis=1) + change * (passed - mover[as_it_stands])
    gains[:, places, places] = 0
    positions = orderings.argsort(axis=1)
    return gains[centres, positions[:, :, None], positions[:, None]]


def _best_terms(agreement: Array, n_pairs: Array, squares: Array) -> Array:
    """Return what an item's best phi gains over phi = 1.

    `n_pairs` and `squares` sum, over people, the number of later items that they order
    against it, and its square. Partial rows vary in that number, so they are treated
    as complete rows with the same two totals.
    """
    n_pairs = np.maximum(n_pairs, 1e-30)
    sizes = 1 + np.clip(squares / n_pairs, 1, 2 * agreement.shape[-1])
    lead = np.clip(agreement / n_pairs, 1e-9, 0.999)
    # This matches the best decay at both ends of its range; Newton does the rest.
    decays = np.log1p(2 * lead * (3 - lead**2) / (1 - lead**2) / (sizes + 1 - 2 * lead))
    mean, variance = count_moments(decays, sizes)
    half = (sizes - 1) / 2
    gains = decays * lead * half - centred_log_factors(decays, sizes) + np.log(sizes)
    gains += (mean - (1 - lead) * half) ** 2 / (2 * variance)
    return gains * n_pairs / (sizes - 1)

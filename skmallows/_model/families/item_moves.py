"""What moving an item gains in the item family, once the phis have followed.

An item's term depends only on the set of items after it. When two neighbours swap, one
gains the other in its set and the other loses it, and no more changes.
"""

import numpy as np

from ..._types import Array, Orderings
from ..kemeny import accumulate
from ..normaliser import centred_log_factors, count_moments


def count_from_here(holds: Array) -> Array:
    """Count members at or after each place, for `holds[centre, place, set]`."""
    counts = holds.astype(np.int16)
    accumulate(counts.swapaxes(0, 1)[::-1])
    return counts


def passing_gains(
    holds: Array, margins: Array, powers: Array, orderings: Orderings
) -> Array:
    """Return the nats gained if j, having come to just ahead of i, passes behind it."""
    centres, places = np.arange(len(orderings))[:, None, None], np.arange(len(holds))
    held = holds[orderings]
    ordered = margins[centres, orderings[:, :, None], orderings[:, None]]

    # Totals for the item at place p, if it stood just ahead of place s: [:, :, s, p].
    weighted = (held * powers[:, None]).mT
    counts = count_from_here(held).astype(powers.dtype)
    own = np.zeros((3, len(held), len(holds) + 1, len(holds)))
    own[0, :, :-1] = -ordered[:, ::-1].cumsum(axis=1)[:, ::-1]
    own[1, :, :-1], own[2, :, :-1] = counts @ weighted, counts**2 @ weighted
    together, squares_step = own[1:, :, :-1] - own[1:, :, 1:]
    itself = np.triu(np.ones(own.shape[2:])) * weighted.sum(axis=1)[:, None]
    own[2] += np.triu(itself - 2 * own[1])
    own[1] -= itself

    # Totals for the item at place q, with the item at p added to its set or taken out.
    is_added = places < places[:, None]
    signs = np.where(is_added, 1, -1)
    changes = (
        signs * ordered,
        signs * together,
        signs * (squares_step - together) + together,
    )
    passed = own[:, :, places + 1, places][..., None] + np.array(changes)

    own_terms = _best_terms(*own)
    present = own_terms[:, places + 1, places][..., None]
    gains = np.diff(own_terms, axis=1) + signs * (_best_terms(*passed) - present)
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

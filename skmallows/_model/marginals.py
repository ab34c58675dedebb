"""Position and pair probabilities of one Mallows model, indexed by center position."""

import numpy as np

from .._types import Array
from . import insertion


def first_place_marginals(n_items: int, phi: float) -> Array:
    """Return the paper's representative vector, in the order of the center."""
    terms = phi ** np.arange(n_items, dtype=np.float64)
    return terms / terms.sum()


def gap_marginals(n_items: int, phi: Array | float) -> Array:
    """Return P(an item stays above the one g places below it), for g = 0 to n - 1.

    This is (g+1) / (1 - phi^(g+1)) - g / (1 - phi^g), in a form exact at phi = 1.
    The entry for g = 0 is one half. The axes of `phi` come first.
    """
    powers = np.power.outer(phi, np.arange(n_items, dtype=float))
    z, stays = powers.cumsum(axis=-1), np.full(powers.shape, 0.5)
    stays[..., 1:] = (np.arange(1, n_items) * powers[..., :-1]).cumsum(axis=-1)
    stays[..., 1:] /= z[..., :-1] * z[..., 1:]
    return stays


def pair_marginals(positions: Array, phi: Array | float) -> Array:
    """Return P(item i is above item j), given each item's position in the center."""
    stays = gap_marginals(len(positions), phi)
    by_offset = np.concatenate([stays, 1 - stays[..., :0:-1]], axis=-1)
    return by_offset[..., positions - positions[:, None]]


def position_marginals(n_items: int, phi: float) -> Array:
    """Return P(the center's i-th item lands at position j)."""
    return insertion.positions(np.full((1, n_items - 1), phi))[0]

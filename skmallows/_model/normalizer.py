"""The normalizer of a Mallows model, and the phi that fits a given mean distance.

The Kendall distance of a Mallows ranking is a sum of independent counts. The j-th runs
from 0 to j - 1, with probability phi^count / Z_j, where Z_j = 1 + phi + ... +
phi^(j-1). The normalizer is the product of these factors.

The formulas take the decay, -log(phi), and `sizes`, the values of j. Arguments
broadcast against each other, unless a function gives their shapes.
"""

import numpy as np

from .._types import Array
from .mixture import MIN_PHI

_MAX_DECAY = -np.log(MIN_PHI)
# Below this decay, the two terms of a moment cancel to rounding error.
_FLAT = 1e-6
_MAX_NEWTON_STEPS = 60
# Larger exponents are cut here, to avoid overflow. Their terms are 0 in any case.
_MAX_EXPONENT = 300


def decays_of(phis: Array) -> Array:
    """Return -log(phi), kept finite at phi = 0 and above 0 at phi = 1."""
    return np.maximum(-np.log(np.maximum(phis, np.finfo(float).tiny)), 1e-30)


def z_factors(phis: Array | float, n_items: int) -> Array:
    """Return Z_1 to Z_n along a new last axis."""
    return np.power.outer(phis, np.arange(n_items)).cumsum(axis=-1)


def log_factors(decays: Array, sizes: Array) -> Array:
    """Return log Z_size."""
    return np.log(np.expm1(-decays * sizes) / np.expm1(-decays))


def centered_log_factors(decays: Array, sizes: Array) -> Array:
    """Return log Z_size for a count that is measured from the middle of its range.

    Rows are stored as a sign, 1 or -1, for each pair. A sum of signs measures a count
    from the middle of its range, so the factors that go with it must do the same.
    """
    return log_factors(decays, sizes) + decays * (sizes - 1) / 2


def count_moments(decays: Array, sizes: Array) -> tuple[Array, Array]:
    """Return the mean and the variance of a count from 0 to size - 1."""
    decays = np.maximum(decays, _FLAT)
    unbounded = 1 / np.expm1(np.minimum(decays, _MAX_EXPONENT))
    cut_off = sizes / np.expm1(np.minimum(decays * sizes, _MAX_EXPONENT))
    variance = unbounded * (unbounded + 1) - cut_off * (cut_off + sizes)
    return unbounded - cut_off, variance


def solve_phis(
    distances: Array, sizes: Array, powers: Array, start: Array, tolerance: float
) -> Array:
    """Return the maximum-likelihood phis for given total distances.

    Each phi maximizes `phi^distance / product of Z_size^power`. The factors run along
    the last axis of `sizes` and `powers`. Newton's method goes from `start` until the
    relative error in the decay is about `tolerance`. It works on the log of the
    expected distance, which is nearly linear in the decay.
    """
    # A distance as large as that of random rankings gives phi = 1.
    is_random = distances >= (powers * (sizes - 1)).sum(axis=-1) / 2
    targets = np.log(np.maximum(distances, 1e-300, dtype=np.float64))
    decays = decays_of(start).clip(_FLAT, _MAX_DECAY)
    for _ in range(_MAX_NEWTON_STEPS):
        moments = count_moments(decays[..., None], sizes)
        mean, variance = (np.maximum(np.vecdot(m, powers), 1e-300) for m in moments)
        steps = np.where(is_random, 0, (np.log(mean) - targets) * (mean / variance))
        previous = decays
        decays = np.maximum(decays + steps, decays / 4).clip(_FLAT, _MAX_DECAY)
        # Convergence is quadratic, so the error is about the square of the step.
        if (np.abs(decays - previous) <= tolerance**0.5 * decays).all():
            break
    return np.where(is_random, 1.0, np.maximum(np.exp(-decays), MIN_PHI))

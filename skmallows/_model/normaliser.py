"""The factors Z_j = 1 + phi + ... + phi^(j-1), and the phi that fits a distance.

A Mallows distance is a sum of independent counts, the j-th being 0 to j - 1 with
probability phi^count / Z_j. Running sums keep all of it exact at phi = 0 and 1.
"""

import numpy as np
from scipy.optimize import brentq

from .._types import Array
from .mixture import MIN_PHI


def log_phis(phis: Array) -> Array:
    """Return log(phi), kept finite at phi = 0."""
    return np.log(np.maximum(phis, np.finfo(float).tiny))


def z_factors(phis: Array | float, n_items: int) -> Array:
    """Return Z_1 to Z_n along a new last axis."""
    return np.power.outer(phis, np.arange(n_items)).cumsum(axis=-1)


def factor_moments(phis: Array | float, n_items: int) -> Array:
    """Return log Z_j and the mean and variance of the j-th count, stacked."""
    steps = np.arange(n_items, dtype=np.float64)
    terms = np.power.outer(phis, steps)
    z = terms.cumsum(axis=-1)
    mean = (terms * steps).cumsum(axis=-1) / z
    variance = (terms * steps**2).cumsum(axis=-1) / z - mean**2
    return np.array([np.log(z), mean, variance])


def expected_distance(phi: float, powers: Array) -> float:
    """Return the mean distance of rows whose normaliser has these powers of Z_j."""
    steps = np.arange(len(powers))
    terms = phi**steps
    return float((terms * steps).cumsum() / terms.cumsum() @ powers)


def solve_phi(distance: float, powers: Array) -> float:
    """Return the maximum-likelihood phi, from a total distance and total powers."""

    def excess(phi: float) -> float:
        return expected_distance(phi, powers) - distance

    if excess(1.0) <= 0:
        return 1.0
    if excess(MIN_PHI) >= 0:
        return MIN_PHI
    return float(brentq(excess, MIN_PHI, 1.0, xtol=MIN_PHI / 100, rtol=1e-13))

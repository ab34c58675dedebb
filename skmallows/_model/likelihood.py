"""One likelihood for complete, top-t, tied and subset rows."""

from typing import NamedTuple

import numpy as np

from .._rankings.table import Rankings
from .._types import Array
from .mixture import Fit, Mixture
from .normaliser import log_phis, solve_phi, z_factors


class Posterior(NamedTuple):
    """Each row's log-probability, and its shares of shape (n_components, n_rows)."""

    log_density: Array
    shares: Array


def log_densities(rankings: Rankings, phis: Array, distances: Array) -> Array:
    """Return log P(row | component), shape (n_components, n_rows)."""
    of_row, powers = rankings.ties
    log_normalisers = np.log(z_factors(phis, rankings.n_items)) @ powers.T
    densities = distances * log_phis(phis)[:, None]
    densities -= per_row(log_normalisers, of_row)
    return densities


def per_row(by_pattern: Array, of_row: Array) -> Array:
    """Spread values over the rows by tie pattern; a lone pattern just broadcasts."""
    return by_pattern if by_pattern.shape[-1] == 1 else by_pattern.take(of_row, axis=-1)


def log_joint(rankings: Rankings, mixture: Mixture) -> Array:
    """Return log P(component, row), shape (n_components, n_rows)."""
    joint = log_densities(rankings, mixture.phis, rankings.distances(mixture.orderings))
    with np.errstate(divide="ignore"):
        joint += np.log(mixture.weights)[:, None]
    return joint


def normalise(joint: Array) -> Posterior:
    peak = joint.max(axis=0)
    shares = joint - peak
    np.exp(shares, out=shares)
    total = shares.sum(axis=0)
    shares /= total
    return Posterior(peak + np.log(total), shares)


def posterior(rankings: Rankings, mixture: Mixture) -> Posterior:
    return normalise(log_joint(rankings, mixture))


def log_likelihood(rankings: Rankings, mixture: Mixture) -> float:
    return float(posterior(rankings, mixture).log_density @ rankings.counts)


def fit_phis(rankings: Rankings, orderings: Array, members: Array) -> Array:
    """Return each centre's best phi, given its weight on each row in `members`."""
    of_row, powers = rankings.ties
    return np.array(
        [
            solve_phi(weights @ distances, np.bincount(of_row, weights) @ powers)
            for weights, distances in zip(
                members, rankings.distances(orderings), strict=True
            )
        ]
    )


def fit_one_component(rankings: Rankings, ordering: Array) -> Fit:
    """Return the best single Mallows model with the given centre."""
    phis = fit_phis(rankings, ordering[None], rankings.counts[None])
    mixture = Mixture(np.ones(1), phis, ordering[None])
    return Fit(mixture, log_likelihood(rankings, mixture))

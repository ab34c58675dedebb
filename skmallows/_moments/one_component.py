"""Fit a single Mallows model, which needs only the margins of the pairs."""

import numpy as np

from .._model.kemeny import solve_kemeny
from .._model.likelihood import log_likelihood
from .._model.mixture import Fit, Mixture
from .._model.normalizer import solve_phis
from .._rankings.table import Rankings
from .._types import Array, Orderings
from .learn_single_mallow import order_by_majorities


def one_component(rankings: Rankings, ordering: Orderings) -> Fit:
    """Return the best single Mallows model with the given center."""
    of_row, powers = rankings.ties[:2]
    distance = rankings.distances(ordering[None])[0] @ rankings.counts
    phi = solve_phi(distance, np.bincount(of_row, rankings.counts) @ powers)
    mixture = Mixture(np.ones(1), np.array([phi]), ordering[None])
    return Fit(mixture, log_likelihood(rankings, mixture))


def single_by_majorities(rankings: Rankings) -> Fit:
    """Return the moment method's single Mallows model, centered by majorities alone."""
    return one_component(rankings, order_by_majorities(rankings.overall_margins))


def best_single(rankings: Rankings) -> Fit:
    """Return the likeliest single Mallows model; above 12 items, a local optimum."""
    margins = rankings.overall_margins
    start = order_by_majorities(margins)
    return one_component(rankings, solve_kemeny(margins[None], start[None])[0])


def solve_phi(distance: float, powers: Array) -> float:
    """Return the phi under which the expected total Kendall distance is `distance`.

    `powers[j - 1]` says how often the factor Z_j occurs in the rows' normalizers.
    """
    sizes = np.arange(1, len(powers) + 1)
    return float(solve_phis(np.array(distance), sizes, powers, np.array(0.5), 1e-14))

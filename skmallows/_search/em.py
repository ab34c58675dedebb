"""Plain expectation-maximization, the baseline, on the same kernels as the search."""

from typing import NamedTuple

import numpy as np

from .._model.kemeny import solve_kemeny
from .._model.mixture import MIN_PHI, Fit, Mixture
from .._types import Array, Orderings
from .landscape import Landscape
from .population import Population
from .proposals import broad_phi, row_orderings


class GivenStart(NamedTuple):
    """The starting values that are fixed. Those that are None are left to the start.

    `phis` may have one for each component, even if the family has more.
    """

    weights: Array | None
    phis: Array | None
    orderings: Orderings | None

    def completed_by(self, mixture: Mixture) -> "GivenStart":
        """Fill in the values that were not given from `mixture`."""
        return GivenStart(
            mixture.weights if self.weights is None else self.weights,
            mixture.phis if self.phis is None else self.phis,
            mixture.orderings if self.orderings is None else self.orderings,
        )

    def applied_to(self, start: Population) -> Population:
        """Return a copy of `start`, which holds one mixture, with these values."""
        start = start.copy()
        if self.weights is not None:
            start.weights[0] = self.weights
        if self.phis is not None:
            start.phis[0] = self.phis.reshape(start.n_components, -1).clip(MIN_PHI)
        if self.orderings is not None:
            start.orderings[0] = self.orderings
        return start


def run_em(landscape: Landscape, start: Population, max_iter: int, tol: float) -> Fit:
    """Take EM steps from one start, until the mean log-likelihood gains under `tol`."""
    counts, current, history = landscape.features.counts, start, list[float]()
    expectation = landscape.e_step(current)
    value, converged = float(expectation.log_likelihoods[0]), False
    while not converged and len(history) < max_iter:
        current = landscape.m_step(current, expectation.resp * counts, solve_kemeny)
        expectation = landscape.e_step(current)
        previous, value = value, float(expectation.log_likelihoods[0])
        history.append(value)
        converged = bool(abs(value - previous) < tol * counts.sum())
    return Fit(
        landscape.mixture(current, 0),
        value,
        len(history),
        converged,
        history=np.array(history),
        log_prior=float(expectation.log_priors[0]),
    )


def random_start(
    landscape: Landscape, n_components: int, init: str, rng: np.random.Generator
) -> Population:
    """Center the components on the rankings of random respondents.

    With `init="k-means++"`, each is drawn in proportion to its squared Kendall distance
    from the nearest center so far.
    """
    rankings = landscape.features.rankings
    odds = rankings.counts.copy()
    orderings, nearest = [], np.full(rankings.n_rows, np.inf)
    for _ in range(n_components):
        rows = rng.choice(len(odds), 1, p=odds / odds.sum()) if odds.any() else None
        ordering = rng.permutation(rankings.n_items)[None]
        if rows is not None:
            ordering = row_orderings(rankings, rows, ordering)
            odds[rows] = 0
        orderings.append(ordering[0])
        if init == "k-means++":
            nearest = np.minimum(nearest, rankings.distances(ordering)[0])
            odds = rankings.counts * nearest**2
    shape = 1, n_components, landscape.family.n_phis(rankings.n_items)
    phis = np.full(shape, broad_phi(rankings.n_items))
    runs = np.zeros(1, dtype=int)
    return Population.start(np.ones(shape[:2]), phis, np.array([orderings]), runs)

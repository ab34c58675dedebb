"""Plain expectation-maximization, the baseline, on the same kernels as the search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._model.kemeny import solve_kemeny
from .._model.mixture import MIN_PHI, Fit, Mixture
from .._model.prior import NO_PRIOR
from .._moments.any_size import fit_by_moments
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._types import Array, Orderings
from .landscape import Landscape
from .population import Population
from .proposals import row_orderings

_SMALL_SHARE = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class EMFit(Fit):
    """A fit with the log-likelihood after each iteration, shape (n_iter,)."""

    history: Array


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


def start_from_moments(
    rankings: Rankings, n_components: int, rng: np.random.Generator
) -> Mixture:
    """Return the moment method's fit as a start for EM.

    EM cannot revive an empty component, so each of those gets a small weight and is
    centered on a person drawn at random.
    """
    mixture = fit_by_moments(rankings, n_components, NO_PRIOR, rng).mixture
    is_empty = mixture.weights == 0
    rows = rows_at(rankings.counts, rng.random(n_components))
    drawn = row_orderings(rankings, rows, mixture.orderings)
    weights = np.where(is_empty, _SMALL_SHARE / n_components, mixture.weights)
    orderings = np.where(is_empty[:, None], drawn, mixture.orderings)
    return Mixture(weights / weights.sum(), mixture.phis, orderings)


def run_em(landscape: Landscape, start: Population, max_iter: int, tol: float) -> EMFit:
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
    return EMFit(
        landscape.mixture(current, 0),
        value,
        len(history),
        converged,
        history=np.array(history),
        log_prior=float(expectation.log_priors[0]),
    )


def shares_a_center(mixture: Mixture) -> bool:
    return len(np.unique(mixture.orderings, axis=0)) < mixture.n_components


def has_twins(mixture: Mixture) -> bool:
    """Tell whether two components have the same center and the same phis."""
    components = np.hstack([mixture.orderings, mixture.phi_table.round(9)])
    return len(np.unique(components, axis=0)) < mixture.n_components

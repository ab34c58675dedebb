"""Starts for the chains of the Gibbs sampler, from independent runs of the search."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Mixture
from .._search import tuning
from .._search.problem import Problem
from .._search.proposals import from_scratch
from .._search.search import search
from .sources import SOURCES

# The search places this many components. The sampler soon finds work for any others.
_MAX_SEARCHED = 10
# A fit this far below the best, in log-likelihood, has no posterior to speak of.
_NEGLIGIBLE = 20


def chain_starts(
    problem: Problem, n_components: int, n_chains: int, rng: np.random.Generator
) -> list[Mixture]:
    """Return a start for each chain, each the best fit of a run of its own."""
    size, starts = min(n_components, _MAX_SEARCHED), list[Mixture]()
    while len(starts) < n_chains:
        starts += _fits_of_runs(problem, size, rng)
    return [_with_spares(problem, one, n_components, rng) for one in starts[:n_chains]]


def _fits_of_runs(
    problem: Problem, size: int, rng: np.random.Generator
) -> list[Mixture]:
    """Search once, and return each run's fit.

    Among many rows, a chain never leaves the optimum where it starts. So a run that is
    stuck far below a fit that the others agree on is replaced by that fit.
    """
    n_rounds = tuning.LEADER if size > tuning.MANY_COMPONENTS else None
    best, optima = search(problem, problem.plan(size, n_rounds), SOURCES, rng)
    leaders = optima.leaders()
    fits = [problem.rough(size).mixture(leaders, run) for run in range(len(leaders))]
    if best.is_in_doubt:
        return fits
    floor = best.objective - _NEGLIGIBLE
    exact = problem.exact(size)
    return [
        one if exact.measure(one).objective > floor else best.mixture for one in fits
    ]


def _with_spares(
    problem: Problem, start: Mixture, n_components: int, rng: np.random.Generator
) -> Mixture:
    """Add light components that are centered on people drawn at random."""
    if not (n_spare := n_components - start.n_components):
        return start
    landscape = problem.rough(n_components)
    spares = landscape.mixture(
        from_scratch(landscape, n_spare, np.zeros(1, int), rng), 0
    )
    weights = np.r_[start.weights, spares.weights / 10]
    return replace(
        start,
        weights=weights / weights.sum(),
        phis=np.r_[start.phis, spares.phis],
        orderings=np.vstack([start.orderings, spares.orderings]),
    )

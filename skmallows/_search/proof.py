"""One center with one phi is the Kemeny order, which can often be proved the best."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture, Support
from .._types import Orderings
from .budget import N_RUNS
from .population import Population
from .problem import Problem


def proved_fit(problem: Problem) -> Fit | None:
    """Return the best single component, if its center is proved optimal."""
    consensus = problem.consensus
    if consensus is None or consensus.gap != 0:
        return None
    fit = _fit_at(problem, consensus.ordering)
    rival = _fit_at(problem, problem.kemeny.runner_up(consensus))
    lead = max(0.0, fit.log_likelihood - rival.log_likelihood)
    support = Support(0, 0, lead, rival.mixture.orderings)
    return replace(fit, support=support, optimality_gap=0.0)


def in_every_run(fit: Fit) -> Population:
    """Return a proved fit as the optimum of each run, to start larger sizes from."""
    copies = Population.of([fit.mixture] * N_RUNS, range(N_RUNS))
    copies.scores[:] = fit.objective
    return copies


def with_bound(problem: Problem, searched: Fit) -> Fit:
    """Return a searched single component with its gap, or the solver's if better."""
    if (consensus := problem.consensus) is None:
        return searched
    [center] = searched.mixture.orderings
    if problem.kemeny.excess(center, consensus.ordering) > problem.kemeny.error:
        support = searched.support and Support(searched.support.n_runs, 0, None)
        searched = replace(_fit_at(problem, consensus.ordering), support=support)
        center = consensus.ordering
    gap = problem.kemeny.gap_of(center, consensus)
    return replace(searched, optimality_gap=None if np.isnan(gap) else gap)


def _fit_at(problem: Problem, center: Orderings) -> Fit:
    """Return the component with this center, and its likeliest phi."""
    exact = problem.exact(1)
    start = Mixture(np.ones(1), np.full(1, 0.5), center[None], problem.spread)
    members = exact.features.counts[None, None].copy()
    fitted = exact.m_step(Population.of([start], [0]), members, center_step=None)
    return exact.measure(exact.mixture(fitted, 0))

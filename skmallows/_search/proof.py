"""One center with one phi is the Kemeny order, which can often be proved the best."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture
from .._types import Orderings
from .budget import N_RUNS
from .population import Population
from .problem import Problem
from .result import SearchFit, Support


def proved_fit(problem: Problem) -> SearchFit | None:
    """Return the best single component, if its center is proved optimal."""
    consensus = problem.consensus
    if consensus is None or consensus.gap != 0:
        return None
    fit = _fit_at(problem, consensus.ordering)
    rival = _fit_at(problem, problem.kemeny.runner_up(consensus))
    lead = max(0.0, fit.log_likelihood - rival.log_likelihood)
    support = Support(0, 0, lead, rival.mixture.orderings, optimality_gap=0.0)
    return SearchFit.of(fit, support=support)


def in_every_run(fit: Fit) -> Population:
    """Return a proved fit as the optimum of each run, to start larger sizes from."""
    copies = Population.of([fit.mixture] * N_RUNS, range(N_RUNS))
    copies.scores[:] = fit.objective
    return copies


def with_bound(problem: Problem, searched: SearchFit) -> SearchFit:
    """Return a searched single component with its gap, or the solver's if better."""
    consensus, support = problem.consensus, searched.support
    if consensus is None or support is None:
        return searched
    kemeny = problem.kemeny
    fit: Fit = searched
    if kemeny.excess(fit.mixture.orderings[0], consensus.ordering) > kemeny.error:
        fit, support = _fit_at(problem, consensus.ordering), Support(support.n_runs, 0)
    gap = kemeny.gap_of(fit.mixture.orderings[0], consensus)
    support = replace(support, optimality_gap=None if np.isnan(gap) else gap)
    return SearchFit.of(fit, support=support)


def _fit_at(problem: Problem, center: Orderings) -> Fit:
    """Return the component with this center, and its likeliest phi."""
    exact = problem.exact(1)
    start = Mixture(np.ones(1), np.full(1, 0.5), center[None], problem.spread)
    members = exact.features.counts[None, None].copy()
    fitted = exact.m_step(Population.of([start], [0]), members, center_step=None)
    return exact.measure(exact.mixture(fitted, 0))

"""Search for a given number of components, starting from moments where they help."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy.special import gammaln

from .._model.mixture import Fit, Mixture, Support
from .._model.refit import refit
from .._moments.learn_mixture import starts_from_moments
from .._moments.top_moments import obstacle_to_moments
from .._search import tuning
from .._search.climb import settle
from .._search.generation import ascend
from .._search.population import Population
from .._search.problem import Problem
from .._search.proposals import with_one_fewer
from .._search.search import FitWithOptima, search

# With fewer items than this for each component, the moments seldom find the centers.
_ITEMS_PER_COMPONENT = 2
# Above this, a start costs more than it saves: it takes many item-by-item matrices.
_MAX_ITEMS = 200
_MAX_COMPONENTS = 20


def moment_starts(
    problem: Problem, n_components: int, rng: np.random.Generator
) -> list[Mixture]:
    """Return the moment method's answer as a start, or nothing if it would not pay.

    Among few items, random starts find the centers sooner than the moments could.
    """
    rankings, n_items = problem.rankings, problem.rankings.n_items
    if not (
        problem.spread == "group"
        and 1 < n_components <= min(_MAX_COMPONENTS, n_items // _ITEMS_PER_COMPONENT)
        and tuning.MANY_ITEMS < n_items <= _MAX_ITEMS
        and obstacle_to_moments(rankings) is None
    ):
        return []
    fits = starts_from_moments(rankings, n_components, 1, rng, problem.verbose)
    return [fit.mixture for fit in fits]


def search_from(
    problem: Problem, n_components: int, starts: list[Mixture], rng: np.random.Generator
) -> FitWithOptima:
    """Search with each start in a run of its own. The first is the most trusted.

    If the explored sample is too small to settle the fit, search a larger one too.
    """
    seeds = Population.of(starts, range(len(starts))) if starts else None
    answer = starts[0] if starts else None
    result = search(problem, problem.plan(n_components), rng, seeds, answer)
    if _may_hide_groups(problem, result.fit):
        return _or_from_plain_groups(problem, result, rng)
    if not (problem.can_grow and _is_unsettled(problem, result.fit)):
        return result
    larger = problem.grown(rng)
    return _combined([result, search(larger, larger.plan(n_components), rng)])


def _may_hide_groups(problem: Problem, fit: Fit) -> bool:
    """Tell whether runs with many phis disagreed on a sample of the rows."""
    runs_disagree = fit.support is not None and fit.support.n_reached < 2
    return problem.is_sampled and runs_disagree and not fit.mixture.has_one_phi


def _or_from_plain_groups(
    problem: Problem, result: FitWithOptima, rng: np.random.Generator
) -> FitWithOptima:
    """Climb from the best fit with one phi a group, and return the likelier result.

    That family is a special case of the others, and its search resolves faint groups
    at far less cost.
    """
    size = result.fit.mixture.n_components
    plain = search_from(replace(problem, spread="group"), size, [], rng).fit
    exact = problem.exact(size)
    phis = exact.family.phis_from_one(plain.mixture.phis, plain.mixture.n_items)
    start = replace(plain.mixture, phis=phis)
    end = settle(exact, Population.of([start], [0]))
    if end.scores[0] <= result.fit.objective:
        return result
    # The runner-up had one phi a group, so its likelihood is not comparable.
    support = replace(cast(Support, plain.support), runner_up_gap=None, runner_up=None)
    return result._replace(fit=replace(exact.fit(end, 0), support=support))


def _combined(results: list[FitWithOptima]) -> FitWithOptima:
    """Return the best of independent searches, with the runs of all counted."""
    best = max(results, key=lambda result: result.fit.objective)
    floor = best.fit.objective - tuning.TOLERANCE
    n_runs = n_reached = 0
    for fit, _ in results:
        support = cast(Support, fit.support)
        n_runs += support.n_runs
        n_reached += support.n_reached if fit.objective > floor else 0
    support = replace(
        cast(Support, best.fit.support), n_runs=n_runs, n_reached=n_reached
    )
    return best._replace(fit=replace(best.fit, support=support))


def _is_unsettled(problem: Problem, fit: Fit) -> bool:
    """Tell whether the runs disagree about faint groups that are more than chance."""
    support, mixture = fit.support, fit.mixture
    if support is None or mixture.n_components == 1 or not mixture.has_one_phi:
        return False
    if support.n_reached > 1 or (support.runner_up_gap or 0) > tuning.FAINT_LEAD:
        return False
    landscape = problem.rough(mixture.n_components)
    smaller = with_one_fewer(Population.of([mixture], [0]))
    best = ascend(landscape, smaller, problem.rankings.n_jobs)
    rival = refit(problem.rankings, landscape.mixture(best, 0))
    # A needless component gains about the log of the number of centers it could have.
    return fit.log_likelihood - rival.log_likelihood > gammaln(mixture.n_items + 1)

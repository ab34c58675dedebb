"""The sources of starts that come from other methods. Each says whether it applies."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit
from .._model.refit import refit
from .._moments.learn_mixture import starts_from_moments
from .._moments.top_moments import obstacle_to_moments
from .._rankings.canonical import public_ranks
from .._rankings.table import Rankings
from .._search import tuning
from .._search.generation import ascend
from .._search.population import Population
from .._search.problem import Problem
from .._search.proposals import from_scratch, with_spares
from .._search.schedule import Plan
from .._search.search import Source, Starts, search

# With fewer items than this, random starts find the centers sooner than moments could.
_MIN_MOMENT_ITEMS = 15
# With fewer items than this for each component, the moments seldom find the centers.
_ITEMS_PER_COMPONENT = 2
_MAX_MOMENT_COMPONENTS = 20
# Each of the moment method's answers takes dozens of item-by-item matrices. To start a
# search, it need not see more items than this. With all of them, the board games in
# `speed` take over half as long again.
_MAX_MOMENT_ITEMS = 200


def from_moments(problem: Problem, plan: Plan, rng: np.random.Generator) -> Starts:
    """Start from the moment method's answer.

    "20,000 x 30, 8 groups" in the benchmark `corners` is several times slower without.
    """
    rankings, size = problem.rankings, plan.n_components
    most = min(_MAX_MOMENT_COMPONENTS, rankings.n_items // _ITEMS_PER_COMPONENT)
    applies = (
        problem.family.is_plain
        and not plan.is_first_look
        and 1 < size <= most
        and rankings.n_items >= _MIN_MOMENT_ITEMS
        and obstacle_to_moments(rankings) is None
    )
    answers = moment_answers(problem, size, 1, rng) if applies else []
    return Starts.of_answers([answer.mixture for answer in answers])


def from_one_group(problem: Problem, plan: Plan, rng: np.random.Generator) -> Starts:
    """Start a run from a single group and light spares, if the work is cut short.

    Very many items leave few climbs, and most of those go to blends, which mend only
    details. Incomplete rows are poor starts, so every run may end below a single group.
    Without this source, one fit in three does so on Minneapolis 2009 in `hard_cases`.
    """
    size = plan.n_components
    has_few_climbs = plan.is_cut_short and plan.n_items > tuning.BLEND_ITEMS
    has_poor_starts = size > 1 and not problem.rankings.is_strict
    if not (problem.family.is_plain and has_few_climbs and has_poor_starts):
        return Starts()
    averaged = problem.rough(1)
    single = ascend(averaged, from_scratch(averaged, 1, np.zeros(1, int), rng))
    start = with_spares(problem.rough(size), averaged.mixture(single, 0), size, rng)
    # The moment method's answers take the first runs.
    return Starts(Population.of([start], [plan.n_runs - 1]))


def from_one_phi(problem: Problem, plan: Plan, rng: np.random.Generator) -> Starts:
    """Start a richer family from the best fit with one phi a group.

    A sample may not show faint groups, and only that fit can be polished cheaply on all
    the rows. The case is the same "faint" part of `corners`, with a phi for each item.
    """
    is_richer = problem.family.n_phis(problem.rankings.n_items) > 1
    applies = is_richer and problem.is_sampled and plan.n_components > 1
    if plan.is_first_look or not applies:
        return Starts()
    plain = replace(problem, spread="group")
    plan = plain.plan(plan.n_components, plan.n_rounds)
    groups = search(plain, plan, SOURCES, rng).fit.mixture
    phis = problem.family.phis_from_one(groups.phis, groups.n_items)
    return Starts.of_answers([replace(groups, phis=phis, spread=problem.spread)])


SOURCES: tuple[Source, ...] = from_moments, from_one_group, from_one_phi


def moment_answers(
    problem: Problem, n_components: int, n_best: int, rng: np.random.Generator
) -> list[Fit]:
    """Return the moment method's best answers, as starts. The rows must have moments.

    Among very many items, it runs on the favorites, and mean ranks order the rest.
    """
    rankings, verbose = problem.rankings, problem.verbose
    if rankings.n_items <= _MAX_MOMENT_ITEMS:
        return starts_from_moments(rankings, n_components, n_best, rng, verbose)
    ranks = np.minimum(problem.sample.ranks, rankings.n_items)
    favorites = np.quantile(ranks, 0.05, axis=1).argsort(kind="stable")
    items = np.sort(favorites[:_MAX_MOMENT_ITEMS])
    rows = Rankings.in_order(public_ranks(rankings.ranks[items]), "unseen")
    rows = replace(rows, counts=rankings.counts, n_jobs=rankings.n_jobs)
    answers = []
    for fit in starts_from_moments(rows, n_components, 1, rng, verbose):
        members = posterior(rows, fit.mixture).resp * rows.counts
        totals = (members + 1e-100) @ np.minimum(rankings.ranks, rankings.n_items).T
        mixture = replace(fit.mixture, orderings=totals.argsort(axis=1, kind="stable"))
        answers.append(replace(refit(rankings, mixture), route=fit.route))
    return answers

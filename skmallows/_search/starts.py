"""The starts that a search gets beside its own: from moments, and from one group."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._model.refit import refit
from .._moments.learn_mixture import starts_from_moments
from .._moments.screening import MomentFit
from .._moments.top_moments import obstacle_to_moments
from .._rankings.canonical import public_ranks
from .._rankings.table import Rankings
from .population import Population
from .problem import Problem
from .proposals import broad_phi, with_spares

# With fewer items than this, random starts find the centers sooner than moments could.
_MIN_MOMENT_ITEMS = 15
# With fewer items than this for each component, the moments seldom find the centers.
_ITEMS_PER_COMPONENT = 2
_MAX_MOMENT_COMPONENTS = 20
# Each of the moment method's answers takes dozens of item-by-item matrices. To start a
# search, it need not see more items than this.
_MAX_MOMENT_ITEMS = 200


def from_moments(
    problem: Problem, size: int, rng: np.random.Generator
) -> list[Mixture]:
    """Return the moment method's answer, where that is quicker than random starts."""
    rankings = problem.rankings
    most = min(_MAX_MOMENT_COMPONENTS, rankings.n_items // _ITEMS_PER_COMPONENT)
    applies = (
        problem.family.is_plain
        and 1 < size <= most
        and rankings.n_items >= _MIN_MOMENT_ITEMS
        and obstacle_to_moments(rankings) is None
    )
    answers = moment_answers(problem, size, 1, rng) if applies else []
    return [answer.mixture for answer in answers]


def from_one_group(
    problem: Problem, size: int, run: int, rng: np.random.Generator
) -> Population:
    """Return a start for one run: a single group, and light spares.

    Short lists of many items are poor centers, so starts from them may all end below a
    single group.
    """
    sample, n_items = problem.sample, problem.sample.n_items
    by_mean_rank = (np.minimum(sample.ranks, n_items) @ sample.counts).argsort()
    phis = problem.family.phis_from_one(np.array([broad_phi(n_items)]), n_items)
    single = Mixture(np.ones(1), phis, by_mean_rank[None], problem.spread)
    start = with_spares(problem.rough(size), single, size, rng)
    return Population.of([start], [run])


def moment_answers(
    problem: Problem, n_components: int, n_best: int, rng: np.random.Generator
) -> list[MomentFit]:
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
        answers.append(MomentFit.of(refit(rankings, mixture), route=fit.route))
    return answers

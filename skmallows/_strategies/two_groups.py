"""MallowsMixture2's fit: moments, the search, and then a test of significance."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, best_of
from .._model.refit import refit
from .._moments.learn_mixture import learn_mixture, starts_from_moments
from .._moments.one_component import single_by_majorities
from .._moments.top_moments import obstacle_to_moments
from .._rankings.canonical import public_ranks
from .._rankings.table import Rankings
from .._search.population import Population
from .._search.problem import Problem
from .._search.search import search
from .by_moments import with_prior
from .fixed_size import search_from
from .simplify import prefer_simpler, simplest_for

_N_CANDIDATES = 3
# If the best fit is not significant, one of these, with closer centers, may be.
_N_RIVALS = 6
# Each of the moment method's answers takes dozens of item-by-item matrices. If it is
# only to start the search, it need not see more items than this.
_MAX_MOMENT_ITEMS = 300


def fit_two(problem: Problem, refine: bool, rng: np.random.Generator) -> Fit:
    """Return a fit of two components, one perhaps empty, with the route taken."""
    rankings = problem.rankings
    if obstacle := obstacle_to_moments(rankings):
        return replace(_searched(problem, [], rng), route=obstacle.route)

    if refine:
        answers = _starts(problem, rng)
        fit = _searched(problem, answers, rng)
    else:
        answers = learn_mixture(rankings, 2, _N_CANDIDATES, rng, problem.verbose).fits
        answers = [with_prior(rankings, problem.prior, one) for one in answers]
        single = single_by_majorities(rankings)
        best = answers[0] if answers else single
        fit = prefer_simpler(rankings, problem.prior, single, best, answers)
    differ = not np.array_equal(*fit.mixture.orderings)
    return replace(fit, route=answers[0].route if answers and differ else "identical")


def _starts(problem: Problem, rng: np.random.Generator) -> list[Fit]:
    """Return the moment method's best answers, from which to start the search."""
    if problem.rankings.n_items > _MAX_MOMENT_ITEMS:
        return _learn_from_leading_items(problem, rng)
    return starts_from_moments(problem.rankings, 2, _N_CANDIDATES, rng, problem.verbose)


def _learn_from_leading_items(problem: Problem, rng: np.random.Generator) -> list[Fit]:
    """Run the method on the favorite items alone, and order the rest by mean rank."""
    rankings = problem.rankings
    ranks = np.minimum(problem.sample.ranks, rankings.n_items)
    items = np.sort(
        np.quantile(ranks, 0.05, axis=1).argsort(kind="stable")[:_MAX_MOMENT_ITEMS]
    )
    rows = Rankings.in_order(public_ranks(rankings.ranks[items]), "unseen")
    rows = replace(rows, counts=rankings.counts, n_jobs=rankings.n_jobs)
    candidates = []
    for fit in starts_from_moments(rows, 2, 1, rng, problem.verbose):
        members = posterior(rows, fit.mixture).resp * rows.counts
        totals = (members + 1e-100) @ np.minimum(rankings.ranks, rankings.n_items).T
        mixture = replace(fit.mixture, orderings=totals.argsort(axis=1, kind="stable"))
        candidates.append(replace(refit(rankings, mixture), route=fit.route))
    return candidates


def _searched(problem: Problem, answers: list[Fit], rng: np.random.Generator) -> Fit:
    """Search with each of the moment method's answers in a run of its own."""
    rankings, mixtures = problem.rankings, [answer.mixture for answer in answers]
    best, optima = search_from(problem, 2, mixtures, rng)
    if answers and answers[0].log_likelihood > best.log_likelihood:
        answer = refit(rankings, answers[0].mixture, prior=problem.prior)
        is_same = answer.mixture.centers_key == best.mixture.centers_key
        answer = replace(answer, support=best.support if is_same else None)
        best = best_of([best, answer])
    rivals = optima.as_one_run()[:_N_RIVALS]
    mixtures += [
        problem.rough(2).mixture(rivals, index) for index in range(len(rivals))
    ]
    others = (refit(rankings, mixture, prior=problem.prior) for mixture in mixtures)
    fit = simplest_for(rankings, problem.prior, best, others)
    if fit.mixture.weights[1] > 0:
        return fit
    alone = search(
        problem,
        problem.plan(1),
        rng,
        Population.of([fit.mixture.reordered(np.array([0]))], [0]),
    ).fit
    return replace(alone, mixture=alone.mixture.padded(2))

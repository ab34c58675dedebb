"""MallowsMixture2's fit: moments, the search, and then a test of significance."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, best_of
from .._model.refit import refit
from .._moments.learn_mixture import MIN_ITEMS, Candidate, feeds_moments, learn_mixture
from .._moments.learn_single_mallow import order_by_majorities
from .._rankings.canonical import public_ranks
from .._rankings.table import Rankings
from .population import Population
from .problem import Problem
from .search import search
from .simplify import one_component, prefer_simpler, simplest_for

_N_CANDIDATES = 3
# If the best fit is not significant, one of these, with closer centres, may be.
_N_RIVALS = 6
# Each of the moment method's answers takes dozens of item-by-item matrices. If it is
# only to start the search, it need not see more items than this.
_MAX_MOMENT_ITEMS = 500


def fit_two(
    problem: Problem, refine: bool, rng: np.random.Generator
) -> tuple[str, Fit]:
    """Return the route taken and a fit of two components, one perhaps empty."""
    rankings = problem.rankings
    if rankings.n_items < MIN_ITEMS:
        return "few-items", _searched(problem, [], rng)
    if not feeds_moments(rankings):
        return "partial-rows", _searched(problem, [], rng)

    if refine and rankings.n_items > _MAX_MOMENT_ITEMS:
        candidates = _learn_from_leading_items(problem, rng)
    else:
        candidates = learn_mixture(
            rankings, rng, _N_CANDIDATES, problem.verbose, is_start=refine
        )
    fits = [candidate.fit for candidate in candidates]
    if refine:
        fit = _searched(problem, fits, rng)
    else:
        single = one_component(rankings, order_by_majorities(rankings.overall_margins))
        fit = prefer_simpler(rankings, single, best_of([*fits[:1], single]), fits)
    differ = not np.array_equal(*fit.mixture.orderings)
    return candidates[0].route if candidates and differ else "identical", fit


def _learn_from_leading_items(
    problem: Problem, rng: np.random.Generator
) -> list[Candidate]:
    """Part the people by their favourite items, then order all items by mean rank."""
    rankings = problem.rankings
    ranks = np.minimum(problem.sample.ranks, rankings.n_items)
    items = np.sort(
        np.quantile(ranks, 0.05, axis=1).argsort(kind="stable")[:_MAX_MOMENT_ITEMS]
    )
    rows = Rankings.in_order(public_ranks(rankings.ranks[items]), "unseen")
    rows = replace(rows, counts=rankings.counts, n_jobs=rankings.n_jobs)
    candidates = []
    for route, fit in learn_mixture(rows, rng, 1, problem.verbose, is_start=True):
        members = posterior(rows, fit.mixture).resp * rows.counts
        totals = (members + 1e-100) @ np.minimum(rankings.ranks, rankings.n_items).T
        mixture = replace(fit.mixture, orderings=totals.argsort(axis=1, kind="stable"))
        candidates.append(Candidate(route, refit(rankings, mixture)))
    return candidates


def _searched(problem: Problem, answers: list[Fit], rng: np.random.Generator) -> Fit:
    """Search with each of the moment method's answers in a run of its own."""
    rankings, mixtures = problem.rankings, [answer.mixture for answer in answers]
    seeds = Population.of(mixtures, range(len(mixtures))) if answers else None
    best, optima = search(problem, problem.plan(2), rng, seeds)
    if answers and answers[0].log_likelihood > best.log_likelihood:
        is_same = answers[0].mixture.centers_key == best.mixture.centers_key
        support = best.support if is_same else None
        best = replace(refit(rankings, answers[0].mixture), support=support)
    rivals = optima.as_one_run()[:_N_RIVALS]
    mixtures += [
        problem.rough(2).mixture(rivals, index) for index in range(len(rivals))
    ]
    others = (refit(rankings, mixture) for mixture in mixtures)
    fit = simplest_for(rankings, best, others)
    if fit.mixture.weights[1] > 0:
        return fit
    alone = search(
        problem,
        problem.plan(1),
        rng,
        Population.of([fit.mixture.reordered(np.array([0]))], [0]),
    ).fit
    return replace(alone, mixture=alone.mixture.padded(2))

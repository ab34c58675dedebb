"""MallowsMixture2's fit: moments, the search, and then a test of significance."""

from dataclasses import replace

import numpy as np

from .._model.refit import refit
from .._moments.any_size import with_prior
from .._moments.learn_mixture import learn_mixture
from .._moments.one_component import single_by_majorities
from .._moments.screening import MomentFit
from .._moments.top_moments import obstacle_to_moments
from .problem import Problem
from .result import SearchFit, Support
from .search import search
from .simplify import prefer_simpler, simplest_for
from .starts import moment_answers

_N_CANDIDATES = 3
# If the best fit is not significant, one of these, with closer centers, may be.
_N_RIVALS = 6


def fit_two(
    problem: Problem, refine: bool, rng: np.random.Generator
) -> tuple[SearchFit, str]:
    """Return a fit of two components, one perhaps empty, and the route taken."""
    rankings = problem.rankings
    if obstacle := obstacle_to_moments(rankings):
        return _searched(problem, [], rng), obstacle.route

    if refine:
        answers = moment_answers(problem, 2, _N_CANDIDATES, rng)
        fit = _searched(problem, answers, rng)
    else:
        answers = learn_mixture(rankings, 2, _N_CANDIDATES, rng, problem.verbose).fits
        answers = [with_prior(rankings, problem.prior, one) for one in answers]
        single = single_by_majorities(rankings)
        best = answers[0] if answers else single
        simplest = prefer_simpler(rankings, problem.prior, single, best, answers)
        fit = SearchFit.of(simplest)
    differ = not np.array_equal(*fit.mixture.orderings)
    return fit, answers[0].route if answers and differ else "identical"


def _searched(
    problem: Problem, answers: list[MomentFit], rng: np.random.Generator
) -> SearchFit:
    """Search from the moment method's answers, and keep what is significant."""
    rankings, mixtures = problem.rankings, [answer.mixture for answer in answers]
    best, optima = search(problem, 2, rng, mixtures)
    rivals = optima.as_one_run()[:_N_RIVALS]
    mixtures += [problem.rough(2).mixture(rivals, i) for i in range(len(rivals))]
    others = (refit(rankings, mixture, prior=problem.prior) for mixture in mixtures)
    fit = simplest_for(rankings, problem.prior, best, others)
    if fit.mixture.weights[1] == 0:
        alone = search(problem, 1, rng, [fit.mixture.reordered(np.array([0]))]).fit
        return replace(alone, mixture=alone.mixture.padded(2))
    if isinstance(fit, SearchFit):
        return fit
    n_runs = len(np.unique(optima.runs))
    return SearchFit.of(fit, support=Support(n_runs, 0, is_set_aside=True))

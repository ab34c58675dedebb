"""MallowsMixture2's fit: moments, the search, and whether two groups are needed."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.refit import refit
from .._moments.any_size import with_prior
from .._moments.learn_mixture import learn_mixture
from .._moments.one_component import single_by_majorities
from .._moments.screening import MomentFit
from .._moments.top_moments import obstacle_to_moments
from .._plackett_luce.rival import Rival, Verdict
from .problem import Problem
from .result import SearchFit, Support
from .search import search
from .simplify import prefer_simpler, simplest_for
from .starts import moment_answers

_N_CANDIDATES = 3
# If the best fit is not significant, one of these, with closer centers, may be.
_N_RUNNERS_UP = 6


class TwoGroups(NamedTuple):
    """Two components, one perhaps empty, the route taken, and any better rival."""

    fit: SearchFit
    route: str
    rival: Verdict | None = None


def fit_two(problem: Problem, refine: bool, rng: np.random.Generator) -> TwoGroups:
    rankings = problem.rankings
    if obstacle := obstacle_to_moments(rankings):
        fit, rival = _searched(problem, [], rng)
        return TwoGroups(fit, obstacle.route, rival)

    if refine:
        answers = moment_answers(problem, 2, _N_CANDIDATES, rng)
        fit, rival = _searched(problem, answers, rng)
    else:
        answers = learn_mixture(rankings, 2, _N_CANDIDATES, rng, problem.verbose).fits
        answers = [with_prior(rankings, problem.prior, one) for one in answers]
        single = single_by_majorities(rankings)
        best = answers[0] if answers else single
        simplest = prefer_simpler(rankings, problem.prior, single, best, answers)
        fit, rival = SearchFit.of(simplest), None
    differ = not np.array_equal(*fit.mixture.orderings)
    return TwoGroups(
        fit, answers[0].route if answers and differ else "identical", rival
    )


def _searched(
    problem: Problem, answers: list[MomentFit], rng: np.random.Generator
) -> tuple[SearchFit, Verdict | None]:
    """Search from the moment method's answers, and keep a second group if needed."""
    rankings, mixtures = problem.rankings, [answer.mixture for answer in answers]
    best, optima = search(problem, 2, rng, mixtures)
    close = optima.as_one_run()[:_N_RUNNERS_UP]
    mixtures += [problem.rough(2).mixture(close, i) for i in range(len(close))]
    others = (refit(rankings, mixture, prior=problem.prior) for mixture in mixtures)
    fit = simplest_for(rankings, problem.prior, best, others)

    rival = Rival(rankings, problem.sample)
    if rival.most_groups(fit) == 1 or fit.mixture.weights[1] == 0:
        first = fit.mixture.heaviest_first().reordered(np.array([0]))
        alone = search(problem, 1, rng, [replace(first, weights=np.ones(1))]).fit
        return replace(alone, mixture=alone.mixture.padded(2)), rival.verdict
    if not isinstance(fit, SearchFit):
        n_runs = len(np.unique(optima.runs))
        fit = SearchFit.of(fit, support=Support(n_runs, 0, is_set_aside=True))
    return fit, rival.verdict

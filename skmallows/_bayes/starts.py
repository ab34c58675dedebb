"""Starts for the chains of the Gibbs sampler, from independent runs of the search."""

from typing import NamedTuple

import numpy as np

from .._model.groups import sample_mixture
from .._model.matching import match_components
from .._model.mixture import Fit, Mixture
from .._search.finish import finished, refitted
from .._search.population import Population
from .._search.problem import Problem
from .._search.proposals import with_spares
from .._search.search import FitWithOptima, search

# The search places this many components. The sampler soon finds work for any others.
_MAX_SEARCHED = 10
# A fit this far below the best, in log-likelihood, has no posterior to speak of.
_NEGLIGIBLE = 20


class ChainStarts(NamedTuple):
    """Where the chains begin, and the modes between which they may jump."""

    starts: list[Mixture]
    modes: list[Mixture]


def chain_starts(
    problem: Problem, n_components: int, n_chains: int, rng: np.random.Generator
) -> ChainStarts:
    """Return a start for each chain, each near the best fit of a run of its own."""
    size = min(n_components, _MAX_SEARCHED)
    first = search(problem, size, rng)
    fits = _fit_of_each_run(problem, first)
    while len(fits) < n_chains:
        fits += _fit_of_each_run(problem, search(problem, size, rng))
    landscape = problem.rough(n_components)
    starts = [with_spares(landscape, one, n_components, rng) for one in fits[:n_chains]]
    starts = [_scattered(start, problem.rankings.total, rng) for start in starts]
    # If no two runs agree, better optima may be missing. The chains then get no modes,
    # so that they stay apart, and R-hat shows it.
    has_modes = 1 < size == n_components and not first.fit.is_in_doubt
    return ChainStarts(starts, _modes(problem, *first) if has_modes else [])


def _scattered(start: Mixture, n_people: float, rng: np.random.Generator) -> Mixture:
    """Move a start by more than the posterior's spread, so that R-hat means something.

    A center of m members is sure to within about phi ** m, and is moved by its root.
    """
    roots = np.sqrt(1 + start.weights * n_people)
    phis = start.phis**roots
    centers = [
        sample_mixture(Mixture(np.ones(1), phi[None], center[None]), 1, rng)[0][0]
        for phi, center in zip(phis, start.orderings, strict=True)
    ]
    weights = rng.dirichlet(1 + start.weights * n_people / 4)
    looser = start.phis ** rng.lognormal(0, 1 / roots)
    return Mixture(weights, looser, np.argsort(centers, axis=1))


def _fit_of_each_run(problem: Problem, found: FitWithOptima) -> list[Mixture]:
    """Return each run's fit, or the best fit in place of one that is stuck.

    Among many rows, a chain seldom leaves the optimum where it starts. So a run that is
    far below a fit that the others agree on is replaced by that fit.
    """
    best, leaders = found.fit, found.optima.leaders()
    size = best.mixture.n_components
    fits = [problem.rough(size).mixture(leaders, run) for run in range(len(leaders))]
    if best.is_in_doubt:
        return fits
    exact, floor = problem.exact(size), best.objective - _NEGLIGIBLE
    return [
        one if exact.measure(one).objective > floor else best.mixture for one in fits
    ]


def _modes(problem: Problem, best: Fit, optima: Population) -> list[Mixture]:
    """Return the optima and neighbors that rival the best, in its order of labels."""
    floor, ranked = best.objective - _NEGLIGIBLE, optima.as_one_run()
    exact = problem.exact(best.mixture.n_components)
    close = ranked[ranked.scores > ranked.scores[0] - _NEGLIGIBLE]
    tried = refitted(exact, close, floor) + finished(problem, best).tried
    rivals = [fit.mixture for fit in tried if fit.objective > floor]
    distinct = {one.centers_key: one for one in [*rivals, best.mixture]}
    return [
        mode.reordered(match_components(mode, best.mixture)[0])
        for mode in distinct.values()
    ]

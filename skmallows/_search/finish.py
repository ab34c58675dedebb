"""Settle which of a search's best summits wins, on every row in double precision."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.likelihood import log_likelihood
from .._model.mixture import Fit
from .._types import Array
from .climb import climb, flip_gains
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .problem import Problem, climb_cost

_MAX_FINALISTS = 6
# The most nanoseconds to spend on rivals to the best, for each component.
_RIVALS_WORK = 5e8
_TOLERANCE = 1e-3
_MAX_STEPS = 500


class Rival(NamedTuple):
    """Centres, and the nats by which they fall short of the best fit."""

    gap: float
    orderings: Array


def finish(
    problem: Problem, summits: Population, rng: np.random.Generator
) -> tuple[Fit, list[Rival]]:
    """Return the best fit, and its rivals with other centres."""
    size, n_jobs = summits.n_components, problem.rankings.n_jobs
    landscape = problem.exact(size)
    ranked = summits.as_one_run()
    gaps = ranked.scores[0] - ranked.scores
    is_sample = problem.rough(size).features.rankings is not problem.rankings
    # A rare row stands in for many, so a gap of ten of them may be sampling error.
    noise = 10 * problem.rough(size).grain if is_sample else 0.3 * (size > 1)
    affordable = problem.effort * size * _RIVALS_WORK / climb_cost(landscape, size)
    n_close = float((gaps <= noise).sum())
    finalists = ranked[: int(np.clip(min(n_close, affordable), 1, _MAX_FINALISTS))]
    outsiders = ranked[len(finalists) :]

    if is_sample and len(finalists) > 1:
        finalists = ascend(landscape, finalists, n_jobs)
        runs = np.zeros(int(min(affordable / 3, 4 * size)) + 1, dtype=int)
        for _ in range(3):
            finalists = next_generation(landscape, finalists, runs, rng, n_jobs)
        finalists = finalists.as_one_run()[:2]
    finalists = settle(landscape, finalists).as_one_run()
    fit = landscape.family.finish(problem.rankings, _to_fit(landscape, finalists, 0))

    rivals = [
        *zip(fit.log_likelihood - finalists.scores, finalists.orderings, strict=True),
        *zip(ranked.scores[0] - outsiders.scores, outsiders.orderings, strict=True),
    ]
    return fit, [Rival(max(0.0, float(gap)), centres) for gap, centres in rivals]


def closest_swap(problem: Problem, fit: Fit) -> list[Rival]:
    """Return the fit with two neighbours swapped, if that may cost nothing.

    A run keeps only one of several equal summits, so it would not notice a tie.
    """
    mixture, landscape = fit.mixture, problem.rough(fit.mixture.n_components)
    gains = flip_gains(landscape, Population.of([mixture], [0]))
    components, orderings = np.arange(mixture.n_components)[:, None], mixture.orderings
    by_swap = gains[components, orderings[:, 1:], orderings[:, :-1]]
    by_swap[mixture.weights == 0] = -np.inf
    component, place = np.unravel_index(by_swap.argmax(), by_swap.shape)
    if by_swap.max() < -0.3 - landscape.rounding:
        return []
    swapped = orderings.copy()
    swapped[component, [place, place + 1]] = orderings[component, [place + 1, place]]
    rival = replace(mixture, orderings=swapped)
    gap = fit.log_likelihood - log_likelihood(problem.rankings, rival)
    return [Rival(max(0.0, gap), swapped)] if gap > -_TOLERANCE else []


def settle(landscape: Landscape, starts: Population) -> Population:
    tolerance = max(_TOLERANCE * (starts.n_components > 1), landscape.rounding)
    return climb(landscape, starts, tolerance, _MAX_STEPS)


def _to_fit(landscape: Landscape, population: Population, index: int) -> Fit:
    return Fit(
        landscape.mixture(population, index),
        float(population.scores[index]),
        int(population.n_steps[index]),
        bool(population.is_settled[index]),
    )

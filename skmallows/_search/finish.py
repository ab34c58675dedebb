"""Settle which of a search's best summits wins, on every row in double precision."""

import numpy as np

from .._model.mixture import Fit
from .climb import climb
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .problem import Problem, climb_cost

_MAX_FINALISTS = 6
# The most nanoseconds to spend on rivals to the best, for each component.
_RIVALS_WORK = 5e8
_TOLERANCE = 1e-3
_MAX_STEPS = 500


def finish(
    problem: Problem, summits: Population, rng: np.random.Generator
) -> tuple[Fit, float | None]:
    """Return the best fit, and the gap in nats to the best with other centres."""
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

    others = outsiders.scores[outsiders.keys() != finalists.keys()[0]]
    rival_gaps = [
        *(fit.log_likelihood - finalists.scores[1:]),
        *(ranked.scores[0] - others),
    ]
    return fit, max(0.0, float(min(rival_gaps))) if rival_gaps else None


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

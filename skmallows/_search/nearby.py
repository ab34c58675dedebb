"""Short searches that begin at a mixture which is already close to the answer."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture
from .budget import N_RUNS
from .climb import settle
from .explore import explore
from .finish import perfected
from .population import Population
from .problem import Problem
from .proposals import with_one_more
from .search import search

# The climbs for a further component, in each run, at an `effort` of 1.
_N_CLIMBS = 2


def from_last_fit(
    problem: Problem,
    last: Mixture,
    rng: np.random.Generator,
    moves_centers: bool = True,
) -> Fit:
    """Return the optimum that is nearest to a fit, with the same labels."""
    if last.n_components == 1:
        return search(problem, 1, rng, [last]).fit
    exact, start = problem.exact(last.n_components), Population.of([last], [0])
    return perfected(exact, exact.fit(settle(exact, start, moves_centers), 0))


def with_and_without_another(
    problem: Problem, start: Mixture, rng: np.random.Generator
) -> tuple[Fit, Fit]:
    """Climb from `start`, and then from a few ways to add a component to the result."""
    size = start.n_components + 1
    below, exact, rough = (
        problem.exact(size - 1),
        problem.exact(size),
        problem.rough(size),
    )
    smaller = settle(below, Population.of([start], [0]))
    n_climbs = max(1, round(_N_CLIMBS * problem.effort))
    budget = problem.budget(size)._replace(n_children=n_climbs, n_generations=0)
    parents = replace(smaller[np.zeros(N_RUNS, dtype=int)], runs=np.arange(N_RUNS))
    seeds = with_one_more(rough, parents, n_climbs, rng)
    larger = settle(exact, explore(rough, budget, size, seeds, rng).as_one_run()[:1])
    return below.fit(smaller, 0), exact.fit(larger, 0)

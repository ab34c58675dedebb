"""Explore a landscape with independent runs, each of which evolves its own optima.

This is a memetic algorithm: a population evolves by mutation and crossover, and every
child climbs to a local optimum before it competes. See P. Moscato, "On evolution,
search, optimization, genetic algorithms and martial arts: toward memetic algorithms",
Caltech Concurrent Computation Program, report 826, 1989.
"""

from dataclasses import replace

import numpy as np

from .._execution import progress_bar
from .._model.mixture import Mixture
from .budget import Budget
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .proposals import from_scratch, with_one_split

# If the first generation is less work than this, confirming an answer saves little.
_CONFIRM_WORK = 3e9


def explore(
    landscape: Landscape,
    budget: Budget,
    size: int,
    seeds: Population | None,
    rng: np.random.Generator,
    verbose: int = 0,
) -> Population:
    """Return each run's best optima of `size` components, once the budget says stop.

    `seeds` are starts that are known already, each marked with the run that it joins.
    """
    gained_at = 0
    with progress_bar(verbose, f"{size} groups") as bar:
        optima = ascend(landscape, _first_starts(landscape, budget, size, seeds, rng))
        for n_done in range(budget.n_generations):
            has_stalled = n_done - gained_at >= max(budget.patience, gained_at)
            if has_stalled and _runs_agree(landscape, optima):
                break
            to_beat = optima.scores.max() + _margin(landscape)
            optima = next_generation(landscape, optima, budget.runs_of_children, rng)
            if optima.scores.max() > to_beat:
                gained_at = n_done + 1
            bar.update()
    return optima


def _margin(landscape: Landscape) -> float:
    """Return the least gap that keeps a search going: well within a negligible one."""
    return landscape.negligible_gap / 3


def _runs_agree(landscape: Landscape, optima: Population) -> bool:
    """Tell whether all the runs but one are level with the best."""
    scores = optima.leaders().scores
    return bool((scores < scores.max() - _margin(landscape)).sum() <= 1)


def _first_starts(
    landscape: Landscape,
    budget: Budget,
    size: int,
    seeds: Population | None,
    rng: np.random.Generator,
) -> Population:
    """Return the seeds, and starts from scratch to fill up each run's generation."""
    if seeds is None:
        return from_scratch(landscape, size, budget.runs_of_children, rng)
    seeds = replace(seeds, runs=seeds.runs % budget.n_runs)
    n_missing = budget.n_children - np.bincount(seeds.runs, minlength=budget.n_runs)
    runs = np.arange(budget.n_runs).repeat(n_missing.clip(0))
    return Population.join([seeds, from_scratch(landscape, size, runs, rng)])


def confirm(
    landscape: Landscape, budget: Budget, answer: Mixture, rng: np.random.Generator
) -> Population | None:
    """Try to reach another method's answer by one short run from scratch.

    Return the two as runs that agree, or None if the full search is needed. Many
    distinct groups on many rows take several times as long without this.
    """
    size = answer.n_components
    work = len(budget.runs_of_children) * landscape.climb_work(size)
    if budget.n_children == 1 or work < _CONFIRM_WORK:
        return None
    given = ascend(landscape, Population.of([answer], [0]))
    # An answer that a climb can improve shows that the model or the sample falls short.
    if given.center_keys() != answer.centers_key:
        return None

    optima = ascend(landscape, from_scratch(landscape, size, np.ones(2, int), rng))
    for _ in range(size**2):
        if optima.scores[0] > given.scores[0] - landscape.resolution(size):
            break
        optima = ascend(landscape, with_one_split(landscape, optima[:1], rng), optima)
    is_confirmed = optima.center_keys()[0] == answer.centers_key
    return Population.join([given, optima]) if is_confirmed else None

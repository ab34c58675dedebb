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
from . import tuning
from .confirm import confirm
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .proposals import from_scratch
from .schedule import Plan, Runs


def explore(
    landscape: Landscape,
    plan: Plan,
    seeds: Population | None,
    rng: np.random.Generator,
    answer: Mixture | None = None,
) -> Runs:
    """Propose changes to each run's best optima and climb, until the plan ends.

    `seeds` and `answer` are as in `Starts`.
    """
    landscape = replace(landscape, tolerance=plan.tolerance)
    if answer and (agreed := confirm(landscape, plan, answer, rng)):
        return Runs(plan, landscape.row_weight, agreed, len(agreed))
    starts = _first_starts(landscape, plan, seeds, rng)
    with progress_bar(plan.verbose, f"{plan.n_components} groups") as bar:
        runs = Runs(plan, landscape.row_weight, ascend(landscape, starts), len(starts))
        while not runs.are_done():
            if runs.should_pool():
                runs.pool()
            parents = runs.next_parents()
            optima = next_generation(
                landscape, runs.optima, parents, rng, runs.min_distance
            )
            runs.record(optima, len(parents))
            bar.update()
    return runs


def _first_starts(
    landscape: Landscape, plan: Plan, seeds: Population | None, rng: np.random.Generator
) -> Population:
    """Return the seeds, and starts from scratch to fill up each run's generation.

    Starts from scratch take the longest to climb, and seldom beat a seed.
    """
    if seeds is None:
        runs = np.arange(plan.n_runs).repeat(plan.n_children)
        return from_scratch(landscape, plan.n_components, runs, rng)
    seeds = replace(seeds, runs=seeds.runs % plan.n_runs)
    n_missing = plan.n_children - np.bincount(seeds.runs, minlength=plan.n_runs)
    n_fresh = n_missing.clip(int(plan.n_children * tuning.FRESH_SHARE))
    if not n_fresh.any():
        return seeds
    runs = np.arange(plan.n_runs).repeat(n_fresh)
    fresh = from_scratch(landscape, plan.n_components, runs, rng)
    return Population.join([seeds, fresh])

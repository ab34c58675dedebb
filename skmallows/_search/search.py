"""The search for the likeliest mixture of a given size.

It is a memetic algorithm: a population evolves by mutation and crossover, and every
child climbs to a local optimum before it competes. See P. Moscato, "On evolution,
search, optimization, genetic algorithms and martial arts: toward memetic algorithms",
Caltech Concurrent Computation Program, report 826, 1989.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._execution import progress_bar
from .._model.mixture import Fit, Mixture
from .._types import Array
from . import tuning
from .confirm import confirm
from .finish import finish
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .problem import Problem
from .proposals import from_scratch
from .schedule import Plan, Schedule


class FitWithOptima(NamedTuple):
    """The best fit, and each run's best optima, from which to search further."""

    fit: Fit
    optima: Population


def search(
    problem: Problem,
    plan: Plan,
    rng: np.random.Generator,
    seeds: Population | None = None,
    answer: Mixture | None = None,
) -> FitWithOptima:
    """Return the best fit found with `plan.n_components`.

    A few independent runs start from the rankings of random respondents. Each run
    proposes changes to its own best optima and climbs from them, until the schedule
    ends. All of this is in single precision, and perhaps on a sample of the rows. The
    best few optima are then finished exactly.

    Parameters
    ----------
    problem : Problem
    plan : Plan
        The budget of work.
    rng : Generator
    seeds : Population, optional
        More starts, each marked with the run that it joins.
    answer : Mixture, optional
        One of the seeds, which another method found. If one short run from scratch
        arrives at the same centers, the search ends there.
    """
    landscape, n_jobs = problem.rough(plan.n_components), problem.rankings.n_jobs
    if answer and (agreed := confirm(problem, plan, answer, rng)):
        schedule = Schedule(plan, landscape.row_weight, agreed, len(agreed))
        return FitWithOptima(finish(problem, schedule, rng), agreed)

    runs = np.arange(plan.n_runs).repeat(plan.n_children)
    starts = _starts(landscape, plan, runs, seeds, rng)
    with progress_bar(problem.verbose, f"{plan.n_components} groups") as bar:
        optima = ascend(landscape, starts, n_jobs)
        schedule = Schedule(
            plan, landscape.row_weight, optima, max(len(starts), len(runs))
        )
        while not schedule.is_over():
            if schedule.should_pool():
                schedule.pool()
                runs = np.zeros_like(runs)
            optima = next_generation(
                landscape, schedule.optima, runs, rng, n_jobs, schedule.min_distance
            )
            schedule.record(optima, len(runs))
            bar.update()
    return FitWithOptima(finish(problem, schedule, rng), schedule.by_run)


def _starts(
    landscape: Landscape,
    plan: Plan,
    runs: Array,
    seeds: Population | None,
    rng: np.random.Generator,
) -> Population:
    """Return the seeds, and a start from scratch for some or all of `runs`."""
    if seeds is None:
        return from_scratch(landscape, plan.n_components, runs, rng)
    seeds = replace(seeds, runs=seeds.runs % plan.n_runs)
    is_seeded = np.isin(np.arange(plan.n_runs), seeds.runs)
    if plan.n_components > tuning.MANY_COMPONENTS and is_seeded.all():
        # With many components, random starts take the longest to climb, and hardly ever
        # beat a seed.
        runs = runs[:: tuning.SCRATCH_STRIDE]
    starts = Population.join(
        [seeds, from_scratch(landscape, plan.n_components, runs, rng)]
    )
    if plan.budget < 2 * plan.n_runs:  # the budget allows only one start for each run
        return starts[np.unique(starts.runs, return_index=True)[1]]
    return starts

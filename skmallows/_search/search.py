"""The search for the likeliest mixture of a given size."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._execution import progress_bar
from .._model.mixture import Fit, Support, best_of
from .._model.refit import refit
from .faint import regrow_faintest
from .finish import Rival, closest_swap, finish
from .generation import ascend, next_generation
from .population import Population
from .problem import Plan, Problem
from .proposals import from_scratch
from .spacing import distances


class Result(NamedTuple):
    """The best fit, and each run's best summits, from which to search further."""

    fit: Fit
    summits: Population


def search(
    problem: Problem,
    plan: Plan,
    rng: np.random.Generator,
    seeds: Population | None = None,
) -> Result:
    """Return the best fit found with `plan.n_components`.

    A few independent runs start from people drawn at random, and from any `seeds`. Each
    breeds from its own best summits until nothing better has turned up for a while: the
    fewer runs agree, the longer. If most still disagree, they pool what they found and
    go on as one. Among many items, a run's summits are held apart at first. All of this
    is in single precision, and perhaps on a sample of rows. The best few are then
    finished exactly.
    """
    landscape, n_jobs = problem.rough(plan.n_components), problem.rankings.n_jobs
    runs = np.arange(plan.n_runs).repeat(plan.n_children)
    starts = from_scratch(landscape, plan.n_components, runs, rng)
    if seeds is not None:
        seeds = replace(seeds, runs=seeds.runs % plan.n_runs)
        starts = Population.join([seeds, starts])
        if plan.budget < 2 * plan.n_runs:  # only each run's first can be afforded
            starts = starts[np.unique(starts.runs, return_index=True)[1]]

    with progress_bar(problem.verbose, f"{plan.n_components} groups") as bar:
        summits = by_run = ascend(landscape, starts, n_jobs)
        spent = stale = len(starts)
        width, pooled_at = distances(summits).mean(), None
        while spent < plan.budget:
            best, gap = summits.scores.max(), _runner_up_gap(summits) / landscape.grain
            if pooled_at is None:
                n_short = plan.n_runs - _n_reaching(by_run, summits, plan)
                is_over = stale >= plan.patience(n_short, gap)
                if is_over and n_short < 2:
                    break
                if n_short >= 2 and (is_over or spent > plan.pool_after):
                    summits, runs = summits.as_one_run(), 0 * runs
                    pooled_at, stale = spent, 0
            elif stale >= plan.patience(0, gap) and not plan.spacing(spent, pooled_at):
                break
            spacing = width * plan.spacing(spent, pooled_at)
            summits = next_generation(landscape, summits, runs, rng, n_jobs, spacing)
            by_run = summits if pooled_at is None else by_run
            spent += len(runs)
            stale = len(runs) + stale * (summits.scores.max() <= best + plan.closeness)
            bar.update()

    fit, rivals = finish(problem, summits, rng)
    n_reached = _n_reaching(by_run, summits, plan)
    if problem.may_hide_faint_group(plan.n_components):
        found = _regrown(problem, by_run, fit)
        best = best_of(found)
        if best.log_likelihood > fit.log_likelihood + 0.01:
            gain = best.log_likelihood - fit.log_likelihood
            rivals = [Rival(gain + gap, centres) for gap, centres in rivals]
            gaps = [best.log_likelihood - one.log_likelihood for one in found]
            fit, n_reached = best, sum(gap < 0.01 for gap in gaps[1:])
    others = [
        rival
        for rival in [*closest_swap(problem, fit), *rivals]
        if replace(fit.mixture, orderings=rival.orderings).centers_key
        != fit.mixture.centers_key
    ]
    runner_up: Any = min(others, key=lambda rival: rival.gap, default=[None])
    support = Support(plan.n_runs, n_reached, *runner_up)
    return Result(replace(fit, support=support), by_run)


def _regrown(problem: Problem, by_run: Population, fit: Fit) -> list[Fit]:
    """Give the fit, and then each run's best, a chance to find a faint group."""
    landscape = problem.exact(fit.mixture.n_components)
    regrown = regrow_faintest(landscape, fit)
    if regrown is fit:
        return [fit]
    leaders = by_run.best_of_each_run(1, 0)
    mixtures = (landscape.mixture(leaders, run) for run in range(len(leaders)))
    fits = (refit(problem.rankings, mixture) for mixture in mixtures)
    return [regrown, *(regrow_faintest(landscape, one) for one in fits)]


def _runner_up_gap(summits: Population) -> float:
    scores = summits.as_one_run().scores
    return scores[0] - scores[1:].max(initial=-np.inf)


def _n_reaching(by_run: Population, summits: Population, plan: Plan) -> int:
    """Count the runs that found the best summit's centres, or others just as good."""
    best = summits[[summits.scores.argmax()]]
    is_level = by_run.scores >= best.scores - plan.closeness
    is_same = by_run.centre_keys() == best.centre_keys()
    return len(np.unique(by_run.runs[is_level | is_same]))

"""Choose the number of components, letting each size seed its neighbours."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.criteria import criteria_of, n_parameters
from .._model.mixture import Fit
from .._rankings.table import Rankings
from . import tuning
from .population import Population
from .problem import Problem
from .proposals import with_one_fewer, with_one_more
from .search import Result, search


class Scored(NamedTuple):
    fit: Fit
    criteria: dict[str, float]


def score(rankings: Rankings, fit: Fit) -> Scored:
    return Scored(fit, criteria_of(rankings, fit.mixture))


def choose_size(
    problem: Problem, criterion: str, max_components: int, rng: np.random.Generator
) -> tuple[Scored, list[Scored]]:
    """Return the fit with the lowest criterion, and the fit of every size tried."""
    rankings = problem.rankings
    results = {1: search(problem, problem.plan(1).capped(tuning.LOOK), rng)}
    table = {1: score(rankings, results[1].fit)}
    searched: set[int] = set()
    penalty = (n_parameters(rankings, results[1].fit.mixture) + 1) * np.log(
        rankings.total
    )

    def fit_size(size: int, n_rounds: float) -> None:
        seeds = _seeds(problem, results, size, rng)
        result = search(problem, problem.plan(size).capped(n_rounds), rng, seeds)
        # No size may fall below its own earlier fit, or below a smaller size's.
        for earlier in (results[s].fit for s in (size, size - 1) if s in results):
            if earlier.log_likelihood > result.fit.log_likelihood:
                is_same = earlier.mixture.centers_key == result.fit.mixture.centers_key
                support = (result.fit if is_same else earlier).support
                mixture = earlier.mixture.padded(size)
                fit = replace(earlier, mixture=mixture, support=support)
                result = result._replace(fit=fit)
        results[size], table[size] = result, score(rankings, result.fit)

    # With about one person's worth of weight, BIC's penalty would reward more groups.
    max_components = max_components if rankings.total >= 2 else 1
    while True:
        values = {size: scored.criteria[criterion] for size, scored in table.items()}
        best = min(values, key=values.__getitem__)
        close = values[best] + tuning.CLOSE_CALL * max(penalty, 0)
        # The leader may owe its place to a poor fit of the size below.
        rivals = [s for s in values if values[s] <= close or 1 < s == best - 1]
        waiting = [s for s in rivals if s not in searched]
        if len(table) < min(max_components, best + tuning.SIZES_PAST_BEST):
            fit_size(len(table) + 1, tuning.LOOK)
        elif waiting:
            size = min(waiting, key=values.__getitem__)
            before = table[size].fit.log_likelihood
            fit_size(
                size,
                np.inf
                if size == 1
                else tuning.LEADER
                if size == best
                else tuning.RIVAL,
            )
            searched.add(size)
            # A better fit of one size is a better start for the next.
            while size + 1 in table and table[size].fit.log_likelihood > before + 1:
                size += 1
                before = table[size].fit.log_likelihood
                fit_size(size, tuning.LOOK)
        else:
            return table[best], list(table.values())


def _seeds(
    problem: Problem, results: dict[int, Result], size: int, rng: np.random.Generator
) -> Population:
    """Start each run from its own optima of this size, and of the sizes beside it."""
    landscape, seeds = problem.rough(size), []
    if size in results:
        seeds.append(results[size].optima.best_of_each_run(3, 0).restarted())
    if size - 1 in results:
        n_children = problem.plan(size).capped(tuning.LOOK).n_children
        seeds.append(
            with_one_more(landscape, results[size - 1].optima, n_children, rng)
        )
    if size + 1 in results and size > 1:
        seeds.append(with_one_fewer(results[size + 1].optima.best_of_each_run(1, 0)))
    return Population.join(seeds)

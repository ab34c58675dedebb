"""The search for the best mixture of a given size, which every estimator shares."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._model.mixture import Mixture
from .explore import confirm, explore
from .finish import finish
from .population import Population
from .problem import Problem
from .proof import in_every_run, proved_fit, with_bound
from .result import SearchFit
from .starts import from_moments, from_one_group


class FitWithOptima(NamedTuple):
    """The best fit, and each run's best optima, from which to search further."""

    fit: SearchFit
    optima: Population


def search(
    problem: Problem,
    size: int,
    rng: np.random.Generator,
    answers: Sequence[Mixture] | None = None,
    seeds: Population | None = None,
) -> FitWithOptima:
    """Gather starts, explore a sample of the rows, and finish on them all.

    A single center needs none of that if it can be proved the best.

    Parameters
    ----------
    problem : Problem
    size : int
        The number of components.
    rng : Generator
    answers : sequence of Mixture, optional
        Another method's answers, the best first. Each starts a run, and the search
        never ends below the first. The default is the moment method's, where it helps.
    seeds : Population, optional
        Starts from the fits of other sizes. The default is one from a single group.
    """
    if size == 1 and (proved := proved_fit(problem)):
        return FitWithOptima(proved, in_every_run(proved))

    landscape, budget = problem.rough(size), problem.budget(size)
    answers = from_moments(problem, size, rng) if answers is None else answers
    answer = answers[0] if answers else None
    optima = confirm(landscape, budget, answer, rng) if answer else None
    if optima is None:
        starts = [seeds or from_one_group(problem, size, budget.n_runs - 1, rng)]
        starts += [Population.of([one], [run]) for run, one in enumerate(answers)]
        seeds = Population.join(starts)
        # Another method's answer is a check on the runs, as a generation would be.
        budget = budget._replace(patience=budget.patience - bool(answers))
        optima = explore(landscape, budget, size, seeds, rng, problem.verbose)
    fit = finish(problem, optima, answer)
    return FitWithOptima(with_bound(problem, fit) if size == 1 else fit, optima)

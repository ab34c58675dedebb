"""The search for the best mixture of a given size, which every estimator shares."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._model.mixture import Fit, Mixture
from .._model.significance import with_cost
from . import tuning
from .explore import explore
from .finish import finish
from .generation import ascend
from .polish import Polisher
from .population import Population
from .problem import Problem
from .proof import after_solver, in_every_run, proved_fit, with_bound
from .proposals import with_one_fewer
from .schedule import Plan


class Starts(NamedTuple):
    """What is known before a search, beside its own starts from scratch.

    Attributes
    ----------
    seeds : Population or None
        Starts, each marked with the run that it joins.
    answer : Mixture or None
        The best of them, if another method found it. The search may end early by
        confirming it, and never ends below it.
    """

    seeds: Population | None = None
    answer: Mixture | None = None

    @classmethod
    def of_answers(cls, answers: Sequence[Mixture]) -> "Starts":
        """Give each of another method's answers to a run of its own, best first."""
        if not answers:
            return cls()
        return cls(Population.of(answers, range(len(answers))), answers[0])


#: A source of starts. One that does not apply returns an empty `Starts`.
Source = Callable[[Problem, Plan, np.random.Generator], Starts]


class FitWithOptima(NamedTuple):
    """The best fit, and each run's best optima, from which to search further."""

    fit: Fit
    optima: Population


def search(
    problem: Problem, plan: Plan, sources: Sequence[Source], rng: np.random.Generator
) -> FitWithOptima:
    """Gather starts, explore a sample, finish, and look at more rows if in doubt.

    A single center needs none of that if it can be proved the best.
    """
    is_single = plan.n_components == 1
    if is_single and (proved := proved_fit(problem)):
        return FitWithOptima(proved, in_every_run(proved))
    if is_single:
        plan = after_solver(problem, plan)

    seeds, answer = _gathered([source(problem, plan, rng) for source in sources])
    best_known = answer
    while True:
        runs = explore(problem.rough(plan.n_components), plan, seeds, rng, answer)
        fit = finish(problem, plan, runs, best_known)
        if is_single:
            return FitWithOptima(with_bound(problem, fit), runs.by_run)
        if not (problem.can_grow and _is_in_doubt(problem, fit)):
            return FitWithOptima(fit, runs.by_run)
        problem = problem.grown(rng)
        plan = problem.plan(plan.n_components, plan.n_rounds)
        seeds, answer, best_known = runs.leaders().restarted(), None, fit.mixture


def _gathered(found: list[Starts]) -> Starts:
    """Join the seeds of all the sources, and keep the first answer."""
    seeds = [starts.seeds for starts in found if starts.seeds]
    answer = next((starts.answer for starts in found if starts.answer), None)
    return Starts(Population.join(seeds) if seeds else None, answer)


def _is_in_doubt(problem: Problem, fit: Fit) -> bool:
    """Tell whether the runs disagree about faint groups that are more than chance.

    In the "faint" part of the benchmark `corners`, the larger sample improves some fits
    with a phi for each item.
    """
    support, size = fit.support, fit.mixture.n_components
    if support is None or (support.runner_up_gap or 0) > tuning.FAINT_LEAD:
        return False
    if support.n_reached > 1:
        return False
    starts = with_one_fewer(Population.of([fit.mixture], [0]))
    best_smaller = ascend(problem.rough(size), starts)[:1]
    [smaller] = Polisher(problem, size - 1).refit(best_smaller)
    fit, smaller = (with_cost(one, problem.rankings) for one in (fit, smaller))
    return fit.net_log_likelihood > smaller.net_log_likelihood

"""Choose among a search's best optima, on every row and in double precision."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.mixture import Fit, Mixture, Support, best_of
from .._types import Orderings
from . import tuning
from .climb import settle
from .faint import regrow_faintest
from .generation import ascend, next_generation
from .landscape import Landscape
from .lookahead import swap_gains
from .polish import Polisher
from .population import Population
from .problem import Problem
from .proposals import with_each_swap
from .schedule import Schedule

# If float32 rounds the log-likelihood by more than this, it may hide a small component.
_COARSE = 0.1
# The generations on all the rows, when a sample has left several finalists.
_N_GENERATIONS = 3


class Rival(NamedTuple):
    """Centers other than the best, and their objective."""

    objective: float
    orderings: Orderings


def finish(problem: Problem, schedule: Schedule, rng: np.random.Generator) -> Fit:
    """Return the best fit, with how many runs reached it and what came second."""
    ranked = schedule.optima.as_one_run()
    size, n_finalists = ranked.n_components, _n_finalists(problem, ranked)
    finalists, others = ranked[:n_finalists], ranked[n_finalists:]
    leader = problem.rough(size).mixture(ranked, 0)
    n_runs = len(np.unique(schedule.by_run.runs))
    if size > 1 and leader.has_one_phi and leader.n_items <= tuning.MAX_POLISHED_ITEMS:
        fit, rivals, n_reached = _by_newton(problem, finalists, schedule)
    else:
        n_reached = schedule.n_runs_reaching()
        fit, rivals = _by_em(problem, finalists, n_reached == n_runs, rng)
    fit = problem.exact(size).family.finish(problem.rankings, fit, problem.prior)

    # The other optima were not finished, so their gaps to the best are carried over.
    scores = fit.objective - (ranked.scores[0] - others.scores)
    rivals += [*_closest_swap(problem, fit), *map(Rival, scores, others.orderings)]
    return replace(fit, support=_support(fit, n_runs, n_reached, rivals))


def _affordable_climbs(problem: Problem, size: int) -> float:
    """Return how many climbs on all the rows the finish may take."""
    work = problem.exact(size).climb_work(size)
    return problem.effort * size * tuning.FINALISTS_WORK / work


def _n_finalists(problem: Problem, ranked: Population) -> int:
    """Return how many optima may still be the best, within the finish's budget."""
    size = ranked.n_components
    if size == 1:
        error = 0.0
    elif problem.is_sampled:
        # Each sampled row stands for several, so a larger gap may be sampling error.
        error = 10 * problem.rough(size).row_weight
    else:
        error = tuning.ROUGH_ERROR
    n_close = int((ranked.scores >= ranked.scores[0] - error).sum())
    affordable = _affordable_climbs(problem, size)
    return int(np.clip(min(n_close, affordable), 1, tuning.N_FINALISTS))


def _mixtures(landscape: Landscape, population: Population) -> list[Mixture]:
    return [landscape.mixture(population, index) for index in range(len(population))]


def _by_newton(
    problem: Problem, finalists: Population, schedule: Schedule
) -> tuple[Fit, list[Rival], int]:
    """Finish with `Polisher`, which needs one phi a component.

    Return the best fit, the other fits that were tried, and the number of runs that
    reached the best.
    """
    rankings, size = problem.rankings, finalists.n_components
    rough = problem.rough(size)
    may_hide_a_group = not problem.is_sampled and rough.rounding > _COARSE
    polisher = Polisher(problem.exact(size), tuning.MOVE_SLACK * rough.row_weight)

    def mended(fit: Fit) -> Fit:
        return regrow_faintest(polisher, rankings, fit) if may_hide_a_group else fit

    fits = [polisher.refit(start) for start in _mixtures(rough, finalists)]
    fits.sort(key=lambda fit: -fit.objective)
    polished = best_of(
        [polisher.polish(one.mixture) for one in fits[: tuning.N_POLISHED]]
    )
    fit, n_reached = mended(polished), schedule.n_runs_reaching()

    # Among many rows, the runs may end at slightly different centers, or all miss a
    # small component. They count as agreeing if polishing takes them to the same fit.
    has_many_rows = problem.is_sampled or rankings.n_rows > tuning.SAMPLE_ROWS[1]
    is_affordable = _affordable_climbs(problem, size) >= 2
    is_unsure = n_reached < 2 and has_many_rows and is_affordable
    if is_unsure or fit.objective > polished.objective + tuning.TOLERANCE:
        by_run = schedule.by_run.best_of_each_run(1, 0)
        leaders = _mixtures(rough, by_run[np.argsort(-by_run.scores, kind="stable")])
        ends: list[Fit] = []
        for leader in leaders:
            ends.append(mended(polisher.polish(leader)))
            fit = best_of([fit, ends[-1]])
            floor = fit.objective - tuning.TOLERANCE
            n_reached = sum(end.objective > floor for end in ends)
            # Each polish reads all the rows many times, and two runs confirm a fit.
            if n_reached >= 2 and not may_hide_a_group:
                break

    rivals = [Rival(one.objective, one.mixture.orderings) for one in polisher.tried]
    return (
        replace(fit, n_iter=fit.n_iter + int(finalists.n_steps[0])),
        rivals,
        n_reached,
    )


def _by_em(
    problem: Problem, finalists: Population, all_agree: bool, rng: np.random.Generator
) -> tuple[Fit, list[Rival]]:
    """Finish by EM steps on all the rows, for any family.

    `all_agree` says whether every run reached the best finalist. Return the best fit,
    and every finalist as a rival.
    """
    size, n_jobs = finalists.n_components, problem.rankings.n_jobs
    exact = problem.exact(size)
    if size > 1 and problem.is_sampled and len(finalists) > 1:
        # The sample could not tell the finalists apart, so the search goes on a little.
        finalists = ascend(exact, finalists, n_jobs)
        n_children = int(min(_affordable_climbs(problem, size) / 3, 4 * size)) + 1
        runs = np.zeros(n_children, dtype=int)
        for _ in range(_N_GENERATIONS):
            finalists = next_generation(exact, finalists, runs, rng, n_jobs)
        finalists = finalists.as_one_run()[: tuning.N_POLISHED]
    finalists = settle(exact, finalists).as_one_run()
    may_be_stuck = size > tuning.FEW_COMPONENTS or (size > 1 and not all_agree)
    is_small = not problem.is_sampled and exact.features.n_items <= tuning.MANY_ITEMS
    if may_be_stuck and is_small:
        finalists = _with_best_swaps(problem, finalists)
    fit = exact.fit(finalists, 0)
    return fit, list(map(Rival, finalists.scores, finalists.orderings))


def _with_best_swaps(problem: Problem, finalists: Population) -> Population:
    """Climb from every swap of two neighbors in the best, for as long as one gains.

    With many phis, such a swap may gain only after they have all been refitted. The
    runs can then agree on the worse order, and random proposals seldom try the right
    swap.
    """
    size, n_jobs = finalists.n_components, problem.rankings.n_jobs
    rough, exact = problem.rough(size), problem.exact(size)
    while True:
        best = finalists[:1]
        leader = ascend(rough, with_each_swap(rough, best), n_jobs, best)[:1]
        if leader.center_keys() == best.center_keys():
            return finalists
        finalists = Population.join([finalists, settle(exact, leader)]).as_one_run()
        if finalists.scores[0] < best.scores[0] + tuning.TOLERANCE:
            return finalists


def _support(fit: Fit, n_runs: int, n_reached: int, rivals: list[Rival]) -> Support:
    """Record how many runs reached the fit, and its best rival with other centers."""
    for score, centers in sorted(rivals, key=lambda rival: -rival.objective):
        if (
            replace(fit.mixture, orderings=centers).centers_key
            != fit.mixture.centers_key
        ):
            gap = max(0.0, float(fit.objective - score))
            return Support(n_runs, n_reached, gap, centers)
    return Support(n_runs, n_reached, None)


def _closest_swap(problem: Problem, fit: Fit) -> list[Rival]:
    """Return the fit with two neighbors swapped, if that may be equally likely.

    A run keeps only one of several equal optima, so it would not notice such a tie.
    """
    mixture, landscape = fit.mixture, problem.rough(fit.mixture.n_components)
    by_swap = swap_gains(landscape, Population.of([mixture], [0]))
    by_swap[mixture.weights == 0] = -np.inf
    component, place = np.unravel_index(by_swap.argmax(), by_swap.shape)
    if by_swap.max() < -tuning.ROUGH_ERROR - landscape.rounding:
        return []
    swapped = mixture.orderings.copy()
    swapped[component, [place, place + 1]] = swapped[component, [place + 1, place]]
    rival = Population.of([replace(mixture, orderings=swapped)], [0])
    expectation = problem.exact(mixture.n_components).e_step(rival)
    score = (expectation.log_likelihoods + expectation.log_priors).item()
    is_no_better = score < fit.objective + tuning.FINAL_TOLERANCE
    return [Rival(score, swapped)] if is_no_better else []

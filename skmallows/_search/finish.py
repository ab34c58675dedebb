"""Choose among a search's best optima, on every row and in double precision."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture, Support
from . import tuning
from .lookahead import swap_gains
from .polish import Polisher
from .population import Population
from .problem import Problem
from .schedule import Plan, Runs


def finish(problem: Problem, plan: Plan, runs: Runs, known: Mixture | None) -> Fit:
    """Return the best fit, with how many runs reached it and what came second.

    `known` is a mixture that competes too, since a sample may not show its worth.
    """
    ranked = runs.optima.as_one_run()
    all_agree = len(runs.holding(ranked[:1])) == plan.n_runs
    may_be_stuck = plan.n_components > tuning.FEW_COMPONENTS or not all_agree
    polisher = Polisher(problem, plan.n_components, may_be_stuck)
    if plan.is_first_look:
        return polisher.refit(ranked[:1])[0]

    n_finalists = _n_finalists(problem, ranked)
    finalists = ranked[:n_finalists]
    fits = polisher.refit(finalists)
    order = np.argsort([-fit.objective for fit in fits], kind="stable")
    n_polished = int(np.clip(polisher.n_affordable, 1, tuning.N_POLISHED))
    # Each outcome is a polished fit, and the runs that held the start of it.
    outcomes = [
        (polisher.polish(fits[index]), runs.holding(finalists[[index]]))
        for index in order[:n_polished]
    ]
    if known and known.centers_key not in finalists.center_keys():
        to_beat = max(fit.objective for fit, _ in outcomes) + tuning.TOLERANCE
        [start] = polisher.refit(Population.of([known], [0]), to_beat)
        if start.objective > to_beat:
            outcomes.append((polisher.polish(start), set()))

    # Runs that disagree on a sample may lead to the same fit on all the rows. Without
    # this, most fits in the "faint" part of `corners` would be in doubt.
    fit, reached = _best_outcome(outcomes, plan.closeness / runs.row_weight)
    leaders = runs.leaders()
    for index in range(len(leaders)):
        if len(reached) > 1 or not polisher.can_afford_more(one for one, _ in outcomes):
            break
        leader = leaders[[index]]
        if not any(leader.runs[0] in holders for _, holders in outcomes):
            [start] = polisher.refit(leader)
            outcomes.append((polisher.polish(start), runs.holding(leader)))
            fit, reached = _best_outcome(outcomes, plan.closeness / runs.row_weight)

    fit = polisher.perfected(fit)
    rivals = [*polisher.tried, *_closest_swap(problem, fit)]
    # The other optima were not finished, so their gaps to the best are carried over.
    for index in range(n_finalists, len(ranked)):
        gap = ranked.scores[0] - ranked.scores[index]
        mixture = problem.rough(plan.n_components).mixture(ranked, index)
        rivals.append(Fit(mixture, fit.objective - gap))
    support = _support(fit, len(leaders), len(reached), rivals)
    return replace(fit, support=support)


def _n_finalists(problem: Problem, ranked: Population) -> int:
    """Return how many optima may still be the best, within the finish's budget."""
    size = ranked.n_components
    if size == 1:
        error = 0.0
    elif problem.is_sampled:
        # Each sampled row stands for several, so a larger gap may be sampling error.
        error = tuning.SAMPLING_ERROR * problem.rough(size).row_weight
    else:
        error = tuning.ROUGH_ERROR
    n_close = int((ranked.scores >= ranked.scores[0] - error).sum())
    affordable = problem.final_climbs(size)
    return int(np.clip(min(n_close, affordable), 1, tuning.N_FINALISTS))


def _best_outcome(
    outcomes: list[tuple[Fit, set[int]]], closeness: float
) -> tuple[Fit, set[int]]:
    """Return the best fit, and the runs that led to it or to one just as good."""
    best = max((fit for fit, _ in outcomes), key=lambda fit: fit.objective)
    level = (
        runs for fit, runs in outcomes if fit.objective >= best.objective - closeness
    )
    return best, set().union(*level)


def _support(fit: Fit, n_runs: int, n_reached: int, rivals: list[Fit]) -> Support:
    """Record how many runs reached the fit, and its best rival with other centers."""
    for rival in sorted(rivals, key=lambda rival: -rival.objective):
        if rival.mixture.centers_key != fit.mixture.centers_key:
            gap = max(0.0, float(fit.objective - rival.objective))
            return Support(n_runs, n_reached, gap, rival.mixture.orderings)
    return Support(n_runs, n_reached, None)


def _closest_swap(problem: Problem, fit: Fit) -> list[Fit]:
    """Return the fit with two neighbors swapped, if that may be equally good.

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
    rival = problem.exact(mixture.n_components).measure(
        replace(mixture, orderings=swapped)
    )
    is_no_better = rival.objective < fit.objective + tuning.FINAL_TOLERANCE
    return [rival] if is_no_better else []

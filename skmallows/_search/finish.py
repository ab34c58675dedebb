"""Choose among a search's best optima, on every row and in double precision."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.refit import refit
from .._model.significance import lightest_group_pays
from .._types import Array
from .budget import affordable_climbs
from .climb import FINAL_TOLERANCE, settle
from .landscape import Landscape
from .lookahead import swap_gains
from .neighbors import by_forecast
from .polish import Polished, polish
from .population import Population
from .problem import Problem
from .result import SearchFit, Support

# The most of the runs' best optima that are refitted and polished, if they are close.
_N_FINALISTS = 2
_MAX_ROUNDS = 100
# Above this many items, the forecasts of all moves would take too much memory.
_MAX_FORECAST_ITEMS = 1_500
# How far below its optimum a climb in single precision may have stopped.
_ROUGH_ERROR = 0.3


def finish(problem: Problem, optima: Population, answer: Mixture | None) -> SearchFit:
    """Return the best fit, with how many runs reached it and what came second.

    `answer` is a mixture that competes too, since a sample may not show its worth.
    """
    size, leaders = optima.n_components, optima.leaders()
    rough, exact = problem.rough(size), problem.exact(size)
    finalists = leaders.as_one_run()[:_N_FINALISTS]
    gaps = finalists.scores[0] - finalists.scores
    finalists = finalists[gaps <= rough.negligible_gap]
    results = [finished(problem, start) for start in refitted(exact, finalists)]
    if answer and answer.centers_key not in finalists.center_keys():
        to_beat = max(result.fit.objective for result in results) + FINAL_TOLERANCE
        [start] = refitted(exact, Population.of([answer], [0]), to_beat)
        if start.objective > to_beat:
            results.append(finished(problem, start))
    fit = perfected(exact, best_of([result.fit for result in results]))

    # A run has reached the fit if its leader is level with a finalist that led there.
    has_reached = np.zeros(len(leaders), dtype=bool)
    for score, result in zip(finalists.scores, results, strict=False):
        if result.fit.objective >= fit.objective - exact.negligible_gap:
            has_reached |= np.abs(leaders.scores - score) <= rough.negligible_gap

    rivals = [rival for result in results for rival in result.tried]
    rivals += _closest_swap(problem, fit)
    # The other optima were not finished, so their gaps to the best are carried over.
    ranked = optima.as_one_run()
    is_finalist = np.isin(ranked.center_keys(), finalists.center_keys())
    for index in np.flatnonzero(~is_finalist).tolist():
        gap = ranked.scores[0] - ranked.scores[index]
        rivals.append(Fit(rough.mixture(ranked, index), fit.objective - gap))
    return SearchFit.of(fit, support=_support(fit, has_reached, rivals))


def _has_forecasts(landscape: Landscape, size: int) -> bool:
    """Tell whether a polish moves the centers. Otherwise that is left to a climb."""
    is_short = landscape.features.n_items <= _MAX_FORECAST_ITEMS
    return size > 1 and landscape.family.is_plain and is_short


def refitted(
    exact: Landscape, starts: Population, to_beat: float = -np.inf
) -> list[Fit]:
    """Fit each start to all the rows, giving up if `to_beat` is out of reach."""
    each = range(len(starts))
    if not _has_forecasts(exact, starts.n_components):
        starts = settle(exact, starts)
        return [exact.fit(starts, index) for index in each]
    mixtures = (exact.mixture(starts, index) for index in each)
    rankings, prior = exact.features.rankings, exact.prior
    return [refit(rankings, one, to_beat, FINAL_TOLERANCE, prior) for one in mixtures]


def finished(problem: Problem, fit: Fit) -> Polished:
    """Polish a refitted mixture, if its moves can be forecast.

    A long center can go on gaining from noise for very long. So past its budget, the
    polish goes on only if the lightest group is more than chance.
    """
    size = fit.mixture.n_components
    if not _has_forecasts(exact := problem.exact(size), size):
        return Polished(fit, [fit])
    # A round takes about as long as a climb.
    n_rounds = np.clip(affordable_climbs(exact, size, problem.effort), 1, _MAX_ROUNDS)
    first = polish(exact, fit, by_forecast, int(n_rounds))
    if first.fit.converged or not lightest_group_pays(first.fit, problem.rankings):
        return first
    # If nobody's group is in doubt, a round has given each center its members' order.
    if posterior(problem.rankings, first.fit.mixture).resp.max(axis=0).min() == 1:
        return first._replace(fit=replace(first.fit, converged=True))
    rest = polish(exact, first.fit, by_forecast, _MAX_ROUNDS)
    return Polished(rest.fit, first.tried + rest.tried)


def perfected(exact: Landscape, fit: Fit) -> Fit:
    """With one phi a group, fit the weights and phis to the last digit."""
    if not exact.family.is_plain:
        return fit
    better = refit(exact.features.rankings, fit.mixture, prior=exact.prior)
    return replace(better, n_iter=max(fit.n_iter, 1), converged=fit.converged)


def _support(fit: Fit, has_reached: Array, rivals: list[Fit]) -> Support:
    """Record how many runs reached the fit, and its best rival with other centers."""
    n_runs, n_reached = len(has_reached), int(has_reached.sum())
    for rival in sorted(rivals, key=lambda rival: -rival.objective):
        if rival.mixture.centers_key != fit.mixture.centers_key:
            gap = max(0.0, float(fit.objective - rival.objective))
            return Support(n_runs, n_reached, gap, rival.mixture.orderings)
    return Support(n_runs, n_reached)


def _closest_swap(problem: Problem, fit: Fit) -> list[Fit]:
    """Return the fit with two neighbors swapped, if that may be equally good.

    A run keeps only one of several equal optima, so it would not notice such a tie.
    """
    mixture, landscape = fit.mixture, problem.rough(fit.mixture.n_components)
    by_swap = swap_gains(landscape, Population.of([mixture], [0]))
    by_swap[mixture.weights == 0] = -np.inf
    component, place = np.unravel_index(by_swap.argmax(), by_swap.shape)
    if by_swap.max() < -_ROUGH_ERROR - landscape.rounding:
        return []
    swapped = mixture.orderings.copy()
    swapped[component, [place, place + 1]] = swapped[component, [place + 1, place]]
    rival = problem.exact(mixture.n_components).measure(
        replace(mixture, orderings=swapped)
    )
    is_no_better = rival.objective < fit.objective + FINAL_TOLERANCE
    return [rival] if is_no_better else []

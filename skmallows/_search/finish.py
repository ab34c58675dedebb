"""Settle which of a search's best optima wins, on every row in double precision."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.kemeny import best_moves
from .._model.likelihood import log_likelihood, posterior
from .._model.mixture import Fit, Mixture, Support, best_of
from .._model.refit import refit
from .._rankings.table import Rankings
from .._types import Orderings
from . import tuning
from .climb import climb
from .generation import ascend, next_generation
from .landscape import Landscape
from .lookahead import flip_gains, swap_gains
from .population import Population
from .problem import Problem
from .proposals import broad_phi, row_orderings
from .schedule import Plan, Schedule

_N_SEEDS, _N_MOVES, _MAX_ROUNDS = 3, 6, 20


class Rival(NamedTuple):
    log_likelihood: float
    orderings: Orderings


def finish(
    problem: Problem, plan: Plan, schedule: Schedule, rng: np.random.Generator
) -> Fit:
    """Return the best fit, with how many runs reached it and what came second."""
    fit, rivals = _best_finalist(problem, schedule.optima.as_one_run(), rng)
    n_reached = schedule.n_runs_reaching()
    if found := regrow_in_each_run(problem, fit, schedule.by_run):
        fit = best_of(found)
        gaps = [fit.log_likelihood - one.log_likelihood for one in found[1:]]
        n_reached = sum(gap < tuning.TOLERANCE for gap in gaps)

    support = Support(plan.n_runs, n_reached, None)
    rivals = _closest_swap(problem, fit) + rivals
    for score, centres in sorted(rivals, key=lambda rival: -rival.log_likelihood):
        rival = replace(fit.mixture, orderings=centres)
        if rival.centers_key != fit.mixture.centers_key:
            gap = max(0.0, float(fit.log_likelihood - score))
            support = Support(plan.n_runs, n_reached, gap, centres)
            break
    return replace(fit, support=support)


def _best_finalist(
    problem: Problem, ranked: Population, rng: np.random.Generator
) -> tuple[Fit, list[Rival]]:
    size, n_jobs = ranked.n_components, problem.rankings.n_jobs
    rough, exact = problem.rough(size), problem.exact(size)
    gaps = ranked.scores[0] - ranked.scores
    is_sample = rough.features.rankings is not problem.rankings
    # A rare row stands in for many, so a gap of ten of them may be sampling error.
    error = 10 * rough.row_weight if is_sample else tuning.ROUGH_ERROR * (size > 1)
    affordable = problem.effort * size * tuning.FINALISTS_WORK / exact.climb_work(size)
    n_finalists = int(
        np.clip(min((gaps <= error).sum(), affordable), 1, tuning.N_FINALISTS)
    )
    finalists = ranked[:n_finalists]

    if is_sample and n_finalists > 1:
        finalists = ascend(exact, finalists, n_jobs)
        runs = np.zeros(int(min(affordable / 3, 4 * size)) + 1, dtype=int)
        for _ in range(3):
            finalists = next_generation(exact, finalists, runs, rng, n_jobs)
        finalists = finalists.as_one_run()[:2]
    finalists = settle(exact, finalists).as_one_run()
    n_steps, is_settled = int(finalists.n_steps[0]), bool(finalists.is_settled[0])
    fit = Fit(
        exact.mixture(finalists, 0), float(finalists.scores[0]), n_steps, is_settled
    )
    fit = exact.family.finish(problem.rankings, fit)

    scores = np.r_[finalists.scores, fit.log_likelihood - gaps[n_finalists:]]
    centres = [*finalists.orderings, *ranked.orderings[n_finalists:]]
    return fit, list(map(Rival, scores, centres))


def _closest_swap(problem: Problem, fit: Fit) -> list[Rival]:
    """Return the fit with two neighbours swapped, if that may cost nothing.

    A run keeps only one of several equal optima, so it would not notice a tie.
    """
    mixture, landscape = fit.mixture, problem.rough(fit.mixture.n_components)
    by_swap = swap_gains(landscape, Population.of([mixture], [0]))
    by_swap[mixture.weights == 0] = -np.inf
    component, place = np.unravel_index(by_swap.argmax(), by_swap.shape)
    if by_swap.max() < -tuning.ROUGH_ERROR - landscape.rounding:
        return []
    swapped = mixture.orderings.copy()
    swapped[component, [place, place + 1]] = swapped[component, [place + 1, place]]
    score = log_likelihood(problem.rankings, replace(mixture, orderings=swapped))
    is_no_better = score < fit.log_likelihood + tuning.FINAL_TOLERANCE
    return [Rival(score, swapped)] if is_no_better else []


def settle(landscape: Landscape, starts: Population) -> Population:
    tolerance = tuning.FINAL_TOLERANCE if starts.n_components > 1 else 0
    return climb(
        landscape, starts, max(tolerance, landscape.rounding), tuning.FINAL_STEPS
    )


def regrow_in_each_run(problem: Problem, fit: Fit, by_run: Population) -> list[Fit]:
    """If `fit` lacks a faint group, return it mended, and then each run's best.

    A group of one in ten thousand is lost in single precision, and EM would take
    thousands of steps to bring its weight down so far. Newton's method takes a few.
    """
    size, is_whole = fit.mixture.n_components, problem.sample is problem.rankings
    is_coarse = size > 1 and problem.rough(size).rounding > 0.1  # whole nats may hide
    if not (is_coarse and is_whole and fit.mixture.has_one_phi):
        return []
    landscape = problem.exact(size)
    regrown = _regrow_faintest(landscape, fit)
    if regrown.log_likelihood < fit.log_likelihood + tuning.TOLERANCE:
        return []
    leaders = by_run.best_of_each_run(1, 0)
    mixtures = (landscape.mixture(leaders, run) for run in range(len(leaders)))
    fits = (refit(problem.rankings, mixture) for mixture in mixtures)
    return [regrown, *(_regrow_faintest(landscape, one) for one in fits)]


def _regrow_faintest(landscape: Landscape, fit: Fit) -> Fit:
    """Replace the component that adds least, if it is faint and a better is found."""
    rankings, mixture = landscape.features.rankings, fit.mixture
    components = np.arange(mixture.n_components)
    floor = fit.log_likelihood - tuning.FAINT * rankings.total
    rest = best_of(
        [
            refit(rankings, mixture.reordered(components != dropped), floor)
            for dropped in components
        ]
    )
    if rest.log_likelihood < floor:
        return fit
    grown = [_walk(landscape, seed) for seed in _seeds(rankings, rest.mixture)]
    return best_of([fit, refit(rankings, best_of(grown).mixture)])


def _seeds(rankings: Rankings, rest: Mixture) -> list[Mixture]:
    """Add a component on each of the rankings that `rest` most underestimates."""
    expected = rankings.total * np.exp(posterior(rankings, rest).log_density)
    excess = rankings.counts - expected
    rows = np.argsort(-excess / np.sqrt(expected + 1))[:_N_SEEDS]
    bases = rest.orderings[np.zeros_like(rows)]
    return [
        Mixture(
            np.r_[rest.weights, np.abs(excess).sum() / rankings.total],
            np.r_[rest.phis, broad_phi(rankings.n_items)],
            np.vstack([rest.orderings, centre]),
        )
        for centre in row_orderings(rankings, rows, bases)
    ]


def _walk(landscape: Landscape, start: Mixture) -> Fit:
    """Move the last centre an item at a time, refitting the rest, while that gains."""
    rankings = landscape.features.rankings
    fit = refit(rankings, start, tolerance=tuning.FINAL_TOLERANCE)
    for _ in range(_MAX_ROUNDS):
        *held, centre = fit.mixture.orderings
        gains = flip_gains(landscape, Population.of([fit.mixture], [0]))[-1]
        neighbours = (
            replace(fit.mixture, orderings=np.array([*held, moved]))
            for moved in best_moves(gains, centre, _N_MOVES)
        )
        best = best_of(
            [
                refit(rankings, one, fit.log_likelihood, tuning.FINAL_TOLERANCE)
                for one in neighbours
            ]
        )
        if best.log_likelihood <= fit.log_likelihood + tuning.FINAL_TOLERANCE:
            break
        fit = best
    return fit

"""From an estimator's settings to the fit that it reports: choose, and conclude."""

from functools import cache
from typing import NamedTuple

import numpy as np

from .._model.prior import Prior
from .._moments.any_size import BELOW_NOISE, fit_by_moments
from .._moments.screening import MomentFit
from .._plackett_luce.rival import Rival
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .problem import Problem
from .result import SearchFit
from .reweigh import reweigh, reweigh_moments
from .search import search
from .sizes import Choice, SizeSearch, Sizing, best_size, try_sizes, with_criteria
from .small_groups import with_close_calls_settled, with_phis_for_new_members


class SearchSettings(NamedTuple):
    """An estimator's parameters on the search."""

    spread: str = "group"
    effort: float = 1.0
    verbose: int = 0
    prior_strength: float = 1.0

    def problem(self, rankings: Rankings, rng: np.random.Generator) -> Problem:
        return Problem.of(rankings, rng, *self)


def choose_by_search(
    problem: Problem, sizing: Sizing, rng: np.random.Generator
) -> Choice[SearchFit]:
    """Fit the size that was asked for, or choose among those that are needed."""
    rankings, (size, criterion, max_components) = problem.rankings, sizing
    if size != "auto":
        fit = with_criteria(search(problem, size, rng).fit, rankings)
        return Choice(*best_size([fit], criterion))
    rival = Rival(rankings, problem.sample)
    fits = try_sizes(
        SizeSearch(problem, rng),
        rankings.total,
        criterion,
        max_components,
        is_sampled=problem.is_sampled,
        most_groups=rival.most_groups,
    )
    limit = rival.verdict.most_groups if rival.verdict else None
    return Choice(*best_size(fits, criterion, limit), rival.verdict)


def choose_by_moments(
    problem: Problem, sizing: Sizing, rng: np.random.Generator
) -> tuple[Choice[SearchFit], str]:
    """Choose among fits whose centers come from moments alone, and give the route."""
    rankings, (size, criterion, max_components) = problem.rankings, sizing

    @cache
    def answer(size: int) -> MomentFit:
        return fit_by_moments(rankings, size, problem.prior, rng, problem.verbose)

    @cache
    def measured(size: int) -> SearchFit:
        return with_criteria(answer(size), rankings)

    def hints_at_more(fit: SearchFit) -> bool:
        """A tensor that is given too few components may fit no better with one more."""
        return answer(fit.mixture.n_components).route != BELOW_NOISE

    if size != "auto":
        fits = [measured(size)]
    else:
        fits = try_sizes(
            lambda size, is_full: measured(size),
            rankings.total,
            criterion,
            max_components,
            hints_at_more=hints_at_more,
        )
    best, table = best_size(fits, criterion)
    return Choice(best, table), answer(best.mixture.n_components).route


def concluded(
    found: SearchFit,
    people: WeightedPeople[Rankings],
    settings: SearchSettings,
    rng: np.random.Generator,
    moves_centers: bool = True,
) -> SearchFit:
    """Take groups that were found among trimmed weights to the parameters to report.

    They are refitted to the untrimmed weights, and small groups are corrected.
    """
    rankings, prior = people.untrimmed, Prior(settings.prior_strength)
    if people.heaviest > 1 and moves_centers:
        found = reweigh(settings.problem(rankings, rng), found, people.heaviest, rng)
    elif people.heaviest > 1:
        found = reweigh_moments(settings.problem(rankings, rng), found)
    if moves_centers:
        found = with_close_calls_settled(found, rankings, prior)
    return with_phis_for_new_members(found, rankings, prior)

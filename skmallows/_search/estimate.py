"""From an estimator's settings to the fit that it reports: choose, and conclude."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._model.prior import Prior
from .._model.refit import refit
from .._moments.any_size import BELOW_NOISE, fit_by_moments
from .._moments.screening import MomentFit
from .._plackett_luce.rival import Rival
from .._rankings.people import WeightedPeople
from .._rankings.table import Rankings
from .nearby import from_last_fit
from .problem import Problem
from .result import SearchFit
from .reweigh import centers_can_move, reweigh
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


def choose_near(
    problem: Problem, last: Mixture, rng: np.random.Generator
) -> Choice[SearchFit]:
    """Fit the size of an earlier fit, starting from that."""
    fit = with_criteria(from_last_fit(problem, last, rng), problem.rankings)
    return Choice(*best_size([fit], "bic"))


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

    They are refitted to any untrimmed survey weights, and those with few members are
    corrected, however much each member weighs.
    """
    size, rankings = found.mixture.n_components, people.untrimmed
    heaviest = people.heaviest
    groups = found.mixture.reordered(np.flatnonzero(found.mixture.weights))
    fit, prior = replace(found, mixture=groups), Prior(settings.prior_strength)
    if people.each is not None:
        members = posterior(rankings, groups).resp * rankings.counts + 1e-100
        units = members @ people.each / members.sum(axis=1)
        problem = settings.problem(rankings, rng)
        prior = replace(problem.prior, units=units)
        problem = replace(problem, prior=prior)
        if moves_centers:
            fit = reweigh(problem, fit, heaviest, rng)
        else:
            fit = SearchFit.of(refit(rankings, groups, prior=prior))
    is_safe = heaviest <= 1 or centers_can_move(groups, rankings.total, heaviest)
    if moves_centers and is_safe:
        fit = with_close_calls_settled(fit, rankings, prior)
    fit = with_phis_for_new_members(fit, rankings, prior)
    if fit.mixture is groups:
        return found
    return replace(fit, mixture=fit.mixture.padded(size))

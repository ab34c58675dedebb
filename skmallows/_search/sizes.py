"""Choose the number of components, starting each size from the sizes beside it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._model.model import Model, P
from .._model.significance import are_significant, with_cost
from .._rankings.table import Rankings
from .._types import Array
from . import tuning
from .population import Population
from .problem import Problem
from .proposals import with_one_fewer, with_one_more
from .schedule import Plan
from .search import FitWithOptima, Source, Starts, search

AnyFit = TypeVar("AnyFit", bound=Fit)


def with_criteria(fit: Fit, rankings: Rankings) -> Fit:
    """Return the fit with its information criteria and its cost on these rows."""
    model = RankingModel(fit.mixture)
    posterior = model.posterior(rankings)
    criteria = model.criteria(rankings, posterior)
    return replace(with_cost(fit, rankings, posterior.resp), criteria=criteria)


def best_size(fits: list[AnyFit], criterion: str) -> AnyFit:
    """Return the significant fit with the lowest criterion, and the table of them all.

    The fits are in order of size.
    """
    table = {
        "n_components": np.array([fit.mixture.n_components for fit in fits]),
        "log_likelihood": np.array([fit.log_likelihood for fit in fits]),
    }
    for name in fits[0].criteria:
        table[name] = np.array([fit.criteria[name] for fit in fits])
    table["significant"] = are_significant(fits)
    best = np.where(table["significant"], table[criterion], np.inf).argmin()
    return replace(fits[best], sizes_tried=table)


def with_refitted(
    table: dict[str, Array], model: Model[P], people: P
) -> dict[str, Array]:
    """Return the table of `best_size`, with the chosen size's row measured anew."""
    posterior = model.posterior(people)
    row = model.criteria(people, posterior)
    row["log_likelihood"] = float(posterior.log_density @ people.counts)
    is_chosen = table["n_components"] == model.mixture.n_components
    return table | {key: np.where(is_chosen, row[key], table[key]) for key in row}


def choose_size(
    try_size: Callable[[int, float], AnyFit],
    n_people: float,
    criterion: str,
    max_components: int,
    *,
    patience: int = tuning.SIZES_PAST_BEST,
    is_sampled: bool = False,
    rounds_below: float = tuning.LOOK,
) -> list[AnyFit]:
    """Return a fit of each size from 1 up, until larger ones stop helping.

    Every size gets a first look. Only those that may win get a longer search, with a
    finish.

    Parameters
    ----------
    try_size : callable
        Takes a size and a number of rounds. It searches for that long, starting from
        all that it has found so far, and returns its best fit of that size.
    n_people : float
    criterion : {"bic", "aic", "icl"}
    max_components : int
    patience : int
        Stop after this many sizes in a row fail to lower the criterion.
    is_sampled : bool
        Whether a short search sees only a sample of the rows. A larger size that is
        significant may then gain much more on all of them, and so may win.
    rounds_below : float
        The length of a second search of the size below the best.
    """
    fits = {1: try_size(1, tuning.LOOK)}
    searched, revisited = set[int](), set[int]()
    # BIC's penalty for one more component: the first one's, and one more weight.
    one_group = fits[1].criteria["bic"] + 2 * fits[1].log_likelihood
    close_call = tuning.CLOSE_CALL * max(one_group + np.log(n_people), 0)
    # Below two respondents, log(n_people) is too small for BIC to penalize anything.
    max_components = max_components if n_people >= 2 else 1

    def search_upward(size: int, n_rounds: float) -> None:
        """Search a size again. If it gains, look at the next from there, and so on."""
        before, fits[size] = fits[size], try_size(size, n_rounds)
        if before.support and not fits[size].support:
            searched.discard(size)  # a first look has beaten the finished fit
        # A size that has had its long search has little to learn from a small gain.
        least_gain = max(1, close_call / 2) if size + 1 in searched else 1
        gain = fits[size].log_likelihood - before.log_likelihood
        if gain > least_gain and size + 1 in fits:
            search_upward(size + 1, tuning.LOOK)

    while True:
        best = best_size(list(fits.values()), criterion).mixture.n_components
        may_win = _may_win(fits, best, criterion, close_call, is_sampled)
        if len(fits) < min(max_components, best + patience):
            fits[len(fits) + 1] = try_size(len(fits) + 1, tuning.LOOK)
        elif waiting := [size for size in may_win if size not in searched]:
            searched.add(size := waiting[0])
            n_rounds = tuning.LEADER if size == best else tuning.RIVAL
            search_upward(size, np.inf if size == 1 else n_rounds)
        elif best > 2 and best - 1 not in searched | revisited:
            # The best size may lead only because the size below was fitted poorly.
            revisited.add(best - 1)
            search_upward(best - 1, rounds_below)
        else:
            return list(fits.values())


def _may_win(
    fits: dict[int, AnyFit],
    best: int,
    criterion: str,
    close_call: float,
    is_sampled: bool,
) -> list[int]:
    """Return the sizes that a longer search could make the best, the closest first."""

    def is_rival(fit: Fit) -> bool:
        excess = fit.criteria[criterion] - fits[best].criteria[criterion]
        lead = fit.net_log_likelihood - fits[best].net_log_likelihood
        is_close = excess <= close_call and lead >= -close_call / 2
        return is_close or (is_sampled and lead > 0)

    rivals = [size for size, fit in fits.items() if is_rival(fit)]
    return sorted(rivals, key=lambda size: fits[size].criteria[criterion])


class SizeSearch:
    """Searches any size, with the sizes beside it as one more source of starts."""

    def __init__(
        self, problem: Problem, sources: Sequence[Source], rng: np.random.Generator
    ) -> None:
        self._problem, self._rng = problem, rng
        self._sources = [*sources, self._from_other_sizes]
        self._results: dict[int, FitWithOptima] = {}

    def __call__(self, size: int, n_rounds: float) -> Fit:
        problem, results = self._problem, self._results
        fit, optima = search(
            problem, self._plan(size, n_rounds), self._sources, self._rng
        )
        if size in results:
            fit = _better_of(results[size].fit, fit)
        # No size may be less likely than a smaller one.
        below = results.get(size - 1)
        if below and below.fit.log_likelihood > fit.log_likelihood:
            fit = replace(below.fit, mixture=below.fit.mixture.padded(size))
        results[size] = FitWithOptima(fit, optima)
        return with_criteria(fit, problem.rankings)

    def _plan(self, size: int, n_rounds: float) -> Plan:
        """Plan a search. A first look needs only to be exact on the criterion's scale.

        That scale is BIC's penalty for one component, on the rows that are explored.
        """
        problem, plan = self._problem, self._problem.plan(size, n_rounds)
        if not plan.is_first_look or size == 1:
            return plan
        n_items, row_weight = plan.n_items, problem.rough(size).row_weight
        n_parameters = (
            problem.rankings.n_free_ranks + problem.family.n_phis(n_items) + 1
        )
        n_rows = problem.sample.total / row_weight
        penalty = row_weight * n_parameters / 2 * np.log1p(n_rows)
        plan = replace(plan, tolerance=tuning.LOOK_TOLERANCE * penalty)
        # One component is fitted to all the rows, so its score is no guide to a sample.
        if size == 2:
            return plan
        below, promising = self._score(size - 1), tuning.PROMISING_GAIN * penalty
        if size > 3 and below < self._score(size - 2) + promising:
            # The size below gained little, so the climbs from the starts are enough.
            return replace(plan, budget=0)
        return replace(plan, to_beat=below + promising)

    def _score(self, size: int) -> float:
        """Return the best score of a size so far, on the rows that are explored."""
        return self._results[size].optima.scores.max()

    def _from_other_sizes(
        self, problem: Problem, plan: Plan, rng: np.random.Generator
    ) -> Starts:
        """Start each run from its own optima of this size, and of those beside it."""
        size, results, seeds = plan.n_components, self._results, []
        if size in results:
            seeds.append(results[size].optima.best_of_each_run(3, 0).restarted())
        if size - 1 in results:
            n_children = problem.plan(size, tuning.LOOK).n_children
            below = results[size - 1].optima
            seeds.append(with_one_more(problem.rough(size), below, n_children, rng))
        if size + 1 in results and size > 1:
            seeds.append(with_one_fewer(results[size + 1].optima.leaders()))
        return Starts(Population.join(seeds) if seeds else None)


def _better_of(earlier: Fit, later: Fit) -> Fit:
    """Choose between two fits of one size. Of equals, prefer a finished, later one."""
    if later.support is None:
        is_new = later.objective > earlier.objective + tuning.TOLERANCE
        return later if is_new else earlier
    is_worse = later.objective < earlier.objective - tuning.TOLERANCE
    return earlier if is_worse and earlier.support else later

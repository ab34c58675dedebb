"""Choose the number of components, starting each size from the sizes beside it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Generic, Literal, NamedTuple, TypeVar

import numpy as np

from .._model.likelihood import RankingModel
from .._model.mixture import Fit
from .._model.model import Model, P
from .._model.significance import are_significant, with_cost
from .._plackett_luce.rival import Verdict
from .._rankings.table import Rankings
from .._types import Array
from .explore import explore
from .finish import refitted
from .landscape import TOLERANCE
from .population import Population
from .problem import Problem
from .proposals import with_one_fewer, with_one_more
from .result import SearchFit
from .search import FitWithOptima, search

Sized = TypeVar("Sized", bound=SearchFit)
SizeTable = dict[str, Array]

# A size is a close rival if it is within this share of one component's penalty.
_CLOSE_CALL = 0.3
# A look ends a climb that gains under this share of that penalty.
_LOOK_TOLERANCE = 0.005


class Choice(NamedTuple, Generic[Sized]):
    """The fit of the chosen size, the sizes tried, and any rival that limited them."""

    fit: Sized
    table: SizeTable
    rival: Verdict | None = None


class Sizing(NamedTuple):
    """An estimator's parameters on the number of components."""

    n_components: int | Literal["auto"]
    criterion: str = "bic"
    max_components: int = 10


def with_criteria(fit: Fit, rankings: Rankings) -> SearchFit:
    """Return the fit with its information criteria and its cost on these rows."""
    model = RankingModel(fit.mixture)
    posterior = model.posterior(rankings)
    criteria = model.criteria(rankings, posterior)
    return SearchFit.of(with_cost(fit, rankings, posterior.resp), criteria=criteria)


def best_size(
    fits: list[Sized], criterion: str, most_groups: int | None = None
) -> tuple[Sized, SizeTable]:
    """Return the significant fit with the lowest criterion, and the table of them all.

    The fits are in order of size, and only the first `most_groups` may be chosen.
    """
    table = {
        "n_components": np.array([fit.mixture.n_components for fit in fits]),
        "log_likelihood": np.array([fit.log_likelihood for fit in fits]),
    }
    for name in fits[0].criteria:
        table[name] = np.array([fit.criteria[name] for fit in fits])
    table["significant"] = are_significant(fits)
    values = np.where(table["significant"], table[criterion], np.inf)
    return fits[values[:most_groups].argmin()], table


def remeasured(table: SizeTable, model: Model[P], people: P) -> SizeTable:
    """Return the table of `best_size`, with the chosen size's row measured anew."""
    posterior = model.posterior(people)
    row = model.criteria(people, posterior)
    row["log_likelihood"] = float(posterior.log_density @ people.counts)
    is_chosen = table["n_components"] == model.mixture.n_components
    return table | {key: np.where(is_chosen, row[key], table[key]) for key in row}


def try_sizes(
    fit_size: Callable[[int, bool], Sized],
    n_people: float,
    criterion: str,
    max_components: int,
    *,
    patience: int = 2,
    hints_at_more: Callable[[Sized], bool] = lambda fit: False,
    is_sampled: bool = False,
    finishes_below: bool = False,
    most_groups: Callable[[Sized], int | None] = lambda fit: None,
) -> list[Sized]:
    """Return a fit of each size from 1 up, until larger ones stop helping.

    Every size gets a quick look. Only those that may win are then fitted in full.

    Parameters
    ----------
    fit_size : callable
        Takes a size, and whether to fit it in full. It starts from all that it has
        found so far, and returns its best fit of that size.
    n_people : float
    criterion : {"bic", "aic", "icl"}
    max_components : int
    patience : int
        Stop after this many sizes in a row fail to lower the criterion.
    hints_at_more : callable
        Takes the largest fit so far, and says whether to go on all the same.
    is_sampled : bool
        Whether a look sees only a sample of the rows. A larger size that is significant
        may then gain much more on all of them, and so may win.
    finishes_below : bool
        Whether the size below the best is fitted in full, or only looked at again.
    most_groups : callable
        Takes the best fit once the looks are over, and returns any limit on its size.
    """
    fits = {1: fit_size(1, True)}
    finished, revisited, judged, limit = {1}, {1}, 0, None
    # BIC's penalty for one more component: the first one's, and one more weight.
    one_group = fits[1].criteria["bic"] + 2 * fits[1].log_likelihood
    close_call = _CLOSE_CALL * max(one_group + np.log(n_people), 0)
    # Below two respondents, log(n_people) is too small for BIC to penalize anything.
    max_components = max_components if n_people >= 2 else 1

    def fit_again(size: int, is_full: bool) -> None:
        """Fit a size again. If it gains, look at the next from there, and so on."""
        before, fits[size] = fits[size], fit_size(size, is_full)
        if before.support and not fits[size].support:
            finished.discard(size)  # a look has beaten the finished fit
        gain = fits[size].log_likelihood - before.log_likelihood
        if gain > max(1, close_call / 2) and size + 1 in fits:
            fit_again(size + 1, False)

    while True:
        largest = len(fits)
        allowed = dict(list(fits.items())[:limit])
        best = best_size(list(allowed.values()), criterion)[0].mixture.n_components
        may_win = _may_win(allowed, best, criterion, close_call, is_sampled)
        goes_on = largest < best + patience or hints_at_more(fits[largest])
        if goes_on and largest < (limit or max_components):
            fits[largest + 1] = fit_size(largest + 1, False)
        elif not limit and best > judged:
            judged, limit = best, most_groups(fits[best])
        elif waiting := [size for size in may_win if size not in finished]:
            finished.add(waiting[0])
            fit_again(waiting[0], True)
        elif best > 1 and best - 1 not in finished | revisited:
            # The best size may lead only because the size below was fitted poorly.
            revisited.add(best - 1)
            fit_again(best - 1, finishes_below)
        else:
            return list(fits.values())


def _may_win(
    fits: dict[int, Sized],
    best: int,
    criterion: str,
    close_call: float,
    is_sampled: bool,
) -> list[int]:
    """Return the sizes that a longer search could make the best, the closest first."""

    def is_rival(fit: SearchFit) -> bool:
        excess = fit.criteria[criterion] - fits[best].criteria[criterion]
        lead = fit.net_log_likelihood - fits[best].net_log_likelihood
        is_close = excess <= close_call and lead >= -close_call / 2
        return is_close or (is_sampled and lead > 0)

    rivals = [size for size, fit in fits.items() if is_rival(fit)]
    return sorted(rivals, key=lambda size: fits[size].criteria[criterion])


class SizeSearch:
    """Fits any size for `try_sizes`, starting from the sizes beside it."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._results: dict[int, FitWithOptima] = {}

    def __call__(self, size: int, is_full: bool) -> SearchFit:
        problem, results = self._problem, self._results
        if is_full:
            fit, optima = search(problem, size, self._rng, seeds=self._seeds(size))
        else:
            fit, optima = self._look(size)
        if size in results:
            fit = _better_of(results[size].fit, fit)
        # No size may be less likely than a smaller one.
        below = results.get(size - 1)
        if below and below.fit.log_likelihood > fit.log_likelihood:
            fit = replace(below.fit, mixture=below.fit.mixture.padded(size))
        results[size] = FitWithOptima(fit, optima)
        return with_criteria(fit, problem.rankings)

    def _look(self, size: int) -> FitWithOptima:
        """Climb from the seeds alone, and refit the best with no polish."""
        problem, tolerance = self._problem, _LOOK_TOLERANCE * self._penalty()
        landscape = replace(problem.rough(size), tolerance=tolerance)
        budget = problem.budget(size)._replace(n_generations=0)
        seeds = self._seeds(size)
        optima = explore(landscape, budget, size, seeds, self._rng, problem.verbose)
        [fit] = refitted(problem.exact(size), optima.as_one_run()[:1])
        return FitWithOptima(SearchFit.of(fit), optima)

    def _penalty(self) -> float:
        """Return BIC's penalty for one component, on the rows that are explored."""
        rankings, landscape = self._problem.rankings, self._problem.rough(2)
        n_phis = landscape.family.n_phis(rankings.n_items)
        n_people = rankings.total / landscape.row_weight
        n_parameters = rankings.n_free_ranks + n_phis + 1
        return landscape.row_weight * n_parameters / 2 * np.log1p(n_people)

    def _seeds(self, size: int) -> Population | None:
        """Start each run from its own optima of this size, and of those beside it."""
        problem, results, seeds = self._problem, self._results, []
        if size in results:
            seeds.append(results[size].optima.best_of_each_run(3, 0).restarted())
        if size - 1 in results:
            landscape, below = problem.rough(size), results[size - 1].optima
            n_children = problem.budget(size).n_children
            seeds.append(with_one_more(landscape, below, n_children, self._rng))
        if size + 1 in results:
            seeds.append(with_one_fewer(results[size + 1].optima.leaders()))
        return Population.join(seeds) if seeds else None


def _better_of(earlier: SearchFit, later: SearchFit) -> SearchFit:
    """Choose between two fits of one size. Of equals, prefer a finished, later one."""
    if later.support is None:
        return later if later.objective > earlier.objective + TOLERANCE else earlier
    is_worse = later.objective < earlier.objective - TOLERANCE
    return earlier if is_worse and earlier.support else later

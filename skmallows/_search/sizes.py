"""Choose the number of components, starting each size from the sizes beside it."""

from collections.abc import Callable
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
from .search import FitWithOptima, search

AnyFit = TypeVar("AnyFit", bound=Fit)


def with_criteria(fit: Fit, rankings: Rankings) -> Fit:
    """Return the fit with its information criteria and its cost on these rows."""
    criteria = RankingModel(fit.mixture).criteria(rankings)
    return replace(with_cost(fit, rankings), criteria=criteria)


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
    patience: int = tuning.SIZES_PAST_BEST,
) -> list[AnyFit]:
    """Return a fit of each size from 1 up, until larger ones stop helping.

    Every size gets a short search, and those that may win get a longer one.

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
    """
    fits, searched = {1: try_size(1, tuning.LOOK)}, set[int]()
    # BIC's penalty for one more component: the first one's, and one more weight.
    one_group = fits[1].criteria["bic"] + 2 * fits[1].log_likelihood
    close_call = tuning.CLOSE_CALL * max(one_group + np.log(n_people), 0)
    # Below two respondents, log(n_people) is too small for BIC to penalize anything.
    max_components = max_components if n_people >= 2 else 1

    def is_better_start(size: int, n_rounds: float) -> bool:
        """Search a size again, and tell whether the next should start from it anew."""
        before, fits[size] = fits[size], try_size(size, n_rounds)
        # A size that has had its long search has little to learn from a small gain.
        least_gain = max(1, close_call / 2) if size + 1 in searched else 1
        return fits[size].log_likelihood > before.log_likelihood + least_gain

    while True:
        values = {size: fit.criteria[criterion] for size, fit in fits.items()}
        nets = {size: fit.net_log_likelihood for size, fit in fits.items()}
        best = best_size(list(fits.values()), criterion).mixture.n_components
        close = [
            size
            for size in fits
            if values[size] <= values[best] + close_call
            and nets[size] >= nets[best] - close_call / 2
        ]
        # The best size may lead only because the size below was fitted poorly.
        rivals = [*close, best - 1] if best > 2 else close
        if len(fits) < min(max_components, best + patience):
            fits[len(fits) + 1] = try_size(len(fits) + 1, tuning.LOOK)
        elif waiting := [size for size in rivals if size not in searched]:
            searched.add(size := min(waiting, key=values.__getitem__))
            if size == 1:
                n_rounds = np.inf
            elif size in close:
                n_rounds = tuning.LEADER if size == best else tuning.RIVAL
            else:
                n_rounds = tuning.BELOW_LEADER
            while is_better_start(size, n_rounds) and size + 1 in fits:
                size, n_rounds = size + 1, tuning.LOOK
        else:
            return list(fits.values())


class SizeSearch:
    """Searches any size, starting each run from its optima of the sizes beside it."""

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        self._problem, self._rng = problem, rng
        self._results: dict[int, FitWithOptima] = {}

    def __call__(self, size: int, n_rounds: float) -> Fit:
        problem, results = self._problem, self._results
        plan = problem.plan(size).capped(n_rounds)
        fit, optima = search(problem, plan, self._rng, self._seeds(size))
        # No size may fall below its own earlier fit, or below a smaller size's.
        for earlier in (results[s].fit for s in (size, size - 1) if s in results):
            if earlier.mixture.n_components == size:
                is_better = earlier.objective > fit.objective
            else:
                is_better = earlier.log_likelihood > fit.log_likelihood
            if is_better:
                is_same = earlier.mixture.centers_key == fit.mixture.centers_key
                support = (fit if is_same else earlier).support
                fit = replace(
                    earlier, mixture=earlier.mixture.padded(size), support=support
                )
        results[size] = FitWithOptima(fit, optima)
        return with_criteria(fit, problem.rankings)

    def _seeds(self, size: int) -> Population | None:
        """Return starts from this size's earlier optima, and the sizes beside it."""
        landscape, results, seeds = self._problem.rough(size), self._results, []
        if size in results:
            seeds.append(results[size].optima.best_of_each_run(3, 0).restarted())
        if size - 1 in results:
            n_children = self._problem.plan(size).capped(tuning.LOOK).n_children
            seeds.append(
                with_one_more(
                    landscape, results[size - 1].optima, n_children, self._rng
                )
            )
        if size + 1 in results and size > 1:
            seeds.append(
                with_one_fewer(results[size + 1].optima.best_of_each_run(1, 0))
            )
        return Population.join(seeds) if seeds else None

"""Polish a fit on every row: propose neighbors, refit them, and keep what gains.

The family supplies the refit. If it has none of its own, that is a climb.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture, best_of
from .._model.significance import is_fitting_noise
from . import tuning
from .climb import settle
from .far_trades import far_trades
from .generation import ascend
from .neighbors import by_forecast, regrown
from .population import Population
from .problem import Problem
from .proposals import with_each_swap


class Polisher:
    """Polishes fits of one size, and remembers the centers that it has seen.

    Parameters
    ----------
    problem : Problem
    n_components : int
    may_be_stuck : bool
        Whether to try the neighbors that are expensive to find.

    Attributes
    ----------
    tried : list of Fit
        Every fit that was made on the way, as rivals to the best.
    n_affordable : float
        How many fits can be polished within the finish's budget.
    """

    def __init__(
        self, problem: Problem, n_components: int, may_be_stuck: bool = False
    ) -> None:
        self._problem = problem
        self._exact = problem.exact(n_components)
        self._rough = problem.rough(n_components)
        self._family, n_items = self._exact.family, problem.rankings.n_items
        self._outcomes: dict[int, Fit] = {}
        self.tried: list[Fit] = []

        # A climb leaves a single center with no move that gains.
        has_neighbors = n_components > 1
        self._has_forecasts = (
            has_neighbors
            and self._family.is_plain
            and n_items <= tuning.MAX_FORECAST_ITEMS
        )
        n_climbs = problem.final_climbs(n_components)
        n_swaps = n_components * (n_items - 1)
        self._tries_each_swap = (
            may_be_stuck
            and has_neighbors
            and not self._has_forecasts
            and n_swaps <= n_climbs
        )
        self._may_be_stuck = may_be_stuck
        self.n_affordable = n_climbs / n_swaps if self._tries_each_swap else n_climbs

    def refit(self, starts: Population, to_beat: float = -np.inf) -> list[Fit]:
        """Fit each start to all the rows, giving up if `to_beat` is out of reach."""
        # Without forecasts, only a climb would move the centers to suit all the rows.
        if not self._has_forecasts:
            starts = settle(self._exact, starts)
        fits = [
            self._by_family(self._exact.fit(starts, index), to_beat)
            for index in range(len(starts))
        ]
        self.tried += fits
        return fits

    def perfected(self, fit: Fit) -> Fit:
        """Fit the weights and phis as exactly as the family can."""
        return self._by_family(fit, tolerance=0)

    def polish(self, fit: Fit) -> Fit:
        """Return the optimum that a refitted mixture leads to."""
        path = list[int]()
        while True:
            known = self._outcomes.get(key := fit.mixture.centers_key)
            if known and known.objective > fit.objective - tuning.TOLERANCE:
                fit = known
                break
            path.append(key)
            if (better := self._better_neighbor(fit)) is None:
                break
            before, fit = fit, replace(better, n_iter=fit.n_iter + 1)
            if self._should_give_up(len(path), before, fit):
                fit = replace(fit, converged=False)
                break
        self._outcomes |= dict.fromkeys(path, fit)
        return fit

    def can_afford_more(self, polished: Iterable[Fit]) -> bool:
        """Tell whether some of the finish's budget is left after these fits.

        Each is charged for its moves and for the steps of its climb. Charging for the
        moves alone doubles the time of `corners.faint` with a phi for each item.
        """
        costs = (max(1, fit.n_iter / tuning.USUAL_MOVES) for fit in polished)
        return sum(costs) < self.n_affordable

    def _should_give_up(self, n_moves: int, before: Fit, after: Fit) -> bool:
        """Tell whether to stop a polish that still gains.

        A long center can go on gaining from chance alone. Polishing that to the end can
        make the one group of 1,000 items in `speed` take twenty times as long.
        """
        if n_moves >= tuning.FINAL_MOVES:
            return True
        is_past_budget = n_moves > self.n_affordable * tuning.USUAL_MOVES
        rankings = self._problem.rankings
        return is_past_budget and is_fitting_noise(before, after, rankings)

    def _by_family(
        self,
        fit: Fit,
        to_beat: float = -np.inf,
        tolerance: float = tuning.FINAL_TOLERANCE,
    ) -> Fit:
        rankings, prior = self._problem.rankings, self._exact.prior
        better = self._family.refit(rankings, fit.mixture, to_beat, tolerance, prior)
        return replace(better, n_iter=max(fit.n_iter, 1)) if better else fit

    def _better_neighbor(self, fit: Fit) -> Fit | None:
        """Return the best of the first batch of neighbors that has a gain, if any."""
        to_beat = fit.objective + tuning.FINAL_TOLERANCE + self._exact.rounding
        for batch in filter(None, self._neighbors(fit)):
            starts = Population.of(batch, [0] * len(batch))
            best = best_of(self.refit(starts, to_beat))
            if best.objective > to_beat:
                return best
        return None

    def _neighbors(self, fit: Fit) -> Iterator[list[Mixture]]:
        """Yield batches of mixtures near the fit, the most promising first."""
        if self._has_forecasts:
            yield from by_forecast(self._exact, fit.mixture)
            is_unsettled = self._may_be_stuck or self._has_close_rival(fit)
            if is_unsettled and (rows := self._problem.far_trade_rows):
                yield far_trades(rows, fit.mixture)
        if self._tries_each_swap:
            yield self._best_swaps(fit)
        if self._has_forecasts and self._problem.may_hide_a_group:
            yield regrown(self._exact, fit)

    def _has_close_rival(self, fit: Fit) -> bool:
        """Tell whether other centers fit nearly as well, a sign of faint groups.

        The runs share one sample, which may then mislead them all alike. That happens
        now and then in the "faint" part of `corners`.
        """
        return any(
            rival.objective > fit.objective - tuning.FAINT_LEAD
            and rival.mixture.centers_key != fit.mixture.centers_key
            for rival in self.tried
        )

    def _best_swaps(self, fit: Fit) -> list[Mixture]:
        """Climb from every swap of two neighbors, and return the best new centers.

        With many phis, a swap may gain only once they have all been refitted. The runs
        can then agree on the worse order, as on Dublin West at k=4 in `hard_cases`.
        """
        landscape = self._exact if self._problem.is_sampled else self._rough
        # Each center's swaps are a run of their own, so each center has a best one.
        size = fit.mixture.n_components
        known = Population.of([fit.mixture] * size, range(size))
        known.scores[:] = fit.objective
        leaders = ascend(landscape, with_each_swap(landscape, known), known).leaders()
        gaining = np.flatnonzero(leaders.center_keys() != known.center_keys())
        if not len(gaining):
            return []
        best = landscape.mixture(leaders, gaining[leaders.scores[gaining].argmax()])
        # Gains in different centers mostly add up, so they are also tried all at once.
        known.orderings[0, gaining] = leaders.orderings[gaining, gaining]
        known.phis[0, gaining] = leaders.phis[gaining, gaining]
        return [best] if len(gaining) == 1 else [best, landscape.mixture(known, 0)]

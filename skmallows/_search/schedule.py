"""How much work a search gets, when its runs are pooled, and when it stops."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from . import tuning
from .generation import distances, resolution_of
from .landscape import Landscape
from .population import Population


@dataclass(frozen=True)
class Plan:
    """The budget of one search, counted in climbs.

    A round is about 8 k^2 climbs for k components, or more if the table is so small
    that climbs cost almost nothing. The budget is five rounds, and more with many
    items, but never above a fixed amount of work for each component.

    Attributes
    ----------
    n_components, n_items : int
    climb_work : float
        The work of one climb.
    round_size, budget : float
        The climbs in a round, and in the whole search.
    min_patience : float
        The search always waits at least this many climbs for an improvement.
    pool_after : float
        The climbs after which runs that still disagree are pooled into one.
    closeness : float
        Two fits whose log-likelihoods differ by less than this count as equally good.
    """

    n_components: int
    n_items: int
    climb_work: float
    round_size: float
    min_patience: float
    budget: float
    pool_after: float
    closeness: float

    @classmethod
    def of(cls, landscape: Landscape, size: int, effort: float) -> Self:
        """Plan a search for `size` components, with its work multiplied by `effort`."""
        n_items, work = landscape.features.n_items, landscape.climb_work(size)
        small_round = (size + 1) * tuning.SMALL_WORK / work
        is_many = size > tuning.MANY_COMPONENTS
        n_climbs = (tuning.ROUND_OF_MANY if is_many else tuning.ROUND) * size**2

        # A more expensive family gets the same work, and so fewer climbs. Unless the
        # items are many, its budget does not grow with their number either.
        cost = landscape.step_work() / landscape.step_work(costs=(1, 1))
        affordable_round = max(n_climbs / cost, small_round)
        # With several components, such a family's runs often agree on a poor fit. So it
        # waits as many climbs for an improvement as the cheapest family does.
        is_patient = size > tuning.FEW_COMPONENTS
        round_size = max(n_climbs, small_round) if is_patient else affordable_round
        is_rugged = cost == 1 or n_items > tuning.MANY_ITEMS
        n_rounds = tuning.N_ROUNDS * (_ruggedness(n_items) if is_rugged else 1)
        most = np.clip(size, 2, 6) * tuning.MOST_WORK / work
        budget = effort * min(n_rounds * affordable_round, most)
        closeness = _closeness(landscape, size)
        return cls(
            size,
            n_items,
            work,
            effort * round_size,
            effort * small_round * (size - 1) / 2,
            budget,
            budget / 2,
            closeness,
        )

    def capped(self, n_rounds: float) -> Self:
        """Return a plan of about `n_rounds`, whose runs are never pooled."""
        budget = n_rounds * self.round_size * max(1, self.n_items / 10)
        budget = min(self.budget / 2, budget)
        return replace(self, budget=budget, pool_after=np.inf, min_patience=0)

    @property
    def n_runs(self) -> int:
        return int(np.clip(2 * self.budget, 1, tuning.N_RUNS))

    @property
    def n_children(self) -> int:
        """The new starts for each run in each generation.

        Many small generations do better than a few large ones, but a generation must be
        large enough to keep the threads busy.
        """
        two_batches = 2 * tuning.STEPS_PER_CLIMB * tuning.BATCH_WORK / self.climb_work
        enough = 4 * self.n_components**2 * _ruggedness(self.n_items)
        wanted = min(
            max(self.round_size / 4, min(two_batches, enough)), self.budget / 4
        )
        size = min(max(tuning.SMALL_WORK / self.climb_work, wanted), self.budget / 2)
        return int(np.clip(size / self.n_runs, 1, 64))


def _closeness(landscape: Landscape, size: int) -> float:
    """Return the gap in log-likelihood within which two fits count as equally good.

    It grows with the items, since long centers have very many nearly equal variants. It
    grows with the phis too, since a climb with many stops further from its optimum.
    """
    n_items = landscape.features.n_items
    near_tie = (n_items / 40) ** 2 + (landscape.family.n_phis(n_items) - 1) / 10
    near_tie = min(near_tie, 1) * landscape.row_weight if size > 1 else 0
    return max(near_tie, resolution_of(landscape, size))


def _ruggedness(n_items: int) -> float:
    """Return how many times as many close optima there are as with 10 items."""
    return max(1, n_items / 10) ** tuning.RUGGED_POWER


class Schedule:
    """Follows the progress of one search, and says when to pool its runs and to stop.

    Attributes
    ----------
    optima : Population
        The latest optima.
    by_run : Population
        The last optima that the runs held while they were independent.
    """

    def __init__(
        self, plan: Plan, row_weight: float, optima: Population, n_climbs: int
    ) -> None:
        self.optima = self.by_run = optima
        self._plan, self._row_weight = plan, row_weight
        self._first_distance = distances(optima).mean()
        self._spent, self._gained_at = n_climbs, 0
        self._pooled_at: int | None = None

    def record(self, optima: Population, n_climbs: int) -> None:
        """Take the optima after a generation of `n_climbs`."""
        if optima.scores.max() > self.optima.scores.max() + self._plan.closeness:
            self._gained_at = self._spent
        self._spent += n_climbs
        self.optima = optima
        if self._pooled_at is None:
            self.by_run = optima

    def pool(self) -> None:
        """Merge all the runs into one."""
        self.optima = self.optima.as_one_run()
        self._pooled_at = self._gained_at = self._spent

    def is_over(self) -> bool:
        """Tell whether the budget is spent, or the runs agree and have stalled."""
        if self._spent >= self._plan.budget:
            return True
        is_spaced_pool = self._pooled_at is not None and self.min_distance > 0
        return self._n_runs_short() < 2 and not is_spaced_pool and self._has_stalled()

    def should_pool(self) -> bool:
        """Tell whether the runs still disagree, and are unlikely to come to agree."""
        is_late = self._spent > self._plan.pool_after
        return self._n_runs_short() >= 2 and (is_late or self._has_stalled())

    def n_runs_reaching(self) -> int:
        """Count the runs that found the best centers, or others just as good."""
        best = self.optima[[self.optima.scores.argmax()]]
        is_level = self.by_run.scores >= best.scores - self._plan.closeness
        is_same = self.by_run.center_keys() == best.center_keys()
        return len(np.unique(self.by_run.runs[is_level | is_same]))

    def _n_runs_short(self) -> int:
        """Count the independent runs that have not reached the best fit."""
        is_pooled = self._pooled_at is not None
        return 0 if is_pooled else self._plan.n_runs - self.n_runs_reaching()

    def _has_stalled(self) -> bool:
        """Tell whether the search has waited long enough for an improvement.

        The wait doubles for each run that falls short, and for a very close runner-up,
        since those suggest that there are more optima to find.
        """
        plan, scores = self._plan, self.optima.as_one_run().scores
        gap = (scores[0] - scores[1:].max(initial=-np.inf)) / self._row_weight
        n_signs = self._n_runs_short() + (1 if gap < tuning.CLOSE_RIVAL else 0)
        patience = plan.round_size / 2 * 2**n_signs
        if n_signs or gap < tuning.NEAR_RIVAL:
            patience *= _ruggedness(plan.n_items)
        return self._spent - self._gained_at >= max(patience, plan.min_patience)

    @property
    def min_distance(self) -> float:
        """The least distance between a run's optima, which falls to 0 over time."""
        plan = self._plan
        if plan.n_items <= tuning.MANY_ITEMS:
            return 0
        start, end = 0, min(plan.pool_after, plan.budget)
        if self._pooled_at is not None:
            start, end = self._pooled_at, plan.budget
        left = max(0, (end - self._spent) / (end - start))
        return tuning.FIRST_SPACING * self._first_distance * left

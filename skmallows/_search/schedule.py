"""How much work a search gets, when its runs are pooled, and when it stops."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from .._types import Array, Counts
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
    n_components, n_items, n_runs : int
    n_children : int
        The new starts for each run in each generation.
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
    tolerance : float
        That of the landscape.
    to_beat : float
        The search gives up if its best score is below this after one generation.
    n_rounds : float or None
        The length that was asked for, if this is not a full search.
    verbose : int
    """

    n_components: int
    n_items: int
    n_runs: int
    n_children: int
    climb_work: float
    round_size: float
    min_patience: float
    budget: float
    pool_after: float
    closeness: float
    tolerance: float = 0.0
    to_beat: float = -np.inf
    n_rounds: float | None = None
    verbose: int = 0

    @classmethod
    def of(cls, landscape: Landscape, size: int, effort: float, verbose: int) -> Self:
        """Plan a search for `size` components, with its work multiplied by `effort`."""
        n_items, work = landscape.features.n_items, landscape.climb_work(size)
        small_round = (size + 1) * tuning.SMALL_WORK / work
        is_many = size > tuning.MANY_COMPONENTS
        n_climbs = (tuning.ROUND_OF_MANY if is_many else tuning.ROUND) * size**2

        # A more expensive family gets the same work, and so fewer climbs.
        cost = landscape.step_work() / landscape.step_work(costs=(1, 1))
        affordable_round = max(n_climbs / cost, small_round)
        # With several components, such a family's runs often agree on a poor fit. So it
        # waits as many climbs for an improvement as the cheapest family does.
        is_patient = size > tuning.FEW_COMPONENTS
        round_size = max(n_climbs, small_round) if is_patient else affordable_round
        # Longer centers get more rounds, but an expensive family forgoes the first few.
        # Dividing by its cost would leave Minneapolis 2013 short, in `hard_cases`.
        n_rounds = tuning.N_ROUNDS * max(1, _ruggedness(n_items) - (cost - 1))
        n_cells = work / landscape.step_work() * n_items**2
        most = tuning.MOST_WORK / work
        if size > 1:
            most = min(most, tuning.MOST_CELLS / n_cells)
        budget = effort * min(n_rounds * affordable_round, np.clip(size, 2, 6) * most)
        plan = cls(
            size,
            n_items,
            n_runs=0,
            n_children=0,
            climb_work=work,
            round_size=effort * round_size,
            min_patience=effort * small_round * (size - 1) / 2,
            budget=budget,
            pool_after=budget / 2,
            closeness=_closeness(landscape, size),
            verbose=verbose,
        )
        return plan._shared_out()

    @classmethod
    def for_resamples(
        cls, landscape: Landscape, size: int, n_starts: int, n_climbs: float
    ) -> Self:
        """Plan a run for each resample, of `n_climbs` that include `n_starts` seeds.

        Their scores cannot be compared, so they neither stop early nor pool.
        """
        n_runs = len(cast(Counts, landscape.resamples))
        n_children = int(max(n_climbs - n_starts, 0)) // tuning.RESAMPLE_GENERATIONS
        return cls(
            size,
            landscape.features.n_items,
            n_runs,
            n_children,
            climb_work=landscape.climb_work(size),
            round_size=np.inf,
            min_patience=np.inf,
            budget=n_runs * (n_starts + tuning.RESAMPLE_GENERATIONS * n_children),
            pool_after=np.inf,
            closeness=0,
        )

    def capped(self, n_rounds: float) -> Self:
        """Return a plan of about `n_rounds`, whose runs are never pooled."""
        # A first look only has to show what a size can gain, not to settle its centers.
        power = 1 / 2 if n_rounds <= tuning.LOOK else 1
        budget = n_rounds * self.round_size * max(1, self.n_items / 10) ** power
        return replace(
            self,
            budget=min(self.budget / 2, budget),
            pool_after=np.inf,
            min_patience=0,
            n_rounds=n_rounds,
        )._shared_out()

    @property
    def is_first_look(self) -> bool:
        """Whether this only estimates what a size can reach, and so needs no polish."""
        return self.n_rounds is not None and self.n_rounds <= tuning.LOOK

    @property
    def is_cut_short(self) -> bool:
        """Whether this is a full search that cannot afford its usual rounds."""
        return self.n_rounds is None and self.budget < tuning.N_ROUNDS * self.round_size

    def _shared_out(self) -> Self:
        """Divide the budget among runs and generations.

        Many small generations do better than a few large ones, but a generation must be
        large enough to keep the threads busy.
        """
        n_runs = int(np.clip(2 * self.budget, 1, tuning.N_RUNS))
        two_batches = 2 * tuning.STEPS_PER_CLIMB * tuning.BATCH_WORK / self.climb_work
        enough = 4 * self.n_components**2 * _ruggedness(self.n_items)
        wanted = min(
            max(self.round_size / 4, min(two_batches, enough)), self.budget / 4
        )
        size = min(max(tuning.SMALL_WORK / self.climb_work, wanted), self.budget / 2)
        n_children = int(np.clip(size / n_runs, 1, 64))
        return replace(self, n_runs=n_runs, n_children=n_children)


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


class Runs:
    """The runs of one search, which say when they are to be pooled and to stop.

    Attributes
    ----------
    optima : Population
        The latest optima.
    by_run : Population
        The last optima that the runs held while they were independent.
    row_weight : float
        That of the landscape.
    """

    def __init__(
        self, plan: Plan, row_weight: float, optima: Population, n_climbs: int
    ) -> None:
        self.optima = self.by_run = optima
        self._plan, self.row_weight = plan, row_weight
        self._first_optima = optima
        self._spent, self._gained_at = n_climbs, 0
        self._agreed_at = n_climbs
        self._pooled_at: int | None = None

    def next_parents(self) -> Array:
        """Return the run of each child in the next generation."""
        runs = np.arange(self._plan.n_runs).repeat(self._plan.n_children)
        return runs if self._pooled_at is None else np.zeros_like(runs)

    def record(self, optima: Population, n_climbs: int) -> None:
        """Take the optima after a generation of `n_climbs`."""
        if optima.scores.max() > self.optima.scores.max() + self._plan.closeness:
            self._gained_at = self._spent
        self._spent += n_climbs
        if self._n_runs_short():
            self._agreed_at = self._spent
        self.optima = optima
        if self._pooled_at is None:
            self.by_run = optima

    def pool(self) -> None:
        """Merge all the runs into one."""
        self.optima = self.optima.as_one_run()
        self._pooled_at = self._gained_at = self._spent

    def are_done(self) -> bool:
        """Tell whether the budget is spent, or the runs agree and have stalled."""
        if self._spent >= self._plan.budget:
            return True
        has_bred = self.optima is not self._first_optima
        if has_bred and self.optima.scores.max() < self._plan.to_beat:
            return True
        is_spaced_pool = self._pooled_at is not None and self.min_distance > 0
        return self._n_runs_short() < 2 and not is_spaced_pool and self._has_stalled()

    def should_pool(self) -> bool:
        """Tell whether the runs still disagree, and are unlikely to come to agree."""
        is_late = self._spent > self._plan.pool_after
        return self._n_runs_short() >= 2 and (is_late or self._has_stalled())

    def leaders(self) -> Population:
        """Return each independent run's best optimum, the best of all first."""
        leaders = self.by_run.leaders()
        return leaders[np.argsort(-leaders.scores, kind="stable")]

    def holding(self, optimum: Population) -> set[int]:
        """Return the runs that found these centers, or others just as good."""
        is_level = np.abs(self.by_run.scores - optimum.scores) <= self._plan.closeness
        is_same = self.by_run.center_keys() == optimum.center_keys()
        return set(self.by_run.runs[is_level | is_same].tolist())

    def _n_runs_short(self) -> int:
        """Count the independent runs that have not reached the best fit."""
        if self._pooled_at is not None:
            return 0
        best = self.optima[[self.optima.scores.argmax()]]
        return self._plan.n_runs - len(self.holding(best))

    def _has_stalled(self) -> bool:
        """Tell whether the search has waited long enough for an improvement.

        The wait doubles for each run that falls short, and for a very close runner-up,
        since those suggest that there are more optima to find.
        """
        plan, scores = self._plan, self.optima.as_one_run().scores
        gap = (scores[0] - scores[1:].max(initial=-np.inf)) / self.row_weight
        n_short = self._n_runs_short()
        n_signs = n_short + (1 if gap < tuning.CLOSE_RIVAL else 0)
        patience = plan.round_size / 2 * 2**n_signs
        if n_signs or gap < tuning.NEAR_RIVAL:
            # Many items have many close optima. But if every run found the best soon,
            # then this landscape is an easy one, and as long again is enough.
            all_agree = self._pooled_at is None and not n_short
            longest = 2 * self._agreed_at if all_agree else np.inf
            patience = np.clip(longest, patience, patience * _ruggedness(plan.n_items))
        # A whole generation is too much to spend on the last few climbs of the wait.
        waited = self._spent - self._gained_at + plan.n_runs * plan.n_children / 4
        return waited >= max(patience, plan.min_patience)

    @cached_property
    def _first_distance(self) -> float:
        return distances(self._first_optima).mean()

    @property
    def min_distance(self) -> float:
        """The least distance between a run's optima, which falls to 0 over time.

        Without it, a run's optima of long centers are soon near copies of one, and the
        Minneapolis cases in `hard_cases` fall short.
        """
        plan = self._plan
        if plan.n_items <= tuning.MAX_UNSPACED_ITEMS or np.isinf(plan.round_size):
            return 0
        start, end = 0, min(plan.pool_after, plan.budget)
        if self._pooled_at is not None:
            start, end = self._pooled_at, plan.budget
        left = max(0, (end - self._spent) / (end - start))
        share = tuning.FIRST_SPACING * min(1, tuning.BLEND_ITEMS / plan.n_items)
        return share * self._first_distance * left

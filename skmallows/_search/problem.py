"""What is to be fitted, and how much work each size of mixture deserves.

Work is reckoned from sizes, never from the clock, so that a seed always gives one fit.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._rankings.features import MAX_DENSE_BYTES, Features
from .._rankings.table import Rankings
from .generation import BATCH_COST, resolution_of
from .landscape import Landscape

# Larger data are explored on a sample of rows, whose signs should fit in memory.
_SAMPLE_ROWS = 200, 30_000
# Four runs can outvote one that sticks, and each still gets enough of the work.
_N_RUNS = 4
# As measured on real files; it turns the cost of a step into that of a climb.
_STEPS_PER_CLIMB = 10
# In nanoseconds: work too little to economise on, and the most for each component.
_NEGLIGIBLE_WORK = 2e7
_MOST_WORK = 4.8e9
# Runs that still disagree after this many rounds seldom come to agree.
_MOST_ROUNDS = 5
# Up to here, a search with one phi a group is seldom slowed by close summits.
_FEW_ITEMS = 14
# Of the budget, the share after which they are pooled.
_INDEPENDENT_SHARE = 0.5
# Wider spacing wastes climbs on poor summits. A last tenth perfects the best.
_FIRST_SPACING, _SPACED_SHARE = 0.5, 0.9


@dataclass(frozen=True)
class Plan:
    """The work for one search, counted in climbs.

    Attributes
    ----------
    n_components, n_items : int
    round_size : float
        The climbs that give a mixture of this size a fair chance to improve.
    min_patience : float
        The climbs that are worth waiting for in any case.
    budget : float
        The climbs that end a search in any case.
    pool_after : float
        The climbs after which runs that disagree are pooled.
    min_generation, full_generation : float
        The climbs in a generation that outweigh NumPy's overhead, and fill two threads.
    closeness : float
        The nats within which two fits count as equally good.
    """

    n_components: int
    n_items: int
    round_size: float
    min_patience: float
    budget: float
    pool_after: float
    min_generation: float
    full_generation: float
    closeness: float

    @property
    def n_runs(self) -> int:
        return int(np.clip(2 * self.budget, 1, _N_RUNS))

    @property
    def n_children(self) -> int:
        """For each run in each generation. Many small generations beat a few large."""
        enough = 4 * self.n_components**2 * _crowding(self.n_items)
        wanted = max(self.round_size / 4, min(self.full_generation, enough))
        size = min(
            max(self.min_generation, min(wanted, self.budget / 4)), self.budget / 2
        )
        return int(np.clip(size / self.n_runs, 1, 64))

    def patience(self, n_runs_short: int, runner_up_gap: float) -> float:
        """Return the climbs without a better fit that end the search.

        Runs that fall short, and a close runner-up, are signs of more summits to find.
        """
        n_signs = n_runs_short + (runner_up_gap < 0.25)
        crowding = _crowding(self.n_items) if n_signs or runner_up_gap < 10 else 1
        return max(self.round_size * crowding * 2.0 ** (n_signs - 1), self.min_patience)

    def spacing(self, spent: float, pooled_at: float | None) -> float:
        """Return how far apart to hold a run's summits, as a share of their first gaps.

        It shrinks to nothing before the runs are pooled, and again before the end.
        """
        if self.n_items <= _FEW_ITEMS:
            return 0
        if pooled_at is None:
            progress = spent / min(self.pool_after, self.budget)
        else:
            progress = (spent - pooled_at) / (self.budget - pooled_at)
        return _FIRST_SPACING * max(0, 1 - progress / _SPACED_SHARE)

    def capped(self, n_rounds: float) -> Self:
        """Return a shorter search, whose runs stay independent to the end."""
        budget = min(
            self.budget / 2, n_rounds * self.round_size * max(1, self.n_items / 10)
        )
        return replace(self, budget=budget, pool_after=np.inf, min_patience=0)


@dataclass(frozen=True, eq=False)
class Problem:
    """Rankings, the sample of them that is explored, and the user's settings."""

    rankings: Rankings
    sample: Rankings
    spread: str
    effort: float
    verbose: int

    @classmethod
    def of(
        cls,
        rankings: Rankings,
        rng: np.random.Generator,
        spread: str = "group",
        effort: float = 1.0,
        verbose: int = 0,
    ) -> Self:
        entries_per_row = rankings.n_pairs
        if rankings.is_sparse:
            entries_per_row = 2 * rankings.n_listed_pairs // rankings.n_rows + 1
        n_rows = np.clip(MAX_DENSE_BYTES // 5 // entries_per_row, *_SAMPLE_ROWS)
        return cls(rankings, rankings.thinned(n_rows, rng), spread, effort, verbose)

    def rough(self, n_components: int) -> Landscape:
        """Return the landscape to explore: the sample, in single precision."""
        return self._pooled if n_components == 1 else self._sampled

    def exact(self, n_components: int) -> Landscape:
        """Return the landscape to finish on: every row, in double precision."""
        return self._pooled if n_components == 1 else self._whole

    @cached_property
    def _pooled(self) -> Landscape:
        return Landscape(self.spread, Features(self.rankings, is_pooled=True))

    @cached_property
    def _sampled(self) -> Landscape:
        features = Features(self.sample, np.float32, is_reused=True)
        grain = 1.0 if self.sample is self.rankings else float(self.sample.counts.min())
        return Landscape(self.spread, features, grain=grain)

    @cached_property
    def _whole(self) -> Landscape:
        return Landscape(self.spread, Features(self.rankings, is_reused=True))

    def may_hide_faint_group(self, n_components: int) -> bool:
        """Tell whether rounding hides whole nats, though the rows are few."""
        is_few = self.sample is self.rankings and self.spread == "group"
        return n_components > 1 and is_few and self.rough(n_components).rounding > 0.1

    def plan(self, n_components: int) -> Plan:
        n_items, landscape = self.rankings.n_items, self.rough(n_components)
        cost = climb_cost(landscape, n_components)
        cheap_work = (n_components**2 - 1) / 2 * _NEGLIGIBLE_WORK
        # EM sticks more on partial rows, so random starts alone are not enough.
        least_climbs = 0 if self.rankings.is_strict else 24
        # The plainest family sets the work, so that no other takes ten times as long.
        yardstick = climb_cost(replace(landscape, spread="group"), n_components)
        usual_work = _round_size(n_components, yardstick) * yardstick
        if cost == yardstick or n_items > _FEW_ITEMS:
            usual_work *= _crowding(n_items)
        # Past a hundred or so items no affordable search is sure, so it is cut shorter.
        scale = np.clip(n_components, 2, 6) * np.clip(150 / n_items, 0.55, 1)
        work = min(scale * _MOST_WORK, _MOST_ROUNDS * max(usual_work, cheap_work))
        # Long centres have countless near ties, and many phis are slow to settle.
        blur = (n_items / 40) ** 2 + (landscape.family.n_phis(n_items) - 1) / 10
        blur = min(blur, 1) * landscape.grain if n_components > 1 else 0
        return Plan(
            n_components,
            n_items,
            round_size=self.effort * _round_size(n_components, cost),
            min_patience=self.effort * max(cheap_work / cost, least_climbs),
            budget=self.effort * work / cost,
            pool_after=self.effort * work / cost * _INDEPENDENT_SHARE,
            min_generation=_NEGLIGIBLE_WORK / cost,
            full_generation=2 * _STEPS_PER_CLIMB * BATCH_COST / cost,
            closeness=max(blur, resolution_of(landscape, n_components)),
        )


def _round_size(n_components: int, cost: float) -> float:
    """The ways to go wrong grow about as the square of the number of components."""
    return max(8 * n_components**2, (n_components + 1) * _NEGLIGIBLE_WORK / cost)


def _crowding(n_items: int) -> float:
    """Where summits are close, their number grows quickly with the number of items."""
    return max(1, n_items / 10) ** 2.5


def climb_cost(landscape: Landscape, n_components: int) -> float:
    # A lone component has no shares to wait for.
    n_steps = _STEPS_PER_CLIMB if n_components > 1 else 2
    return n_steps * n_components * landscape.step_cost

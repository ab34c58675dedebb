"""Search many bootstrap resamples at once. Each is one run, with counts of its own."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._execution import serial_blas
from .._model.likelihood import RankingModel
from .._model.mixture import Mixture
from .._model.prior import Prior
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._types import Counts
from .budget import Budget
from .climb import settle
from .explore import explore
from .landscape import Landscape
from .population import Population
from .problem import Problem

# The generations for each resample, and its work for each component.
_N_GENERATIONS = 3
_WORK_PER_COMPONENT = 3.5e8


class ResampleSearch(NamedTuple):
    """Fits resamples, starting from a fit and its rivals, any of which may win."""

    spread: str
    effort: float
    prior: Prior
    starts: Population

    @classmethod
    def of(
        cls, problem: Problem, fitted: Mixture, rng: np.random.Generator
    ) -> "ResampleSearch":
        own = Population.of([fitted], runs=[0])
        size = fitted.n_components
        budget = problem.budget(size)
        budget = budget._replace(n_generations=min(budget.n_generations, 2 * size))
        rivals = explore(problem.rough(size), budget, size, own, rng)
        starts = Population.join([own, rivals.as_one_run().restarted()])
        return cls(problem.spread, problem.effort, problem.prior, starts)

    @serial_blas()
    def fit(
        self, rankings: Rankings, resamples: Counts, seed: int
    ) -> list[RankingModel]:
        """Return the best fit to each row of `resamples`, which has the rows' counts.

        The resamples are explored together, as the runs of one search. They are also
        finished together, by a climb, since a polish of each would take far longer.
        """
        rng, each = np.random.default_rng(seed), np.arange(len(resamples))
        rough, exact = (
            Landscape(
                self.spread,
                Features(
                    rankings, dtype, is_reused=True, phi_prior=self.prior.strength
                ),
                self.prior,
                resamples,
            )
            for dtype in (np.float32, np.float64)
        )
        size = self.starts.n_components
        # A resample starts near its optimum, so it needs far fewer climbs than a fit.
        wanted = 6 * size * min(size, 4) * max(1, rankings.n_items / 20)
        affordable = size * _WORK_PER_COMPONENT / rough.climb_work(size)
        n_climbs = self.effort * min(wanted, affordable)
        n_starts = int(np.clip(n_climbs / 4, 1, len(self.starts)))
        copies = self.starts[np.tile(np.arange(n_starts), len(each))]
        seeds = replace(copies, runs=each.repeat(n_starts))
        n_children = int(max(n_climbs - n_starts, 0)) // _N_GENERATIONS
        # The scores of different resamples cannot be compared, so none stops early.
        n_generations = _N_GENERATIONS if n_children else 0
        budget = Budget(len(each), n_children, n_generations, patience=np.inf)
        winners = settle(exact, explore(rough, budget, size, seeds, rng).leaders())
        return [RankingModel(exact.mixture(winners, index)) for index in each.tolist()]

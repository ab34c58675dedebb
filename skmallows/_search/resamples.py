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
from . import tuning
from .climb import settle
from .explore import explore
from .landscape import Landscape
from .population import Population
from .problem import Problem
from .schedule import Plan
from .search import Starts, search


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
        sources = [lambda *_: Starts(own)]
        plan = problem.plan(fitted.n_components, n_rounds=1)
        rivals = search(problem, plan, sources, rng).optima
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
                Features(rankings, dtype, is_reused=True),
                self.prior,
                resamples,
            )
            for dtype in (np.float32, np.float64)
        )
        size = self.starts.n_components
        # A resample starts near its optimum, so it needs far fewer climbs than a fit.
        wanted = 6 * size * min(size, 4) * max(1, rankings.n_items / 20)
        affordable = size * tuning.RESAMPLE_WORK / rough.climb_work(size)
        n_climbs = self.effort * min(wanted, affordable)
        n_starts = int(np.clip(n_climbs / 4, 1, len(self.starts)))
        copies = self.starts[np.tile(np.arange(n_starts), len(each))]
        seeds = replace(copies, runs=each.repeat(n_starts))
        plan = Plan.for_resamples(rough, size, n_starts, n_climbs)
        winners = settle(exact, explore(rough, plan, seeds, rng).optima.leaders())
        return [RankingModel(exact.mixture(winners, index)) for index in each.tolist()]

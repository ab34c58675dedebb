"""Search many bootstrap resamples at once. Each is one run, with counts of its own."""

from dataclasses import replace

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
from .generation import ascend, next_generation
from .landscape import Landscape
from .population import Population
from .problem import Problem
from .search import search


def starts_for_resamples(
    problem: Problem, fitted: Mixture, rng: np.random.Generator
) -> Population:
    """Return the fit and then its rivals, any of which may win in a resample."""
    own = Population.of([fitted], runs=[0])
    result = search(problem, problem.plan(fitted.n_components).capped(1), rng, own)
    return Population.join([own, result.optima.as_one_run().restarted()])


@serial_blas()
def search_resamples(
    spread: str,
    effort: float,
    prior: Prior,
    starts: Population,
    rankings: Rankings,
    resamples: Counts,
    seed: int,
) -> list[RankingModel]:
    """Return the best fit to each resample.

    `resamples` has the counts of the rows in each, shape (n, n_rows). Every resample
    climbs from the first few of `starts`, and then has a few generations of its own.
    """
    rng = np.random.default_rng(seed)
    size, each = starts.n_components, np.arange(len(resamples))
    rough, exact = (
        Landscape(spread, Features(rankings, dtype, is_reused=True), prior, resamples)
        for dtype in (np.float32, np.float64)
    )
    # A resample starts near its optimum, so it needs far fewer climbs than a fit.
    wanted = 6 * size * min(size, 4) * max(1, rankings.n_items / 20)
    n_climbs = effort * min(
        wanted, size * tuning.RESAMPLE_WORK / rough.climb_work(size)
    )
    n_starts = int(np.clip(n_climbs / 4, 1, len(starts)))
    copies = starts[np.tile(np.arange(n_starts), len(each))]
    optima = ascend(rough, replace(copies, runs=each.repeat(n_starts)), n_jobs=1)
    n_children = int(max(n_climbs - n_starts, 0)) // tuning.RESAMPLE_GENERATIONS
    runs = each.repeat(n_children)
    if n_children:
        for _ in range(tuning.RESAMPLE_GENERATIONS):
            optima = next_generation(rough, optima, runs, rng, n_jobs=1)
    winners = settle(exact, optima.best_of_each_run(1, 0))
    return [RankingModel(exact.mixture(winners, index)) for index in each.tolist()]

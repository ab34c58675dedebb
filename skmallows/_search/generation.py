"""One generation: make new starts, climb from them, and keep each run's best optima."""

import numpy as np

from .._execution import map_threads
from .._types import Array
from .climb import climb
from .landscape import Landscape
from .population import Population
from .proposals import breed

# The optima that each run keeps.
_N_OPTIMA = 12
# A climb that needs more steps than this continues in the next generation.
_MAX_STEPS = 20
# The work in one step of a thread. With less, threads wait for the interpreter's lock.
_BATCH_WORK = 1e8
# Reading a dense matrix of signs takes as long as using it on this many components.
_DENSE_BATCH = 24


def next_generation(
    landscape: Landscape, optima: Population, runs: Array, rng: np.random.Generator
) -> Population:
    """Make a child for each entry of `runs`, climb, and return the new optima.

    Climbs that were cut short in the last generation continue too.
    """
    children = breed(landscape, optima, runs, rng)
    starts = Population.join([optima[~optima.is_settled], children])
    return ascend(landscape, starts, optima[optima.is_settled])


def ascend(
    landscape: Landscape, starts: Population, optima: Population | None = None
) -> Population:
    """Climb from `starts` in threads, and return each run's best optima.

    Those are chosen among the new ones and `optima`.
    """
    resolution = landscape.resolution(starts.n_components)
    optima = optima or starts[:0]
    by_run = starts.runs.argsort(kind="stable")
    climbed = map_threads(
        lambda batch: climb(
            landscape, starts[batch], resolution / 3, _MAX_STEPS, optima
        ),
        np.array_split(by_run, _n_batches(landscape, starts)),
        landscape.features.rankings.n_jobs,
        work=np.inf,
    )
    # Of two equal scores the newer is kept, so a run can move among equally good fits.
    return Population.join([*climbed, optima]).best_of_each_run(_N_OPTIMA, resolution)


def _n_batches(landscape: Landscape, starts: Population) -> int:
    """Divide the climbs by the sizes alone, so that threads cannot change a result."""
    n_components = len(starts) * starts.n_components
    load = n_components * landscape.step_work / _BATCH_WORK
    # An even number of batches shares out well among threads.
    n_batches = 1 if load < 0.7 else 2 * max(1, round(load / 4))
    if landscape.features.is_dense:
        n_batches = min(n_batches, max(1, n_components // _DENSE_BATCH))
    return min(n_batches, len(starts))

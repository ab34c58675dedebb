"""One generation: breed, climb in batches, and keep each run's best summits."""

import numpy as np

from .._execution import map_threads
from .._types import Array
from .climb import climb
from .landscape import Landscape
from .population import Population
from .proposals import breed
from .spacing import spaced

_N_SUMMITS, _N_POOLED_SUMMITS = 12, 48
# The nats that a climb may leave on the table; more, if it has many phis to settle.
_TOLERANCE = 0.02
# The few climbs that last longer carry on with the next generation.
_MAX_STEPS = 20
# Nanoseconds a step. Threads with much smaller batches wait for the interpreter's lock.
BATCH_COST = 20_000_000


def resolution_of(landscape: Landscape, n_components: int) -> float:
    """Return the gap in nats under which two summits count as one."""
    # A lone component is settled by every step, so only rounding blurs its score.
    if n_components == 1:
        return 3 * landscape.rounding
    n_phis = landscape.family.n_phis(landscape.features.n_items)
    return 3 * max(landscape.rounding, _TOLERANCE * landscape.grain * min(n_phis, 4))


def next_generation(
    landscape: Landscape,
    summits: Population,
    runs: Array,
    rng: np.random.Generator,
    n_jobs: int | None,
    spacing: float = 0,
) -> Population:
    """Breed a child for each entry of `runs`, and climb."""
    children = breed(landscape, summits, runs, rng)
    starts = Population.join([summits[~summits.is_settled], children])
    return ascend(landscape, starts, n_jobs, summits[summits.is_settled], spacing)


def ascend(
    landscape: Landscape,
    starts: Population,
    n_jobs: int | None,
    summits: Population | None = None,
    spacing: float = 0,
) -> Population:
    """Climb from `starts`, and return each run's best summits, `spacing` apart.

    The batches depend on sizes alone, so the number of threads cannot change a result.
    """
    resolution = resolution_of(landscape, starts.n_components)
    summits = summits or starts[:0]
    load = len(starts) * starts.n_components * landscape.step_cost / BATCH_COST
    n_batches = 1 if load < 0.7 else 2 * max(1, round(load / 2))
    by_run = starts.runs.argsort(kind="stable")
    climbed = map_threads(
        lambda batch: climb(
            landscape, starts[batch], resolution / 3, _MAX_STEPS, summits
        ),
        np.array_split(by_run, min(n_batches, len(starts))),
        n_jobs,
        work=np.inf,
    )
    # Of equal scores the newer is kept, which lets a run drift across a plateau.
    found = Population.join([*climbed, summits])
    if spacing > 0:
        is_pooled = not found.runs.any()
        return spaced(found, _N_POOLED_SUMMITS if is_pooled else _N_SUMMITS, spacing)
    return found.best_of_each_run(_N_SUMMITS, resolution)

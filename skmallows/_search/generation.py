"""One generation: breed, climb in batches, and keep each run's best optima apart."""

import numpy as np

from .._execution import map_threads
from .._types import Array
from . import tuning
from .climb import climb
from .landscape import Landscape
from .population import Population
from .proposals import breed


def resolution_of(landscape: Landscape, n_components: int) -> float:
    """Return the gap in nats under which two optima count as one."""
    # A lone component is settled by every step, so only rounding changes its score.
    if n_components == 1:
        return 3 * landscape.rounding
    n_phis = landscape.family.n_phis(landscape.features.n_items)
    return 3 * max(
        landscape.rounding, tuning.TOLERANCE * landscape.row_weight * min(n_phis, 4)
    )


def next_generation(
    landscape: Landscape,
    optima: Population,
    runs: Array,
    rng: np.random.Generator,
    n_jobs: int | None,
    spacing: float = 0,
) -> Population:
    """Breed a child for each entry of `runs`, and climb."""
    children = breed(landscape, optima, runs, rng)
    starts = Population.join([optima[~optima.is_settled], children])
    return ascend(landscape, starts, n_jobs, optima[optima.is_settled], spacing)


def ascend(
    landscape: Landscape,
    starts: Population,
    n_jobs: int | None,
    optima: Population | None = None,
    spacing: float = 0,
) -> Population:
    """Climb from `starts`, and return each run's best optima, `spacing` apart.

    The batches depend on sizes alone, so the number of threads cannot change a result.
    """
    resolution = resolution_of(landscape, starts.n_components)
    optima = optima or starts[:0]
    load = len(starts) * starts.n_components * landscape.step_work() / tuning.BATCH_WORK
    n_batches = 1 if load < 0.7 else 2 * max(1, round(load / 4))
    by_run = starts.runs.argsort(kind="stable")
    climbed = map_threads(
        lambda batch: climb(
            landscape, starts[batch], resolution / 3, tuning.MAX_STEPS, optima
        ),
        np.array_split(by_run, min(n_batches, len(starts))),
        n_jobs,
        work=np.inf,
    )
    # Of equal scores the newer is kept, which lets a run drift across a plateau.
    found = Population.join([*climbed, optima])
    if spacing > 0:
        n_runs_held = 1 if found.runs.any() else tuning.N_RUNS  # a pool keeps more
        return spaced(found, n_runs_held * tuning.N_OPTIMA, spacing)
    return found.best_of_each_run(tuning.N_OPTIMA, resolution)


def distances(population: Population) -> Array:
    """Return how far apart each two mixtures are, shape (n, n).

    Each center counts by its weight, with the Euclidean distance from its items' places
    to those in the other mixture's nearest center.
    """
    n, size = population.weights.shape
    places = population.components()[0].argsort(axis=1).astype(np.float64)
    nearest = (places @ places.T).reshape(n, size, n, size).max(axis=3)
    gaps = np.sqrt(2 * (places[0] @ places[0] - nearest))
    one_way = (gaps * population.weights[:, :, None]).sum(axis=1)
    return (one_way + one_way.T) / 2


def spaced(population: Population, n_kept: int, spacing: float) -> Population:
    """Keep each run's best few that lie `spacing` apart, or else as far as they can."""
    ranked = population.ranked()
    by_run = (ranked[ranked.runs == run] for run in np.unique(ranked.runs))
    return Population.join(
        run[_pick(distances(run), n_kept, spacing)] for run in by_run
    )


def _pick(gaps: Array, n_kept: int, spacing: float) -> list[int]:
    """Pick from mixtures, best first, whose distances have shape (n, n)."""
    # The runner-up stays however near it is, since it shows how sure the search can be.
    gaps[0, (gaps[0] > 0).argmax()] = spacing
    room, picked = np.full(len(gaps), spacing), list[int]()
    while len(picked) < n_kept and room.any():
        picked.append(int(room.argmax()))
        room = np.minimum(room, gaps[picked[-1]])
        room[picked[-1]] = 0
    return sorted(picked)

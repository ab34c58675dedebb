"""One generation: make new starts, climb from them, and keep each run's best optima."""

import numpy as np

from .._execution import map_threads
from .._types import Array
from . import tuning
from .climb import climb
from .landscape import Landscape
from .population import Population
from .proposals import breed


def resolution_of(landscape: Landscape, n_components: int) -> float:
    """Return the gap in log-likelihood under which two optima count as the same."""
    # One step fits a single component exactly, so only rounding changes its score.
    if n_components == 1:
        return 3 * landscape.rounding
    n_phis = landscape.family.n_phis(landscape.features.n_items)
    return 3 * max(
        landscape.rounding,
        tuning.TOLERANCE * landscape.row_weight * min(n_phis, 4),
        landscape.tolerance,
    )


def next_generation(
    landscape: Landscape,
    optima: Population,
    runs: Array,
    rng: np.random.Generator,
    spacing: float = 0,
) -> Population:
    """Make a child for each entry of `runs`, climb, and return the new optima.

    Climbs that were cut short in the last generation continue too.
    """
    children = breed(landscape, optima, runs, rng)
    starts = Population.join([optima[~optima.is_settled], children])
    return ascend(landscape, starts, optima[optima.is_settled], spacing)


def ascend(
    landscape: Landscape,
    starts: Population,
    optima: Population | None = None,
    spacing: float = 0,
) -> Population:
    """Climb from `starts` in threads, and return each run's best optima.

    Those are chosen among the new ones and `optima`, and lie at least `spacing` apart
    if they can. The batches depend only on the sizes of the data, so the number of
    threads cannot change a result.
    """
    resolution = resolution_of(landscape, starts.n_components)
    optima = optima or starts[:0]
    load = len(starts) * starts.n_components * landscape.step_work() / tuning.BATCH_WORK
    # An even number of batches shares out well among threads.
    n_batches = 1 if load < 0.7 else 2 * max(1, round(load / 4))
    if landscape.features.is_dense:
        n_shared = len(starts) * starts.n_components // tuning.DENSE_BATCH
        n_batches = min(n_batches, max(1, n_shared))
    by_run = starts.runs.argsort(kind="stable")
    climbed = map_threads(
        lambda batch: climb(
            landscape, starts[batch], resolution / 3, tuning.MAX_STEPS, optima
        ),
        np.array_split(by_run, min(n_batches, len(starts))),
        landscape.features.rankings.n_jobs,
        work=np.inf,
    )
    # Of two equal scores the newer is kept, so a run can move among equally good fits.
    found = Population.join([*climbed, optima])
    if spacing > 0:
        # After pooling, the one run keeps as many optima as all the runs did.
        n_runs_held = 1 if found.runs.any() else tuning.N_RUNS
        return spaced(found, n_runs_held * tuning.N_OPTIMA, spacing)
    return found.best_of_each_run(tuning.N_OPTIMA, resolution)


def distances(population: Population) -> Array:
    """Return the distance between each two mixtures, shape (n, n).

    Each center is compared with the nearest center of the other mixture, by the
    Euclidean distance between the items' places. Those distances are averaged with the
    weights of the components.
    """
    n, size = population.weights.shape
    places = population.components()[0].argsort(axis=1).astype(np.float64)
    nearest = (places @ places.T).reshape(n, size, n, size).max(axis=3)
    gaps = np.sqrt(2 * (places[0] @ places[0] - nearest))
    one_way = (gaps * population.weights[:, :, None]).sum(axis=1)
    return (one_way + one_way.T) / 2


def spaced(population: Population, n_kept: int, spacing: float) -> Population:
    """Keep up to `n_kept` of each run's best optima, `spacing` apart if they can be."""
    ranked = population.ranked()
    by_run = (ranked[ranked.runs == run] for run in np.unique(ranked.runs))
    return Population.join(
        run[_pick(distances(run), n_kept, spacing)] for run in by_run
    )


def _pick(gaps: Array, n_kept: int, spacing: float) -> list[int]:
    """Return the indices of the mixtures to keep, given their distances, (n, n).

    The mixtures are sorted, best first. Each pick is the best that lies `spacing` from
    all earlier picks, or failing that, the one that lies furthest from them.
    """
    # The runner-up stays however near it is, since it shows how sure the search can be.
    gaps[0, (gaps[0] > 0).argmax()] = spacing
    room, picked = np.full(len(gaps), spacing), list[int]()
    while len(picked) < n_kept and room.any():
        picked.append(int(room.argmax()))
        room = np.minimum(room, gaps[picked[-1]])
        room[picked[-1]] = 0
    return sorted(picked)

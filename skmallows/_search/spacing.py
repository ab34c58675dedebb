"""Hold a run's optima apart. Among many items they soon become copies of one."""

import numpy as np

from .._types import Array
from .population import Population


def distances(population: Population) -> Array:
    """Return how far apart each two mixtures are, shape (n, n).

    Each centre counts by its weight, with the Euclidean distance from its items' places
    to those in the other mixture's nearest centre.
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
    # The runner-up stays however near it is, since it shows how sure the search can be.
    gaps[0, (gaps[0] > 0).argmax()] = spacing
    room, picked = np.full(len(gaps), spacing), list[int]()
    while len(picked) < n_kept and room.any():
        picked.append(int(room.argmax()))
        room = np.minimum(room, gaps[picked[-1]])
        room[picked[-1]] = 0
    return sorted(picked)

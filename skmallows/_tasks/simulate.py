"""Give people new rankings from a model, and have them answer the same tasks."""

import numpy as np

from .._model import insertion
from .._model.sampler import sample_mixture
from .._types import Array, Ranks
from .inference import Model


def answer_again(
    model: Model, tasks: Ranks, owners: Array, rng: np.random.Generator
) -> Ranks:
    """Each task keeps its shown items, and the sizes of its ties."""
    own = sample_mixture(model.mixture, owners.max() + 1, rng)[0].T
    is_shown, answered = tasks < len(tasks), tasks.copy()
    sizes = is_shown.sum(axis=0)
    for size in np.unique(sizes[sizes > 1]):
        some = np.flatnonzero(sizes == size)
        items = np.nonzero(is_shown[:, some].T)[1].reshape(-1, size).T
        by_taste = np.take_along_axis(
            items, own[items, owners[some]].argsort(axis=0), 0
        )
        phis = np.full((1, size - 1), model.noise)
        positions = insertion.sample_from_front(phis, len(some), rng)
        ranks = np.sort(tasks[items, some], axis=0)
        answered[by_taste, some] = np.take_along_axis(ranks, positions, axis=0)
    return answered

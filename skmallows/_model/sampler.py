"""Exact samples from a mixture: complete rows, or rows cut as real ones are."""

import numpy as np

from .._execution import row_blocks
from .._rankings.canonical import rank_dtype
from .._rankings.convert import positions_of
from .._types import Array, Ranks
from .families import FAMILIES
from .groups import whole_phis
from .mixture import Mixture


def sample_mixture(
    mixture: Mixture, n_samples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw ranks from 1, of shape (n_samples, n_items), and their components."""
    n_items, family = mixture.orderings.shape[1], FAMILIES[mixture.spread]
    positions = positions_of(mixture.orderings)
    X = np.empty((n_samples, n_items), dtype=np.int32)
    labels = np.empty(n_samples, dtype=np.intp)
    for rows in row_blocks(n_samples, n_items, block_size=2**19):
        block = np.empty(X[rows].shape, dtype=rank_dtype(n_items))
        labels[rows] = rng.choice(mixture.n_components, len(block), p=mixture.weights)
        for component in range(mixture.n_components):
            members = np.flatnonzero(labels[rows] == component)
            ranks = family.sample(whole_phis(mixture, component), len(members), rng)
            block[members] = ranks[positions[component]].T
        np.add(block, 1, out=X[rows])
    return X, labels


def sample_like(mixture: Mixture, templates: Ranks, rng: np.random.Generator) -> Array:
    """Redraw canonical rows. Each keeps its shown items, and the sizes of its ties."""
    labels = rng.choice(mixture.n_components, templates.shape[1], p=mixture.weights)
    family = FAMILIES[mixture.spread]
    shown = templates < len(templates)
    n_shown = shown.sum(axis=0)
    rank_at_position = np.sort(templates, axis=0)
    simulated = templates.copy()
    for component, ordering in enumerate(mixture.orderings):
        for size in np.unique(n_shown[(labels == component) & (n_shown > 1)]):
            rows = np.flatnonzero((labels == component) & (n_shown == size))
            places = np.arange(size)[None]
            if size < len(ordering):
                places = np.nonzero(shown[:, rows][ordering].T)[1].reshape(-1, size)
            starts = np.zeros(1, dtype=np.intp)
            phis = family.phis_within(mixture.phis[component], places, starts)
            positions = family.sample(phis, len(rows), rng)
            simulated[ordering[places].T, rows] = rank_at_position[positions, rows]
    return simulated

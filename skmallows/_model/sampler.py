"""Exact sampling by repeated insertion."""

import numpy as np

from .._execution import row_blocks
from .._rankings.canonical import rank_dtype
from .._rankings.convert import positions_of
from .._types import Array
from .mixture import Mixture


def sample_mixture(
    mixture: Mixture, n_samples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw ranks from 1, of shape (n_samples, n_items), and their components."""
    n_items = mixture.orderings.shape[1]
    positions = positions_of(mixture.orderings)
    X = np.empty((n_samples, n_items), dtype=np.int32)
    labels = np.empty(n_samples, dtype=np.intp)
    for rows in row_blocks(n_samples, n_items, block_size=2**19):
        block = np.empty(X[rows].shape, dtype=rank_dtype(n_items))
        labels[rows] = rng.choice(mixture.n_components, len(block), p=mixture.weights)
        for component, phi in enumerate(mixture.phis):
            members = np.flatnonzero(labels[rows] == component)
            ranks = sample_around_identity(n_items, phi, len(members), rng)
            block[members] = ranks[positions[component]].T
        np.add(block, 1, out=X[rows])
    return X, labels


def sample_around_identity(
    n_items: int, phi: float, n_samples: int, rng: np.random.Generator
) -> Array:
    """Insert the items in turn; each jumps k places with odds phi^k."""
    ranks = np.zeros((n_items, n_samples), dtype=rank_dtype(n_items))
    for item in range(1, n_items):
        ranks[item] = item - _jumps(item, phi, rng.random(n_samples))
        ranks[:item] += (ranks[:item] >= ranks[item]).view(np.uint8)
    return ranks


def _jumps(longest: int, phi: float, uniforms: Array) -> Array:
    """Invert the distribution function of a geometric count cut off at `longest`."""
    if phi == 0:
        uniforms[:] = 0
    elif phi == 1:
        uniforms *= longest + 1
    else:
        uniforms *= np.expm1((longest + 1) * np.log(phi))
        np.log1p(uniforms, out=uniforms)
        uniforms /= np.log(phi)
    return np.minimum(uniforms.astype(np.int16), longest)

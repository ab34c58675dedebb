"""Tensor-Decomp: random three-way partitions, and Jennrich's rank-2 decomposition."""

from typing import NamedTuple

import numpy as np

from .._types import Array

_N_PARTITIONS = 8
_ROUNDING = 1e-7


class Decomposition(NamedTuple):
    """Three parts, the paper's matrix (u; v) for each, and how far it clears noise."""

    parts: list[Array]
    factors: list[Array]
    conditioning: float


def random_partitions(size: int, rng: np.random.Generator) -> list[list[Array]]:
    """Split 0..size-1 in three, several ways, each dealing out every run of three.

    Indices are in order of frequency, so no part is left with only rare items.
    """
    runs = np.tile(np.arange(3), (_N_PARTITIONS, -(-size // 3), 1))
    runs[:, 1:] = rng.permuted(runs[:, 1:], axis=2)
    labelings = dict.fromkeys(tuple(run.ravel()[:size]) for run in runs)
    return [
        [np.flatnonzero(np.equal(labels, part)) for part in range(3)]
        for labels in labelings
    ]


def decompose(
    tensor: Array, parts: list[Array], n_samples: float
) -> Decomposition | None:
    """Write the block of `tensor` on `parts` as two rank-1 terms, if it is well posed.

    The conditioning test asks that the second singular value of each unfolding exceed
    what sampling noise alone would give.
    """
    block = tensor[np.ix_(*parts)]
    mass = block.sum()
    if min(block.shape) < 2 or mass <= 0:
        return None
    # Dividing by the root of each item's frequency evens out the noise across cells.
    block = block / mass
    scales = [np.sqrt(_unfold(block, mode).sum(axis=1)) + 1e-100 for mode in range(3)]
    block /= np.einsum("a,b,c->abc", *scales)

    bases, conditioning = [], np.inf
    for mode in range(3):
        unfolded = _unfold(block, mode)
        left, singular, _ = np.linalg.svd(unfolded, full_matrices=False)
        noise = np.sqrt(np.subtract(unfolded.shape, 1) / (n_samples * min(mass, 1)))
        conditioning = min(conditioning, singular[1] / max(noise.sum(), _ROUNDING))
        if conditioning <= 1:
            return None
        bases.append(left[:, :2])

    core = block
    for basis in bases:
        core = np.tensordot(core, basis, axes=(0, 0))
    directions = _jennrich(core)
    if directions is None:
        return None
    factors = [
        scale[:, None] * (basis @ direction)
        for scale, basis, direction in zip(scales, bases, directions, strict=True)
    ]
    return Decomposition(parts, factors, conditioning)


def _unfold(block: Array, mode: int) -> Array:
    return block.swapaxes(0, mode).reshape(block.shape[mode], -1)


def _jennrich(core: Array) -> list[Array] | None:
    """Diagonalise the two slices of a 2x2x2 tensor together."""
    try:
        ratios, a = np.linalg.eig(core[..., 1] @ np.linalg.inv(core[..., 0]))
        if ratios.imag.any():
            return None
        ratios, a = ratios.real, a.real  # from NumPy 2.5 the dtype is always complex
        b = np.linalg.solve(a, core[..., 0]).T
    except np.linalg.LinAlgError:
        return None
    return [a, b, np.array([np.ones(2), ratios])]

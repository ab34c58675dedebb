"""The paper's Tensor-Decomp: split the items in three, and apply Jennrich's method."""

from typing import NamedTuple

import numpy as np

from .._types import Array

_N_PARTITIONS = 8
# The number of samples is capped here. Above it, sampling noise would be smaller than
# rounding error, which would then be taken for a component.
MAX_SAMPLES = 1e14


class Decomposition(NamedTuple):
    """A block of the tensor, written as a sum of rank-1 terms.

    Attributes
    ----------
    parts : list of three ndarrays
        The items along each axis of the block.
    factors : list of three ndarrays of shape (len(part), rank)
        The paper's matrices (u; v), with columns of arbitrary scale.
    conditioning : float
        The weakest term's singular value over that of sampling noise. It is 0 if the
        block has no real decomposition of this rank.
    """

    parts: list[Array]
    factors: list[Array]
    conditioning: float


def random_partitions(size: int, rng: np.random.Generator) -> list[list[Array]]:
    """Return several random ways to split the indices 0 to size - 1 in three.

    The indices are in order of frequency. Each run of three is dealt out among the
    three parts, so that no part is left with only rare items.
    """
    runs = np.tile(np.arange(3), (_N_PARTITIONS, -(-size // 3), 1))
    runs[:, 1:] = rng.permuted(runs[:, 1:], axis=2)
    labelings = dict.fromkeys(tuple(run.ravel()[:size]) for run in runs)
    return [
        [np.flatnonzero(np.equal(labels, part)) for part in range(3)]
        for labels in labelings
    ]


def decompose(
    tensor: Array,
    parts: list[Array],
    n_samples: float,
    rank: int,
    rng: np.random.Generator,
    min_conditioning: float = 0.0,
) -> Decomposition | None:
    """Write one block of `tensor` as a sum of `rank` terms of rank 1.

    The block has the items of one of `parts` along each axis. It is compressed to a
    cube with sides of length `rank`, which Jennrich's method then decomposes. Return
    None if the block is too small, or its conditioning is below `min_conditioning`.
    """
    counts = tensor[np.ix_(*parts)] * min(n_samples, MAX_SAMPLES)
    if min(counts.shape) < rank or counts.sum() <= 0:
        return None

    core, bases, conditioning = counts, [], np.inf
    for mode in range(3):
        unfolded = counts.swapaxes(0, mode).reshape(counts.shape[mode], -1)
        directions, strength = _main_directions(unfolded, rank)
        conditioning = min(conditioning, strength)
        if conditioning < min_conditioning:
            return None
        # Dividing by the root of each item's count evens out the noise across items.
        scale = np.sqrt(unfolded.sum(axis=1, keepdims=True)) + 1e-50
        basis = np.linalg.qr(directions / scale)[0]
        core = np.tensordot(core, basis / scale, axes=(0, 0))
        bases.append(basis * scale)

    try:
        core_factors, is_real = _jennrich(core, rng)
    except np.linalg.LinAlgError:
        return None
    factors = [basis @ own for basis, own in zip(bases, core_factors, strict=True)]
    conditioning = conditioning if is_real else 0.0
    if conditioning < min_conditioning:
        return None
    return Decomposition(parts, factors, conditioning)


def _main_directions(counts: Array, rank: int) -> tuple[Array, float]:
    """Return `rank` vectors that span a table's columns, and the strength of the last.

    The first vector holds the row totals. The others are the main directions in which
    the table departs from rank 1, as in correspondence analysis. The strength is the
    last one's singular value, divided by the largest that noise alone would give.
    """
    row_totals, column_totals = counts.sum(axis=1), counts.sum(axis=0)
    expected = np.outer(row_totals, column_totals / column_totals.sum())
    excess = counts - expected
    # Without the 1, a single row in a very unlikely cell would look like a component.
    residuals = excess / np.sqrt(expected + 1)
    variances = expected / (expected + 1)
    noise = sum(np.sqrt(variances.sum(axis=axis).max()) for axis in (0, 1))

    squares, left = np.linalg.eigh(residuals @ residuals.T)
    squares, left = squares[::-1][: rank - 1], left[:, ::-1][:, : rank - 1]
    # Any mix of the columns stays in their span, which `left` itself may not quite do.
    mixes = residuals.T @ left / np.sqrt(column_totals[:, None] + 1e-100)
    directions = np.column_stack([row_totals, excess @ mixes])
    return directions, float(np.sqrt(max(squares[-1], 0)) / max(noise, 1))


def _jennrich(core: Array, rng: np.random.Generator) -> tuple[list[Array], bool]:
    """Return the three factor matrices of a cube, and whether they are exact.

    The eigenvectors of one mix of slices times the inverse of another are the first
    factors. The first slice is the one to invert, since all its terms have the same
    sign. Noise can make two eigenvalues complex. Their vectors are then replaced by two
    real ones with the same span, and the result is not exact.
    """
    mix = core[..., 1:] @ rng.normal(size=core.shape[2] - 1)
    ratios, vectors = np.linalg.eig(mix @ np.linalg.inv(core[..., 0]))
    a = vectors.real + vectors.imag
    b = np.linalg.solve(a, core[..., 0]).T
    c = np.einsum("ri,rj,ijl->lr", np.linalg.inv(a), np.linalg.inv(b), core)
    return [a, b, c], not ratios.imag.any()


def scale_factors(decomposition: Decomposition, first: Array) -> Array:
    """Scale each part's factors so that they add up to its first moments.

    The result is P(component, item first), of shape (rank, len(first)).
    """
    masses = np.zeros((decomposition.factors[0].shape[1], len(first)))
    for part, factor in zip(decomposition.parts, decomposition.factors, strict=True):
        precision = 1 / np.sqrt(first[part] + 1e-6 * first[part].max() + 1e-100)
        factor = factor / (np.abs(factor).max(axis=0) + 1e-300)
        scales = np.linalg.lstsq(factor * precision[:, None], first[part] * precision)
        masses[:, part] = (factor * scales[0]).T
    return masses.clip(0)

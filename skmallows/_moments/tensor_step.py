"""The first stage: from the moments to weights, phis and the top of each center."""

import numpy as np

from .._types import Array
from .infer_top_k import TensorEstimate, infer_top_k
from .tensor_decomp import decompose, random_partitions, scale_factors
from .top_moments import TopMoments
from .whole_tensor import fit_whole_tensor, max_rank

_N_DECOMPOSITIONS_KEPT = 2
# A decomposition that is somewhat below the noise is still worth a try, since the
# likelihood judges its answer in the end.
_MIN_CONDITIONING = 0.4


def tensor_estimates(
    moments: TopMoments, n_components: int, rng: np.random.Generator
) -> list[TensorEstimate]:
    """Decompose the moments, and return the estimates, the best conditioned first.

    Only those with a conditioning above 1 stand clear of the sampling noise.
    """
    size = len(moments.items)
    if n_components == 2:
        partitions = random_partitions(size, rng)
        return rank_two_estimates(
            moments.third, moments.first, partitions, moments, rng
        )
    if size == 0 or n_components > max_rank(size):
        return []
    if n_components == 1:
        masses, conditioning = moments.first[None], np.inf
    else:
        masses, conditioning = fit_whole_tensor(moments, n_components, rng)
    estimate = infer_top_k(masses, moments, conditioning)
    return [] if estimate is None else [estimate]


def rank_two_estimates(
    tensor: Array,
    first: Array,
    partitions: list[list[Array]],
    moments: TopMoments,
    rng: np.random.Generator,
) -> list[TensorEstimate]:
    """Run the paper's Tensor-Decomp and Infer-Top-k, and keep the best partitions.

    `tensor` and `first` cover `moments.items`, and after them any artificial items.
    """
    found = [
        decompose(tensor, parts, moments.n_samples, 2, rng, _MIN_CONDITIONING)
        for parts in partitions
    ]
    ranked = sorted(filter(None, found), key=lambda one: -one.conditioning)
    estimates = []
    for decomposition in ranked[:_N_DECOMPOSITIONS_KEPT]:
        masses = scale_factors(decomposition, first)[:, : len(moments.items)]
        estimates.append(infer_top_k(masses, moments, decomposition.conditioning))
    return [estimate for estimate in estimates if estimate is not None]


def is_clear(estimate: TensorEstimate) -> bool:
    """Tell whether every component stands above the sampling noise."""
    return estimate.conditioning > 1

"""The paper's Handle-Degenerate, for mixtures whose tensor has rank 1.

That happens when the phis are equal and the centers agree in all but one or two items,
since the representative vectors are then nearly parallel.
"""

from itertools import combinations

import numpy as np

from .._model.marginals import first_place_marginals
from .._types import Array
from .infer_top_k import TensorEstimate, infer_top_k
from .tensor_decomp import random_partitions
from .tensor_step import rank_two_estimates
from .top_moments import TopMoments, moment_constants

# The swapped pair is looked for among this many of the most frequent first items.
_N_SWAP_SUSPECTS = 8
_N_SWAPS_KEPT = 2


def staggered_estimates(
    moments: TopMoments, phi: float, rng: np.random.Generator
) -> list[TensorEstimate]:
    """Handle centers of which one is the other shifted by a few places.

    A shift multiplies every entry of a representative vector by the same power of phi,
    which leaves the two vectors parallel. The paper therefore puts an artificial item
    in front of both centers, in each of the three parts. Those items do not shift, so
    the vectors differ in direction, and the tensor can be decomposed.
    """
    size = len(moments.items)
    if size < 3:
        return []
    tensor, first = tensor_with_front_item(moments, phi), np.append(moments.first, 1)
    partitions = [
        [np.append(part, size) for part in parts]
        for parts in random_partitions(size, rng)
    ]
    return rank_two_estimates(tensor, first, partitions, moments, rng)


def tensor_with_front_item(moments: TopMoments, phi: float) -> Array:
    """Return the tensor of the representative vectors, each extended by a final 1.

    That is the sum over components of the weight times the third tensor power of the
    extended vector. An artificial item has the same entry in both components, and the
    scale of each part is arbitrary, so one extra coordinate serves all three parts. Its
    cells are the first and second moments. The shape is (m + 1, m + 1, m + 1), for the
    moments' m items.
    """
    c2, c3 = moment_constants(moments.n_items, phi)
    tensor = np.ones(np.add(moments.third.shape, 1))
    tensor[:-1, :-1, :-1] = moments.third / c3
    for mode in range(3):
        tensor.swapaxes(0, mode)[-1, :-1, :-1] = moments.second / c2
        tensor.swapaxes(0, mode)[:-1, -1, -1] = moments.first
    return tensor


def aligned_estimates(moments: TopMoments, phi: float) -> list[TensorEstimate]:
    """Handle centers that differ by a swap of the first item with a later one.

    Every other item has the same place r in both centers, so its first moment is phi^r
    / Z. The two swapped items share the moments of their two places. Each pair of
    frequent items is tried as the swapped pair, and the best two are returned.
    """
    first = moments.first
    size = len(first)
    slots = first_place_marginals(moments.n_items, phi)[:size]
    if size < 2:
        return []
    order = np.argsort(-first, kind="stable")
    other_slots = np.array([np.delete(slots, [0, place]) for place in range(1, size)])
    # Square roots give all the frequencies about the same sampling variance.
    expected = np.sqrt(np.column_stack([slots[0] + slots[1:], other_slots]))

    swaps = []
    for a, b in combinations(order[:_N_SWAP_SUSPECTS], 2):
        others = order[(order != a) & (order != b)]
        observed = np.sqrt(np.append(first[a] + first[b], first[others]))
        misfits = ((expected - observed) ** 2).sum(axis=1)
        place = misfits.argmin() + 1
        swaps.append((misfits.min(), a, b, place, others))

    estimates = []
    for _, a, b, place, others in sorted(swaps, key=lambda s: s[0])[:_N_SWAPS_KEPT]:
        vectors = np.empty((2, size))
        vectors[:, others] = other_slots[place - 1]
        vectors[:, [a, b]] = slots[[[0, place], [place, 0]]]
        # Item b leads in the lighter component, so its share gives that weight.
        ratio = slots[place] / slots[0]
        share = first[b] / (first[a] + first[b] + 1e-100)
        weight = np.clip((share * (1 + ratio) - ratio) / (1 - ratio), 1e-6, 0.5)
        masses = vectors * [[1 - weight], [weight]]
        estimates.append(infer_top_k(masses, moments, conditioning=0.0))
    return [estimate for estimate in estimates if estimate is not None]

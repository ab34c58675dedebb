"""Handle-Degenerate: equal phis, and centers that agree but for one or two items."""

from itertools import combinations

import numpy as np

from .._model.marginals import first_place_marginals
from .._types import Array
from .infer_top_k import TensorEstimate, infer_top_k
from .tensor_decomp import random_partitions
from .tensor_step import rank_two_estimates
from .top_moments import TopMoments, moment_constants

_N_SWAP_SUSPECTS = 8
_N_SWAPS_KEPT = 2


def staggered_estimates(
    moments: TopMoments, phi: float, rng: np.random.Generator
) -> list[TensorEstimate]:
    """Decompose the tensor again with three artificial items in front of both centers.

    A shift leaves the representative vectors parallel; an item that does not shift,
    one to each part, tells them apart.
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
    """Return sum(w x (x) x (x) x), with a last coordinate of 1 added to each x.

    An artificial item has one mass in both components, and a part's scale is free, so
    this coordinate serves for all three. Its cells are the lower moments.
    The shape is (m + 1, m + 1, m + 1), for the moments' m items.
    """
    c2, c3 = moment_constants(moments.n_items, phi)
    tensor = np.ones(np.add(moments.third.shape, 1))
    tensor[:-1, :-1, :-1] = moments.third / c3
    for mode in range(3):
        tensor.swapaxes(0, mode)[-1, :-1, :-1] = moments.second / c2
        tensor.swapaxes(0, mode)[:-1, -1, -1] = moments.first
    return tensor


def aligned_estimates(moments: TopMoments, phi: float) -> list[TensorEstimate]:
    """Find the two items that trade the first place for some other place.

    Every other item has a first moment of phi^r / Z, so it fills a slot by itself.
    """
    first = moments.first
    size = len(first)
    slots = first_place_marginals(moments.n_items, phi)[:size]
    if size < 2:
        return []
    order = np.argsort(-first, kind="stable")
    other_slots = np.array([np.delete(slots, [0, place]) for place in range(1, size)])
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
        ratio = slots[place] / slots[0]
        share = first[b] / (first[a] + first[b] + 1e-100)
        weight = np.clip((share * (1 + ratio) - ratio) / (1 - ratio), 1e-6, 0.5)
        masses = vectors * [[1 - weight], [weight]]
        estimates.append(infer_top_k(masses, moments, conditioning=0.0))
    return [estimate for estimate in estimates if estimate is not None]

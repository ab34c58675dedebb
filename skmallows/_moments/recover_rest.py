"""Recover-Rest: complete both centers, through a pivot or a linear system."""

from collections.abc import Iterator

import numpy as np

from .._types import Array, Items, Orderings
from .conditional import Conditional
from .infer_top_k import TensorEstimate, masses_of
from .learn_single_mallow import order_by_majorities

_PIVOT_PURITY = 0.95
_N_CORRECTIONS = 3


def recover_rest(
    forms: list[Conditional], estimate: TensorEstimate
) -> Iterator[tuple[str, Array]]:
    """Yield routes, each with a pair of centers of shape (2, n_items)."""
    pairs = forms[0]
    masses = masses_of(estimate)[:, pairs.items]
    known = masses.sum(axis=0)
    membership = masses / np.where(known > 0, known, 1)
    for component in range(2):
        pivot = np.argmax(masses[component] * (membership[component] > _PIVOT_PURITY))
        if pairs.is_exact and membership[component, pivot] > _PIVOT_PURITY:
            center = learn_from_pivot(pairs, int(pivot), masses_of(estimate)[component])
            for form in forms:
                yield "pivot", find_pi(form, estimate, component, center)
    for form in forms:
        for orderings in solve_linear_system(form, estimate, membership):
            yield "linear-system", orderings


def learn_from_pivot(pairs: Conditional, slot: int, masses: Array) -> Array:
    """Learn a center from the rows that start with an item only it ranks high."""
    pivot = pairs.items[slot]
    ordering = order_by_majorities(pairs.joint[slot])
    place = np.count_nonzero(masses > masses[pivot])
    return np.insert(ordering[ordering != pivot], place, pivot)


def find_pi(
    form: Conditional, estimate: TensorEstimate, component: int, center: Orderings
) -> Array:
    """Find-Pi: subtract the known component, and read the other off what is left."""
    other = 1 - component
    masses = np.minimum(masses_of(estimate)[component, form.items], form.frequencies)
    rest = form.joint.sum(axis=0) - form.expected(
        center, estimate.phis[component], masses
    )
    orderings = np.array([center, center])
    orderings[other] = form.to_ordering(rest, estimate.phis[other])
    return orderings


def solve_linear_system(
    form: Conditional, estimate: TensorEstimate, membership: Array
) -> Iterator[Array]:
    """Separate the components' statistics by least squares over all first items.

    `membership` is P(component | first item). The first solution treats the statistic
    as unchanged by the conditioning, as the paper does. Each later one solves for what
    the exact law, taken at the previous centers, leaves unexplained.
    """
    observed = np.tensordot(membership, form.joint, axes=1)
    loadings = membership[:, None] * membership * form.frequencies
    ridge = 1 / form.n_samples
    a, b, d = map(form.informative, (loadings[0, 0], loadings[0, 1], loadings[1, 1]))
    a, d = a + ridge, d + ridge
    determinant = np.maximum(a * d - b * b, ridge**2)

    def solve(sums: Array) -> Array:
        first, second = sums
        return np.array([d * first - b * second, a * second - b * first]) / determinant

    def to_orderings(statistics: Array) -> Array:
        return np.array(list(map(form.to_ordering, statistics, estimate.phis)))

    settled = [form.settled(row * form.frequencies) for row in membership]
    orderings = to_orderings(solve(observed - settled))
    orderings = np.array(list(map(_with_prefix, orderings, estimate.prefixes)))
    yield orderings
    for _ in range(_N_CORRECTIONS if form.is_exact else 0):
        explained = [
            sum(map(form.expected, orderings, estimate.phis, row)) for row in loadings
        ]
        current = np.array(list(map(form.marginal, orderings, estimate.phis)))
        corrected = to_orderings(current + solve(observed - np.array(explained)))
        if np.array_equal(corrected, orderings):
            return
        orderings = corrected
        yield orderings


def _with_prefix(ordering: Orderings, prefix: Items) -> Array:
    is_free = np.ones(len(ordering), dtype=bool)
    is_free[prefix] = False
    return np.concatenate([prefix, ordering[is_free[ordering]]])

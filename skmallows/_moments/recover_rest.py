"""The paper's Recover-Rest: complete both centers, by a pivot or a linear system."""

from collections.abc import Iterator

import numpy as np

from .._types import Array, Items, Orderings
from .conditional import Conditional
from .infer_top_k import TensorEstimate, masses_of
from .learn_single_mallow import order_by_majorities

# An item is a pivot if this share of its first places come from one component.
_PIVOT_PURITY = 0.95
_N_CORRECTIONS = 3


def recover_rest(
    forms: list[Conditional], estimate: TensorEstimate
) -> Iterator[tuple[str, Array]]:
    """Yield the name of each branch that applies, and its centers, (2, n_items).

    A pivot is an item that comes first in only one component. The rows that start with
    it give that component's center, and the other center follows by subtraction. The
    linear system needs no such item. `forms` are from `conditional_forms`.
    """
    pairs = forms[0]
    masses = masses_of(estimate)[:, pairs.items]
    known = masses.sum(axis=0)
    membership = masses / np.where(known > 0, known, 1)
    for component in range(2):
        is_pure = membership[component] > _PIVOT_PURITY
        pivot = np.argmax(np.where(is_pure, masses[component], 0))
        if pairs.is_exact and membership[component, pivot] > _PIVOT_PURITY:
            center = learn_from_pivot(pairs, int(pivot), masses_of(estimate)[component])
            for form in forms:
                yield "pivot", find_pi(form, estimate, component, center)
    for form in forms:
        for orderings in solve_linear_system(form, estimate, membership):
            yield "linear-system", orderings


def learn_from_pivot(pairs: Conditional, slot: int, masses: Array) -> Array:
    """Return the center of the component whose rows start with a pivot.

    `slot` is the pivot's index in `pairs.items`. Those rows all have the pivot first,
    so its own place in the center is read from the component's `masses`.
    """
    pivot = pairs.items[slot]
    ordering = order_by_majorities(pairs.joint[slot])
    place = np.count_nonzero(masses > masses[pivot])
    return np.insert(ordering[ordering != pivot], place, pivot)


def find_pi(
    form: Conditional, estimate: TensorEstimate, component: int, center: Orderings
) -> Array:
    """Return both centers, given that of `component`. This is the paper's Find-Pi.

    Subtracting the known component's expected statistic from the observed one leaves
    the statistic of the other component.
    """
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
    """Separate the two components' statistics by least squares, and yield centers.

    The statistic of the rows with a given first item is a blend of the components'
    statistics, with the proportions `membership`, which is P(component | first item).
    The first solution assumes, as the paper does, that conditioning on the first item
    leaves a component's statistic unchanged. Each later solution corrects for that, by
    solving for what the previous centers leave unexplained.
    """
    observed = np.tensordot(membership, form.joint, axes=1)
    loadings = membership[:, None] * membership * form.frequencies
    ridge = 1 / form.n_samples
    # Each cell has its own normal equations, with the matrix [[a, b], [b, d]].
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
    if not form.is_exact:
        return
    for _ in range(_N_CORRECTIONS):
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
    """Move the items of `prefix` to the front of an ordering."""
    is_free = np.ones(len(ordering), dtype=bool)
    is_free[prefix] = False
    return np.concatenate([prefix, ordering[is_free[ordering]]])

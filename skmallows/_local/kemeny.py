"""The Kemeny problem: the ordering that agrees most with a matrix of pair margins."""

from functools import cache

import numpy as np

from .._types import Array

# The exact programme visits all 2^n subsets.
MAX_EXACT_ITEMS = 12
_STRETCH = 40
_MAX_KICKS = 1_000


def moved(ordering: Array, source: int, target: int) -> Array:
    """Return `ordering` with the item at position `source` moved to `target`."""
    result = ordering.copy()
    if source < target:
        result[source:target] = ordering[source + 1 : target + 1]
    else:
        result[target + 1 : source + 1] = ordering[target:source]
    result[target] = ordering[source]
    return result


def solve_kemeny(margins: Array, start: Array) -> Array:
    """Return an ordering at least as good as `start`: the best, if items are few."""
    ordering = improve_by_insertion(margins, start)
    if len(start) > MAX_EXACT_ITEMS:
        return ordering
    lost = _lost_margin(margins, ordering)
    if lost == 0:
        return ordering
    best = _best_over_subsets(margins)
    return best if _lost_margin(margins, best) < lost else ordering


def _lost_margin(margins: Array, ordering: Array) -> float:
    return float(np.tril(margins[ordering][:, ordering]).clip(0).sum())


def improve_by_insertion(margins: Array, ordering: Array) -> Array:
    """Move one item at a time to its best place, until no such move gains."""
    tolerance = 1e-12 * margins.max()
    while True:
        # costs[p, q]: the margin given up by the p-th item if it sits just after q.
        costs = margins[ordering][:, ordering].cumsum(axis=1)
        gains = costs.diagonal() - costs.min(axis=1, initial=0)
        unsettled = np.flatnonzero(gains > tolerance)
        if not len(unsettled):
            return ordering
        for item in ordering[unsettled[np.argsort(-gains[unsettled], kind="stable")]]:
            cost = margins[item].take(ordering).cumsum()
            source, best = int((ordering == item).argmax()), int(cost.argmin())
            if cost[source] - min(cost[best], 0) > tolerance:
                target = 0 if cost[best] >= 0 else best + (best < source)
                ordering = moved(ordering, source, target)


@cache
def _subsets(n_items: int) -> tuple[Array, list[Array]]:
    subsets = np.arange(2**n_items)
    contains = (subsets[:, None] >> np.arange(n_items) & 1).astype(bool)
    sizes = contains.sum(axis=1)
    return contains, [subsets[sizes == size] for size in range(1, n_items + 1)]


def _best_over_subsets(margins: Array) -> Array:
    """Find the best order of every subset from the best orders of smaller ones."""
    n_items = len(margins)
    contains, by_size = _subsets(n_items)
    bits = 1 << np.arange(n_items)
    gain_if_last = np.where(contains, contains @ margins, -np.inf)
    value, last = np.zeros(2**n_items), np.zeros(2**n_items, dtype=np.intp)
    for subsets in by_size:
        options = value[subsets[:, None] ^ bits] + gain_if_last[subsets]
        value[subsets], last[subsets] = options.max(axis=1), options.argmax(axis=1)
    ordering, subset = np.empty(n_items, dtype=np.intp), 2**n_items - 1
    for position in reversed(range(n_items)):
        ordering[position] = last[subset]
        subset ^= bits[last[subset]]
    return ordering


def search_kemeny(margins: Array, start: Array, rng: np.random.Generator) -> Array:
    """Go past a local optimum: shuffle a stretch, improve it, keep it if no worse.

    The order inside a stretch of neighbours affects no pair outside it.
    """
    ordering, n_items = solve_kemeny(margins, start).copy(), len(start)
    if n_items <= MAX_EXACT_ITEMS or _lost_margin(margins, ordering) == 0:
        return ordering
    size = min(n_items, _STRETCH)
    for first in rng.integers(n_items - size + 1, size=min(30 * n_items, _MAX_KICKS)):
        stretch = ordering[first : first + size]
        inner = margins[np.ix_(stretch, stretch)]
        trial = np.arange(size)
        lost = _lost_margin(inner, trial)
        if lost > 0:
            low, high = np.sort(rng.integers(size + 1, size=2))
            rng.shuffle(trial[low:high])
            trial = improve_by_insertion(inner, trial)
            if _lost_margin(inner, trial) <= lost:
                stretch[:] = stretch[trial]
    return improve_by_insertion(margins, ordering)

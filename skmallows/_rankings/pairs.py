"""The hot loops, which compare every pair of items in a block of canonical ranks.

Each walks the pairs by their gap, so that a step is one flat NumPy operation.
"""

from collections.abc import Iterator

import numpy as np

from .._types import Array, Ranks
from .canonical import unseen_mark

_UINT8_MAX = 255


def as_rivals(ranks: Ranks) -> Array:
    """Return what makes `ranks[i] < rivals[j]` false if either item is unseen."""
    mark = unseen_mark(ranks)
    if ranks.max(initial=0) < mark:
        return ranks
    return np.where(ranks == mark, 0, ranks)


def pair_wins(ranks: Ranks, counts: Array) -> Array:
    """Return the weight of the rows, on the last axis, that put i ahead of j."""
    rivals = as_rivals(ranks)
    return np.array([(own < rivals) @ counts for own in ranks])


def count_inversions(ranks: Ranks) -> Array:
    """Count, in each row, the pairs ordered strictly against the order of the items."""
    n_items = len(ranks)
    rivals = as_rivals(ranks)
    total = np.zeros(ranks.shape[1], dtype=np.int32)
    for first_gap in range(1, n_items, _UINT8_MAX):
        passed = np.zeros(ranks.shape, dtype=np.uint8)
        for gap in range(first_gap, min(first_gap + _UINT8_MAX, n_items)):
            passed[gap:] += (ranks[gap:] < rivals[:-gap]).view(np.uint8)
        total += passed.sum(axis=0, dtype=np.int32)
    return total


def signs_by_gap(ranks: Ranks) -> Iterator[Array]:
    """Yield for gap = 1, 2, ... whether item i leads (1) or trails (-1) i + gap."""
    ranks = np.ascontiguousarray(ranks)
    rivals = as_rivals(ranks)
    for gap in range(1, len(ranks)):
        leads = ranks[:-gap] < rivals[gap:]
        trails = ranks[gap:] < rivals[:-gap]
        yield leads.view(np.int8) - trails.view(np.int8)


def count_leads(ranks: Ranks, first: Array, second: Array) -> Array:
    """Count, in each row, the listed pairs that `first` leads, less those it trails."""
    rivals = as_rivals(ranks)
    leads, trails = ranks[first] < rivals[second], ranks[second] < rivals[first]
    return (leads.view(np.int8) - trails.view(np.int8)).sum(axis=0, dtype=np.int32)


def pairs_by_gap(n_items: int) -> tuple[Array, Array]:
    """Return the two items of each pair, in the order of `signs_by_gap`."""
    gaps = np.repeat(np.arange(1, n_items), np.arange(n_items - 1, 0, -1))
    earlier_pairs = (gaps - 1) * n_items - gaps * (gaps - 1) // 2
    first = np.arange(len(gaps)) - earlier_pairs
    return first, first + gaps

"""The hot loops, which compare every pair of items in a block of canonical ranks.

Each walks the pairs by their gap, so that a step is one flat NumPy operation.
"""

from collections.abc import Iterator

import numpy as np

from .._execution import map_threads, row_blocks
from .._types import Array, Counts, Items, Orderings, Ranks
from .canonical import unseen_mark
from .recent_centers import RecentCenters

_UINT8_MAX = 255
# The recent centers among which the nearest is looked for.
_N_RECENT = 32
# With fewer items, counting afresh is as quick as finding a center to start from.
_MIN_ITEMS_TO_UPDATE = 30


def as_rivals(ranks: Ranks) -> Array:
    """Return what makes `ranks[i] < rivals[j]` false if either item is unseen."""
    mark = unseen_mark(ranks)
    if ranks.max(initial=0) < mark:
        return ranks
    return np.where(ranks == mark, 0, ranks)


def pair_wins(ranks: Ranks, counts: Counts) -> Array:
    """Return the weight of the rows, on the last axis, that put i ahead of j.

    The result has shape (n_items, n_items, ...).
    """
    rivals = as_rivals(ranks)
    return np.array([(own < rivals) @ counts for own in ranks])


def neighbor_margins(ranks: Ranks, items: Items, counts: Counts) -> Array:
    """Return the weight of the rows with each of `items` above the next, net."""
    ranks, rivals = ranks[items], as_rivals(ranks)[items]
    signs = np.subtract(ranks[:-1] < rivals[1:], ranks[1:] < rivals[:-1], dtype=np.int8)
    # Unlike a matrix product, this makes no copy of the signs as floats.
    return np.einsum("pr,r->p", signs, counts)


def count_wins(ranks: Ranks, is_strict: bool, n_jobs: int | None) -> Array:
    """Count the rows that put i ahead of j, shape (n_items, n_items).

    `is_strict` promises that every row orders every pair, which halves the work.
    """
    n_items, n_rows = ranks.shape

    def count_block(rows: slice) -> Array:
        # Rows of zeros order nothing, and fill the last word of 64 bits.
        block = np.pad(ranks[:, rows], [(0, 0), (0, -ranks[:, rows].shape[1] % 64)])
        rivals, gaps = as_rivals(block), range(1, n_items)
        counts = [_count_true(block[:-gap] < rivals[gap:]) for gap in gaps]
        if not is_strict:
            counts += [_count_true(block[gap:] < rivals[:-gap]) for gap in gaps]
        return np.concatenate(counts)

    blocks = row_blocks(n_rows, n_items, block_size=2**20)
    parts = map_threads(count_block, blocks, n_jobs, work=n_rows * n_items**2 / 10)
    counts = sum(parts, start=np.zeros(()))
    leads, trails = (counts, n_rows - counts) if is_strict else np.split(counts, 2)
    # The pairs with one gap fill a diagonal, which is a slice of the flat matrix.
    wins, start = np.zeros(n_items**2), 0
    for gap in range(1, n_items):
        n_pairs = n_items - gap
        wins[gap :: n_items + 1][:n_pairs] = leads[start : start + n_pairs]
        wins[gap * n_items :: n_items + 1] = trails[start : start + n_pairs]
        start += n_pairs
    return wins.reshape(n_items, n_items)


def _count_true(flags: Array) -> Array:
    """Count along the last of two axes, whose length is a multiple of 64."""
    by_word = np.bitwise_count(np.packbits(flags).view(np.uint64))
    return by_word.reshape(len(flags), -1).sum(axis=1, dtype=np.uint32)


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
    """Yield for gap = 1, 2, ... whether item i leads (1) or trails (-1) i + gap.

    Each has shape (n_items - gap, n_rows).
    """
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


class Distances:
    """A search moves a center a little at a time, so most of a count carries over."""

    def __init__(self, ranks: Ranks, n_jobs: int | None) -> None:
        self._ranks = ranks
        self._n_jobs = n_jobs
        self._recent = RecentCenters(largest=len(ranks) * (len(ranks) - 1) // 2)

    def to(self, orderings: Orderings) -> Array:
        """Return the Kendall distances, shape (n_orderings, n_rows)."""
        return self._recent.counts(orderings, self._to_new, np.int32)

    def _to_new(self, orderings: Orderings) -> list[Array]:
        updated = map(self._update, orderings)
        return [
            self._count(ordering) if distances is None else distances
            for ordering, distances in zip(orderings, updated, strict=True)
        ]

    def _count(self, ordering: Orderings) -> Array:
        n_items, n_rows = self._ranks.shape
        parts = map_threads(
            lambda rows: count_inversions(self._ranks[ordering, rows]),
            row_blocks(n_rows, n_items, block_size=2**20),
            self._n_jobs,
            work=n_rows * n_items**2 / 10,
        )
        return np.concatenate(list(parts))

    def _update(self, ordering: Orderings) -> Array | None:
        """Recount only the pairs on which a recent center differs, if they are few."""
        n_items, n_rows = self._ranks.shape
        recent = self._recent.latest(_N_RECENT)
        if n_items < _MIN_ITEMS_TO_UPDATE or not recent:
            return None
        # Spearman's footrule is quick, and bounds the number of pairs that differ.
        new_places = ordering.argsort()[[center for center, _ in recent]]
        footrules = np.abs(new_places - np.arange(n_items)).sum(axis=1)
        if footrules.min() > n_items**2 / 16:
            return None
        nearest, distances = recent[footrules.argmin()]
        old_places = nearest.argsort()[ordering].astype(np.int16)
        is_reversed = np.triu(old_places[:, None] > old_places)
        # In each such pair, `first` was ahead of `second`, and is now behind it.
        second, first = ordering[np.array(np.nonzero(is_reversed))]
        blocks = row_blocks(n_rows, max(n_items, len(first)), block_size=2**21)
        changes = [count_leads(self._ranks[:, rows], first, second) for rows in blocks]
        return distances + np.concatenate(changes)

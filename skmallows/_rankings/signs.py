"""The matrix of pair signs: whether each row puts i ahead of j (1), or behind (-1).

Every log-probability is linear in it, so a whole population of components is scored by
one product with it, and refitted from one product with its transpose.
"""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from .._execution import map_threads, row_blocks
from .._types import Array, Margins, Orderings, Ranks
from .merge import as_bytes
from .pairs import Distances, count_wins, pairs_by_gap, signs_by_gap
from .recent_centers import RecentCenters
from .ties import TiePatterns

# With fewer items or rows than these, counting saves less than finding the rows costs.
_MIN_ITEMS_TO_COUNT, _MIN_ROWS_TO_COUNT = 40, 32
# A weight this far below the largest is lost in the rounding of their sum.
_NEGLIGIBLE = 1e-16


class Signs(ABC):
    """The products that the families need, however the matrix is stored."""

    @abstractmethod
    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        """Sum, in each row, the pairs that follow a center less those that go against.

        A pair counts for the strength of its earlier place in the center. `strengths`
        has shape (n_centers, n_items), or (n_centers, 1) for the same at every place.
        The result has shape (n_centers, n_rows).
        """

    @abstractmethod
    def margins(self, weights: Array) -> Array:
        """Return the weight of the rows with i ahead of j, less that of the reverse.

        `weights` has shape (n_sums, n_rows), the result (n_sums, n_items, n_items).
        """

    @abstractmethod
    def comparisons(self, weights: Array) -> Array:
        """Return the weight of the rows that order i and j, in either direction."""

    @property
    @abstractmethod
    def n_ordered(self) -> Array:
        """How many pairs each row orders."""

    def distances(self, orderings: Orderings) -> Array:
        net = self.agreement(orderings, np.ones((len(orderings), 1)))
        return np.rint((self.n_ordered - net) / 2).astype(np.int32, order="C")


def pair_strengths(
    orderings: Orderings, strengths: Array, first: Array, second: Array
) -> Array:
    """Return each pair's strength in each center, negated if `second` comes first.

    `first` and `second` have shape (n_pairs,), the result (n_centers, n_pairs).
    """
    places = orderings.argsort(axis=1).astype(np.int16)
    is_ahead = places.take(first, axis=1) < places.take(second, axis=1)
    if strengths.shape[1] == 1:
        return (2 * is_ahead.view(np.int8) - 1) * strengths
    by_item = np.take_along_axis(strengths, places, axis=1)
    return np.where(is_ahead, by_item[:, first], -by_item[:, second])


def net_wins(margins: Margins, orderings: Orderings) -> Array:
    """Sum each place's margins over the later places, shape (n_centers, n_items)."""
    places = orderings.argsort(axis=1).astype(np.int16)
    by_item = np.einsum("cij,cij->ci", margins, places[:, :, None] < places[:, None])
    return np.take_along_axis(by_item, orderings, axis=1)


class DenseSigns(Signs):
    """The whole matrix in memory, for BLAS."""

    def __init__(self, ranks: Ranks, dtype: DTypeLike) -> None:
        self._n_items = len(ranks)
        self._first, self._second = pairs_by_gap(len(ranks))
        self._signs = np.concatenate(list(signs_by_gap(ranks)), dtype=dtype)
        self._cache = RecentCenters(len(self._first), self._signs.size)

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        strengths = strengths.astype(self._signs.dtype)
        if strengths.shape[1] > 1:
            pairs = self._first, self._second
            return pair_strengths(orderings, strengths, *pairs) @ self._signs
        sums = self._cache.counts(
            orderings, self._net_agreement, self._signs.dtype.type
        )
        # Whole numbers add up exactly; thousands of equal fractions would drift.
        sums *= strengths
        return sums

    def _net_agreement(self, orderings: Orderings) -> Array:
        ones = np.ones((len(orderings), 1), dtype=self._signs.dtype)
        return pair_strengths(orderings, ones, self._first, self._second) @ self._signs

    def margins(self, weights: Array) -> Array:
        return self._square((self._signs @ weights.T).T, mirror=-1)

    def comparisons(self, weights: Array) -> Array:
        partial, unordered = self._unordered
        sums = weights.sum(axis=1, keepdims=True) - weights[:, partial] @ unordered.T
        return self._square(sums, mirror=1)

    @cached_property
    def _unordered(self) -> tuple[Array | slice, Array]:
        """The rows that leave some pair unordered, and which pairs those are."""
        partial = np.flatnonzero(~self._signs.all(axis=0))
        rows = partial if 4 * len(partial) < self._signs.shape[1] else slice(None)
        return rows, 1 - np.abs(self._signs[:, rows])

    @cached_property
    def n_ordered(self) -> Array:
        return np.count_nonzero(self._signs, axis=0)

    def _square(self, sums: Array, mirror: int) -> Array:
        both = np.hstack([sums, mirror * sums, np.zeros_like(sums[:, :1])])
        return both.take(self._cell_sources, axis=1)

    @cached_property
    def _cell_sources(self) -> Array:
        n_pairs = len(self._first)
        sources = np.full((self._n_items, self._n_items), 2 * n_pairs)
        sources[self._first, self._second] = np.arange(n_pairs)
        sources[self._second, self._first] = np.arange(n_pairs, 2 * n_pairs)
        return sources


class StreamedSigns(Signs):
    """The matrix rebuilt from the ranks a few pairs at a time, and never held."""

    def __init__(self, ranks: Ranks, ties: TiePatterns, n_jobs: int | None) -> None:
        self._ranks, self._ties, self._n_jobs = ranks, ties, n_jobs
        self._distances = Distances(ranks, n_jobs)

    def distances(self, orderings: Orderings) -> Array:
        return self._distances.to(orderings)

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        if strengths.shape[1] == 1:
            return (self.n_ordered - 2 * self.distances(orderings)) * strengths

        def by_place(ranks: Ranks) -> Array:
            sums = np.empty((len(orderings), ranks.shape[1]), dtype=strengths.dtype)
            for center, ordering in enumerate(orderings):
                net = np.zeros(ranks.shape, dtype=np.int16)
                for signs in signs_by_gap(ranks[ordering]):
                    net[: len(signs)] += signs
                sums[center] = strengths[center] @ net
            return sums

        blocks = self._blocks()
        parts = map_threads(
            lambda rows: by_place(self._ranks[:, rows]),
            blocks,
            self._n_jobs,
            self._work,
        )
        return np.hstack(list(parts))

    def margins(self, weights: Array) -> Array:
        return self._sum(weights, mirror=-1)

    def comparisons(self, weights: Array) -> Array:
        return self._sum(weights, mirror=1)

    @cached_property
    def n_ordered(self) -> Array:
        by_pattern = self._ties.powers @ np.arange(len(self._ranks))
        of_row = self._ties.of_row if len(by_pattern) > 1 else [0]
        return by_pattern.astype(np.int32)[of_row]

    def _sum(self, weights: Array, mirror: int) -> Array:
        """Sum the signs if `mirror` is -1, and their absolute values if it is 1."""
        n_items = len(self._ranks)
        groups, others = _equally_weighted(weights, n_items)
        if not groups:
            return self._multiply(self._ranks, weights, mirror)
        rest = self._ranks.take(others, axis=1)
        total = self._multiply(rest, weights[:, others], mirror)
        is_strict = (self.n_ordered == n_items * (n_items - 1) // 2).all()
        for rows in groups:
            wins = count_wins(self._ranks.take(rows, axis=1), is_strict, self._n_jobs)
            sums = (wins + mirror * wins.T).astype(weights.dtype)
            for index in np.flatnonzero(weights[:, rows[0]]):
                total[index] += weights[index, rows[0]] * sums
        return total

    def _multiply(self, all_ranks: Ranks, weights: Array, mirror: int) -> Array:
        n_items = len(all_ranks)
        cells = np.zeros((len(weights), n_items**2), dtype=weights.dtype)
        if not all_ranks.size:
            return cells.reshape(-1, n_items, n_items)

        def sum_block(rows: slice) -> list[Array]:
            ranks, columns = all_ranks[:, rows], weights[:, rows].T.copy()
            buffer, sums = np.empty(ranks.shape, dtype=weights.dtype), []
            for signs in signs_by_gap(ranks):
                buffer[: len(signs)] = signs if mirror < 0 else np.abs(signs)
                sums.append(buffer[: len(signs)] @ columns)
            return sums

        blocks, work = row_blocks(*all_ranks.shape[::-1]), all_ranks.size * n_items / 2
        parts = map_threads(sum_block, blocks, self._n_jobs, work)
        by_gap = next(parts)
        for part in parts:
            for total, more in zip(by_gap, part, strict=True):
                total += more
        for gap, sums in enumerate(by_gap, start=1):
            cells[:, gap :: n_items + 1][:, : len(sums)] = sums.T
            cells[:, gap * n_items :: n_items + 1] = mirror * sums.T
        return cells.reshape(-1, n_items, n_items)

    def _blocks(self) -> list[slice]:
        return row_blocks(*self._ranks.shape[::-1])

    @property
    def _work(self) -> float:
        return self._ranks.size * len(self._ranks) / 2


def _equally_weighted(weights: Array, n_items: int) -> tuple[list[Array], Array]:
    """Return the large sets of rows whose weights are equal, and the other rows.

    Among many items, nearly every row belongs wholly to one component. Counting such
    rows' signs in whole numbers is several times faster than multiplying them.
    """
    if n_items < _MIN_ITEMS_TO_COUNT:
        return [], np.arange(weights.shape[1])
    sizes = np.abs(weights)
    is_lost = sizes < _NEGLIGIBLE * sizes.max(axis=1, keepdims=True)
    keys = as_bytes(np.ascontiguousarray(np.where(is_lost, 0, weights).T))
    _, labels, counts = np.unique(keys, return_inverse=True, return_counts=True)
    is_large = counts >= _MIN_ROWS_TO_COUNT * len(weights)
    groups = [np.flatnonzero(labels == label) for label in np.flatnonzero(is_large)]
    return groups, np.flatnonzero(~is_large[labels])


class AveragedSigns(Signs):
    """The mean of all the rows, as one row. A lone component needs no more."""

    def __init__(self, signs: Signs, fractions: Array, mean_margins: Array) -> None:
        self._signs, self._fractions = signs, fractions[None]
        self._margins = mean_margins[None]

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        wins = net_wins(self._margins, orderings)
        return (wins * strengths).sum(axis=1, keepdims=True)

    def margins(self, weights: Array) -> Array:
        return weights[:, :, None] * self._margins

    def comparisons(self, weights: Array) -> Array:
        return weights[:, :, None] * self._signs.comparisons(self._fractions)

    @property
    def n_ordered(self) -> Array:
        return (self._fractions * self._signs.n_ordered).sum(axis=1)

"""The matrix of pair signs: whether each row puts i ahead of j (1), or behind (-1).

Every log-probability is linear in it, so a whole population of components is scored by
one product with it, and refitted from one product with its transpose.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property

import numpy as np
from numpy.typing import DTypeLike

from .._execution import map_threads, row_blocks
from .._types import Array, Margins, Orderings, Ranks
from .pairs import Distances, pairs_by_gap, signs_by_gap
from .ties import TiePatterns


class Signs(ABC):
    """The products that the families need, however the matrix is stored."""

    @abstractmethod
    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        """Sum, in each row, the pairs that follow a centre less those that go against.

        A pair counts for the strength of its earlier place in the centre. `strengths`
        has shape (n_centres, n_items), or (n_centres, 1) for the same at every place.
        The result has shape (n_centres, n_rows).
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
    """Return each pair's strength in each centre, negated if `second` comes first.

    `first` and `second` have shape (n_pairs,), the result (n_centres, n_pairs).
    """
    places = orderings.argsort(axis=1).astype(np.int16)
    is_ahead = places.take(first, axis=1) < places.take(second, axis=1)
    if strengths.shape[1] == 1:
        return (2 * is_ahead.view(np.int8) - 1) * strengths
    by_item = np.take_along_axis(strengths, places, axis=1)
    return np.where(is_ahead, by_item[:, first], -by_item[:, second])


def net_wins(margins: Margins, orderings: Orderings) -> Array:
    """Sum each place's margins over the later places, shape (n_centres, n_items)."""
    places = orderings.argsort(axis=1).astype(np.int16)
    by_item = np.einsum("cij,cij->ci", margins, places[:, :, None] < places[:, None])
    return np.take_along_axis(by_item, orderings, axis=1)


class DenseSigns(Signs):
    """The whole matrix in memory, for BLAS."""

    def __init__(self, ranks: Ranks, dtype: DTypeLike) -> None:
        self._n_items = len(ranks)
        self._first, self._second = pairs_by_gap(len(ranks))
        self._signs = np.concatenate(list(signs_by_gap(ranks)), dtype=dtype)

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        strengths = strengths.astype(self._signs.dtype)
        pairs = self._first, self._second
        if strengths.shape[1] > 1:
            return pair_strengths(orderings, strengths, *pairs) @ self._signs
        # Whole numbers add up exactly; thousands of equal fractions drift.
        sums = pair_strengths(orderings, np.ones_like(strengths), *pairs) @ self._signs
        sums *= strengths
        return sums

    def margins(self, weights: Array) -> Array:
        return self._square(weights @ self._signs.T, mirror=-1)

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
        return np.array([self._distances.to(ordering) for ordering in orderings])

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        if strengths.shape[1] == 1:
            return (self.n_ordered - 2 * self.distances(orderings)) * strengths

        def by_place(ranks: Ranks) -> Array:
            sums = np.empty((len(orderings), ranks.shape[1]), dtype=strengths.dtype)
            for centre, ordering in enumerate(orderings):
                net = np.zeros(ranks.shape, dtype=np.int16)
                for signs in signs_by_gap(ranks[ordering]):
                    net[: len(signs)] += signs
                sums[centre] = strengths[centre] @ net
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
        return self._sum(weights, np.asarray, mirror=-1)

    def comparisons(self, weights: Array) -> Array:
        return self._sum(weights, np.abs, mirror=1)

    @cached_property
    def n_ordered(self) -> Array:
        by_pattern = self._ties.powers @ np.arange(len(self._ranks))
        of_row = self._ties.of_row if len(by_pattern) > 1 else [0]
        return by_pattern.astype(np.int32)[of_row]

    def _sum(
        self, weights: Array, transform: Callable[[Array], Array], mirror: int
    ) -> Array:
        n_items = len(self._ranks)

        def sum_block(rows: slice) -> list[Array]:
            ranks, columns = self._ranks[:, rows], weights[:, rows].T.copy()
            buffer, sums = np.empty(ranks.shape, dtype=weights.dtype), []
            for signs in signs_by_gap(ranks):
                buffer[: len(signs)] = transform(signs)
                sums.append(buffer[: len(signs)] @ columns)
            return sums

        parts = map_threads(sum_block, self._blocks(), self._n_jobs, self._work)
        by_gap = next(parts)
        for part in parts:
            for total, more in zip(by_gap, part, strict=True):
                total += more
        cells = np.zeros((len(weights), n_items**2), dtype=weights.dtype)
        for gap, sums in enumerate(by_gap, start=1):
            cells[:, gap :: n_items + 1][:, : len(sums)] = sums.T
            cells[:, gap * n_items :: n_items + 1] = mirror * sums.T
        return cells.reshape(-1, n_items, n_items)

    def _blocks(self) -> list[slice]:
        return row_blocks(*self._ranks.shape[::-1])

    @property
    def _work(self) -> float:
        return self._ranks.size * len(self._ranks) / 2


class AveragedSigns(Signs):
    """The mean of all the rows, as one row. A lone component needs no more."""

    def __init__(self, signs: Signs, fractions: Array) -> None:
        self._signs, self._fractions = signs, fractions[None]
        self._margins = signs.margins(self._fractions)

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

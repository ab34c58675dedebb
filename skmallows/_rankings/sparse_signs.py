"""Pair signs for rows that list few items, at a cost in proportion to what they list.

A row is stored as its wins. An item in the upper half of a ballot beats every item (one
entry, on the diagonal) except those level with it or ahead (a negative entry each).
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from operator import add

import numpy as np
from numpy.typing import DTypeLike
from scipy.sparse import csr_array, eye_array, kron, vstack

from .._execution import row_blocks
from .._types import Array, Orderings, Ranks
from .signs import Signs, pair_strengths

# About 100 MB. What a larger matrix has beyond this is rebuilt on each pass.
_MAX_ENTRIES_HELD = 8_000_000
_ENTRIES_PER_BLOCK = 1_000_000


def sparse_signs(
    ranks: Ranks,
    n_entries: int,
    dtype: DTypeLike,
    n_stages: int | None = None,
    fractions: Array | None = None,
) -> Signs:
    """Return the signs of the rows, or with `n_stages`, of each choice in each row.

    The choice at stage j of row r is row `r * n_stages + j`, and holds the wins of the
    row's j-th item alone. With `fractions`, the rows are averaged into one.
    """
    n_items, n_rows = ranks.shape
    row_size = max(n_entries // n_rows, n_items)
    blocks = row_blocks(n_rows, row_size, _ENTRIES_PER_BLOCK)
    builders = [partial(_list_wins, ranks[:, b], dtype, n_stages) for b in blocks]
    if fractions is not None:
        stages = eye_array(n_stages or 1)
        means = (
            kron(fractions[None, rows], stages, format="csr") @ build()
            for rows, build in zip(blocks, builders, strict=True)
        )
        return SparseSigns(reduce(add, means), n_items)
    if n_entries > _MAX_ENTRIES_HELD:
        return BlockedSigns(builders, n_items)
    return SparseSigns(vstack([build() for build in builders], format="csr"), n_items)


def _list_wins(ranks: Ranks, dtype: DTypeLike, n_stages: int | None) -> csr_array:
    """Return a column for each (winner, other), and a row for each row or choice."""
    n_items, n_rows = ranks.shape
    last = ranks.max(axis=0)
    is_ballot = last < n_items  # no item is unseen
    has_long_tail = is_ballot & (last <= n_items // 2)

    # The items that may win something, row by row and best first.
    rows, items = np.nonzero((ranks < np.where(has_long_tail, last, n_items)).T)
    keys = rows * n_items + ranks[items, rows]
    order = keys.argsort(kind="stable")
    keys, items = keys[order], items[order]
    bounds = np.searchsorted(rows, np.arange(n_rows + 1))
    row_start, row_end = bounds[rows], bounds[rows + 1]
    tie_end = np.searchsorted(keys, keys, side="right")

    # Each lists a run of its row: those that it does not beat, if that is the shorter.
    beats_most = is_ballot[rows] & (tie_end - row_start <= n_items // 2)
    starts = np.where(beats_most, row_start, tie_end)
    lengths = np.where(beats_most, tie_end, row_end) - starts
    offsets = starts - (lengths.cumsum() - lengths)
    winners = items.repeat(lengths)
    others = items[np.arange(len(winners)) + offsets.repeat(lengths)]
    is_exception = beats_most.repeat(lengths) & (winners != others)

    owners, n_owners = rows, n_rows
    if n_stages is not None:
        stages = np.minimum(np.arange(len(rows)) - row_start, n_stages - 1)
        owners, n_owners = rows * n_stages + stages, n_rows * n_stages
    pointers = np.r_[0, np.bincount(owners, lengths, n_owners).cumsum()]
    return csr_array(
        (
            (1 - 2 * is_exception.view(np.int8)).astype(dtype),
            (winners * n_items + others).astype(np.int32),
            pointers.astype(np.int32),
        ),
        shape=(n_owners, n_items**2),
    )


class SparseSigns(Signs):
    """Wins in a sparse matrix, with a column only for each pair that occurs."""

    def __init__(self, wins: csr_array, n_items: int) -> None:
        self._n_items = n_items
        occurs = np.zeros(n_items**2, dtype=bool)
        occurs[wins.indices] = True
        self._cells = np.flatnonzero(occurs)
        self._winners, self._losers = np.divmod(self._cells, n_items)
        self._beats_all = np.flatnonzero(self._winners == self._losers)
        column_of = np.empty(n_items**2, dtype=np.int32)
        column_of[self._cells] = np.arange(len(self._cells))
        self._wins = csr_array(
            (wins.data, column_of[wins.indices], wins.indptr),
            shape=(wins.shape[0], len(self._cells)),
        )
        self._transposed = self._wins.T

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        strengths = strengths.astype(self._wins.dtype)
        by_cell = pair_strengths(orderings, strengths, self._winners, self._losers)
        by_place = np.broadcast_to(strengths, orderings.shape)
        n_from_here = np.arange(self._n_items, 0, -1)
        over_all = by_place * n_from_here - by_place.cumsum(axis=1, dtype=float)
        places = orderings.argsort(axis=1)[:, self._winners[self._beats_all]]
        by_cell[:, self._beats_all] = np.take_along_axis(over_all, places, axis=1)
        return (self._wins @ by_cell.T).T

    def margins(self, weights: Array) -> Array:
        wins = self._total_wins(weights)
        return wins - wins.mT

    def comparisons(self, weights: Array) -> Array:
        wins = self._total_wins(weights)
        return wins + wins.mT

    def _total_wins(self, weights: Array) -> Array:
        size = self._n_items
        by_cell = np.zeros((size**2, len(weights)), dtype=self._wins.dtype)
        by_cell[self._cells] = self._transposed @ weights.T
        cells = np.ascontiguousarray(by_cell.T)
        wins = cells.reshape(-1, size, size)
        wins += cells[:, :: size + 1, None].copy()
        cells[:, :: size + 1] = 0
        return wins

    @cached_property
    def n_ordered(self) -> Array:
        beaten = np.where(self._winners == self._losers, self._n_items - 1, 1)
        return self._wins @ beaten


class BlockedSigns(Signs):
    """Sparse signs that are too many to hold, in blocks of rows.

    As many blocks as fit are kept, and the others are rebuilt on each pass.
    """

    def __init__(
        self, builders: Sequence[Callable[[], csr_array]], n_items: int
    ) -> None:
        self._builders, self._n_items = builders, n_items
        self._held: dict[int, tuple[int, SparseSigns]] = {}

    def _blocks(self) -> Iterator[tuple[slice, SparseSigns]]:
        start = 0
        for index, build in enumerate(self._builders):
            if (block := self._held.get(index)) is None:
                wins = build()
                block = wins.shape[0], SparseSigns(wins, self._n_items)
                if index < _MAX_ENTRIES_HELD // _ENTRIES_PER_BLOCK:
                    self._held[index] = block
            n_rows, signs = block
            yield slice(start, start + n_rows), signs
            start += n_rows

    def agreement(self, orderings: Orderings, strengths: Array) -> Array:
        return np.hstack([b.agreement(orderings, strengths) for _, b in self._blocks()])

    def margins(self, weights: Array) -> Array:
        return self._sum(SparseSigns.margins, weights)

    def comparisons(self, weights: Array) -> Array:
        return self._sum(SparseSigns.comparisons, weights)

    def _sum(
        self, product: Callable[[SparseSigns, Array], Array], weights: Array
    ) -> Array:
        parts = (product(block, weights[:, rows]) for rows, block in self._blocks())
        return sum(parts, start=np.zeros((), dtype=weights.dtype))

    @cached_property
    def n_ordered(self) -> Array:
        return np.concatenate([block.n_ordered for _, block in self._blocks()])

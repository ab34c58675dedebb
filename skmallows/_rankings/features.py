"""What the families read from the rows. Each feature is built when first asked for."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._execution import row_blocks
from .._types import Array, Orderings
from .item_sets import ItemSets
from .merge import as_bytes
from .recent_centers import RecentCenters
from .signs import AveragedSigns, DenseSigns, Signs
from .sparse_signs import sparse_signs
from .table import Rankings
from .ties import tied_groups

MAX_DENSE_BYTES = 2**26
# A pattern for each row is a dense product up to here, and a sparse one beyond.
_FEW_PATTERNS = 24
# With fewer rows for each pattern, a loop over the patterns costs more than it saves.
_LONG_SLICE = 300


class Incidence(NamedTuple):
    """Which rows have which of the traits that many share, such as patterns of ties.

    Attributes
    ----------
    of_rows : dense or sparse array of shape (n_traits, n_rows)
    """

    of_rows: Any

    def subtract(self, values: Array, by_row: Array) -> None:
        """Subtract values of shape (n, n_traits) from the rows that have them."""
        values = values.astype(self.of_rows.dtype, copy=False)
        if self.of_rows.shape[0] == 1:  # BLAS is slow at an outer product
            row = self.of_rows[0]
            by_row -= values * (row[0] if (row == row[0]).all() else row)
        else:
            by_row -= values @ self.of_rows

    def totals(self, weights: Array) -> Array:
        """Turn weights of shape (n, n_rows) into their sums for each trait."""
        return weights @ self.of_rows.T


class SortedIncidence(NamedTuple):
    """An `Incidence` for rows that have one trait each, and are sorted by it.

    Working on slices is several times faster than a product.
    """

    slices: list[slice]

    def subtract(self, values: Array, by_row: Array) -> None:
        for rows, column in zip(
            self.slices, values.T.astype(by_row.dtype), strict=True
        ):
            by_row[:, rows] -= column[:, None]

    def totals(self, weights: Array) -> Array:
        sums = [np.einsum("cr->c", weights[:, rows]) for rows in self.slices]
        return np.column_stack(sums)


@dataclass(frozen=True, eq=False)
class Features:
    """Rankings as the matrices in which a log-probability is linear.

    Attributes
    ----------
    rankings : Rankings
    dtype : float32 or float64
    is_reused : bool
        Whether there will be enough passes to repay holding the signs in memory.
    is_averaged : bool
        Whether the rows are averaged into one, which is exact for one component.
    phi_prior : float
        For a family with many phis, the people's worth of prior that each has.
    """

    rankings: Rankings
    dtype: type = np.float64
    is_reused: bool = False
    is_averaged: bool = False
    phi_prior: float = 1.0

    @property
    def n_items(self) -> int:
        return self.rankings.n_items

    @cached_property
    def counts(self) -> Array:
        if self.is_averaged:
            return np.array([self.rankings.total])
        return self.rankings.counts

    @property
    def _fractions(self) -> Array:
        return self.rankings.counts / self.rankings.total

    @property
    def is_dense(self) -> bool:
        rankings = self.rankings
        n_bytes = rankings.n_rows * rankings.n_pairs * np.dtype(self.dtype).itemsize
        return self.is_reused and n_bytes <= MAX_DENSE_BYTES and not rankings.is_sparse

    @cached_property
    def signs(self) -> Signs:
        rankings = self.rankings
        if self.is_averaged:
            mean_margins = rankings.overall_margins / rankings.total
            return AveragedSigns(rankings.signs, self._fractions, mean_margins)
        if self.is_dense:
            return DenseSigns(rankings.ranks, self.dtype)
        if rankings.is_sparse and self.dtype is not np.float64:
            return sparse_signs(rankings.ranks, rankings.n_listed_pairs, self.dtype)
        return rankings.signs

    @cached_property
    def patterns(self) -> Incidence | SortedIncidence:
        """Each row's pattern in `rankings.ties`."""
        ties = self.rankings.ties
        if len(ties.powers) == 1 and not self.is_averaged:
            return SortedIncidence([slice(None)])
        sizes = np.bincount(ties.of_row, minlength=len(ties.powers))
        is_sorted = sizes.all() and (np.diff(ties.of_row) >= 0).all()
        if is_sorted and sizes.mean() >= _LONG_SLICE and not self.is_averaged:
            bounds = np.r_[0, sizes.cumsum()].tolist()
            return SortedIncidence(list(map(slice, bounds, bounds[1:])))
        return self._incidence(
            ties.of_row, np.arange(len(ties.of_row)), len(ties.powers)
        )

    @cached_property
    def item_sets(self) -> tuple[ItemSets, Incidence]:
        """The distinct sets, which count 1 where a row shows them and -1 in a tie."""
        ranks, n_items = self.rankings.ranks, self.n_items
        keys, owners = [], []
        for block in row_blocks(*ranks.shape[::-1]):
            part = ranks[:, block]
            rows, starts = tied_groups(part)
            sets = np.hstack([part < n_items, part[:, rows] == starts])
            is_tie = np.arange(sets.shape[1]) >= part.shape[1]
            keys.append(np.packbits(np.vstack([sets, is_tie]).T, axis=1))
            owners.append(block.start + np.r_[np.arange(part.shape[1]), rows])
        packed = np.concatenate(keys)
        _, examples, traits = np.unique(
            as_bytes(packed), return_index=True, return_inverse=True
        )
        bits = np.unpackbits(packed[examples], axis=1, count=n_items + 1).view(bool)
        signs = np.where(bits[traits, -1], -1, 1)
        of_rows = self._incidence(traits, np.concatenate(owners), len(examples), signs)
        return ItemSets(bits[:, :-1], self.dtype), of_rows

    @cached_property
    def n_stages(self) -> int:
        """The most choices that any row makes."""
        return max(1, int(self.rankings.ties.n_ahead.max()))

    @cached_property
    def choices(self) -> Signs:
        """The signs of each row's choices, with `n_stages` rows for each."""
        rankings, n_stages = self.rankings, self.n_stages
        fractions = self._fractions if self.is_averaged else None
        return sparse_signs(
            rankings.ranks, rankings.n_listed_pairs, self.dtype, n_stages, fractions
        )

    def choice_agreement(self, orderings: Orderings) -> Array:
        """Return each choice's agreement with each center: (n, n_rows, n_stages)."""

        def count(centers: Orderings) -> Array:
            return self.choices.agreement(centers, np.ones((len(centers), 1)))

        by_choice = self._choice_cache.counts(orderings, count, self.dtype)
        return by_choice.reshape(len(orderings), -1, self.n_stages)

    @cached_property
    def _choice_cache(self) -> RecentCenters:
        # Averaged rows give fractions, which the cache cannot hold.
        n_signs = 0 if self.is_averaged else self.rankings.n_signs
        return RecentCenters(self.n_items, n_signs)

    def _incidence(
        self, traits: Array, rows: Array, n_traits: int, values: Array | int = 1
    ) -> Incidence:
        shape = n_traits, self.rankings.n_rows
        if n_traits <= _FEW_PATTERNS:
            of_rows: Any = np.zeros(shape, dtype=self.dtype)
            of_rows[traits, rows] = values
        else:
            cells: Array = np.full(len(rows), values, dtype=self.dtype)
            of_rows = csr_array((cells, (traits, rows)), shape=shape)
        return Incidence(
            (of_rows @ self._fractions)[:, None] if self.is_averaged else of_rows
        )

"""The table of counted rankings that every algorithm takes."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
from scipy.optimize import brentq

from .._execution import row_blocks
from .._types import (
    Array,
    Counts,
    Items,
    Orderings,
    RankMatrix,
    Ranks,
    Unranked,
)
from .canonical import canonical_ranks, public_ranks, strict_rows
from .merge import decode, tally_rows
from .pairs import as_rivals, signs_by_gap
from .products import weighted_gram
from .signs import Signs, StreamedSigns
from .sparse_signs import sparse_signs
from .ties import TiePatterns, mid_ranks, strict_patterns, tie_patterns

# An entry of a sparse product takes about as long as this many of a dense one.
_SPARSE_ENTRY_COST = 12


@dataclass(frozen=True, eq=False)
class Rankings:
    """Rankings with counts.

    Attributes
    ----------
    ranks : ndarray of shape (n_items, n_rows)
        Canonical ranks.
    counts : ndarray of shape (n_rows,)
    n_jobs : int or None
        Threads for large passes over the rows. Results do not depend on it.
    """

    ranks: Ranks
    counts: Array
    n_jobs: int | None = 1
    item_ranks_note: ClassVar[str] = ""

    @classmethod
    def merged(
        cls,
        X: RankMatrix,
        counts: Counts | None = None,
        unranked: Unranked = "last",
        n_jobs: int | None = 1,
    ) -> Self:
        """Merge a checked matrix into sorted distinct rows with positive counts."""
        tally = tally_rows(X, counts, unranked, n_jobs)
        return cls(decode(tally.keys, X.shape[1]), tally.counts, n_jobs)

    @classmethod
    def in_order(cls, X: RankMatrix, unranked: Unranked = "last") -> Self:
        """Keep the rows of a checked block as they come."""
        return cls(canonical_ranks(X, unranked), np.ones(len(X)))

    @property
    def n_items(self) -> int:
        return self.ranks.shape[0]

    @property
    def n_rows(self) -> int:
        return self.ranks.shape[1]

    @property
    def n_cells(self) -> int:
        return self.ranks.size

    @property
    def rows(self) -> Self:
        """The rows of these people, each of whom has just one."""
        return self

    @property
    def n_pairs(self) -> int:
        return self.n_items * (self.n_items - 1) // 2

    @cached_property
    def total(self) -> float:
        return float(self.counts.sum())

    @cached_property
    def is_strict(self) -> bool:
        return bool(strict_rows(self.ranks).all())

    @cached_property
    def ties(self) -> TiePatterns:
        if self.is_strict:
            return strict_patterns(self.n_items, self.n_rows)
        return tie_patterns(self.ranks)

    @cached_property
    def is_preferred(self) -> Array:
        """Mark the items that some row puts ahead of another."""
        if self.is_strict:
            return self.ranks.min(axis=1) < self.n_items - 1
        return (self.ranks < as_rivals(self.ranks).max(axis=0)).any(axis=1)

    @cached_property
    def is_compared(self) -> Array:
        """Mark the items that some row puts ahead of another, or behind it."""
        return self.is_preferred | (as_rivals(self.ranks).max(axis=1) > 0)

    @property
    def n_free_ranks(self) -> int:
        """The places that the rows can settle. Items that nobody prefers count once."""
        n_rest = (self.is_compared & ~self.is_preferred).any()
        return max(0, int(self.is_preferred.sum() + n_rest) - 1)

    @cached_property
    def overall_margins(self) -> Array:
        return self.signs.margins(self.counts[None])[0]

    @cached_property
    def n_signs(self) -> int:
        """The pair signs that a pass over the rows reads, or their sparse worth."""
        return min(_SPARSE_ENTRY_COST * self.n_listed_pairs, self.n_rows * self.n_pairs)

    @property
    def is_sparse(self) -> bool:
        """Whether the rows list so few items that it pays to visit only those."""
        return self.n_signs < self.n_rows * self.n_pairs

    @cached_property
    def n_listed_pairs(self) -> int:
        """The pairs among each row's items, leaving out the tail of a top-t ballot."""
        of_row, _, n_shown, n_ahead = self.ties
        n_listed = np.where(n_shown == self.n_items, n_ahead, n_shown)
        return int(np.bincount(of_row) @ (n_listed * (n_listed + 1) // 2))

    @cached_property
    def signs(self) -> Signs:
        """The pair signs in a form that takes little memory, for a pass or two."""
        if not self.is_sparse:
            return StreamedSigns(self.ranks, self.ties, self.n_jobs)
        return sparse_signs(self.ranks, self.n_listed_pairs, np.float64)

    def distances(self, orderings: Orderings) -> Array:
        """Return Kendall distances to each ordering, shape (n_orderings, n_rows)."""
        return self.signs.distances(orderings)

    def meetings(self, counts: Counts) -> Array:
        """Return how often two items were shown together, shape (n_items, n_items)."""
        total = np.zeros((self.n_items, self.n_items))
        for rows in row_blocks(self.n_rows, self.n_items, 2**20):
            is_shown = self.ranks[:, rows] < self.n_items
            total += weighted_gram(is_shown.T, counts[rows])
        np.fill_diagonal(total, 0)
        return total

    def item_ranks(self) -> Array:
        """Return shape (n_rows, n_items). Ties share their places; NaN is unseen."""
        return mid_ranks(self.ranks)[0].T

    def pair_signs(self, items: Items, rows: slice) -> Array:
        """Return how some rows put each pair of `items`, shape (n_rows, n_pairs)."""
        return np.concatenate(list(signs_by_gap(self.ranks[items, rows]))).T

    def reweighted(self, counts: Counts) -> Self:
        """Return the rows with new counts, leaving out those at zero."""
        return self.take(np.flatnonzero(counts), counts[counts != 0])

    def take(self, rows: Array, counts: Counts) -> Self:
        return type(self)(self.ranks.take(rows, axis=1), counts, self.n_jobs)

    def with_answers(self, ranks: Ranks) -> Self:
        """Return the same people with other canonical ranks, merged."""
        return self.merged(public_ranks(ranks), self.counts, "unseen", self.n_jobs)

    def thinned(self, max_rows: int, rng: np.random.Generator) -> Self:
        """Return about `max_rows` rows whose counts are unbiased for all the rows.

        Frequent rows are kept exactly; a rare one stands in for those left out.
        """
        if self.n_rows <= max_rows:
            return self

        # A row is kept with a chance of count / threshold, or surely if that is over 1.
        def n_kept(threshold: float) -> float:
            return np.minimum(self.counts, threshold).sum() / threshold

        threshold = brentq(
            lambda level: n_kept(level) - max_rows,
            self.counts.min(),
            2 * self.total / max_rows,
            xtol=np.finfo(float).tiny,
            rtol=1e-2,
        )
        kept = rng.random(self.n_rows) * threshold < self.counts
        return self.reweighted(kept * np.maximum(self.counts, threshold))

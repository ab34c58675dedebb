"""The table of counted rankings that every algorithm takes."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from scipy.optimize import brentq

from .._execution import map_threads, row_blocks
from .._types import Array, Unranked
from .canonical import canonical_ranks, strict_rows
from .distances import Distances
from .merge import decode, tally_rows
from .pairs import pairs_by_gap, signs_by_gap, sum_signs
from .ties import TiePatterns, strict_patterns, tie_patterns

_CACHED_SIGNS = 2**22

_cached_pairs_by_gap = lru_cache(maxsize=8)(pairs_by_gap)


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

    ranks: Array
    counts: Array
    n_jobs: int | None = 1

    @classmethod
    def merged(
        cls,
        X: Array,
        counts: Array | None = None,
        unranked: Unranked = "last",
        n_jobs: int | None = 1,
    ) -> Self:
        """Merge a checked matrix into sorted distinct rows with positive counts."""
        tally = tally_rows(X, counts, unranked, n_jobs)
        return cls(decode(tally.keys, X.shape[1]), tally.counts, n_jobs)

    @classmethod
    def in_order(cls, X: Array, unranked: Unranked = "last") -> Self:
        """Keep the rows of a checked block as they come."""
        return cls(canonical_ranks(X, unranked), np.ones(len(X)))

    @property
    def n_items(self) -> int:
        return self.ranks.shape[0]

    @property
    def n_rows(self) -> int:
        return self.ranks.shape[1]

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
    def overall_margins(self) -> Array:
        return self.margins(self.counts[None])[0]

    def distances(self, orderings: Array) -> Array:
        """Return Kendall distances to each ordering, shape (n_orderings, n_rows)."""
        return np.array([self._distances.to(ordering) for ordering in orderings])

    @cached_property
    def _distances(self) -> Distances:
        return Distances(self.ranks, self.n_jobs)

    def margins(self, weights: Array) -> Array:
        """Return, for each row of `weights`, the weight for i over j less the reverse.

        `weights` has shape (n_sums, n_rows), the result (n_sums, n_items, n_items).
        """
        if self.n_rows * self.n_pairs <= _CACHED_SIGNS and self.n_items <= 64:
            sums = weights @ self._signs.T
            first, second = _cached_pairs_by_gap(self.n_items)
        else:
            parts = map_threads(
                lambda rows: sum_signs(self.ranks[:, rows], weights[:, rows].T),
                row_blocks(self.n_rows, self.n_items),
                self.n_jobs,
                work=4 * self.n_rows * self.n_pairs,
            )
            sums = sum(parts, start=np.zeros((self.n_pairs, len(weights)))).T
            first, second = pairs_by_gap(self.n_items)
        margins = np.zeros((len(weights), self.n_items, self.n_items))
        margins[:, first, second] = sums
        margins[:, second, first] = -sums
        return margins

    @cached_property
    def _signs(self) -> Array:
        return np.concatenate(list(signs_by_gap(self.ranks)), dtype=np.float64)

    def reweighted(self, counts: Array) -> Self:
        """Return the rows with new counts, leaving out those at zero."""
        kept = np.flatnonzero(counts)
        return type(self)(self.ranks.take(kept, axis=1), counts[kept], self.n_jobs)

    def thinned(self, max_rows: int, rng: np.random.Generator) -> Self:
        """Return about `max_rows` rows whose counts are unbiased for all the rows.

        Frequent rows are kept exactly; a rare one stands in for those left out.
        """
        if self.n_rows <= max_rows:
            return self
        threshold = brentq(
            lambda level: np.minimum(self.counts, level).sum() / level - max_rows,
            self.counts.min(),
            2 * self.total / max_rows,
            xtol=np.finfo(float).tiny,
            rtol=1e-2,
        )
        kept = rng.random(self.n_rows) * threshold < self.counts
        return self.reweighted(kept * np.maximum(self.counts, threshold))

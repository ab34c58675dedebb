"""The sets of items that rows show or tie, at a cost in proportion to what they list.

A phi for each item needs, at each place of a center, how many of a set's items stand
there or later. A set is stored by its members, or if they are most of the items, by the
few that it lacks: a top-3 ballot's 33 unranked items cost as little as its 3.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._types import Array, Orderings


class ItemSets:
    """Sets, from `holds` of shape (n_sets, n_items).

    Attributes
    ----------
    width : int
        The most items that any set lists.
    sizes : ndarray of shape (n_items - 1, n_sizes)
        For each place, the items that a set may have left there: 1, 2, ... in a small
        set, and then all, all but 1, ... in a large one.
    """

    def __init__(self, holds: Array, dtype: Any) -> None:
        self._holds, self._dtype = holds, dtype
        self.n_items = n_items = holds.shape[1]
        self._is_large = 2 * holds.sum(axis=1) > n_items
        is_listed = holds != self._is_large[:, None]
        self.width = width = int(is_listed.sum(axis=1).max())
        items = (~is_listed).argsort(axis=1, kind="stable")[:, :width]
        is_real = np.take_along_axis(is_listed, items, axis=1)
        self._listed = np.where(is_real, items, n_items).T.copy()
        in_small = np.tile(np.arange(1, width + 1), (n_items - 1, 1))
        in_large = np.arange(n_items, 1, -1)[:, None] - np.arange(width + 1)
        self.sizes = np.hstack([in_small, in_large.clip(1)])

    def _locate(self, orderings: Orderings) -> tuple[Array, Array]:
        """Return each listed item's row, and how many listed items come after it.

        Rows index a table of shape (n_centers, n_items + 1, 2), for each center's
        places, with padding ahead of them all, and for small and large sets.
        """
        # The smallest integers that will do make this several times faster.
        dtype = np.min_scalar_type(2 * self.n_items + 1)
        slots = np.zeros((len(orderings), self.n_items + 1), dtype=dtype)
        slots[:, :-1] = orderings.argsort(axis=1) + 1
        slots = slots.take(self._listed, axis=1)
        n_later = np.zeros_like(slots)
        for other in range(self.width):
            n_later += (slots[:, other, None] > slots).view(np.uint8)
        firsts = np.arange(len(orderings), dtype=np.int32) * 2 * (self.n_items + 1)
        return firsts[:, None, None] + (2 * slots + self._is_large), n_later

    def _cells(self, orderings: Orderings) -> Array:
        """Index a table of shape (n_centers, n_items + 1, 2 * width)."""
        rows, n_later = self._locate(orderings)
        cells = np.multiply(rows, self.width, dtype=np.intp)
        cells += n_later
        return cells

    def sum_over_members(self, orderings: Orderings, terms: Array) -> Array:
        """Add up `terms[center, place, size]` in each set, as (n_centers, n_sets)."""
        table = np.zeros((len(terms), self.n_items + 1, terms.shape[2]))
        table[:, 1:-1] = terms
        small, large = table[..., : self.width], table[..., self.width :]
        # A missing item loses its own term, and shrinks the set at every earlier place.
        shrinkage = np.diff(large, axis=2)
        missing = shrinkage.cumsum(axis=1) - shrinkage - large[..., :-1]
        entries = np.concatenate([small, missing], axis=2).take(self._cells(orderings))
        return entries.sum(axis=1) + large[..., :1].sum(axis=1) * self._is_large

    def tally_sizes(self, orderings: Orderings, weights: Array) -> Array:
        """Return the weight of the sets behind each of `sizes`, for each center."""
        cells, width = self._cells(orderings), self.width
        shape = len(orderings), self.n_items + 1, 2 * width
        each = weights.astype(float).repeat(width, axis=0).ravel()
        tally = np.bincount(cells.ravel(), each, np.prod(shape)).reshape(shape)[:, 1:]
        missing = tally[..., width:]
        missing_from_here = missing[:, ::-1].cumsum(axis=1)[:, ::-1]
        large = np.zeros((*tally.shape[:2], width + 1))
        large[..., 0] = (weights @ self._is_large.astype(float))[:, None]
        large[..., 1:] = missing_from_here - missing
        large[..., :-1] -= missing_from_here
        return np.concatenate([tally[..., :width], large], axis=2)[:, :-1]

    def count_sums(self, orderings: Orderings, weights: Array) -> tuple[Array, ...]:
        """Sum 1, a count and its square over the sets that hold the item at place p.

        The count is of the set's items from place s on. Each result is indexed
        [center, s, p], with s up to n_items.
        """
        rows, n_later = (x.T.copy() for x in self._locate(orderings))
        n_sets, width, n_centers = rows.shape
        pointers = np.arange(n_sets + 1, dtype=np.int32) * (n_centers * width)
        shape = n_sets, 2 * n_centers * (self.n_items + 1)
        each = weights.T[:, None].repeat(width, axis=1)

        def from_place_on(steps: Array) -> Array:
            by_set = csr_array((steps.ravel(), rows.ravel(), pointers), shape)
            sums = (by_set.T @ self._dense).reshape(n_centers, -1, 2, self.n_items)
            ahead = sums.cumsum(axis=1, dtype=float)
            return ahead[:, -1:] - ahead

        # Each listed item raises a count from j to j + 1, and its square by 2j + 1.
        counts, squares = map(from_place_on, (each, each * (2 * n_later + 1)))
        in_small, lacking = counts[:, :, 0], counts[:, :, 1]
        in_large = ((weights * self._is_large) @ self._dense)[:, None]
        left = np.arange(self.n_items, -1, -1)[:, None]
        by_item = (
            (weights @ self._dense)[:, None],
            in_small + left * in_large - lacking,
            squares.sum(axis=2) + left * (left * in_large - 2 * lacking),
        )
        return tuple(np.take_along_axis(x, orderings[:, None], axis=2) for x in by_item)

    @cached_property
    def _dense(self) -> Array:
        return self._holds.astype(self._dtype)

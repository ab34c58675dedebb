"""The views of the rows: from either end, with or without a common prefix.

The moments see only the first three places. Centers that differ further down show
their difference there once the common prefix is deleted, or the rows are reversed.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._rankings.canonical import strict_rows
from .._rankings.table import Rankings
from .._types import Items, Orderings
from .learn_single_mallow import order_by_majorities
from .remove_common_prefix import find_common_prefix, keep_items, reverse
from .top_moments import leaders

# If this share of the rows are complete, the others are dropped, because exact formulas
# exist only for complete rows.
_NEARLY_ALL = 0.9


class RowView(NamedTuple):
    """Rows as the moment method is to see them, and how to undo that.

    Attributes
    ----------
    rankings : Rankings
        The rows, restricted to `items`.
    prefix : ndarray
        The items that were deleted, with which every center starts.
    items : ndarray
        The original column of each item that is left.
    is_reversed : bool
    shared_phis : list of float
        Guesses at phi from the common prefixes, for the degenerate cases.
    """

    rankings: Rankings
    prefix: Items
    items: Items
    is_reversed: bool
    shared_phis: list[float]

    def whole_centers(self, orderings: Orderings) -> Orderings:
        """Turn centers of this view into centers of the original rows."""
        prefixes = np.tile(self.prefix, (len(orderings), 1))
        whole = np.hstack([prefixes, self.items[orderings]])
        return whole[:, ::-1] if self.is_reversed else whole


def row_views(rankings: Rankings) -> Iterator[RowView]:
    """Yield up to four views, the rows as they are first."""
    usable = usable_rows(rankings)
    consensus = order_by_majorities(rankings.overall_margins)
    ends = [(usable, consensus, False)]
    if usable.is_strict:
        ends.append((reverse(usable), consensus[::-1], True))
    prefixes = [find_common_prefix(rows, ordering) for rows, ordering, _ in ends]
    for (rows, ordering, is_reversed), prefix in zip(ends, prefixes, strict=True):
        for length in sorted({0, prefix.length} - {len(ordering)}):
            head, rest = ordering[:length], ordering[length:]
            phis = [prefix.phi] if length else [one.phi for one in prefixes]
            yield RowView(keep_items(rows, rest), head, rest, is_reversed, phis)


def usable_rows(rankings: Rankings) -> Rankings:
    """Keep the complete rows if they are nearly all, else those with a clear first."""
    if rankings.is_strict:
        return rankings
    complete = rankings.counts * strict_rows(rankings.ranks)
    if complete.sum() >= _NEARLY_ALL * rankings.total:
        return rankings.reweighted(complete)
    return rankings.reweighted(rankings.counts * (leaders(rankings, 1)[0] >= 0))

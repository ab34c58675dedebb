"""What an item is worth in each slot of a center, for many centers at once."""

from functools import cache
from itertools import pairwise
from math import isqrt

import numpy as np

from .._types import Array, Margins, Orderings


class SlotValues:
    """The value of putting an item in slot s of a center, after its first s items.

    Up to a constant, that is the sum of those items' margins over it. The slots are cut
    into blocks, and a value is held in two parts: the sum over the earlier blocks, and
    the sum within its own. That takes few NumPy calls, each long enough to let other
    threads run, and the best slot is found without reading every block.

    Parameters
    ----------
    margins : ndarray of shape (n_problems, n_items, n_items)
    problems : ndarray of shape (n_centers,)
        Which matrix of margins each center has.
    centers : ndarray of shape (n_centers, n_items)
    """

    def __init__(self, margins: Margins, problems: Array, centers: Orderings) -> None:
        n_centers, n_items = centers.shape
        slots = _slots_in_blocks(n_items)
        self._block_size = len(slots)
        # The sums have a column for each item of each center.
        self._columns = centers + n_items * np.arange(n_centers)[:, None]

        # Each slot adds the margins of the item before it. The first slot has no such
        # item, and neither have the spare slots that fill up the last block.
        lines = (centers.T + n_items * problems).take(slots - 1, axis=0, mode="clip")
        added = margins.reshape(-1, n_items).take(lines, axis=0)
        added[0, 0] = added[n_items % self._block_size + 1 :, -1] = 0
        self._within = added.reshape(*slots.shape, -1)
        accumulate(self._within)

        self._earlier = np.zeros(self._within.shape[1:], margins.dtype)
        self._earlier[1:] = self._within[-1, :-1]
        accumulate(self._earlier[1:])
        self._best_by_block = self._earlier + self._within.max(axis=0)

    def best_gains(self) -> Array:
        """Return what the item at each place gains in its best slot."""
        columns = self._columns
        blocks, offsets = np.divmod(np.arange(columns.shape[1]), self._block_size)
        now = self._earlier[blocks, columns] + self._within[offsets, blocks, columns]
        return self._best_by_block.max(axis=0)[columns] - now

    def best_slots(self, centers: Array, places: Array) -> Array:
        """Return the first best slot of the items at these places of these centers."""
        columns = self._columns[centers, places]
        blocks = self._best_by_block.take(columns, axis=1).argmax(axis=0)
        values = self._earlier[blocks, columns] + self._within[:, blocks, columns]
        return blocks * self._block_size + values.argmax(axis=0)


@cache
def _slots_in_blocks(n_items: int) -> Array:
    """Return the slots 0 to `n_items` and a few spare ones, with a block per column."""
    block_size = isqrt(n_items + 1)
    n_blocks = n_items // block_size + 1
    return np.arange(n_blocks * block_size).reshape(n_blocks, block_size).T.copy()


def accumulate(values: Array) -> None:
    """Take cumulative sums down the first axis, in place.

    For long rows, this is several times faster than `cumsum`.
    """
    for previous, row in pairwise(values):
        row += previous

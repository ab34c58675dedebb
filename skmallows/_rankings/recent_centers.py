"""Remember what was counted for each row under the most recent centers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array, Orderings

_MAX_CELLS = 2**23
# Fewer signs than this are multiplied sooner than a center is looked up.
_MIN_SIGNS = 200_000


class RecentCenters:
    """Most centers stay as they are from one step of a search to the next.

    Parameters
    ----------
    largest : int
        The counts are whole numbers, and none is further from 0 than this.
    n_signs : int, optional
        If a count is one product, the size of the matrix that it has to read.
    """

    def __init__(self, largest: int, n_signs: float = np.inf) -> None:
        self._is_worthwhile = n_signs >= _MIN_SIGNS
        self._count_type = np.min_scalar_type(-largest - 1)
        self._recent: dict[bytes, tuple[Orderings, Array]] = {}

    def counts(
        self, orderings: Orderings, count: Callable[[Orderings], Any], dtype: type
    ) -> Array:
        """Return `count(orderings)`, which has a row for each, as a new array."""
        if not self._is_worthwhile:
            return np.ascontiguousarray(count(orderings), dtype=dtype)
        keys = [ordering.tobytes() for ordering in orderings]
        # Threads share the cache, so an entry may go at any time.
        found = {key: entry for key in keys if (entry := self._recent.get(key))}
        if new := [key for key in dict.fromkeys(keys) if key not in found]:
            centers = orderings[[keys.index(key) for key in new]]
            for key, center, row in zip(new, centers, count(centers), strict=True):
                found[key] = center, row.astype(self._count_type)
        for key, entry in found.items():
            self._recent.pop(key, None)
            self._recent[key] = entry
        result: Array = np.array([found[key][1] for key in keys], dtype=dtype)
        capacity = max(2, _MAX_CELLS // (result.shape[1] + 16 * orderings.shape[1]))
        for stale in list(self._recent)[:-capacity]:
            self._recent.pop(stale, None)
        return result

    def latest(self, n_centers: int) -> list[tuple[Orderings, Array]]:
        """Return the most recent centers, each with its counts."""
        return list(self._recent.values())[-n_centers:]

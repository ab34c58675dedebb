"""Remember a count for each row under each recent center."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._types import Array, Orderings

_MAX_CELLS = 2**23
# Fewer signs than this are multiplied sooner than a center is looked up.
_MIN_SIGNS = 200_000


class CenterCache:
    """Most centers stay as they are from one step of a search to the next.

    Parameters
    ----------
    n_signs : int
        The size of the matrix that a count has to read.
    largest : int
        The counts are whole numbers, and none is further from 0 than this.
    """

    def __init__(self, n_signs: int, largest: int) -> None:
        self._is_worthwhile = n_signs >= _MIN_SIGNS
        self._count_type = np.min_scalar_type(-largest - 1)
        self._recent: dict[bytes, Any] = {}

    def counts(
        self, orderings: Orderings, count: Callable[[Orderings], Array], dtype: Any
    ) -> Array:
        """Return `count(orderings)`, which has a row for each, as a new array."""
        if not self._is_worthwhile:
            return np.ascontiguousarray(count(orderings), dtype=dtype)
        keys = [ordering.tobytes() for ordering in orderings]
        # Threads share the cache, so an entry may go at any time.
        found = {key: self._recent.pop(key, None) for key in dict.fromkeys(keys)}
        if new := [key for key, row in found.items() if row is None]:
            rows = count(orderings[[keys.index(key) for key in new]])
            for key, row in zip(new, rows, strict=True):
                found[key] = row.astype(self._count_type)
        self._recent |= found
        result = np.array([found[key] for key in keys], dtype=dtype)
        capacity = max(2, _MAX_CELLS // result.shape[1])
        for stale in list(self._recent)[:-capacity]:
            self._recent.pop(stale, None)
        return result

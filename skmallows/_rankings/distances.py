"""Distances from every row to a centre, reusing those to recent centres."""

import numpy as np

from .._execution import map_threads, row_blocks
from .._types import Array, Orderings, Ranks
from .pairs import count_inversions, count_leads

_MAX_CELLS_KEPT = 2**23
_MAX_CENTRES_KEPT = 32
# With fewer items, counting afresh is as quick as finding a centre to start from.
_MIN_ITEMS_TO_UPDATE = 30


class Distances:
    """A search moves a centre a little at a time, so most of a count carries over."""

    def __init__(self, ranks: Ranks, n_jobs: int | None) -> None:
        self._ranks = ranks
        self._n_jobs = n_jobs
        self._capacity = max(
            2, min(_MAX_CENTRES_KEPT, _MAX_CELLS_KEPT // ranks.shape[1])
        )
        self._recent: dict[bytes, tuple[Array, Array]] = {}

    def to(self, ordering: Orderings) -> Array:
        key = ordering.tobytes()
        entry = self._recent.pop(key, None)
        if entry is None:
            distances = self._update(ordering)
            if distances is None:
                distances = self._count(ordering)
            entry = ordering.argsort(), distances
        self._recent[key] = entry
        # Threads may share this cache, so it is copied before it is walked.
        for stale in list(self._recent)[: -self._capacity]:
            self._recent.pop(stale, None)
        return entry[1]

    def _count(self, ordering: Orderings) -> Array:
        n_items, n_rows = self._ranks.shape
        parts = map_threads(
            lambda rows: count_inversions(self._ranks[ordering, rows]),
            row_blocks(n_rows, n_items, block_size=2**20),
            self._n_jobs,
            work=n_rows * n_items**2 / 10,
        )
        return np.concatenate(list(parts))

    def _update(self, ordering: Orderings) -> Array | None:
        """Recount only the pairs on which a recent centre differs, if they are few."""
        n_items, n_rows = self._ranks.shape
        if n_items < _MIN_ITEMS_TO_UPDATE or not self._recent:
            return None
        places = np.arange(n_items)
        footrule, positions, distances = min(
            (
                (np.abs(positions[ordering] - places).sum(), positions, distances)
                for positions, distances in list(self._recent.values())
            ),
            key=lambda option: option[0],
        )
        if footrule > n_items**2 / 16:  # the footrule bounds the number of such pairs
            return None
        old = positions[ordering].astype(np.int16)
        second, first = ordering[np.array(np.nonzero(np.triu(old[:, None] > old)))]
        blocks = row_blocks(n_rows, max(n_items, len(first)), block_size=2**21)
        changes = [count_leads(self._ranks[:, rows], first, second) for rows in blocks]
        return distances + np.concatenate(changes)

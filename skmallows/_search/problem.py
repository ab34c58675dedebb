"""What is to be fitted, and the landscapes on which to explore and to finish."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._rankings.features import MAX_DENSE_BYTES, Features
from .._rankings.table import Rankings
from . import tuning
from .landscape import Landscape
from .schedule import Plan


@dataclass(frozen=True, eq=False)
class Problem:
    """Rankings, the sample of them that is explored, and the user's settings."""

    rankings: Rankings
    sample: Rankings
    spread: str
    effort: float
    verbose: int

    @classmethod
    def of(
        cls,
        rankings: Rankings,
        rng: np.random.Generator,
        spread: str = "group",
        effort: float = 1.0,
        verbose: int = 0,
    ) -> Self:
        n_rows = np.clip(_rows_that_fit(rankings), *tuning.SAMPLE_ROWS)
        return cls(rankings, rankings.thinned(n_rows, rng), spread, effort, verbose)

    @property
    def is_sampled(self) -> bool:
        return self.sample is not self.rankings

    @property
    def can_grow(self) -> bool:
        """Whether some rows are left out, and twice as many would fit in memory."""
        has_room = _rows_that_fit(self.rankings) >= 2 * self.sample.n_rows
        return self.is_sampled and has_room

    def grown(self, rng: np.random.Generator) -> Self:
        """Return the same problem with a larger sample to explore."""
        wanted = tuning.SAMPLE_GROWTH * self.sample.n_rows
        n_rows = min(wanted, _rows_that_fit(self.rankings))
        return replace(self, sample=self.rankings.thinned(n_rows, rng))

    def rough(self, n_components: int) -> Landscape:
        """Return the landscape to explore: the sample, in single precision."""
        return self._averaged if n_components == 1 else self._sampled

    def exact(self, n_components: int) -> Landscape:
        """Return the landscape to finish on: every row, in double precision."""
        return self._averaged if n_components == 1 else self._whole

    @cached_property
    def _averaged(self) -> Landscape:
        return Landscape(self.spread, Features(self.rankings, is_averaged=True))

    @cached_property
    def _sampled(self) -> Landscape:
        rows = self.sample
        if not rows.is_strict:
            # Sorted so, each pattern of ties is a slice of the rows.
            order = rows.ties.of_row.argsort(kind="stable")
            rows = rows.take(order, rows.counts[order])
        features = Features(rows, np.float32, is_reused=True)
        row_weight = float(self.sample.counts.min()) if self.is_sampled else 1.0
        return Landscape(self.spread, features, row_weight=row_weight)

    @cached_property
    def _whole(self) -> Landscape:
        return Landscape(self.spread, Features(self.rankings, is_reused=True))

    def plan(self, n_components: int) -> Plan:
        return Plan.of(self.rough(n_components), n_components, self.effort)


def _rows_that_fit(rankings: Rankings) -> int:
    """Return how many rows' signs can be held, at four bytes and one more to build."""
    entries_per_row = rankings.n_pairs
    if rankings.is_sparse:
        entries_per_row = 2 * rankings.n_listed_pairs // rankings.n_rows + 1
    return MAX_DENSE_BYTES // 5 // entries_per_row

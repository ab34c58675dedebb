"""What is to be fitted, and the landscapes on which to explore and to finish."""

from dataclasses import dataclass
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
        entries_per_row = rankings.n_pairs
        if rankings.is_sparse:
            entries_per_row = 2 * rankings.n_listed_pairs // rankings.n_rows + 1
        n_rows = np.clip(MAX_DENSE_BYTES // 5 // entries_per_row, *tuning.SAMPLE_ROWS)
        return cls(rankings, rankings.thinned(n_rows, rng), spread, effort, verbose)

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
        features = Features(self.sample, np.float32, is_reused=True)
        row_weight = (
            1.0 if self.sample is self.rankings else float(self.sample.counts.min())
        )
        return Landscape(self.spread, features, row_weight=row_weight)

    @cached_property
    def _whole(self) -> Landscape:
        return Landscape(self.spread, Features(self.rankings, is_reused=True))

    def plan(self, n_components: int) -> Plan:
        return Plan.of(self.rough(n_components), n_components, self.effort)

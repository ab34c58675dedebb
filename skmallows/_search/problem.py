"""The rows and settings of a fit, and the landscapes that are built from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._model.consensus import Consensus, KemenyProblem
from .._model.families import FAMILIES, Family
from .._model.kemeny import MAX_EXACT_ITEMS
from .._model.prior import NO_PRIOR, Prior
from .._rankings.features import MAX_DENSE_BYTES, Features
from .._rankings.table import Rankings
from .budget import Budget
from .landscape import Landscape

# The fewest and the most distinct rows in the sample that is explored.
_SAMPLE_ROWS = 200, 30_000
# With more people times items, single precision could round a small group's gain away.
_MAX_SINGLE_CELLS = 3e7
# The exact solver's steps, each times its number of inequalities.
_PROOF_WORK = 5e7
# A sign takes four bytes, and one more while the matrix is built.
_BYTES_PER_SIGN = 5


@dataclass(frozen=True, eq=False)
class Problem:
    """Rankings, the sample of them that is explored, and the user's settings."""

    rankings: Rankings
    sample: Rankings
    spread: str
    effort: float
    verbose: int
    prior: Prior

    @classmethod
    def of(
        cls,
        rankings: Rankings,
        rng: np.random.Generator,
        spread: str = "group",
        effort: float = 1.0,
        verbose: int = 0,
        prior_strength: float = 0.0,
    ) -> Self:
        """Draw the sample to explore: all the rows, if their signs fit in memory."""
        n_rows = np.clip(_rows_that_fit(rankings), *_SAMPLE_ROWS)
        sample = rankings.thinned(n_rows, rng)
        prior = prior_for(sample, spread, prior_strength)
        return cls(rankings, sample, spread, effort, verbose, prior)

    @property
    def family(self) -> Family:
        return FAMILIES[self.spread]

    @property
    def is_sampled(self) -> bool:
        return self.sample is not self.rankings

    def rough(self, n_components: int) -> Landscape:
        """Return the landscape to explore: the sample, in single precision."""
        return self._averaged if n_components == 1 else self._sampled

    def exact(self, n_components: int) -> Landscape:
        """Return the landscape to finish on: every row, in double precision."""
        return self._averaged if n_components == 1 else self._whole

    def _features(self, rankings: Rankings, **form: Any) -> Features:
        return Features(rankings, **form, phi_prior=self.prior.strength)

    @cached_property
    def _averaged(self) -> Landscape:
        """The landscape for one component, which needs only the mean of the rows."""
        return Landscape(self.spread, self._features(self.rankings, is_averaged=True))

    @cached_property
    def _sampled(self) -> Landscape:
        rows = self.sample
        if not rows.is_strict:
            # Sorting makes each pattern of ties a slice of the rows, which is faster.
            order = rows.ties.of_row.argsort(kind="stable")
            rows = rows.take(order, rows.counts[order])
        row_weight = float(self.sample.counts.min()) if self.is_sampled else 1.0
        is_huge = rows.total / row_weight * rows.n_items > _MAX_SINGLE_CELLS
        dtype = np.float64 if is_huge else np.float32
        features = self._features(rows, dtype=dtype, is_reused=True)
        return Landscape(self.spread, features, self.prior, row_weight=row_weight)

    @cached_property
    def _whole(self) -> Landscape:
        features = self._features(self.rankings, is_reused=True)
        return Landscape(self.spread, features, self.prior)

    @cached_property
    def kemeny(self) -> KemenyProblem:
        return KemenyProblem.of(self.rankings)

    @cached_property
    def consensus(self) -> Consensus | None:
        """The exact solver's best single center, if the family suits it.

        There is none if rounding could hide the lightest row, as a proof must not.
        """
        if not self.family.is_plain:
            return None
        is_exact = self.kemeny.is_whole and self.rankings.n_items <= MAX_EXACT_ITEMS
        is_precise = is_exact or self.kemeny.error < self.rankings.counts.min() / 2
        return self.kemeny.solve(self.effort * _PROOF_WORK) if is_precise else None

    def budget(self, n_components: int) -> Budget:
        return Budget.of(self.rough(n_components), n_components, self.effort)


def prior_for(rankings: Rankings, spread: str, strength: float) -> Prior:
    """Return the prior of this strength, with its baseline measured on these rows.

    The baseline need only be rough, so its component is centered on the Borda order.
    """
    if not strength:
        return NO_PRIOR
    family, features = FAMILIES[spread], Features(rankings, is_averaged=True)
    margins = features.signs.margins(features.counts[None])
    center = np.argsort(-margins.sum(axis=2), kind="stable")
    phis = np.full((1, family.n_phis(rankings.n_items)), 0.5)
    _, phis = family.m_step(features, features.counts[None], center, phis, None)
    return Prior(strength, family.log_densities(features, center, phis).item())


def _rows_that_fit(rankings: Rankings) -> int:
    """Return how many rows have signs that fit in the memory allowed for them."""
    entries_per_row = rankings.n_pairs
    if rankings.is_sparse:
        entries_per_row = 2 * rankings.n_listed_pairs // rankings.n_rows + 1
    return MAX_DENSE_BYTES // _BYTES_PER_SIGN // entries_per_row

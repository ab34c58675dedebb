"""The rows and settings of a fit, and the landscapes that are built from them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from .._model.consensus import Consensus, KemenyProblem
from .._model.families import FAMILIES, Family
from .._model.prior import NO_PRIOR, Prior
from .._rankings.features import MAX_DENSE_BYTES, Features
from .._rankings.table import Rankings
from . import tuning
from .landscape import Landscape
from .schedule import Plan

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
    has_grown: bool = False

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
        n_rows = np.clip(_rows_that_fit(rankings), *tuning.SAMPLE_ROWS)
        sample = rankings.thinned(n_rows, rng)
        prior = prior_for(sample, spread, prior_strength)
        return cls(rankings, sample, spread, effort, verbose, prior)

    @property
    def family(self) -> Family:
        return FAMILIES[self.spread]

    @property
    def may_hide_a_group(self) -> bool:
        """Whether single precision may round away the gain from a tiny component."""
        return not self.is_sampled and self._sampled.rounding > tuning.COARSE_ROUNDING

    @property
    def is_sampled(self) -> bool:
        return self.sample is not self.rankings

    @property
    def can_grow(self) -> bool:
        """Whether a first sample leaves rows out, and twice as many fit in memory."""
        has_room = _rows_that_fit(self.rankings) >= 2 * self.sample.n_rows
        return self.is_sampled and has_room and not self.has_grown

    @cached_property
    def far_trade_rows(self) -> Rankings | None:
        """As many rows as far trades can afford, if that is more than the sample."""
        work_per_row = tuning.FAR_TRADE_WORK * self.rankings.n_items**2
        n_rows = int(self.effort * tuning.FINISH_WORK / work_per_row)
        if min(n_rows, self.rankings.n_rows) <= self.sample.n_rows:
            return None
        # These rows only suggest neighbors, so one fixed draw serves every fit.
        return self.rankings.thinned(n_rows, np.random.default_rng(0))

    def grown(self, rng: np.random.Generator) -> Self:
        """Return the same problem with a larger sample to explore."""
        wanted = tuning.SAMPLE_GROWTH * self.sample.n_rows
        n_rows = min(wanted, _rows_that_fit(self.rankings))
        return replace(self, sample=self.rankings.thinned(n_rows, rng), has_grown=True)

    def rough(self, n_components: int) -> Landscape:
        """Return the landscape to explore: the sample, in single precision."""
        return self._averaged if n_components == 1 else self._sampled

    def exact(self, n_components: int) -> Landscape:
        """Return the landscape to finish on: every row, in double precision."""
        return self._averaged if n_components == 1 else self._whole

    @cached_property
    def _averaged(self) -> Landscape:
        """The landscape for one component, which needs only the mean of the rows."""
        return Landscape(self.spread, Features(self.rankings, is_averaged=True))

    @cached_property
    def _sampled(self) -> Landscape:
        rows = self.sample
        if not rows.is_strict:
            # Sorting makes each pattern of ties a slice of the rows, which is faster.
            order = rows.ties.of_row.argsort(kind="stable")
            rows = rows.take(order, rows.counts[order])
        features = Features(rows, np.float32, is_reused=True)
        row_weight = float(self.sample.counts.min()) if self.is_sampled else 1.0
        return Landscape(self.spread, features, self.prior, row_weight=row_weight)

    @cached_property
    def _whole(self) -> Landscape:
        features = Features(self.rankings, is_reused=True)
        return Landscape(self.spread, features, self.prior)

    @cached_property
    def kemeny(self) -> KemenyProblem:
        return KemenyProblem.of(self.rankings)

    @cached_property
    def consensus(self) -> Consensus | None:
        """The exact solver's best single center, if the family suits it."""
        if not self.family.is_plain:
            return None
        return self.kemeny.solve(self.effort * tuning.PROOF_WORK)

    def plan(self, n_components: int, n_rounds: float | None = None) -> Plan:
        """Return the budget of work for a search, in full or of about `n_rounds`."""
        landscape = self.rough(n_components)
        plan = Plan.of(landscape, n_components, self.effort, self.verbose)
        return plan if n_rounds is None else plan.capped(n_rounds)

    def final_climbs(self, n_components: int) -> float:
        """Return how many climbs on all the rows the finish may take."""
        work = self.exact(n_components).climb_work(n_components)
        return self.effort * n_components * tuning.FINISH_WORK / work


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

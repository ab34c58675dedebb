"""The Mallows model: one phi for the whole group."""

import numpy as np

from ..._rankings.features import Features
from ..._rankings.signs import net_wins
from ..._types import Array, Orderings
from .. import insertion
from ..marginals import gap_marginals, pair_marginals
from ..normalizer import centered_log_factors, decays_of, solve_phis
from .base import CenterStep, Family, tolerance_of


class GroupFamily(Family):
    """P(row) = phi^distance [b_1]! [b_2]! ... / [m]!, for m items in ties of b_i."""

    is_plain = True

    def phi_shape(self, n_items: int) -> tuple[int, ...]:
        return ()

    def log_densities(
        self, features: Features, orderings: Orderings, phis: Array
    ) -> Array:
        decays, sizes = decays_of(phis), np.arange(1, features.n_items + 1)
        powers = features.rankings.ties.powers
        by_pattern = centered_log_factors(decays, sizes) @ powers.T
        densities = features.signs.agreement(orderings, decays / 2)
        densities = np.ascontiguousarray(densities, dtype=features.dtype)
        features.patterns.subtract(by_pattern, densities)
        return densities

    def m_step(
        self,
        features: Features,
        members: Array,
        orderings: Orderings,
        phis: Array,
        center_step: CenterStep | None,
        lookahead: Array | None = None,
    ) -> tuple[Array, Array]:
        """Improve each center on its margins, and solve for the phi of its distance."""
        # The centers follow the margins plus the lookahead, and phi the margins alone.
        guide = margins = features.signs.margins(members)
        if lookahead is not None:
            decays = decays_of(phis).clip(1e-6).astype(margins.dtype)
            guide = margins + lookahead / decays[:, :, None]
        orderings = center_step(guide, orderings) if center_step else orderings

        sizes = np.arange(1, features.n_items + 1)
        powers = features.patterns.totals(members) @ features.rankings.ties.powers
        agreement = net_wins(margins, orderings).sum(axis=1, dtype=np.float64)
        distances = (powers @ (sizes - 1) - agreement) / 2
        tolerance = tolerance_of(features)
        phis = solve_phis(distances, sizes, powers, phis[:, 0], tolerance)
        return orderings, phis[:, None]

    def log_prior(self, features: Features, phis: Array) -> Array:
        return np.zeros(len(phis))

    def phis_within(self, phis: Array, places: Array, starts: Array) -> Array:
        return np.full((1, places.shape[1] - 1), phis)

    def sample(self, phis: Array, n_samples: int, rng: np.random.Generator) -> Array:
        return insertion.sample_from_front(phis, n_samples, rng)

    def pairs(self, phis: Array) -> Array:
        return pair_marginals(np.arange(phis.shape[1] + 1), phis[:, 0])

    def mean_positions(self, phis: Array) -> Array:
        stays = gap_marginals(phis.shape[1] + 1, phis[:, 0])
        stays[:, 0] = 0
        stays = stays.cumsum(axis=1)
        # An item's position counts the earlier items that stay ahead of it, and the
        # later items that do not stay behind.
        return stays + (np.arange(stays.shape[1]) - stays)[:, ::-1]

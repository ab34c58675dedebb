"""Fligner and Verducci's model: a phi for each choice that a respondent makes."""

import numpy as np

from ..._rankings.features import Features
from ..._rankings.table import Rankings
from ..._rankings.ties import tied_groups
from ..._types import Array, Orderings, Ranks
from .. import insertion
from ..normalizer import centered_log_factors, decays_of
from .base import CenterStep, Family, solve_phis_with_prior


class StageFamily(Family):
    """P(row) is the product, over the choices made, of phi^V / Z_(items left).

    V counts the items left that the center prefers to the one chosen. This is the
    item family with the roles of items and positions exchanged.
    """

    has_phis_by_choice = True
    step_costs = 3, 2
    refusal = (
        "a tie above its last group, for which spread='stage' has no closed form. Use "
        "spread='item' (--spread item), which is exact for every kind of row."
    )

    def coarsened(self, ranks: Ranks) -> Ranks:
        """Tie everything from a row's first tie on."""
        rows, starts = tied_groups(ranks)
        first_tie = np.full(ranks.shape[1], len(ranks), dtype=ranks.dtype)
        first_tie[rows[::-1]] = starts[::-1]
        return np.where(ranks < len(ranks), np.minimum(ranks, first_tie), ranks)

    def phi_evidence(
        self, rankings: Rankings, members: Array, ordering: Orderings
    ) -> Array:
        ties, stages = rankings.ties, np.arange(rankings.n_items - 1)[:, None]
        return (stages < ties.n_ahead) @ np.bincount(ties.of_row, members)

    def log_densities(
        self, features: Features, orderings: Orderings, phis: Array
    ) -> Array:
        decays = decays_of(phis[:, : features.n_stages])
        factors = centered_log_factors(decays[:, :, None], _items_left(features))
        strengths: Array = (decays / 2).astype(features.dtype)
        agreement = features.choice_agreement(orderings)
        densities = (agreement @ strengths[..., None])[..., 0]
        features.patterns.subtract(factors.sum(axis=1), densities)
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
        """Improve the centers, and then refit the phis.

        With the phis fixed, the best center solves a Kemeny problem in which each
        choice is weighted by the decay of its stage.
        """
        phis, by_row = phis[:, : features.n_stages], members.T.copy()
        decays = decays_of(phis).T.clip(1e-6).astype(members.dtype)
        # Broadcasting along so short a last axis would be several times slower.
        weights = np.tile(by_row, features.n_stages)
        weights *= decays.ravel()
        margins = features.choices.margins(weights.reshape(-1, len(members)).T)
        margins = margins if lookahead is None else margins + lookahead
        orderings = center_step(margins, orderings) if center_step else orderings

        agreement = (members[:, None] @ features.choice_agreement(orderings))[:, 0]
        sizes, powers = _items_left(features), features.patterns.totals(members)
        distances = (powers @ (sizes.T - 1.0) - agreement) / 2
        phis = solve_phis_with_prior(features, distances, sizes, powers[:, None], phis)
        # A stage that no row reaches gets the phi of the last stage that some row does.
        stages = np.arange(features.n_items - 1).clip(max=features.n_stages - 1)
        return orderings, phis[:, stages]

    def log_prior(self, features: Features, phis: Array) -> Array:
        return super().log_prior(features, phis[:, : features.n_stages])

    def phis_within(self, phis: Array, places: Array, starts: Array) -> Array:
        starts = starts[:1] if (starts == starts[0]).all() else starts
        return phis[starts[:, None] + np.arange(places.shape[1] - 1)]

    def sample(self, phis: Array, n_samples: int, rng: np.random.Generator) -> Array:
        orderings = insertion.sample_from_back(phis, n_samples, rng)
        return orderings.argsort(axis=0, kind="stable").astype(orderings.dtype)

    def positions(self, phis: Array, size: int | None = None) -> Array:
        return insertion.positions(phis, size).mT

    def pairs(self, phis: Array) -> Array:
        return insertion.pairs_by_choosing(phis)

    def mean_positions(self, phis: Array) -> Array:
        return insertion.mean_occupants(phis)


def _items_left(features: Features) -> Array:
    """Return the number of items to choose from, shape (n_stages, n_patterns).

    It is 1 at a stage that rows with that pattern of ties do not reach.
    """
    ties, stages = features.rankings.ties, np.arange(features.n_stages)[:, None]
    return np.where(stages < ties.n_ahead, ties.n_shown - stages, 1)

"""What a family of components must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..._rankings.features import Features
from ..._rankings.table import Rankings
from ..._types import Array, Orderings, Ranks
from .. import insertion
from ..mixture import Fit
from ..normalizer import count_moments, decays_of, log_factors, solve_phis

Centerstep = Callable[[Array, Array], Array]

# The prior is one more person, whose every choice is the average one at this phi.
_PRIOR_DECAY = np.log(2)


class Family(ABC):
    """The array functions behind one value of `spread`.

    Fitting takes many components at once: `orderings` has shape (n, n_items), `phis`
    (n, n_phis), and `members`, each component's weight on each row, (n, n_rows).

    A set of tied or shown items follows the same family on just those items. So the
    sampler and the marginals take many sets of one size, as `phis_within` describes
    them, and index the items by their order in the center. Their defaults are those of
    repeated insertion, so a new family writes only the three abstract methods.
    """

    #: What a row that needs coarsening has, and what to do about it.
    refusal: ClassVar[str] = ""
    #: Whether the best center follows from pair margins alone, which is cheap.
    is_kemeny: ClassVar[bool] = True
    #: How much dearer than with one phi a step is: on the rows, and on the center.
    step_costs: ClassVar[tuple[float, float]] = 1, 1
    #: Whether the phis follow a person's choices, down the ballot.
    has_phis_by_choice: ClassVar[bool] = False

    def phi_shape(self, n_items: int) -> tuple[int, ...]:
        """Return the shape of one component's entry in `phis_`."""
        return (n_items - 1,)

    def n_phis(self, n_items: int) -> int:
        return int(np.prod(self.phi_shape(n_items)))

    def phi_evidence(
        self, rankings: Rankings, members: Array, ordering: Orderings
    ) -> Array:
        """Return how many of one component's `members` bear on each phi: (n_phis,).

        Where none does, the prior alone has set the phi.
        """
        ties = rankings.ties
        n_ordering = (ties.n_ahead > 0) @ np.bincount(ties.of_row, members)
        return np.full(self.n_phis(rankings.n_items), n_ordering)

    def coarsened(self, ranks: Ranks) -> Ranks:
        """Cut back any row whose probability has no closed form, until it has one."""
        return ranks

    @abstractmethod
    def log_densities(
        self, features: Features, orderings: Orderings, phis: Array
    ) -> Array:
        """Return log P(row | component), shape (n, n_rows)."""

    @abstractmethod
    def m_step(
        self,
        features: Features,
        members: Array,
        orderings: Orderings,
        phis: Array,
        center_step: Centerstep | None,
        lookahead: Array | None = None,
    ) -> tuple[Array, Array]:
        """Return centers and phis that fit `members` no worse: the M-step.

        With no `center_step`, the centers stay.
        `lookahead[c, i, j]` adds that many nats for center c to have i ahead of j.
        """

    def log_prior(self, features: Features, phis: Array) -> Array:
        """Return what the M-step adds to each component's log-likelihood."""
        decays, sizes = decays_of(phis), features.n_items - np.arange(phis.shape[1])
        return -(decays * _prior_counts(sizes) + log_factors(decays, sizes)).sum(axis=1)

    def finish(self, rankings: Rankings, fit: Fit) -> Fit:
        """Settle the weights and phis more exactly than EM does, if there is a way."""
        return fit

    def carry(self, phis: Array, before: Array, after: Array) -> Array:
        """Return the phis of the centers `before`, indexed for those `after`."""
        return phis

    @abstractmethod
    def phis_within(self, phis: Array, places: Array, starts: Array) -> Array:
        """Return one component's phis on sets of items, shape (n_sets or 1, size - 1).

        `places` has each set's places in the center, in order, and `starts` how many
        items come ahead of the set in its row.
        """

    def sample(self, phis: Array, n_samples: int, rng: np.random.Generator) -> Array:
        """Draw ranks from 0, shape (size, n_samples), from one set or one for each."""
        return insertion.sample_from_back(phis, n_samples, rng)

    def positions(self, phis: Array, size: int | None = None) -> Array:
        """Return P(item i is in position p) in each set, for i and p below `size`."""
        return insertion.positions(phis, size)

    def pairs(self, phis: Array) -> Array:
        """Return P(item i is above item j), with one half on the diagonal."""
        return insertion.pairs(phis)

    def mean_positions(self, phis: Array) -> Array:
        """Return each item's mean position from 0, shape (n_sets, size)."""
        return insertion.mean_positions(phis)


def tolerance_of(features: Features) -> float:
    """Return the relative error in a decay that the features' precision warrants."""
    return 1e-3 if features.dtype is np.float32 else 1e-12


def _prior_counts(sizes: Array) -> Array:
    return count_moments(np.array(_PRIOR_DECAY), sizes)[0]


def solve_phis_with_prior(
    features: Features, distances: Array, sizes: Array, powers: Array, start: Array
) -> Array:
    """Run `solve_phis` for a phi at each place or stage, with one person added.

    `distances`, `start` and the result have shape (n, n_phis).
    """
    own_sizes = np.arange(features.n_items, 1, -1)[: distances.shape[1]]
    shape = (*distances.shape, 1)
    sizes = np.broadcast_to(sizes, (*distances.shape, sizes.shape[-1]))
    powers = np.broadcast_to(powers, sizes.shape)
    return solve_phis(
        distances.clip(0) + _prior_counts(own_sizes),
        np.concatenate([sizes, np.broadcast_to(own_sizes[:, None], shape)], axis=-1),
        np.concatenate([powers, np.ones(shape)], axis=-1),
        start,
        tolerance_of(features),
    )

"""What a family of components must provide."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from ..._rankings.features import Features
from ..._rankings.table import Rankings
from ..._types import Array, Orderings, Ranks
from .. import insertion
from ..normalizer import count_moments, decays_of, log_factors, solve_phis

# Takes margins and centers, and returns centers that agree with the margins better.
CenterStep = Callable[[Array, Array], Array]

# The prior is an imagined respondent, who at each place reverses the number of pairs
# that is expected at phi = 1/2.
_PRIOR_DECAY = np.log(2)


class Family(ABC):
    """One kind of component, which is one value of the parameter `spread`.

    The methods for fitting take n components at once. `orderings` has shape (n,
    n_items), `phis` has shape (n, n_phis), and `members`, each row's count times its
    responsibility, has shape (n, n_rows).

    The sampler and the marginals take many sets of items at once, all of one size,
    because the items of a tie or a subset follow the same family on their own. Their
    `phis` come from `phis_within`, and they number the items in the order of the
    center. Their defaults are those of repeated insertion, so a new family needs only
    the three abstract methods.
    """

    #: The end of the error message for a row that `coarsened` would change.
    refusal: ClassVar[str] = ""
    #: Whether the best center follows from pair margins alone, which is cheap.
    is_kemeny: ClassVar[bool] = True
    #: The cost of an EM step relative to the group family's: for the pass over the
    #: rows, and for the update of the center.
    step_costs: ClassVar[tuple[float, float]] = 1, 1
    #: Whether this is the Mallows model itself: phi to the power of Kendall's distance.
    #: The gain from a move can then be forecast, and Newton's method refits the phis.
    is_plain: ClassVar[bool] = False
    #: Whether the phis belong to a respondent's first, second and later choices.
    has_phis_by_choice: ClassVar[bool] = False

    def phi_shape(self, n_items: int) -> tuple[int, ...]:
        """Return the shape of one component's entry in `phis_`."""
        return (n_items - 1,)

    def phis_from_one(self, phis: Array, n_items: int) -> Array:
        """Return the phis of this family that equal one phi for each component."""
        return np.multiply.outer(phis, np.ones(self.phi_shape(n_items)))

    def n_phis(self, n_items: int) -> int:
        return int(np.prod(self.phi_shape(n_items)))

    def phi_evidence(
        self, rankings: Rankings, members: Array, ordering: Orderings
    ) -> Array:
        """Return how many of a component's members say something about each phi.

        The shape is (n_phis,). Where it is 0, the prior alone has set the phi.
        """
        if not (orders_any := rankings.ties.n_ahead > 0).all():
            members = members[orders_any[rankings.ties.of_row]]
        return np.full(self.n_phis(rankings.n_items), members.sum(dtype=float))

    def coarsened(self, ranks: Ranks) -> Ranks:
        """Add ties to a row whose probability has no closed form, until it has one."""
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
        center_step: CenterStep | None,
        lookahead: Array | None = None,
    ) -> tuple[Array, Array]:
        """Return centers and phis that fit `members` at least as well: the M-step.

        `center_step` takes margins and centers, and returns better centers. If it is
        None, the centers stay. `lookahead[c, i, j]` is an extra gain in log-likelihood
        for center c to have item i ahead of item j.
        """

    def log_prior(self, features: Features, phis: Array) -> Array:
        """Return the log of the prior on each component's phis, shape (n,)."""
        decays, sizes = decays_of(phis), features.n_items - np.arange(phis.shape[1])
        logs = decays * _prior_counts(sizes) + log_factors(decays, sizes)
        return -_prior_weight(features) * logs.sum(axis=1)

    def carry(self, phis: Array, before: Array, after: Array) -> Array:
        """Rearrange the phis of the centers `before` to suit the centers `after`."""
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


def _prior_weight(features: Features) -> float:
    """Even with no prior a trace is left, which sets the phis that no row bears on."""
    return max(features.phi_prior, 1e-9)


def _prior_counts(sizes: Array) -> Array:
    """Return the imagined respondent's number of reversed pairs at each place."""
    return count_moments(np.array(_PRIOR_DECAY), sizes)[0]


def solve_phis_with_prior(
    features: Features, distances: Array, sizes: Array, powers: Array, start: Array
) -> Array:
    """Run `solve_phis` for a phi at each place or stage, with the prior added.

    `distances`, `start` and the result have shape (n, n_phis).
    """
    own_sizes = np.arange(features.n_items, 1, -1)[: distances.shape[1]]
    shape, weight = (*distances.shape, 1), _prior_weight(features)
    sizes = np.broadcast_to(sizes, (*distances.shape, sizes.shape[-1]))
    powers = np.broadcast_to(powers, sizes.shape)
    return solve_phis(
        distances.clip(0) + weight * _prior_counts(own_sizes),
        np.concatenate([sizes, np.broadcast_to(own_sizes[:, None], shape)], axis=-1),
        np.concatenate([powers, np.full(shape, weight)], axis=-1),
        start,
        tolerance_of(features),
    )

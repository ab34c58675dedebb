"""The prior that keeps a small component from collapsing onto one or two rows.

Beside its members, each component owns a few people's worth of all the rows. That is
the conjugate prior, centered on the population, and it serves every kind of row. The
objective of the search, its finish and the bootstrap is

    log-likelihood + sum over components of strength * affinity

where a component's affinity is the mean over the rows of log P(component, row).
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array, Counts, Members

# The prior has its full strength on a component of up to this many members, and none on
# one with plenty. Without that, it would loosen a large and tight group noticeably.
_FEW_MEMBERS = 12
PLENTY_OF_MEMBERS = 200


@dataclass(frozen=True, eq=False)
class Prior:
    """A prior on the components. The default is none.

    Attributes
    ----------
    strength : float
        The people's worth of rows that a small component owns.
    baseline : float
        The mean log-likelihood of a row under a single component. Affinities are
        measured from it, so that fits whose strengths differ can be compared.
    units : float or ndarray of shape (n_components,)
        The weight of one member. With survey weights, a component's own makes the prior
        follow its effective size.
    """

    strength: float = 0.0
    baseline: float = 0.0
    units: Array | float = 1.0

    def strengths(self, sizes: Array) -> Array:
        """Return the strength on components with these numbers of members.

        The components run along the last axis. A lone one owns all the rows already.
        """
        sizes = sizes / self.units
        if (
            sizes.shape[-1] == 1
            or sizes.min() >= PLENTY_OF_MEMBERS
            or not self.strength
        ):
            return np.zeros(sizes.shape)
        scarcity = PLENTY_OF_MEMBERS / sizes.clip(_FEW_MEMBERS, PLENTY_OF_MEMBERS) - 1
        full_scarcity = PLENTY_OF_MEMBERS / _FEW_MEMBERS - 1
        return self.strength * self.units * (scarcity / full_scarcity) ** 2

    def scarcities(self, weights: Array, n_people: float) -> Array:
        """Return how far each component counts as small, from 0 to 1.

        That is 0 with no prior, and for a component that is lone, empty or large.
        """
        shortage = (1 - weights * n_people / self.units / PLENTY_OF_MEMBERS).clip(0)
        is_one_of_several = (weights > 0) & (weights.max() < 1)
        return min(self.strength, 1) * shortage * is_one_of_several

    def affinities(self, mean_log_joint: Array) -> Array:
        """Take each component's mean log P(component, row) to its affinity.

        A component of weight 0 is absent, and adds nothing to the objective.
        """
        return np.where(np.isneginf(mean_log_joint), 0, mean_log_joint - self.baseline)

    def add_to(self, members: Members, counts: Counts) -> Array:
        """Give each component its share of all the rows, in place, and return its size.

        `counts` has one axis fewer than `members`, which has one for the components.
        """
        sizes = (members @ np.ones(members.shape[-1], members.dtype)).astype(float)
        strengths = self.strengths(sizes)
        if (is_small := strengths > 0).any():
            shares = (counts / counts.sum(axis=-1, keepdims=True)).astype(members.dtype)
            shares = np.broadcast_to(shares[..., None, :], members.shape)[is_small]
            shares *= strengths[is_small, None].astype(members.dtype)
            members[is_small] += shares
        return sizes + strengths


NO_PRIOR = Prior()

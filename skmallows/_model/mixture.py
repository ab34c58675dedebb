"""The records that algorithms exchange."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._parameters import require
from .._rankings.convert import ranks_from_orderings
from .._types import Array

# A fitted phi stops here, so that a ranking never seen before keeps a usable score.
MIN_PHI = 1e-12


@dataclass(frozen=True, eq=False)
class Mixture:
    """Parameters of a mixture of Mallows models.

    Attributes
    ----------
    weights : ndarray of shape (n_components,)
    phis : ndarray of shape (n_components,)
    orderings : ndarray of shape (n_components, n_items)
        Each centre as column indices, best first.
    """

    weights: Array
    phis: Array
    orderings: Array

    @classmethod
    def checked(cls, weights: Any, phis: Any, orderings: Any) -> Self:
        """Build a mixture from values that a user or a file supplied."""
        ranks = ranks_from_orderings(orderings)
        complete = ranks.ndim == 2 and not np.isnan(ranks).any()
        require(complete, "orderings", "one complete ordering per component", orderings)
        shares = _fractions("weights", weights, len(ranks))
        require(abs(shares.sum() - 1) < 1e-8, "weights", "shares with sum 1", weights)
        return cls(shares, _fractions("phis", phis, len(ranks)), ranks.argsort(axis=1))

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def centers_key(self) -> bytes:
        """Identify the centres, whatever the order of the components."""
        return b"".join(sorted(ordering.tobytes() for ordering in self.orderings))

    def select(self, components: Array | list[int]) -> Self:
        """Keep the given components, in that order, with weights that sum to 1."""
        weights = self.weights[components] + np.finfo(float).tiny
        return type(self)(
            weights / weights.sum(), self.phis[components], self.orderings[components]
        )

    def reordered(self, order: Array) -> Self:
        return type(self)(self.weights[order], self.phis[order], self.orderings[order])

    def heaviest_first(self) -> Self:
        return self.reordered(np.argsort(-self.weights, kind="stable"))

    def padded(self, n_components: int) -> Self:
        """Add empty copies of the first component, up to `n_components`."""
        n_empty = n_components - self.n_components
        source = np.r_[np.arange(self.n_components), np.zeros(n_empty, dtype=int)]
        weights = np.r_[self.weights, np.zeros(n_empty)]
        return type(self)(weights, self.phis[source], self.orderings[source])


def _fractions(name: str, values: Any, length: int) -> Array:
    array = np.asarray(values)
    holds = array.shape == (length,) and array.dtype.kind in "iuf"
    rule = f"{length} numbers from 0 to 1, one for each ordering"
    require(holds and ((array >= 0) & (array <= 1)).all(), name, rule, values)
    return array.astype(np.float64)


@dataclass(frozen=True, eq=False)
class Fit:
    """A mixture, its total log-likelihood, and how the search for it went."""

    mixture: Mixture
    log_likelihood: float
    n_iter: int = 1
    converged: bool = True


def best_of(fits: list[Fit]) -> Fit:
    return max(fits, key=lambda fit: fit.log_likelihood)

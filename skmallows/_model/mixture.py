"""The records that algorithms exchange."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._types import Array, Orderings

# A fitted phi stops here, so that a ranking never seen before keeps a usable score.
MIN_PHI = 1e-12


@dataclass(frozen=True, eq=False)
class Mixture:
    """Parameters of a mixture of Mallows models.

    Attributes
    ----------
    weights : ndarray of shape (n_components,)
    phis : ndarray of shape (n_components,) or (n_components, n_items - 1)
    orderings : ndarray of shape (n_components, n_items)
        Each centre as column indices, best first.
    spread : str
        The name of the components' family.
    """

    weights: Array
    phis: Array
    orderings: Orderings
    spread: str = "group"

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def n_items(self) -> int:
        return self.orderings.shape[1]

    @property
    def centers_key(self) -> bytes:
        """Identify the centres, whatever the order of the components."""
        return b"".join(sorted(ordering.tobytes() for ordering in self.orderings))

    @property
    def phi_table(self) -> Array:
        """The phis with shape (n_components, n_phis), whatever the family."""
        return self.phis.reshape(self.n_components, -1)

    def reordered(self, order: Array) -> Self:
        parts = self.weights[order], self.phis[order], self.orderings[order]
        return type(self)(*parts, self.spread)

    def heaviest_first(self) -> Self:
        return self.reordered(np.argsort(-self.weights, kind="stable"))

    def padded(self, n_components: int) -> Self:
        """Add empty copies of the first component, up to `n_components`."""
        n_empty = n_components - self.n_components
        source = np.r_[np.arange(self.n_components), np.zeros(n_empty, dtype=int)]
        weights = np.r_[self.weights, np.zeros(n_empty)]
        return replace(self.reordered(source), weights=weights)


@dataclass(frozen=True, eq=False)
class Support:
    """How sure a search is of its best fit.

    Attributes
    ----------
    n_runs : int
        Independent runs.
    n_reached : int
        Those that reached the best fit.
    runner_up_gap : float or None
        How far below it, in nats, the best fit with other centres was.
    runner_up : ndarray of shape (n_components, n_items) or None
        Those centres, as orderings.
    """

    n_runs: int
    n_reached: int
    runner_up_gap: float | None
    runner_up: Array | None = None


@dataclass(frozen=True, eq=False)
class Fit:
    """A mixture, its total log-likelihood, and how the search for it went."""

    mixture: Mixture
    log_likelihood: float
    n_iter: int = 1
    converged: bool = True
    support: Support | None = None


def best_of(fits: list[Fit]) -> Fit:
    return max(fits, key=lambda fit: fit.log_likelihood)

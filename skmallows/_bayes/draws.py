"""Draws from the posterior, and the one mixture that summarizes them."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._model.kemeny import solve_kemeny
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._types import Array

#: The draws of each chain, by default.
N_DRAWS = 250
#: Above this split R-hat, the chains have not converged.
MAX_R_HAT = 1.1
# A label stands for one group if it keeps this share of its members from draw to draw.
_STEADY = 0.6


@dataclass(frozen=True, eq=False)
class Draws:
    """The parameters of a mixture, with the chains and the draws on the first two axes.

    Attributes
    ----------
    weights, phis : ndarray of shape (n_chains, n_draws, n_components)
    orderings : ndarray of shape (n_chains, n_draws, n_components, n_items)
    thinning : int
    r_hat : float
        The largest split R-hat, of quantities that do not depend on the labels.
    steadiness : float
        How far the least steady label keeps the same members, from 0 to 1.
    """

    weights: Array
    phis: Array
    orderings: Array
    thinning: int = 1
    r_hat: float = 1.0
    steadiness: float = 1.0

    def __len__(self) -> int:
        return self.weights.shape[0] * self.weights.shape[1]

    @property
    def n_components(self) -> int:
        return self.weights.shape[2]

    @property
    def keeps_labels(self) -> bool:
        """Whether each label stands for much the same people in every draw."""
        return self.steadiness >= _STEADY

    @property
    def centers(self) -> Array:
        """Each item's rank from 1, with the shape of `orderings`."""
        return self.orderings.argsort(axis=-1) + 1

    def only(self, index: int) -> Self:
        """Return one draw, counting through the chains in turn."""
        return self._at(np.unravel_index([[index]], self.weights.shape[:2]))

    def pooled(self, powers: Array | None = None) -> Mixture:
        """Return the average of the draws, which is one large mixture.

        Its components are those of the first draw, then of the second, and so on.
        `powers` has each label's exponent for complete rankings.
        """
        return Mixture(
            self.weights.ravel() / len(self),
            self.phis.ravel(),
            self.orderings.reshape(self.weights.size, -1).astype(np.intp),
            powers=None if powers is None else np.tile(powers, len(self)),
        )

    def thinned(self, n_kept: int) -> Self:
        """Return at most `n_kept` evenly spaced draws, as one chain."""
        n_kept = min(n_kept, len(self))
        kept = np.arange(n_kept) * len(self) // n_kept
        return self._at(np.unravel_index(kept[None], self.weights.shape[:2]))

    def relabeled(self, labels: Array) -> Self:
        """Reorder each draw's components. `labels` broadcasts against `weights`."""
        chains, draws = np.indices(self.weights.shape[:2])[..., None]
        return self._at((chains, draws, labels))

    def _at(self, index: tuple[Array, ...]) -> Self:
        return replace(
            self,
            weights=self.weights[index],
            phis=self.phis[index],
            orderings=self.orderings[index],
        )

    def summary(self) -> Mixture:
        """Return each label's mean weight and phi, and the center nearest its draws."""
        by_label = self.centers.reshape(len(self), self.n_components, -1).swapaxes(0, 1)
        margins = np.array([Rankings.in_order(own).overall_margins for own in by_label])
        by_mean_rank = by_label.mean(axis=1).argsort(axis=1, kind="stable")
        return Mixture(
            self.weights.mean(axis=(0, 1)),
            self.phis.mean(axis=(0, 1)),
            solve_kemeny(margins, by_mean_rank),
        )

    def rank_probabilities(self) -> Array:
        """Return P(the center puts an item in a place), (n_components, n, n)."""
        size, n_items = self.orderings.shape[2:]
        items = self.orderings + n_items * np.arange(size)[:, None]
        cells = items * n_items + np.arange(n_items)
        tally = np.bincount(cells.ravel(), minlength=size * n_items**2)
        return tally.reshape(size, n_items, n_items) / len(self)

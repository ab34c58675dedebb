"""Jumps between modes of the posterior, which Gibbs steps alone would never make.

Among thousands of rows, two sets of centers can be about equally probable while every
path between them is very improbable. A jump goes straight from one that the search
found to another. It is a Metropolis-Hastings step, so the posterior stays the same.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from .._model.families import FAMILIES
from .._model.mixture import MIN_PHI, Mixture, normalize, with_weights
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._types import Array


class Jumps:
    """Jumps between some modes, whose components must correspond in order.

    Parameters
    ----------
    rankings : Rankings
    modes : sequence of Mixture
    strength : float
        The people's worth of rows that each component owns.
    alpha : float
        Dirichlet's parameter for the weights.
    """

    def __init__(
        self,
        rankings: Rankings,
        modes: Sequence[Mixture],
        strength: float,
        alpha: float,
    ) -> None:
        self._features = Features(rankings, is_reused=True)
        self._strength, self._alpha = strength, alpha
        self._modes = list(filter(_has_distinct_groups, modes))
        self._index = {mode.centers_key: i for i, mode in enumerate(self._modes)}
        self._heights = np.array(list(map(self._log_posterior, self._modes)))

    @cached_property
    def _chances(self) -> Array:
        """The probability that each mode is proposed."""
        return softmax(self._heights)

    def attempt(self, present: Mixture, rng: np.random.Generator) -> Mixture | None:
        """Return where a chain jumps to, or None if it stays.

        Only a chain that has the centers of a mode can jump. Each mode is proposed in
        proportion to its height, so a jump is often accepted.
        """
        source = self._index.get(present.centers_key)
        if source is None:
            return None
        target = rng.choice(len(self._modes), p=self._chances)
        if target == source:
            return None
        proposed = _shifted(present, self._modes[source], self._modes[target])
        if proposed.phis.min() < MIN_PHI or proposed.phis.max() > 1:
            return None
        gain = self._log_posterior(proposed) - self._log_posterior(present)
        log_odds = gain - (self._heights[target] - self._heights[source])
        return proposed if log_odds > -rng.exponential() else None

    def _log_posterior(self, mixture: Mixture) -> float:
        """Return the density of the log weights and log phis, up to a constant."""
        rankings = self._features.rankings
        densities = FAMILIES[mixture.spread].log_densities(
            self._features, mixture.orderings, mixture.phi_table
        )
        owned = self._strength * (densities @ rankings.counts).sum() / rankings.total
        by_row = normalize(with_weights(densities, mixture.weights)).log_density
        priors = self._alpha * np.log(mixture.weights) + np.log(mixture.phis)
        return float(by_row @ rankings.counts + owned + priors.sum())


def _has_distinct_groups(mode: Mixture) -> bool:
    """Tell whether no component is empty or repeats a center, as `_shifted` needs."""
    n_distinct = len(np.unique(mode.orderings, axis=0))
    return n_distinct == mode.n_components and bool(mode.weights.all())


def _shifted(present: Mixture, source: Mixture, target: Mixture) -> Mixture:
    """Take the target's centers, and stay as far from its weights and phis as before.

    On the scale of logs this is a plain shift, which the jump back would undo.
    """
    is_same = (present.orderings[:, None] == source.orderings).all(axis=2)
    labels = is_same.argmax(axis=1)
    source, target = source.reordered(labels), target.reordered(labels)
    weights = present.weights * target.weights / source.weights
    phis = present.phis * target.phis / source.phis
    return replace(target, weights=weights / weights.sum(), phis=phis)

"""How far people's answers stray from their own rankings: a few levels of noise."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._model.normalizer import centered_log_factors, decays_of
from .._types import Array

# A noise of 0 is taken as this, so that a contradiction keeps a usable score.
MIN_NOISE = 1e-30
# From here a person follows their own order at most five times in eight.
CARELESS = 0.6


@dataclass(frozen=True, eq=False)
class Noise:
    """Each person has one level, whatever their group.

    Attributes
    ----------
    levels : ndarray of shape (n_levels,)
        The odds of answering a pair against one's own ranking.
    weights : ndarray of shape (n_levels,)
    is_fitted : bool
    """

    levels: Array
    weights: Array
    is_fitted: bool = False

    @classmethod
    def single(cls, level: float, is_fitted: bool = False) -> Self:
        return cls(np.array([float(level)]), np.ones(1), is_fitted)

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def strengths(self) -> Array:
        """The log odds that one answer adds to a pair, shape (n_levels,)."""
        return decays_of(np.maximum(self.levels, MIN_NOISE))

    @property
    def slips(self) -> Array:
        """The chance of a slip on a pair, shape (n_levels,)."""
        return self.levels / (1 + self.levels)

    @property
    def mean(self) -> float:
        return float(self.average(self.weights))

    def average(self, chances: Array) -> Array:
        """Return the noise with the mean slip, for chances of shape (..., n_levels)."""
        slips = chances @ self.slips
        return (slips / (1 - slips)).clip(self.levels.min(), self.levels.max())

    def log_terms(self, powers: Array) -> Array:
        """Return log P(level, answers) less the agreement's part: (n_people, n_levels).

        `powers` has those of each person's normalizers, shape (n_people, n_items).
        """
        sizes = np.arange(1, powers.shape[1] + 1)
        factors = centered_log_factors(self.strengths[:, None], sizes)
        return np.log(self.weights.clip(1e-300)) - np.vecdot(powers[:, None], factors)

    def sorted(self) -> Self:
        order = self.levels.argsort(kind="stable")
        return replace(self, levels=self.levels[order], weights=self.weights[order])

    def merged(self) -> Self:
        """Put together the two neighboring levels that lose least by it, as Ward."""
        noise = self.sorted()
        weights, angles = noise.weights, np.arcsin(np.sqrt(noise.slips))
        losses = np.diff(angles) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        starts = np.delete(np.arange(len(self)), losses.argmin() + 1)
        totals = np.add.reduceat(weights, starts)
        slips = np.add.reduceat(weights * noise.slips, starts) / totals
        return replace(self, levels=slips / (1 - slips), weights=totals)

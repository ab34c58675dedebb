"""How far people's answers stray from their own rankings: a few levels of noise."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._model.normalizer import centered_log_factors, decays_of
from .._types import Array

# A noise of 0 is taken as this, so that a contradiction has a finite log-likelihood.
MIN_NOISE = 1e-30
# At this noise or more, a respondent counts as careless: they follow their own order at
# most five times in eight.
CARELESS = 0.6


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise levels. Each respondent has one, independently of their component.

    Attributes
    ----------
    levels : ndarray of shape (n_levels,)
        The odds of answering a pair against one's own ranking.
    weights : ndarray of shape (n_levels,)
        The share of respondents at each level.
    is_fitted : bool
        False if the user fixed the level.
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
    def n_parameters(self) -> int:
        return (2 * len(self) - 1) * self.is_fitted

    @property
    def strengths(self) -> Array:
        """The log odds that one answer adds to a pair, shape (n_levels,)."""
        return decays_of(np.maximum(self.levels, MIN_NOISE))

    @property
    def error_rates(self) -> Array:
        """The probability of a slip on a pair, shape (n_levels,)."""
        return self.levels / (1 + self.levels)

    @property
    def mean(self) -> float:
        """The single noise level that has the same average error rate."""
        return float(self.average(self.weights))

    def average(self, chances: Array) -> Array:
        """Return the noise level that has the expected error rate.

        `chances` has the probability of each level, shape (..., n_levels).
        """
        rates = chances @ self.error_rates
        return (rates / (1 - rates)).clip(self.levels.min(), self.levels.max())

    def log_terms(self, powers: Array) -> Array:
        """Return the part of log P(level, answers) that does not depend on the ranking.

        That is the level's weight, and the normalizers of the tasks. `powers` is
        `Tasks.powers`. The result has shape (n_people, n_levels).
        """
        sizes = np.arange(1, powers.shape[1] + 1)
        factors = centered_log_factors(self.strengths[:, None], sizes)
        return np.log(self.weights.clip(1e-300)) - np.vecdot(powers[:, None], factors)

    def sorted(self) -> Self:
        order = self.levels.argsort(kind="stable")
        return replace(self, levels=self.levels[order], weights=self.weights[order])

    def merged(self) -> Self:
        """Merge the two neighboring levels that are closest by Ward's criterion."""
        noise = self.sorted()
        # The arcsine of the root gives every error rate the same sampling variance.
        weights, angles = noise.weights, np.arcsin(np.sqrt(noise.error_rates))
        losses = np.diff(angles) ** 2 / (1 / weights[1:] + 1 / weights[:-1])
        starts = np.delete(np.arange(len(self)), losses.argmin() + 1)
        totals = np.add.reduceat(weights, starts)
        rates = np.add.reduceat(weights * noise.error_rates, starts) / totals
        return replace(self, levels=rates / (1 - rates), weights=totals)

"""The groups' shares among some of the people, with the components held."""

from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.stats import chi2

from .._model.model import Model, People
from .._rankings.weights import Weights
from .._types import Array, Counts

_TINY = 1e-100


class LevelShares(NamedTuple):
    """Shares of shape (n_levels, k), their intervals, and a test of equality."""

    shares: Array
    intervals: Array
    p_value: float


def likelihoods_and_slopes(model: Model[Any], people: People) -> Array:
    """Return shape (n_rows, k, 1 + n): log P(row | component), and n slopes.

    The slopes are in each component's own parameters, which here are called its phis.
    """
    base = model.log_densities(people)
    slopes = ((base - one.log_densities(people)) / step for one, step in model.nudged())
    return np.array([base, *slopes]).T


def relative_likelihoods(terms: Array) -> Array:
    """Take `likelihoods_and_slopes` to P(row | component), each row up to a factor."""
    logs = terms[..., 0]
    return np.exp(logs - logs.max(axis=1, keepdims=True))


def phi_covariance(
    terms: Array, overall: Array, weights: Weights, n_fitted: float
) -> Array:
    """Return the covariance of the phis' errors, in the directions of `terms`.

    The phis were fitted to `n_fitted` people, together with the weights `overall`.
    """
    scores = np.hstack(_scores(relative_likelihoods(terms), terms[..., 1:], overall))
    information = scores.T * weights.values @ scores
    inverse = np.linalg.pinv(information, hermitian=True, rcond=1e-12)
    influence = scores @ inverse[:, len(overall) - 1 :]
    covariance = influence.T * (weights.values * weights.each) @ influence
    return covariance * weights.people.sum() / n_fitted


def _scores(likelihoods: Array, slopes: Array, weights: Array) -> tuple[Array, Array]:
    """Return each row's slopes of the log-likelihood in the weights and in the phis."""
    ratios = likelihoods / (likelihoods @ weights)[:, None]
    in_phis = (ratios * weights)[..., None] * slopes
    return ratios[:, :-1] - ratios[:, -1:], in_phis.reshape(len(ratios), -1)


def fit_weights(
    likelihoods: Array, counts: Counts, held: Array | float = 0.0, total: float = 1.0
) -> tuple[Array, float]:
    """Return the likeliest weights for `likelihoods[row, component]`, and their value.

    The weights sum to `total`, and other components add `held` to each row's density.
    """
    frequencies, size = counts / counts.sum(), likelihoods.shape[1]

    def loss(free: Array) -> tuple[float, Array]:
        weights = total * free / free.sum()
        densities = likelihoods @ weights + held + _TINY
        slopes = (frequencies / densities) @ likelihoods
        gradient = (weights @ slopes - total * slopes) / free.sum()
        return -frequencies @ np.log(densities), gradient

    free, options = np.full(size, 1 / size), {"ftol": 1e-15, "gtol": 1e-9}
    if size > 1:
        bounds = [(1e-10, 1)] * size
        free = minimize(loss, free, jac=True, bounds=bounds, options=options).x
    return total * free / free.sum(), -counts.sum() * loss(free)[0]


class ShareEstimator:
    """Fits each level's weights, with likelihood-ratio intervals and a test.

    Two things make a level's people worth fewer than they are. Unequal survey weights
    do, by their design effect (Rao and Scott, 1984). So does error in the phis, which
    moves every level's estimate: it is carried through to the level's weights.
    """

    def __init__(
        self, terms: Array, overall: Array, weights: Weights, n_fitted: float
    ) -> None:
        self._likelihoods = relative_likelihoods(terms)
        self._slopes, self._weights = terms[..., 1:], weights
        in_weights, _ = self._scores(slice(None), overall)
        self._leverage = np.vecdot(in_weights, in_weights) + _TINY
        self._phi_covariance = phi_covariance(terms, overall, weights, n_fitted)

    def by_level(
        self, levels: Array, n_tested: int, confidence_level: float
    ) -> LevelShares:
        """Fit the levels 0, 1, ... in `levels`, and test the first `n_tested`."""
        weights, size = self._weights, self._likelihoods.shape[1]
        if size == 1:
            ones = np.ones((levels.max() + 1, 1, 2))
            return LevelShares(ones[..., 0], ones, 1.0)
        by_row = weights.values * self._leverage
        effects = np.bincount(levels, by_row * weights.each) / np.bincount(
            levels, by_row
        )
        counts = weights.values / effects[levels]
        cut = chi2.ppf(confidence_level, 1) / 2
        shares, intervals, gain = [], [], 0.0
        for level in range(len(effects)):
            rows = levels == level
            own = self._likelihoods[rows], counts[rows]
            best, value = fit_weights(*own)
            floors = value - cut * self._inflation(rows, counts[rows], best)
            shares.append(best)
            intervals.append(
                [_interval(*own, c, best[c], floors[c]) for c in range(size)]
            )
            if level < n_tested:
                gain += value
        p_value, tested = 1.0, levels < n_tested
        if n_tested > 1:
            gain -= fit_weights(self._likelihoods[tested], counts[tested])[1]
            p_value = float(chi2.sf(2 * gain, (n_tested - 1) * (size - 1)))
        return LevelShares(np.array(shares), np.array(intervals), p_value)

    def _scores(self, rows: Array | slice, weights: Array) -> tuple[Array, Array]:
        return _scores(self._likelihoods[rows], self._slopes[rows], weights)

    def _inflation(self, rows: Array, counts: Counts, weights: Array) -> Array:
        """Return how many times error in the phis widens each weight's variance."""
        size = len(weights)
        # A share of 0 has no variance to speak of, so it is moved in by one person.
        weights = (counts.sum() * weights + 1) / (counts.sum() + size)
        in_weights, in_phis = self._scores(rows, weights)
        to_weights = np.vstack([np.eye(size - 1), -np.ones(size - 1)])
        # The ridge keeps groups that cannot be told apart from seeming well known.
        information = in_weights.T * counts @ in_weights + 1e-3 * np.eye(size - 1)
        solved = to_weights @ np.linalg.inv(information)
        carried = solved @ (in_weights.T * counts @ in_phis)
        added = np.vecdot(carried @ self._phi_covariance, carried)
        return 1 + added / np.vecdot(solved, to_weights)


def _interval(
    likelihoods: Array, counts: Counts, component: int, best: float, floor: float
) -> list[float]:
    """Return the range of one weight in which the likelihood can stay above `floor`."""
    own, others = likelihoods[:, component], np.delete(likelihoods, component, axis=1)

    def excess(weight: float) -> float:
        return fit_weights(others, counts, weight * own, 1 - weight)[1] - floor

    return [
        edge if excess(edge) >= 0 else brentq(excess, best, edge, xtol=1e-7, rtol=1e-4)
        for edge in (0.0, 1.0)
    ]

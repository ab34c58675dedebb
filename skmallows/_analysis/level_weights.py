"""The groups' shares among some of the people, with the components held."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import chi2, norm

from .._model.likelihood import log_joint
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._types import Array

# With more phis than this, a component's are allowed to err only all together.
_MAX_FREE_PHIS = 15
_STEP = 1e-5


class LevelShares(NamedTuple):
    """Shares of shape (n_levels, k), their intervals, and a test of equality."""

    shares: Array
    intervals: Array
    p_value: float


def likelihoods_and_slopes(rankings: Rankings, mixture: Mixture) -> Array:
    """Return shape (n_rows, k, 1 + n): log P(row | component), and n slopes in phi."""
    equal = replace(mixture, weights=np.ones(mixture.n_components))
    base, n_phis = log_joint(rankings, equal), mixture.phi_table.shape[1]
    slopes = []
    for direction in np.eye(n_phis) if n_phis <= _MAX_FREE_PHIS else [np.ones(n_phis)]:
        phis = (mixture.phi_table * (1 - _STEP * direction)).reshape(mixture.phis.shape)
        slopes.append((base - log_joint(rankings, replace(equal, phis=phis))) / _STEP)
    return np.array([base, *slopes]).T


def fit_weights(likelihoods: Array, counts: Array) -> tuple[Array, float]:
    """Return the likeliest weights for `likelihoods[row, component]`, and the total."""
    shares = counts / counts.sum()

    def loss(weights: Array) -> tuple[float, Array]:
        # Treating the weights as Poisson rates removes the sum-to-one constraint.
        densities = likelihoods @ weights
        gradient = 1 - (shares / densities) @ likelihoods
        return weights.sum() - shares @ np.log(densities), gradient

    start = np.full(likelihoods.shape[1], 1 / likelihoods.shape[1])
    options = {"ftol": 1e-15, "gtol": 1e-9}
    found = minimize(
        loss, start, jac=True, bounds=[(1e-10, 1)] * len(start), options=options
    ).x
    weights = found / found.sum()
    return weights, float(counts @ np.log(likelihoods @ weights))


class ShareEstimator:
    """Fits each level's weights, allowing in their intervals for error in the phis.

    That error moves every level's estimate. Each person's influence on the phis comes
    from the scores of the whole model, and is carried through to the level's weights.
    """

    def __init__(
        self,
        terms: Array,
        weights: Array,
        counts: Array,
        n_fitted: float,
        is_training: bool,
    ) -> None:
        logs = terms[..., 0]
        self._likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
        self._slopes, self._counts = terms[..., 1:], counts
        self._is_training, self._error_scale = is_training, counts.sum() / n_fitted
        ratios = self._likelihoods / (self._likelihoods @ weights)[:, None]
        phi_scores = _phi_scores(ratios * weights, self._slopes)
        scores = np.hstack([ratios[:, :-1] - ratios[:, -1:], phi_scores])
        information = scores.T * counts @ scores
        covariance = np.linalg.pinv(information, hermitian=True, rcond=1e-12)
        self._on_phis = scores @ covariance[:, len(weights) - 1 :]

    def by_level(
        self, levels: Array, n_tested: int, confidence_level: float
    ) -> LevelShares:
        """Fit the levels 0, 1, ... in `levels`, and test the first `n_tested`."""
        members = [levels == level for level in range(levels.max() + 1)]
        fits = [
            fit_weights(self._likelihoods[rows], self._counts[rows]) for rows in members
        ]
        shares = np.array([weights for weights, _ in fits])
        sizes = [
            self._effective_sizes(r, w) for r, w in zip(members, shares, strict=True)
        ]
        p_value, n_free = 1.0, (n_tested - 1) * (shares.shape[1] - 1)
        if n_free > 0:
            tested = (levels >= 0) & (levels < n_tested)
            _, pooled = fit_weights(self._likelihoods[tested], self._counts[tested])
            gain = sum(total for _, total in fits[:n_tested]) - pooled
            p_value = float(chi2.sf(2 * gain, n_free))
        intervals = _wilson(shares, np.array(sizes), confidence_level)
        return LevelShares(shares, intervals, p_value)

    def _effective_sizes(self, rows: Array, weights: Array) -> Array:
        """Return how many people of known group would fix each share as closely."""
        counts, size = self._counts[rows], len(weights)
        if size == 1:
            return np.array([np.inf])
        # A share of 0 has no variance to speak of, so it is moved in by one person.
        weights = (counts.sum() * weights + 1) / (counts.sum() + size)
        ratios = self._likelihoods[rows] / (self._likelihoods[rows] @ weights)[:, None]
        scores = ratios[:, :-1] - ratios[:, -1:]
        phi_scores = _phi_scores(ratios * weights, self._slopes[rows])
        to_weights = np.vstack([np.eye(size - 1), -np.ones(size - 1)])
        # The ridge keeps groups that cannot be told apart from seeming well known.
        inverse = np.linalg.inv(scores.T * counts @ scores + 1e-3 * np.eye(size - 1))
        own = scores @ inverse @ to_weights.T
        carried = -self._on_phis @ (phi_scores.T * counts @ own)
        variance = np.diag(to_weights @ inverse @ to_weights.T)
        variance = variance + self._error_scale * (self._counts @ carried**2)
        if self._is_training:
            variance += 2 * counts @ (own * carried[rows])
        return np.minimum(weights * (1 - weights) / variance.clip(1e-300), counts.sum())


def _phi_scores(memberships: Array, slopes: Array) -> Array:
    """Return the slope of each row's log-likelihood in every component's phis."""
    return (memberships[..., None] * slopes).reshape(len(slopes), -1)


def _wilson(shares: Array, sizes: Array, confidence_level: float) -> Array:
    pull = norm.ppf((1 + confidence_level) / 2) ** 2 / sizes
    middle = (shares + pull / 2) / (1 + pull)
    half = np.sqrt(pull * shares * (1 - shares) + pull**2 / 4) / (1 + pull)
    return np.stack([middle - half, middle + half], axis=-1).clip(0, 1)

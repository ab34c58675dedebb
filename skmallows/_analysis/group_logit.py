"""A multinomial logit of groups that are never seen, with the components held.

Arrays have the rows on their first axis. Coefficients are flat, group after group, and
leave out the first group, whose log odds are 0.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import softmax

from .._rankings.weights import Weights
from .._types import Array

# This keeps the information invertible where a coefficient runs off to infinity.
_RIDGE = 1e-9


def group_chances(design: Array, coef: Array) -> Array:
    """Return P(group | covariates), shape (n_rows, n_groups)."""
    log_odds = design @ coef.reshape(-1, design.shape[1]).T
    return softmax(np.pad(log_odds, [(0, 0), (1, 0)]), axis=1)


class GroupLogit(NamedTuple):
    """The data of the second step.

    Attributes
    ----------
    design : ndarray of shape (n_rows, n_terms)
    likelihoods : ndarray of shape (n_rows, n_groups)
        P(row | component), each row up to a factor.
    weights : Weights
    """

    design: Array
    likelihoods: Array
    weights: Weights

    def fit(self) -> Array:
        """Return the likeliest coefficients."""
        size = (self.likelihoods.shape[1] - 1) * self.design.shape[1]
        counts = self.weights.values

        def loss(coef: Array) -> tuple[float, Array]:
            densities = np.vecdot(group_chances(self.design, coef), self.likelihoods)
            return -counts @ np.log(densities + 1e-300), -counts @ self._scores(coef)

        settings = {"method": "trust-exact", "options": {"gtol": 1e-7}}
        return minimize(
            loss, np.zeros(size), jac=True, hess=self.information, **settings
        ).x

    def information(self, coef: Array) -> Array:
        """Return the negative Hessian: that of known groups, less what is missing."""
        chances, resp = self._chances(coef)
        counts, design = self.weights.values, self.design
        by_pair = _covariances(chances)[:, 1:, 1:] - _covariances(resp)[:, 1:, 1:]
        size = by_pair.shape[1]
        return np.block(
            [
                [design.T * (counts * by_pair[:, a, b]) @ design for b in range(size)]
                for a in range(size)
            ]
        ) + _RIDGE * np.eye(len(coef))

    def covariance(self, coef: Array, slopes: Array, phi_covariance: Array) -> Array:
        """Return the covariance of the coefficients, with the phis' error carried in.

        `slopes` are those of log P(row | component) in each component's own phis, shape
        (n_rows, n_groups, n_phis).
        """
        counts, inverse = self.weights.values, np.linalg.inv(self.information(coef))
        own = inverse
        if self.weights.is_survey:
            influence = self._scores(coef) @ inverse
            own = influence.T * counts**2 @ influence
        # A phi moves a row's score through its responsibilities.
        moved = _covariances(self._chances(coef)[1])[:, 1:, :, None] * slopes[:, None]
        crossed = np.tensordot(self.design.T * counts, moved, axes=1).swapaxes(0, 1)
        carried = inverse @ crossed.reshape(len(coef), -1)
        return own + carried @ phi_covariance @ carried.T

    def _chances(self, coef: Array) -> tuple[Array, Array]:
        """Return each row's chances of the groups, before and after its ranking."""
        chances = group_chances(self.design, coef)
        joint = chances * self.likelihoods + 1e-300
        return chances, joint / joint.sum(axis=1, keepdims=True)

    def _scores(self, coef: Array) -> Array:
        """Return each row's gradient of the log-likelihood."""
        chances, resp = self._chances(coef)
        by_group = (resp - chances)[:, 1:, None] * self.design[:, None]
        return by_group.reshape(len(by_group), -1)


def _covariances(chances: Array) -> Array:
    """Return the covariance of one draw from each row of chances, (n_rows, k, k)."""
    return chances[:, :, None] * (np.eye(chances.shape[1]) - chances[:, None])

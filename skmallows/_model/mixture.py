"""The parameters of a mixture, the result of a fit, and the E-step on log-densities."""

from dataclasses import dataclass, fields, replace
from functools import cache
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from .._types import Array, Orderings

# A fitted phi stops here, so that every ranking keeps a finite log-likelihood.
MIN_PHI = 1e-12


@dataclass(frozen=True, eq=False)
class Mixture:
    """Parameters of a mixture of Mallows models.

    Attributes
    ----------
    weights : ndarray of shape (n_components,)
    phis : ndarray of shape (n_components,) or (n_components, n_items - 1)
    orderings : ndarray of shape (n_components, n_items)
        Each center as column indices, best first.
    spread : str
        The name of the components' family.
    powers : ndarray of shape (n_components,) or None
        If the phis were fitted on subsets, their exponents for complete rankings.
    """

    weights: Array
    phis: Array
    orderings: Orderings
    spread: str = "group"
    powers: Array | None = None

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def n_items(self) -> int:
        return self.orderings.shape[1]

    @property
    def centers_key(self) -> int:
        return int(center_keys(self.orderings[None])[0])

    @property
    def phi_table(self) -> Array:
        """The phis with shape (n_components, n_phis), whatever the family."""
        return self.phis.reshape(self.n_components, -1)

    @property
    def has_one_phi(self) -> bool:
        """Whether a component is just its center and one number."""
        return self.phis.ndim == 1

    def reordered(self, order: Array) -> Self:
        """Return the components at these indices, which may repeat or skip some."""
        parts = self.weights[order], self.phis[order], self.orderings[order]
        powers = None if self.powers is None else self.powers[order]
        return type(self)(*parts, self.spread, powers)

    def whole_power(self, component: int) -> float:
        """Return the exponent of a component's phis for complete rankings."""
        return 1.0 if self.powers is None else float(self.powers[component])

    def heaviest_first(self) -> Self:
        return self.reordered(np.argsort(-self.weights, kind="stable"))

    def padded(self, n_components: int) -> Self:
        """Add empty copies of the first component, up to `n_components`."""
        n_empty = n_components - self.n_components
        source = np.r_[np.arange(self.n_components), np.zeros(n_empty, dtype=int)]
        weights = np.r_[self.weights, np.zeros(n_empty)]
        return replace(self.reordered(source), weights=weights)


def center_keys(orderings: Orderings) -> Array:
    """Hash sets of centers, shape (n, n_components, n_items), each in any order."""
    by_center = orderings.astype(np.uint64) @ _salts(orderings.shape[2])
    # The hash must not be linear, or different sets of centers would add up alike.
    by_center ^= by_center >> np.uint64(29)
    return (by_center * by_center).sum(axis=1)


@cache
def _salts(n_items: int) -> Array:
    """Return a fixed random multiplier for each place, for hashing."""
    return np.random.default_rng(0).integers(2**64, size=n_items, dtype=np.uint64)


@dataclass(frozen=True, eq=False)
class Fit:
    """A mixture, and how well it fits. An algorithm's subclass adds its own findings.

    Attributes
    ----------
    mixture : Mixture
    log_likelihood : float
        The total over the rows.
    n_iter : int
    converged : bool
    log_prior : float
        What the prior on the components adds to the objective.
    cost : float
        What it takes to describe the components after the first, if sizes are compared.
    """

    mixture: Mixture
    log_likelihood: float
    n_iter: int = 1
    converged: bool = True
    log_prior: float = 0.0
    cost: float = 0.0

    @classmethod
    def of(cls, fit: "Fit", **findings: Any) -> Self:
        """Return the same fit as one of this class, with these findings."""
        shared = {field.name for field in fields(cls)} & vars(fit).keys()
        return cls(**{name: getattr(fit, name) for name in shared} | findings)

    @property
    def objective(self) -> float:
        """The value by which fits of one size are ranked."""
        return self.log_likelihood + self.log_prior

    @property
    def net_log_likelihood(self) -> float:
        """A richer fit is significant if this is higher than for a simpler one."""
        return self.log_likelihood - self.cost


AnyFit = TypeVar("AnyFit", bound=Fit)


def best_of(fits: list[AnyFit]) -> AnyFit:
    return max(fits, key=lambda fit: fit.objective)


class Posterior(NamedTuple):
    """Each row's log-likelihood, and P(component | row), (n_components, n_rows)."""

    log_density: Array
    resp: Array


def with_weights(log_densities: Array, weights: Array) -> Array:
    """Turn log P(row | component) into log P(component, row), in place."""
    with np.errstate(divide="ignore"):
        log_densities += np.log(weights).astype(log_densities.dtype)[..., None]
    return log_densities


def normalize(joint: Array) -> Posterior:
    """Turn log P(component, row) into a posterior, overwriting `joint`.

    The components run along the last axis but one.
    """
    peak = joint.max(axis=-2, keepdims=True)
    joint -= peak
    if joint.dtype == np.float32:
        # Values below this would be subnormal in a product, and many times slower.
        np.clip(joint, -40, 0, out=joint)
    np.exp(joint, out=joint)
    total = joint.sum(axis=-2, keepdims=True)
    joint *= 1 / total
    return Posterior((peak + np.log(total))[..., 0, :], joint)

"""One likelihood for complete, top-t, tied and subset rows, in any family."""

from .._rankings.features import Features
from .._rankings.table import Rankings
from .._types import Array
from .families import FAMILIES
from .mixture import Mixture
from .posterior import Posterior, normalise, with_weights


def log_joint(rankings: Rankings, mixture: Mixture) -> Array:
    """Return log P(component, row), shape (n_components, n_rows)."""
    densities = FAMILIES[mixture.spread].log_densities(
        Features(rankings), mixture.orderings, mixture.phi_table
    )
    return with_weights(densities, mixture.weights)


def posterior(rankings: Rankings, mixture: Mixture) -> Posterior:
    return normalise(log_joint(rankings, mixture))


def log_likelihood(rankings: Rankings, mixture: Mixture) -> float:
    return float(posterior(rankings, mixture).log_density @ rankings.counts)

"""Information criteria. Lower is better."""

import numpy as np
from scipy.special import entr

from .._rankings.table import Rankings
from .._types import Array
from .families import FAMILIES
from .likelihood import posterior
from .mixture import Mixture

CRITERIA = ("bic", "aic", "icl")


def n_parameters(rankings: Rankings, mixture: Mixture) -> int:
    """Count what the rows determine of each component, and the free weights."""
    family = FAMILIES[mixture.spread]
    return sum(1 + family.n_parameters(rankings, one) for one in mixture.orderings) - 1


def criteria_of(rankings: Rankings, mixture: Mixture) -> dict[str, float]:
    log_density, resp = posterior(rankings, mixture)
    size = n_parameters(rankings, mixture)
    return criteria_from(
        float(log_density @ rankings.counts), size, resp, rankings.counts
    )


def criteria_from(
    log_likelihood: float, size: int, resp: Array, counts: Array
) -> dict[str, float]:
    deviance = -2 * log_likelihood
    bic = deviance + size * float(np.log(counts.sum()))
    entropy = float(entr(resp).sum(axis=0) @ counts)
    return {"aic": deviance + 2 * size, "bic": bic, "icl": bic + 2 * entropy}

"""Information criteria. Lower is better."""

import numpy as np
from scipy.special import entr

from .._rankings.table import Rankings
from .likelihood import posterior
from .mixture import Mixture

CRITERIA = ("bic", "aic", "icl")


def n_parameters(mixture: Mixture) -> int:
    """Count the phis and n - 1 free ranks of each component, and the free weights."""
    n_components, n_items = mixture.orderings.shape
    return mixture.phis.size + n_components * (n_items - 1) + n_components - 1


def criteria_of(rankings: Rankings, mixture: Mixture) -> dict[str, float]:
    log_density, shares = posterior(rankings, mixture)
    deviance, size = -2 * float(log_density @ rankings.counts), n_parameters(mixture)
    bic = deviance + size * float(np.log(rankings.total))
    entropy = float(entr(shares).sum(axis=0) @ rankings.counts)
    return {"aic": deviance + 2 * size, "bic": bic, "icl": bic + 2 * entropy}

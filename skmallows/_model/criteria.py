"""Information criteria."""

import numpy as np

from .mixture import Mixture


def n_parameters(mixture: Mixture) -> int:
    """Count a phi and n - 1 free ranks for each component, and the free weights."""
    n_components, n_items = mixture.orderings.shape
    return n_components * n_items + n_components - 1


def aic(log_likelihood: float, mixture: Mixture) -> float:
    return 2 * n_parameters(mixture) - 2 * log_likelihood


def bic(log_likelihood: float, mixture: Mixture, n_samples: float) -> float:
    return float(n_parameters(mixture) * np.log(n_samples) - 2 * log_likelihood)

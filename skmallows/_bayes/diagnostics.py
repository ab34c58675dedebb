"""How well chains have mixed. Values have shape (n_chains, n_draws, n_quantities)."""

import numpy as np

from .._types import Array


def split_r_hat(values: Array) -> Array:
    """Return the potential scale reduction, with each chain cut in two.

    See Gelman et al., "Bayesian Data Analysis", third edition, section 11.4. A quantity
    that never changes gets 1.
    """
    length = values.shape[1] // 2
    halves = np.concatenate([values[:, :length], values[:, -length:]])
    # This much variance is rounding error.
    floor = 1e-20 * (1 + (halves**2).mean(axis=(0, 1)))
    within = halves.var(axis=1, ddof=1).mean(axis=0) + floor
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    return np.sqrt(np.maximum((length - 1) / length + between / within, 1))


def autocorrelation_time(values: Array) -> Array:
    """Return about how many steps of a chain are worth one independent draw.

    The autocorrelations are summed up to the first that is not positive.
    """
    n_draws = values.shape[1]
    spectra = np.fft.rfft(values - values.mean(axis=1, keepdims=True), 2 * n_draws, 1)
    covariances = np.fft.irfft(np.abs(spectra) ** 2, axis=1)[:, :n_draws].mean(axis=0)
    correlations = covariances[1:] / covariances[0].clip(1e-300)
    return 1 + 2 * (correlations * (correlations > 0).cumprod(axis=0)).sum(axis=0)

"""Estimate-Phi: the shared phi of a degenerate mixture, from first places alone."""

import numpy as np

from .top_moments import TopMoments

_MIN_FIRST_PLACES = 50
_MAX_ITEMS = 10
_STANDARD_ERRORS = 3.0


def estimate_phi(moments: TopMoments) -> list[float]:
    """Return the two likeliest values, from ratios of entries well above the noise.

    Items that shift alike between the centers have ratios that are powers of phi, and
    the paper takes the largest. Which items those are is unknown, so ratios that recur
    come first.
    """
    counts = np.sort(moments.first)[::-1][:_MAX_ITEMS] * moments.n_samples
    counts = counts[counts >= _MIN_FIRST_PLACES]
    logs, errors = np.log(counts), _STANDARD_ERRORS / np.sqrt(counts)
    distinct = -np.diff(logs, prepend=np.inf) > errors
    logs, errors = logs[distinct], errors[distinct]
    above, below = np.triu_indices(len(logs), k=1)
    log_ratios, errors = logs[below] - logs[above], errors[below]
    matches = np.abs(log_ratios - log_ratios[:, None]) <= errors + errors[:, None]

    estimates: list[float] = []
    support = matches.sum(axis=1)
    while len(estimates) < 2 and support.any():
        best = np.lexsort((log_ratios, support))[-1]
        pooled = np.average(log_ratios, weights=matches[best] / errors**2)
        estimates.append(float(np.exp(pooled)))
        support[matches[best]] = 0
    return estimates

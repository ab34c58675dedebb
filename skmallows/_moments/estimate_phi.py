"""Estimate-Phi: the shared phi of a degenerate mixture, from first places alone."""

import numpy as np

from .top_moments import TopMoments

# Only the most frequent first items are used, and only if they came first this often.
_MIN_FIRST_PLACES = 50
_MAX_ITEMS = 10
# Two counts or ratios that differ by less than this are taken to be equal.
_STANDARD_ERRORS = 3.0


def estimate_phi(moments: TopMoments) -> list[float]:
    """Return up to two guesses at the phi that both components share.

    If two items are shifted by the same number of places between the centers, the ratio
    of their first moments is a power of phi, and the paper takes the largest such
    ratio. Which items those are is unknown here, so a ratio that several pairs of items
    show is preferred to a larger one that only one pair shows.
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

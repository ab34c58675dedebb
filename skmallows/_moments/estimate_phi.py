"""Estimate-Phi: the shared phi of a degenerate mixture, from first places alone."""

import numpy as np

from .top_moments import TopMoments

_MIN_FIRST_PLACES = 50


def estimate_phi(moments: TopMoments) -> float | None:
    """Take the largest ratio of successive entries in each of three parts.

    Where the representative vectors are parallel, every ratio is a power of phi. The
    median over the parts discards one that holds an irregular item.
    """
    first = np.sort(moments.first)[::-1]
    clear = first[first * moments.n_samples >= _MIN_FIRST_PLACES]
    if len(clear) < 2:
        return None
    parts = np.array_split(clear, min(3, len(clear) // 2))
    return float(np.median([(part[1:] / part[:-1]).max() for part in parts]))

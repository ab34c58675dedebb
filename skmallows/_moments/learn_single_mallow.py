"""Learn-Single-Mallow: a center from one model's pair or position probabilities.

The paper sends each item to its likeliest position, which is wrong above phi = 0.62
and need not give a permutation.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._types import Array, Margins


def order_by_majorities(margins: Margins) -> Array:
    """Order items by the pairs they win, then by their total margin."""
    return np.lexsort((-margins.sum(axis=1), -np.sign(margins).sum(axis=1)))


def order_by_positions(observed: Array, model: Array) -> Array:
    """Match each item's row of position probabilities to one of the model's rows.

    Both tables have shape (n_items, n_items).
    """
    return linear_sum_assignment(model @ observed.T, maximize=True)[1]

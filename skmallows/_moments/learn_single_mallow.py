"""The paper's Learn-Single-Mallow: find the center of one Mallows model.

The paper sends each item to its likeliest position. Above a phi of about 0.62 that is
not its position in the center, and the result need not be a permutation. So these
functions use majorities between pairs, or an assignment of items to positions.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._types import Array, Margins


def order_by_majorities(margins: Margins) -> Array:
    """Order items by the pairs they win, then by their total margin."""
    return np.lexsort((-margins.sum(axis=1), -np.sign(margins).sum(axis=1)))


def order_by_positions(observed: Array, model: Array) -> Array:
    """Return the ordering under which the items' positions best match the model's.

    `observed[i, p]` is the probability that item i takes position p. `model[r, p]` is
    the same for the item in place r of the center.
    """
    return linear_sum_assignment(model @ observed.T, maximize=True)[1]

"""Match the components of one mixture to those of another, whose labels may differ."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from .._rankings.convert import positions_of
from .._rankings.table import Rankings
from .._types import Array
from .groups import AnyMixture
from .mixture import Mixture


def match_components(found: Mixture, reference: Mixture) -> tuple[Array, Array]:
    """Return a found component for each reference one, and their Kendall distances.

    The matching has the least total distance. Phis, and then weights, decide between
    equal centers. If `found` has too few components, the rest take their nearest.
    """
    centers = Rankings.in_order(positions_of(found.orderings))
    distances = centers.distances(reference.orderings)
    phis, reference_phis = (one.phi_table.mean(axis=1) for one in (found, reference))
    gaps = np.abs(reference_phis[:, None] - phis)
    gaps += np.abs(reference.weights[:, None] - found.weights) / 10
    # Scaled so, all the gaps together cost less than one swap.
    costs = distances + gaps / (2 * reference.n_components)
    matching = costs.argmin(axis=1)
    rows, columns = linear_sum_assignment(costs)
    matching[rows] = columns
    return matching, distances[np.arange(len(matching)), matching]


def as_orders(mixture: AnyMixture) -> Mixture:
    """Return any mixture in the form that is matched: weights, centers and phis."""
    if isinstance(mixture, Mixture):
        return mixture
    return Mixture(mixture.weights, np.zeros(mixture.n_components), mixture.orderings)

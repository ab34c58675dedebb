"""Prefer one component, or one centre, unless the data insist on more."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, best_of
from .._model.normaliser import solve_phi, z_factors
from .._model.refit import refit, resolution
from .._rankings.convert import positions_of
from .._rankings.pairs import count_inversions
from .._rankings.table import Rankings
from .._types import Array
from .proposals import split_by_spread

# A second weight and phi must pass a likelihood-ratio test at 1% on two degrees.
_SECOND_PHI_COST = np.log(100)
_SECOND_CENTRE_COST = 1.0


def prefer_simpler(rankings: Rankings, single: Fit, free: Fit) -> Fit:
    """Choose among one component, two around one centre, and the `free` fit.

    One component comes back as two, the second with weight 0.
    """
    starts = [split_by_spread(single.mixture, 0, share) for share in (0.05, 0.5, 0.95)]
    n_free = free.mixture.n_components
    starts += [
        replace(free.mixture, orderings=np.tile(ordering, (n_free, 1)))
        for ordering in free.mixture.orderings[free.mixture.weights > 0.5]
    ]
    free_cost = _SECOND_PHI_COST + description_length(free.mixture.orderings)
    # Only a shared centre that could win is worth fitting to the end.
    to_beat = free.log_likelihood - free_cost + _SECOND_PHI_COST
    shared = best_of([refit(rankings, start, to_beat) for start in starts])
    # If `free` has one centre already, rounding must not displace its estimates.
    shared_cost = _SECOND_PHI_COST + resolution(shared.log_likelihood)
    options = [(single, 0.0), (shared, shared_cost), (free, free_cost)]
    chosen, _ = max(options, key=lambda option: option[0].log_likelihood - option[1])
    return replace(
        free, mixture=chosen.mixture.padded(2), log_likelihood=chosen.log_likelihood
    )


def description_length(orderings: Array) -> float:
    """Return the nats needed to name the second centre, given the first.

    This is about the log of the number of orderings that lie as close, and so about
    what the best of them gains by chance.
    """
    first, second = orderings[0], orderings[-1]
    distance = count_inversions(positions_of(second)[first, None]).item()
    if distance == 0:
        return 0.0
    phi = solve_phi(distance, np.ones(len(first)))
    log_normaliser = np.log(z_factors(phi, len(first))).sum()
    return _SECOND_CENTRE_COST + log_normaliser - distance * np.log(phi)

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


def prefer_simpler(rankings: Rankings, single: Fit, free_fits: list[Fit]) -> Fit:
    """Return the first of `free_fits` that is significant, or else a simpler model.

    That is two components around one centre, or one component and an empty second.
    """
    best = free_fits[0]
    starts = [split_by_spread(single.mixture, 0, share) for share in (0.05, 0.5, 0.95)]
    centre = best.mixture.heaviest_first().orderings[0]
    tiled = np.tile(centre, (best.mixture.n_components, 1))
    starts.append(replace(best.mixture, orderings=tiled))
    to_beat = best.log_likelihood - description_length(best.mixture.orderings)
    shared = best_of([refit(rankings, start, to_beat, 0.01) for start in starts])
    if shared.log_likelihood > to_beat - 1:
        shared = refit(rankings, shared.mixture)

    # If a free fit has one centre already, rounding must not displace its estimates.
    shared_score = shared.log_likelihood - resolution(shared.log_likelihood)
    bar = max(shared_score, single.log_likelihood + _SECOND_PHI_COST)
    for fit in free_fits:
        if fit.log_likelihood - description_length(fit.mixture.orderings) > bar:
            return fit
    simpler = shared if shared_score == bar else single
    return replace(
        best, mixture=simpler.mixture.padded(2), log_likelihood=simpler.log_likelihood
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

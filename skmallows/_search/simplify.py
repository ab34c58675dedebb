"""Prefer one component, or one centre, unless the data insist on more."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._local.moves import apply_moves, best_moves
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
# With the description length, this lets few single groups pass for two.
_SECOND_GROUP_COST = 4.0
_NEAR_STEPS = 4
_NEAR_MOVES = 4


def prefer_simpler(
    rankings: Rankings, single: Fit, best: Fit, others: Iterable[Fit] = ()
) -> Fit:
    """Return `best` if it is significant, else the most significant of `others`.

    Failing that, return two components around one centre, or one and an empty second.
    """
    shared = _fit_shared_centre(rankings, single, best)
    # If a free fit has one centre already, rounding must not displace its estimates.
    shared_score = shared.log_likelihood - resolution(shared.log_likelihood)
    has_two_phis = shared_score > single.log_likelihood + _SECOND_PHI_COST
    bar = max(shared_score, single.log_likelihood + _SECOND_GROUP_COST)

    def surplus(fit: Fit) -> float:
        length = description_length(fit.mixture.orderings)
        return fit.log_likelihood - length - bar if length or has_two_phis else -np.inf

    chosen = best if surplus(best) > 0 else max([best, *others], key=surplus)
    if surplus(chosen) > 0:
        return chosen
    simpler = shared if has_two_phis else single
    mixture = simpler.mixture.padded(2)
    return replace(best, mixture=mixture, log_likelihood=simpler.log_likelihood)


def _fit_shared_centre(rankings: Rankings, single: Fit, best: Fit) -> Fit:
    """Fit two phis around one centre; roughly, if that cannot rival `best`."""
    starts = [split_by_spread(single.mixture, 0, share) for share in (0.05, 0.5, 0.95)]
    centre = best.mixture.heaviest_first().orderings[0]
    tiled = np.tile(centre, (best.mixture.n_components, 1))
    starts.append(replace(best.mixture, orderings=tiled))
    to_beat = best.log_likelihood - description_length(best.mixture.orderings)
    shared = best_of([refit(rankings, start, to_beat, 0.01) for start in starts])
    is_rival = shared.log_likelihood > to_beat - 1
    return refit(rankings, shared.mixture) if is_rival else shared


def nearby_fits(rankings: Rankings, single: Fit) -> Iterator[Fit]:
    """Lead a small second group away from the first, a move at a time.

    A faint group near the first costs little to describe, so it can be significant
    where the likeliest fit, a far one on a few odd rows, is not.
    """
    mixture = replace(single.mixture.padded(2), weights=np.array([0.85, 0.15]))
    for _ in range(_NEAR_STEPS):
        moves = best_moves(rankings, mixture, 4 * _NEAR_MOVES)
        moves = [move for move in moves if move.component == 1][:_NEAR_MOVES]
        centres = (apply_moves(mixture.orderings, [move]) for move in moves)
        starts = (replace(mixture, orderings=orderings) for orderings in centres)
        fits = [refit(rankings, start, tolerance=1e-3) for start in starts]
        if not fits:
            return
        yield from fits
        mixture = max(
            fits,
            key=lambda fit: (
                fit.log_likelihood - description_length(fit.mixture.orderings)
            ),
        ).mixture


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
    return log_normaliser - distance * np.log(phi)

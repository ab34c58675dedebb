"""Climb the mixture's own likelihood.

EM sticks because its centre step holds the responsibilities fixed. Here a change of
centre is judged after the responsibilities, weights and phis have all followed it.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture
from .._model.refit import refit, resolution
from .._rankings.table import Rankings
from .._types import Array
from .kemeny import improve_by_insertion
from .moves import Move, apply_moves, best_moves

_REFITS_PER_CENTRE = 3
_ROUGH_TOLERANCE = 0.02
# Long centres offer an endless trickle of tiny gains.
_NEGLIGIBLE_PER_PAIR = 5e-6


def climb(
    rankings: Rankings,
    start: Mixture,
    summits: dict[bytes, Fit] | None = None,
    max_steps: int = 500,
    held: int | None = None,
) -> Fit:
    """Change the centres until no change gains. The result is never below `start`.

    `summits` maps centres that earlier climbs passed through to where they ended. The
    centre of the component `held`, if there is one, stays as it is.
    """
    summits = {} if summits is None else summits
    fit = refit(rankings, start, tolerance=_ROUGH_TOLERANCE)
    path: list[bytes] = []
    while len(path) < max_steps:
        known = summits.get(fit.mixture.centers_key)
        if known is not None and known.log_likelihood >= fit.log_likelihood:
            summit = known
            break
        path.append(fit.mixture.centers_key)
        fit, has_risen = _step(rankings, fit, held)
        if not has_risen:
            summit = replace(refit(rankings, fit.mixture), n_iter=len(path))
            break
    else:
        summit = replace(fit, n_iter=len(path), converged=False)
    summits.update(dict.fromkeys(path, summit))
    return summit


def _step(rankings: Rankings, fit: Fit, held: int | None) -> tuple[Fit, bool]:
    """Return the first clear gain, and True; failing that, the best there is."""
    noise = resolution(fit.log_likelihood)
    clear = fit.log_likelihood + noise + _NEGLIGIBLE_PER_PAIR * rankings.n_pairs
    mixture = fit.mixture
    for orderings in _nearby_centres(rankings, mixture, held):
        to_beat = fit.log_likelihood + noise
        start = replace(mixture, orderings=orderings)
        trial = refit(rankings, start, to_beat, _ROUGH_TOLERANCE)
        if trial.log_likelihood > clear:
            return trial, True
        if trial.log_likelihood > to_beat:
            fit = trial
    return fit, False


def _nearby_centres(
    rankings: Rankings, mixture: Mixture, held: int | None
) -> Iterator[Array]:
    """Yield EM's centres, then all gaining moves at once, then the best few singly."""
    members = posterior(rankings, mixture).shares * rankings.counts
    margins = rankings.margins(members)
    orderings = np.array(list(map(improve_by_insertion, margins, mixture.orderings)))
    if held is not None:
        orderings[held] = mixture.orderings[held]
    if not np.array_equal(orderings, mixture.orderings):
        yield orderings
    if mixture.n_components == 1:
        return
    n_singles = _REFITS_PER_CENTRE * mixture.n_components
    moves = best_moves(rankings, mixture, n_singles)
    moves = [move for move in moves if move.component != held]
    together = _disjoint([move for move in moves if move.gain > 0])
    if len(together) > 1:
        yield apply_moves(mixture.orderings, together)
    for move in moves[:n_singles]:
        yield apply_moves(mixture.orderings, [move])


def _disjoint(moves: list[Move]) -> list[Move]:
    chosen, touched = [], set[tuple[int, int]]()
    for move in moves:
        low, high = sorted((move.source, move.target))
        span = {(move.component, place) for place in range(low, high + 1)}
        if touched.isdisjoint(span):
            chosen.append(move)
            touched |= span
    return chosen

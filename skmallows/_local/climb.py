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
from .kemeny import improve_by_insertion, moved
from .moves import Move, best_moves

MAX_STEPS = 500
_REFITS_PER_CENTRE = 3
_MAX_MOVES_AT_ONCE = 200
_ROUGH_TOLERANCE = 0.02


def climb(
    rankings: Rankings, start: Mixture, summits: dict[bytes, Fit] | None = None
) -> Fit:
    """Change the centres until no change gains. The result is never below `start`.

    `summits` maps centres that earlier climbs passed through to where they ended.
    """
    summits = {} if summits is None else summits
    fit = refit(rankings, start, tolerance=_ROUGH_TOLERANCE)
    path: list[bytes] = []
    while len(path) < MAX_STEPS:
        known = summits.get(fit.mixture.centers_key)
        if known is not None and known.log_likelihood >= fit.log_likelihood:
            summit = known
            break
        path.append(fit.mixture.centers_key)
        better = _step(rankings, fit)
        if better is None:
            summit = replace(refit(rankings, fit.mixture), n_iter=len(path))
            break
        fit = better
    else:
        summit = replace(fit, n_iter=len(path), converged=False)
    summits.update(dict.fromkeys(path, summit))
    return summit


def _step(rankings: Rankings, fit: Fit) -> Fit | None:
    to_beat = fit.log_likelihood + resolution(fit.log_likelihood)
    for orderings in _nearby_centres(rankings, fit.mixture):
        start = replace(fit.mixture, orderings=orderings)
        trial = refit(rankings, start, to_beat, _ROUGH_TOLERANCE)
        if trial.log_likelihood > to_beat:
            return trial
    return None


def _nearby_centres(rankings: Rankings, mixture: Mixture) -> Iterator[Array]:
    """Yield EM's centres, then all gaining moves at once, then the best few singly."""
    members = posterior(rankings, mixture).shares * rankings.counts
    margins = rankings.margins(members)
    orderings = np.array(list(map(improve_by_insertion, margins, mixture.orderings)))
    if not np.array_equal(orderings, mixture.orderings):
        yield orderings
    if mixture.n_components == 1:
        return
    moves = best_moves(rankings, mixture, _MAX_MOVES_AT_ONCE)
    together = _disjoint([move for move in moves if move.gain > 0])
    if len(together) > 1:
        yield _apply(mixture.orderings, together)
    for move in moves[: _REFITS_PER_CENTRE * mixture.n_components]:
        yield _apply(mixture.orderings, [move])


def _disjoint(moves: list[Move]) -> list[Move]:
    chosen, touched = [], set[tuple[int, int]]()
    for move in moves:
        low, high = sorted((move.source, move.target))
        span = {(move.component, place) for place in range(low, high + 1)}
        if touched.isdisjoint(span):
            chosen.append(move)
            touched |= span
    return chosen


def _apply(orderings: Array, moves: list[Move]) -> Array:
    orderings = orderings.copy()
    for _, component, source, target in moves:
        orderings[component] = moved(orderings[component], source, target)
    return orderings

"""The one loop that moves centers, refits the weights and phis, and keeps the best."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.mixture import Fit, Mixture
from .._model.refit import refit
from .._model.significance import with_cost
from .climb import FINAL_TOLERANCE
from .landscape import Landscape

#: Yields batches of mixtures near a given one, the most promising batch first.
Neighbors = Callable[[Landscape, Mixture], Iterable[list[Mixture]]]


class Polished(NamedTuple):
    """The best fit, and every fit that was made on the way."""

    fit: Fit
    tried: list[Fit]


def polish(
    landscape: Landscape,
    fit: Fit,
    neighbors: Neighbors,
    max_rounds: int,
    counts_cost: bool = False,
) -> Polished:
    """Move to the best neighbor of the first batch that has a gain, until none has.

    The family must have one phi a group. If the rounds run out, the fit is marked as
    not converged. With `counts_cost`, fits are judged as the test of significance
    judges them, and so a move must also pay for any distance that it adds.
    """
    rankings, prior, tried = landscape.features.rankings, landscape.prior, [fit]

    def value(fit: Fit) -> float:
        return fit.net_log_likelihood if counts_cost else fit.objective

    def refitted(start: Mixture, to_beat: float) -> Fit:
        if counts_cost:
            fit = refit(rankings, start, -np.inf, FINAL_TOLERANCE, prior)
            return with_cost(fit, rankings)
        return refit(rankings, start, to_beat, FINAL_TOLERANCE, prior)

    for _ in range(max_rounds):
        to_beat = value(fit) + FINAL_TOLERANCE + landscape.rounding
        for batch in filter(None, neighbors(landscape, fit.mixture)):
            fits = [refitted(start, to_beat) for start in batch]
            tried += fits
            if value(best := max(fits, key=value)) > to_beat:
                fit = replace(best, n_iter=fit.n_iter + 1)
                break
        else:
            return Polished(replace(fit, converged=True), tried)
    return Polished(replace(fit, converged=False), tried)

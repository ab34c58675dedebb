"""The search behind MallowsMixture2."""

from itertools import chain

import numpy as np

from .._model.likelihood import fit_one_component
from .._model.mixture import Fit, best_of
from .._moments.learn_mixture import MIN_ITEMS, feeds_moments, learn_mixture
from .._moments.learn_single_mallow import order_by_majorities
from .._rankings.table import Rankings
from . import effort, proposals
from .explore import explore
from .grow import fit_components, fit_single
from .simplify import nearby_fits, prefer_simpler

_N_CANDIDATES = 3


def fit_two(
    rankings: Rankings, refine: bool, rng: np.random.Generator, verbose: int = 0
) -> tuple[str, Fit]:
    """Return the route taken and a fit of two components, one perhaps empty."""
    if rankings.n_items < MIN_ITEMS or not feeds_moments(rankings):
        route = "few-items" if rankings.n_items < MIN_ITEMS else "partial-rows"
        single, best = fit_single(rankings), fit_components(rankings, 2, rng, verbose)
        return route, prefer_simpler(
            rankings, single, best, nearby_fits(rankings, single)
        )

    candidates = learn_mixture(rankings, rng, _N_CANDIDATES, verbose)
    fits = [candidate.fit for candidate in candidates]
    if refine:
        single = fit_single(rankings)
        sample = rankings.thinned(effort.sample_rows(rankings), rng)
        split = proposals.split_along_axis(sample, single.mixture, 0, rng)
        seeds = [*(fit.mixture for fit in fits), split]
        best = explore(rankings, seeds, rng, verbose=verbose)
        others = chain(fits, nearby_fits(rankings, single))
        fit = prefer_simpler(rankings, single, best, others)
    else:
        consensus = order_by_majorities(rankings.overall_margins)
        single = fit_one_component(rankings, consensus)
        fit = prefer_simpler(rankings, single, best_of([*fits[:1], single]), fits)
    differ = not np.array_equal(*fit.mixture.orderings)
    return candidates[0].route if candidates and differ else "identical", fit

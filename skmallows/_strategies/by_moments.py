"""Fit any number of components, with centers that come from moments alone."""

from dataclasses import replace

import numpy as np

from .._model.mixture import Fit, Mixture
from .._model.prior import NO_PRIOR, Prior
from .._model.refit import refit
from .._moments.learn_mixture import learn_mixture
from .._moments.one_component import single_by_majorities
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._search.proposals import row_orderings
from .._search.sizes import best_size, with_criteria
from .._search.tuning import SIZES_PAST_BEST

#: The route of a fit whose last component no tensor showed above the sampling noise.
BELOW_NOISE = "below-noise"
_SMALL_SHARE = 0.1


def with_prior(rankings: Rankings, prior: Prior, answer: Fit) -> Fit:
    """Refit the weights and phis of an answer, which were fitted with no prior."""
    if not prior.strengths(answer.mixture.weights * rankings.total).any():
        return answer
    return replace(refit(rankings, answer.mixture, prior=prior), route=answer.route)


def fit_by_moments(
    rankings: Rankings,
    n_components: int,
    prior: Prior,
    rng: np.random.Generator,
    verbose: int = 0,
) -> Fit:
    """Return the moment method's likeliest answer. The rows must have moments.

    If the moments cannot hold so many components, the extra ones get the weight 0.
    """
    for size in range(n_components, 1, -1):
        fits, is_clear = learn_mixture(rankings, size, 1, rng, verbose)
        if fits:
            fit = with_prior(rankings, prior, fits[0])
            # Two components need no clear tensor: they have the degenerate branches.
            is_shown = size == n_components and (is_clear or size == 2)
            break
    else:
        fit = replace(single_by_majorities(rankings), route="majority")
        is_shown = n_components == 1
    route = fit.route if is_shown else BELOW_NOISE
    return replace(fit, mixture=fit.mixture.padded(n_components), route=route)


def start_from_moments(
    rankings: Rankings, n_components: int, rng: np.random.Generator
) -> Mixture:
    """Return the moment method's fit as a start for EM.

    EM cannot revive an empty component, so each of those gets a small weight and is
    centered on a person drawn at random.
    """
    mixture = fit_by_moments(rankings, n_components, NO_PRIOR, rng).mixture
    is_empty = mixture.weights == 0
    rows = rows_at(rankings.counts, rng.random(n_components))
    drawn = row_orderings(rankings, rows, mixture.orderings)
    weights = np.where(is_empty, _SMALL_SHARE / n_components, mixture.weights)
    orderings = np.where(is_empty[:, None], drawn, mixture.orderings)
    return Mixture(weights / weights.sum(), mixture.phis, orderings)


def try_sizes_by_moments(
    rankings: Rankings,
    criterion: str,
    max_components: int,
    prior: Prior,
    rng: np.random.Generator,
    verbose: int = 0,
) -> list[Fit]:
    """Fit each size from 1, until neither the criterion nor the tensor asks for more.

    The criterion alone could stop too soon, since a tensor that is given too few
    components may fit no better with one more.
    """
    fits: list[Fit] = []
    for size in range(1, max_components + 1):
        fit = fit_by_moments(rankings, size, prior, rng, verbose)
        fits.append(with_criteria(fit, rankings))
        best = best_size(fits, criterion).mixture.n_components
        is_exhausted = fit.route == BELOW_NOISE and size >= best + SIZES_PAST_BEST
        # Below two respondents, log(n_samples) is too small for BIC to penalize
        # anything.
        if is_exhausted or rankings.total < 2:
            break
    return fits

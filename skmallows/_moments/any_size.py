"""Fit any number of components, with centers that come from moments alone."""

from dataclasses import replace

import numpy as np

from .._model.prior import Prior
from .._model.refit import refit
from .._rankings.table import Rankings
from .learn_mixture import learn_mixture
from .one_component import single_by_majorities
from .screening import MomentFit

#: The route of a fit whose last component no tensor showed above the sampling noise.
BELOW_NOISE = "below-noise"


def with_prior(rankings: Rankings, prior: Prior, answer: MomentFit) -> MomentFit:
    """Refit the weights and phis of an answer, which were fitted with no prior."""
    if not prior.strengths(answer.mixture.weights * rankings.total).any():
        return answer
    return MomentFit.of(
        refit(rankings, answer.mixture, prior=prior), route=answer.route
    )


def fit_by_moments(
    rankings: Rankings,
    n_components: int,
    prior: Prior,
    rng: np.random.Generator,
    verbose: int = 0,
) -> MomentFit:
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
        fit = MomentFit.of(single_by_majorities(rankings), route="majority")
        is_shown = n_components == 1
    route = fit.route if is_shown else BELOW_NOISE
    return replace(fit, mixture=fit.mixture.padded(n_components), route=route)

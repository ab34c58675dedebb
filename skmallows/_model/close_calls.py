"""Settle the close calls in the centers of small groups by the members' mean ranks.

Among few members, many pairs of neighbors in a center are tied or nearly so, and the
likelihood hardly cares about their order. How each of the two does against all the
other items still says which is more likely to be ahead.
"""

from dataclasses import replace

import numpy as np

from .._rankings.table import Rankings
from .families import FAMILIES
from .kemeny import improve_by_insertion
from .likelihood import log_likelihood, posterior
from .mixture import Fit
from .prior import Prior

# What a lead in the mean margin over all items is worth, beside a pair's own margin.
# More predicts new members no better, and begins to cost likelihood.
_WORTH_OF_MEAN_MARGIN = 0.25


def with_close_calls_settled(fit: Fit, rankings: Rankings, prior: Prior) -> Fit:
    """Return the fit with centers whose near ties follow the members' Borda order.

    This goes with the prior. It leaves alone a single group, groups with plenty of
    members, groups that share a center, and a family with many phis.
    """
    mixture, centers = fit.mixture, fit.mixture.orderings.copy()
    scarcities = prior.scarcities(mixture.weights, rankings.total)
    has_own_center = (centers[:, None] == centers).all(axis=2).sum(axis=1) == 1
    groups = np.flatnonzero(scarcities * has_own_center)
    if not (len(groups) and FAMILIES[mixture.spread].is_plain):
        return fit
    members = posterior(rankings, mixture).resp * rankings.counts
    for group in groups:
        margins = rankings.signs.margins(members[[group]])
        mean_margins = margins.mean(axis=2, keepdims=True)
        leads = mean_margins - mean_margins.mT
        guide = margins + _WORTH_OF_MEAN_MARGIN * scarcities[group] * leads
        [centers[group]] = improve_by_insertion(guide, centers[[group]])
    if (centers == mixture.orderings).all():
        return fit
    if fit.support:
        # The centers that the search found are now the closest rival.
        rival = replace(fit.support, runner_up_gap=0.0, runner_up=mixture.orderings)
        fit = replace(fit, support=rival)
    mixture = replace(mixture, orderings=centers)
    return replace(
        fit, mixture=mixture, log_likelihood=log_likelihood(rankings, mixture)
    )

"""Two corrections for groups of few members, whose centers fit them too well.

Among few members, many pairs of neighbors in a center are tied or nearly so, and the
likelihood hardly cares about their order. How each of the two does against all the
other items still says which is more likely to be ahead. And since the center takes the
side of the sample in each close call, new members will lie further from it.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from .._model.families import FAMILIES
from .._model.kemeny import improve_by_insertion
from .._model.likelihood import log_likelihood, posterior
from .._model.normalizer import decays_of, solve_phis
from .._model.prior import Prior
from .._rankings.pairs import neighbor_margins
from .._rankings.table import Rankings
from .._types import Counts, Orderings
from .result import SearchFit

# What a lead in the mean margin over all items is worth, beside a pair's own margin.
# More predicts new members no better, and begins to cost likelihood.
_WORTH_OF_MEAN_MARGIN = 0.25
# The search needs the whole prior, to keep a component off a single person. But most of
# the prior's rows are far from a tight group's center, and would loosen it too much.
_SHARE_OF_PRIOR = 0.25


def with_close_calls_settled(
    fit: SearchFit, rankings: Rankings, prior: Prior
) -> SearchFit:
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
    if fit.support and not fit.support.is_set_aside:
        # The centers that the search found are now the closest rival.
        rival = replace(fit.support, runner_up_gap=0.0, runner_up=mixture.orderings)
        fit = replace(fit, support=rival)
    mixture = replace(mixture, orderings=centers)
    return replace(
        fit, mixture=mixture, log_likelihood=log_likelihood(rankings, mixture)
    )


def with_phis_for_new_members(
    fit: SearchFit, rankings: Rankings, prior: Prior
) -> SearchFit:
    """Return the fit with phis that expect the distances of new members.

    This goes with the prior. Like it, it leaves alone a single group, and groups with
    plenty of members. A family with many phis has a prior on them instead.
    """
    mixture = fit.mixture
    scarcities = prior.scarcities(mixture.weights, rankings.total)
    if not (scarcities.any() and FAMILIES[mixture.spread].is_plain):
        return fit
    members = posterior(rankings, mixture).resp * rankings.counts
    units = np.broadcast_to(prior.units, len(members))
    # The excess leaves out longer moves, which add about as much again. Only the
    # smallest groups get that too, since others would gain little and lose likelihood.
    multiples = scarcities + (prior.strengths(members.sum(axis=1)) / units).clip(max=1)
    replace(prior, strength=_SHARE_OF_PRIOR * prior.strength).add_to(
        members, rankings.counts
    )

    ties, sizes = rankings.ties, np.arange(1, rankings.n_items + 1)
    phis, decays = mixture.phis.copy(), decays_of(mixture.phis)
    for group in np.flatnonzero(scarcities):
        own, center = members[group], mixture.orderings[group]
        [distance] = rankings.distances(center[None]) @ own
        excess = _excess_distance(rankings, own / units[group], center, decays[group])
        distance += multiples[group] * excess * units[group]
        powers = np.bincount(ties.of_row, own, len(ties.powers)) @ ties.powers
        phis[group] = solve_phis(distance, sizes, powers, phis[group], 1e-12)
    mixture = replace(mixture, phis=phis)
    return replace(
        fit, mixture=mixture, log_likelihood=log_likelihood(rankings, mixture)
    )


def _excess_distance(
    rankings: Rankings, members: Counts, center: Orderings, decay: float
) -> float:
    """Return how much further from the center as many new members would lie in all.

    Two neighbors with a given margin are in the wrong order with odds of phi to the
    power of that margin. If they are, the members lie that much further from the true
    center. As in Akaike's criterion, new members then lose as much again.
    """
    margins = np.abs(neighbor_margins(rankings.ranks, center, members))
    return 2 * float(margins @ expit(-decay * margins))

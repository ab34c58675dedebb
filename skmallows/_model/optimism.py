"""Refit the phis of small groups to the distances that new members would have.

Among few members, many swaps of neighbors in a center are close calls. The center takes
the side of the sample in each, so new members will lie further from it.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from .._rankings.pairs import neighbor_margins
from .._rankings.table import Rankings
from .._types import Counts, Orderings
from .families import FAMILIES
from .likelihood import log_likelihood, posterior
from .mixture import Fit
from .normalizer import decays_of, solve_phis
from .prior import Prior

# The search needs the whole prior, to keep a component off a single person. But most of
# the prior's rows are far from a tight group's center, and would loosen it too much.
_SHARE_OF_PRIOR = 0.25


def without_optimism(fit: Fit, rankings: Rankings, prior: Prior) -> Fit:
    """Return the fit with phis that expect the distances of new members.

    This goes with the prior. Like it, it leaves alone a single group, and groups with
    plenty of members. A family with many phis has a prior on them instead.
    """
    mixture = fit.mixture
    scarcities = prior.scarcities(mixture.weights, rankings.total)
    if not (scarcities.any() and FAMILIES[mixture.spread].is_plain):
        return fit
    members = posterior(rankings, mixture).resp * rankings.counts
    # The excess leaves out longer moves, which add about as much again. Only the
    # smallest groups get that too, since others would gain little and lose likelihood.
    multiples = scarcities + prior.strengths(members.sum(axis=1)).clip(max=1)
    Prior(_SHARE_OF_PRIOR * prior.strength).add_to(members, rankings.counts)

    ties, sizes = rankings.ties, np.arange(1, rankings.n_items + 1)
    phis, decays = mixture.phis.copy(), decays_of(mixture.phis)
    for group in np.flatnonzero(scarcities):
        own, center = members[group], mixture.orderings[group]
        [distance] = rankings.distances(center[None]) @ own
        excess = _excess_distance(rankings, own, center, decays[group])
        distance += multiples[group] * excess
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

"""The one test of whether a further component is more than chance would give.

The likelihood always gains from another center, even if that fits only one unusual row.
So each component after the first has to pay for its own description.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from .._rankings.convert import positions_of
from .._rankings.pairs import neighbor_margins
from .._rankings.table import Rankings
from .._types import Array
from .likelihood import posterior
from .mixture import Fit, Mixture
from .normalizer import decays_of, solve_phis, z_factors
from .prior import PLENTY_OF_MEMBERS

# The level of the likelihood-ratio test of a component's weight and phis.
_FALSE_ALARM_RATE = 0.01


def are_significant(fits: Sequence[Fit]) -> Array:
    """Mark the fits that pay for themselves against every earlier, smaller one."""
    nets = np.array([fit.net_log_likelihood for fit in fits])
    return nets > np.r_[-np.inf, np.maximum.accumulate(nets)[:-1]]


def with_cost(fit: Fit, rankings: Rankings) -> Fit:
    """Return a fit to these rankings with the cost of its description."""
    mixture = fit.mixture.heaviest_first()
    cost = description_cost(mixture, rankings.is_preferred)
    return replace(fit, cost=cost - _refund_for_open_swaps(mixture, rankings))


def description_cost(mixture: Mixture, is_preferred: Array) -> float:
    """Return what the components after the heaviest cost, in log-likelihood.

    Each center is described from the nearest heavier one. Its cost is the entropy of
    the Mallows model with that mean distance, which is about the log of the number of
    orderings that lie as close, and so about what the best of them gains by chance.
    """
    _, phis, distances = _links(mixture.heaviest_first(), is_preferred)
    log_normalizers = np.log(z_factors(phis, is_preferred.sum())).sum(axis=1)
    entropies = np.where(distances > 0, log_normalizers - distances * np.log(phis), 0)
    n_parameters = 1 + mixture.phi_table.shape[1]
    return float((entropies + chdtri(n_parameters, _FALSE_ALARM_RATE) / 2).sum())


def phis_at(distances: Array, n_items: int) -> Array:
    """Return the phis with these mean distances. One more swap costs -log(phi)."""
    sizes, start = np.arange(1, n_items + 1), np.full(distances.shape, 0.5)
    return solve_phis(distances, sizes, np.ones(n_items), start, 1e-14)


def _links(mixture: Mixture, is_preferred: Array) -> tuple[Array, Array, Array]:
    """Link each component after the first to the nearest earlier one.

    Return that component, the phi of their distance, and the distance. Empty components
    are left out, and so are items that no row prefers, whose places can gain nothing.
    """
    positions = positions_of(mixture.orderings[mixture.weights > 0])[:, is_preferred]
    is_earlier = np.tri(len(positions), k=-1, dtype=bool)
    distances = np.zeros(is_earlier.shape)
    if min(positions.shape) > 1:
        distances = Rankings.in_order(positions).distances(positions.argsort(axis=1))
    distances = np.where(is_earlier, distances, np.inf)[1:]
    nearest = distances.min(axis=1)
    return distances.argmin(axis=1), phis_at(nearest, positions.shape[1]), nearest


def _refund_for_open_swaps(mixture: Mixture, rankings: Rankings) -> float:
    """Return the part of the cost that describes swaps which the rows leave open.

    A small group's center need not be described exactly, since many centers around it
    fit about as well. Summing over them, as a Bayes factor does, gives the log of their
    number back. The components must be in order of weight.
    """
    sizes = mixture.weights[mixture.weights > 0][1:] * rankings.total
    if not (mixture.has_one_phi and (sizes < PLENTY_OF_MEMBERS).any()):
        return 0.0
    sources, phis, _ = _links(mixture, rankings.is_preferred)
    members = posterior(rankings, mixture).resp * rankings.counts
    refund = 0.0
    for link in np.flatnonzero(sizes < PLENTY_OF_MEMBERS):
        group, source = link + 1, mixture.orderings[sources[link]]
        center = mixture.orderings[group]
        center = center[rankings.is_preferred[center]]
        margins = neighbor_margins(rankings.ranks, center, members[group])
        follows_source = np.sign(np.diff(positions_of(source)[center]))
        losses = decays_of(mixture.phis[group]) * np.abs(margins)
        losses += decays_of(phis[link]) * follows_source
        refund += float(np.log1p(np.exp(-losses.clip(0))).sum())
    return refund

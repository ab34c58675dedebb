"""The one test of whether a further component is more than chance would give.

The likelihood always gains from another center, even if that fits only one unusual row.
So each component after the first has to pay for its own description.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from scipy.special import chdtri

from .._rankings.convert import positions_of
from .._rankings.pairs import count_inversions, neighbor_margins
from .._rankings.table import Rankings
from .._types import Array, Counts, Members
from .families import FAMILIES
from .likelihood import log_likelihood, posterior
from .mixture import AnyFit, Fit, Mixture
from .normalizer import decays_of, solve_phis, z_factors
from .prior import PLENTY_OF_MEMBERS

# The level of the likelihood-ratio test of a component's weight and phis.
_FALSE_ALARM_RATE = 0.01
_FEWEST_MEMBERS = 2.5


def are_significant(fits: Sequence[Fit]) -> Array:
    """Mark the fits that pay for themselves against every earlier, smaller one."""
    nets = np.array([fit.net_log_likelihood for fit in fits])
    return nets > np.r_[-np.inf, np.maximum.accumulate(nets)[:-1]]


def lightest_group_pays(fit: Fit, rankings: Rankings) -> bool:
    """Tell whether a fit is significant beside itself without its lightest group."""
    rest = fit.mixture.reordered(np.argsort(fit.mixture.weights)[1:])
    rest = replace(rest, weights=rest.weights / rest.weights.sum())
    smaller = Fit(rest, log_likelihood(rankings, rest))
    return bool(
        are_significant([with_cost(one, rankings) for one in (smaller, fit)])[1]
    )


def with_cost(fit: AnyFit, rankings: Rankings, resp: Members | None = None) -> AnyFit:
    """Return a fit to these rankings with the cost of its description.

    `resp` has its responsibilities, if they are at hand.
    """
    if resp is None and _may_have_a_small_group(fit.mixture, rankings):
        resp = posterior(rankings, fit.mixture).resp
    if resp is not None and has_tiny_group(fit.mixture, resp, rankings.counts):
        return replace(fit, cost=np.inf)
    cost = description_cost(fit.mixture, rankings.is_preferred)
    return replace(fit, cost=cost - _refund_for_open_swaps(fit.mixture, rankings, resp))


def _may_have_a_small_group(mixture: Mixture, rankings: Rankings) -> bool:
    sizes = mixture.weights[mixture.weights > 0] * rankings.total
    return len(sizes) > 1 and sizes.min() < PLENTY_OF_MEMBERS


def has_tiny_group(mixture: Mixture, resp: Members, counts: Counts) -> bool:
    """Tell whether one of several components is one or two people.

    No test may pass such a group, which a form that was sent twice would make.
    """
    sizes = (resp @ counts)[mixture.weights > 0]
    return len(sizes) > 1 and sizes.min() < _FEWEST_MEMBERS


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


@lru_cache(maxsize=1024)
def phi_at(distance: int, n_items: int) -> float:
    """Return the phi with this mean distance. One more swap there costs -log(phi)."""
    sizes, powers = np.arange(1, n_items + 1), np.ones(n_items)
    return float(solve_phis(np.array(distance), sizes, powers, np.array(0.5), 1e-14))


def _links(mixture: Mixture, is_preferred: Array) -> tuple[Array, Array, Array]:
    """Link each component after the first to the nearest earlier one.

    Return that component, the phi of their distance, and the distance. Empty components
    are left out, and so are items that no row prefers, whose places can gain nothing.
    """
    centers = mixture.orderings[mixture.weights > 0]
    positions, n_items = positions_of(centers).T, int(is_preferred.sum())
    sources, distances = np.zeros((2, len(centers) - 1), dtype=int)
    for link, center in enumerate(centers[1:]):
        to_earlier = np.zeros(1, dtype=int)
        if n_items > 1:
            places = positions[center[is_preferred[center]], : link + 1]
            to_earlier = count_inversions(places.argsort(axis=0))
        sources[link], distances[link] = to_earlier.argmin(), to_earlier.min()
    phis = np.array([phi_at(distance, n_items) for distance in distances.tolist()])
    return sources, phis, distances


def _refund_for_open_swaps(
    mixture: Mixture, rankings: Rankings, resp: Members | None
) -> float:
    """Return the part of the cost that describes swaps which the rows leave open.

    A small group's center need not be described exactly, since many centers around it
    fit about as well. Summing over them, as a Bayes factor does, gives the log of their
    number back.
    """
    order = np.argsort(-mixture.weights, kind="stable")
    sizes = (
        mixture.weights[order[1 : np.count_nonzero(mixture.weights)]] * rankings.total
    )
    if not (FAMILIES[mixture.spread].is_plain and (sizes < PLENTY_OF_MEMBERS).any()):
        return 0.0
    sources, phis, _ = _links(mixture.reordered(order), rankings.is_preferred)
    resp = posterior(rankings, mixture).resp if resp is None else resp
    refund = 0.0
    for link in np.flatnonzero(sizes < PLENTY_OF_MEMBERS):
        group, source = order[link + 1], mixture.orderings[order[sources[link]]]
        center = mixture.orderings[group]
        center = center[rankings.is_preferred[center]]
        margins = neighbor_margins(
            rankings.ranks, center, resp[group] * rankings.counts
        )
        follows_source = np.sign(np.diff(positions_of(source)[center]))
        losses = decays_of(mixture.phis[group]) * np.abs(margins)
        losses += decays_of(phis[link]) * follows_source
        refund += float(np.log1p(np.exp(-losses.clip(0))).sum())
    return refund

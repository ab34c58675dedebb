"""The true gain from reversing a pair in a center, of which EM sees only a part.

Reversing, or flipping, a pair multiplies a component's probability of a row by phi or 1
/ phi. The log-likelihood then gains the sum over rows of `count * log(1 + resp * (phi
** change - 1))`, where the change is 1 or -1. EM holds the responsibilities fixed, and
so counts only the part that is linear in the change. That is why it gets stuck when
components overlap.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._model.normalizer import decays_of
from .._rankings.pairs import as_rivals
from .._types import Array, Counts, Members
from .landscape import Landscape
from .population import Population

# A larger decay is cut to this, so that nothing overflows in single precision.
_MAX_DECAY = 4.0


def flip_gains(landscape: Landscape, current: Population, resp: Members) -> Array:
    """Return the objective gained by having item i just ahead of j, not behind.

    There is a matrix for each center, so the shape is (n * n_components, n_items,
    n_items). `resp` is from the E-step.
    """
    counts = landscape.counts(current)
    either_way, one_way = _row_gains(current, resp, counts[:, None])
    members = resp * counts[:, None]
    landscape.prior.add_to(members, counts)
    one_way += members * decays_of(current.phis.mean(axis=2, keepdims=True))
    return _by_pair(landscape, current, RowGains(either_way, one_way))


def swap_gains(landscape: Landscape, current: Population) -> Array:
    """Return the log-likelihood gained by swapping each two neighbors in a center.

    This is a part of `flip_gains` for one mixture, in far less memory. The shape is
    (n_components, n_items - 1).
    """
    rankings, resp = landscape.features.rankings, landscape.e_step(current).resp[0]
    ranks, rivals = rankings.ranks, as_rivals(rankings.ranks)
    orderings, phis = current.components()
    gains = np.empty((len(orderings), rankings.n_items - 1))
    for component, decay in enumerate(decays_of(phis.mean(axis=1))):
        own = resp[component].astype(float)
        if_opposed, if_agreed = (
            rankings.counts * np.log(1 - own + own * np.exp(change))
            for change in (decay, -decay)
        )
        gains[component] = [
            if_opposed @ (ranks[j] < rivals[i]) + if_agreed @ (ranks[i] < rivals[j])
            for i, j in pairwise(orderings[component])
        ]
    return gains


def overlooked_gains(
    landscape: Landscape, current: Population, resp: Members, counts: Counts
) -> Array:
    """Return the part of `flip_gains` that the M-step does not see."""
    return _by_pair(landscape, current, _row_gains(current, resp, counts))


class RowGains(NamedTuple):
    """What each row adds to the gain from flipping a pair in a center.

    A row that opposes the center on that pair adds `either_way + one_way`, and one that
    agrees adds `either_way - one_way`. In this form, the sums for all the pairs take
    two matrix products. Both have shape (n, n_components, n_rows).
    """

    either_way: Array
    one_way: Array


def _row_gains(current: Population, resp: Members, counts: Counts) -> RowGains:
    """Return the rows' true gains from a flip, less those that EM counts.

    A flip brings the center one swap nearer to a row that opposed it, and one further
    from a row that agreed. With r for its responsibility, a row's log-likelihood gains

        if it opposed:  log(1 + r (1 / phi - 1)),  of which EM counts  r log(1 / phi)
        if it agreed:   log(1 + r (phi - 1)),      of which EM counts  r log(phi)
    """
    decays = decays_of(current.phis.mean(axis=2, keepdims=True))
    decays = np.minimum(decays, _MAX_DECAY).astype(resp.dtype)
    # These arrays are the largest of a step, so they are changed in place.
    if_opposed, if_agreed = resp * np.expm1(decays), resp * np.expm1(-decays)
    for change in if_opposed, if_agreed:
        # In single precision this is three times as fast as log1p, and exact enough.
        change += 1
        np.log(change, out=change)

    total = if_opposed + if_agreed
    difference = np.subtract(if_opposed, if_agreed, out=if_opposed)
    counted_by_em = np.multiply(resp, 2 * decays, out=if_agreed)
    difference -= counted_by_em
    halves = counts / 2
    total *= halves
    difference *= halves
    return RowGains(either_way=total, one_way=difference)


def _by_pair(landscape: Landscape, current: Population, gains: RowGains) -> Array:
    """Sum the gains over the rows that order each pair."""
    either_way, one_way = gains
    signs, n_rows = landscape.features.signs, one_way.shape[2]
    places = current.components()[0].argsort(axis=1).astype(np.int16)
    is_behind = np.sign(places[:, :, None] - places[:, None])
    if landscape.features.rankings.is_strict:
        comparisons = either_way.sum(axis=2).reshape(-1, 1, 1)
    else:
        comparisons = signs.comparisons(either_way.reshape(-1, n_rows))
    return comparisons * is_behind + signs.margins(one_way.reshape(-1, n_rows))

"""What EM overlooks about flipping a pair: that the responsibilities would follow.

A flip multiplies a component's probability of a row by phi or 1 / phi, and so gains the
sum of `count * log(1 + resp * (phi ** change - 1))`. EM counts only the part that is
linear in the change, which is why it sticks when groups overlap.
"""

from itertools import pairwise

import numpy as np

from .._model.normaliser import decays_of
from .._rankings.pairs import as_rivals
from .._types import Array, Counts, Members
from .landscape import Landscape
from .population import Population

# A tighter component is taken at this decay, so that nothing overflows.
_MAX_DECAY = 4.0


def flip_gains(landscape: Landscape, current: Population) -> Array:
    """Return the nats that each centre gains with i just ahead of j, not behind.

    The shape is (n * n_components, n_items, n_items).
    """
    resp, counts = landscape.e_step(current).resp, landscape.counts(current)[:, None]
    margins = landscape.features.signs.margins(
        (resp * counts).reshape(-1, resp.shape[2])
    )
    decays = decays_of(current.components()[1].mean(axis=1))[:, None, None]
    return decays * margins + overlooked_gains(landscape, current, resp, counts)


def swap_gains(landscape: Landscape, current: Population) -> Array:
    """Return `flip_gains` for each centre's neighbours alone, in far less memory.

    The shape is (n_components, n_items - 1).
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
    signs, n_rows = landscape.features.signs, resp.shape[2]
    decays = decays_of(current.phis.mean(axis=2, keepdims=True))
    decays = np.minimum(decays, _MAX_DECAY).astype(resp.dtype)
    if_opposed, if_agreed = resp * np.expm1(decays), resp * np.expm1(-decays)
    for gain in if_opposed, if_agreed:  # in place, since these arrays are the largest
        gain += 1
        np.log(gain, out=gain)
    either_way = if_opposed + if_agreed
    one_way = np.subtract(if_opposed, if_agreed, out=if_opposed)
    one_way -= np.multiply(resp, 2 * decays, out=if_agreed)
    either_way *= counts / 2
    one_way *= counts / 2
    places = current.components()[0].argsort(axis=1).astype(np.int16)
    is_behind = np.sign(places[:, :, None] - places[:, None])
    gains = signs.comparisons(either_way.reshape(-1, n_rows)) * is_behind
    return gains + signs.margins(one_way.reshape(-1, n_rows))

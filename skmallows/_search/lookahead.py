"""What EM overlooks about flipping a pair: that the responsibilities would follow.

A flip multiplies a component's probability of a row by phi or 1 / phi, and so gains the
sum of `count * log(1 + resp * (phi ** change - 1))`. EM counts only the part that is
linear in the change, which is why it sticks when groups overlap.
"""

import numpy as np

from .._model.normaliser import decays_of
from .._types import Array
from .landscape import Landscape
from .monitor import Monitor
from .population import Population

# A tighter component is taken at this decay, so that nothing overflows.
_MAX_DECAY = 4.0


class Lookahead:
    """Looks ahead at every second step, for each mixture until that has failed it."""

    def __init__(self, landscape: Landscape, n_starts: int) -> None:
        self._landscape, self._is_trusted = landscape, np.ones(n_starts, dtype=bool)

    def gains(self, monitor: Monitor, current: Population, resp: Array) -> Array | None:
        if monitor.n_steps % 2:
            self._is_trusted[monitor.active[monitor.has_fallen]] = False
            return None
        is_trusted = self._is_trusted[monitor.active]
        if not (is_trusted & monitor.is_soft).any():
            return None
        counts = (
            self._landscape.counts(current).astype(resp.dtype) * is_trusted[:, None]
        )
        return overlooked_gains(self._landscape, current, resp, counts[:, None])


def flip_gains(landscape: Landscape, current: Population) -> Array:
    """Return the nats that each centre gains with i just ahead of j, not behind."""
    resp, counts = landscape.e_step(current).resp, landscape.counts(current)[:, None]
    margins = landscape.features.signs.margins(
        (resp * counts).reshape(-1, resp.shape[2])
    )
    decays = decays_of(current.components()[1].mean(axis=1))[:, None, None]
    return decays * margins + overlooked_gains(landscape, current, resp, counts)


def overlooked_gains(
    landscape: Landscape, current: Population, resp: Array, counts: Array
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
    gains = signs.deciders(either_way.reshape(-1, n_rows)) * is_behind
    return gains + signs.margins(one_way.reshape(-1, n_rows))

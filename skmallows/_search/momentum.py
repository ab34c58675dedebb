"""Nesterov's momentum on the logs of the weights and phis.

It restarts after a fall, as in O'Donoghue and Candès, "Adaptive restart for accelerated
gradient schemes" (2015). `tuning.MAX_MOMENTUM = 0` turns it off.
"""

from dataclasses import replace

import numpy as np

from .._model.mixture import MIN_PHI
from .._types import Array
from . import tuning
from .monitor import Monitor
from .population import Population


class Momentum:
    def __init__(self, starts: Population) -> None:
        self._weights, self._phis = starts.weights.copy(), starts.phis.copy()
        self._streaks = np.zeros(len(starts))

    def carry_on(self, monitor: Monitor, stepped: Population) -> Population:
        """Carry the weights and phis on in the direction of their last change."""
        active = monitor.active
        is_steady = monitor.is_soft & ~monitor.has_fallen & (monitor.n_steps > 1)
        self._streaks[active] = streaks = np.where(
            is_steady, self._streaks[active] + 1, 0
        )
        power = np.minimum(streaks / (streaks + 2), tuning.MAX_MOMENTUM)[:, None]
        weights = _extrapolate(self._weights[active], stepped.weights, power)
        phis = _extrapolate(self._phis[active], stepped.phis, power[:, None])
        self._weights[active], self._phis[active] = stepped.weights, stepped.phis
        weights /= weights.sum(axis=1, keepdims=True)
        return replace(stepped, weights=weights, phis=phis.clip(MIN_PHI, 1))


def _extrapolate(before: Array, now: Array, power: Array) -> Array:
    return now * np.minimum(now / np.maximum(before, 1e-300), 2) ** power

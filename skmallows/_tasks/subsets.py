"""Exact sums over a person's rankings, by a recursion over the sets that can lead one.

`odds[i, j, person]` is the log odds of i above j. A ranking weighs exp(-odds[i, j]) for
each pair i < j that it reverses.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._types import Array

# A sum under this may have lost terms to underflow, and is taken again in logs.
_SMALLEST_SUM = 1e-250


class _Layer(NamedTuple):
    """The sets of one size. Each has a step to it for each member that may be last."""

    sets: Array
    lasts: Array
    before: Array


@cache
def _layers(n_items: int) -> list[_Layer]:
    sets = np.arange(2**n_items)
    holds = (sets[:, None] >> np.arange(n_items) & 1).astype(bool)
    layers = []
    for size in range(1, n_items + 1):
        own = sets[holds.sum(axis=1) == size]
        lasts = np.nonzero(holds[own])[1].reshape(-1, size).T.copy()
        layers.append(_Layer(own, lasts, own ^ (1 << lasts)))
    return layers


class _Recursion:
    """The weight of all the orders of each set, as products or as sums of logs."""

    def __init__(self, odds: Array, in_logs: bool) -> None:
        self._n_items, self._in_logs = len(odds), in_logs
        self._times: Any = np.add if in_logs else np.multiply
        plus: Any = np.logaddexp if in_logs else np.add
        self._one = 0.0 if in_logs else 1.0
        # Each pair is scaled so that its likelier way weighs 1.
        behind = -np.maximum(odds, 0) if in_logs else np.exp(-np.maximum(odds, 0))
        self._half = len(odds) // 2
        self._low, self._high = map(self._over_sets, np.split(behind, [self._half], 1))
        self.totals = np.full((2 ** len(odds), odds.shape[2]), self._one)
        for layer in _layers(len(odds)):
            self.totals[layer.sets] = plus.reduce(self._steps(layer))

    def _over_sets(self, behind: Array) -> Array:
        """Return the weight of each item's coming behind each set of some items."""
        table = np.full((len(behind), 1, behind.shape[2]), self._one)
        for item in range(behind.shape[1]):
            table = np.hstack([table, self._times(table, behind[:, item, None])])
        return table

    def _steps(self, layer: _Layer) -> Array:
        weights = self.totals[layer.before]
        high, low = np.divmod(layer.before, 2**self._half)
        self._times(weights, self._low[layer.lasts, low], out=weights)
        return self._times(weights, self._high[layer.lasts, high], out=weights)

    def step_chances(self) -> Iterator[tuple[_Layer, Array]]:
        """Yield the chance of taking each step, from the last position to the first."""
        visits = np.zeros_like(self.totals)
        visits[-1] = 1
        for layer in reversed(_layers(self._n_items)):
            steps, totals = self._steps(layer), self.totals[layer.sets]
            steps = (
                np.exp(steps - totals) if self._in_logs else steps / totals.clip(1e-300)
            )
            chances = (steps * visits[layer.sets]).reshape(-1, visits.shape[1])
            each = np.arange(len(chances) + 1)
            shape = len(chances), len(visits)
            back = csr_array((np.ones(len(chances)), layer.before.ravel(), each), shape)
            visits = back.T @ chances
            yield layer, chances


def sum_exactly(odds: Array, with_orders: bool, in_logs: bool = False) -> list[Array]:
    """Return the log of the total weight, and if asked, the pairs and the positions.

    These are P(i above j) and P(i in position p), with the people on the last axis.
    """
    recursion, n_items = _Recursion(odds, in_logs), len(odds)
    total = recursion.totals[-1]
    scale = np.maximum(-odds[np.triu_indices(n_items, 1)], 0).sum(axis=0)
    results = [scale + (total if in_logs else np.log(total.clip(_SMALLEST_SUM)))]
    if with_orders:
        below, positions = np.zeros((2, *odds.shape))
        for layer, chances in recursion.step_chances():
            by_last = layer.lasts.ravel().argsort(kind="stable").reshape(n_items, -1)
            ahead = (
                layer.before.ravel()[by_last][:, None] >> np.arange(n_items)[:, None]
            )
            below += (ahead & 1).astype(float) @ chances[by_last]
            positions[:, len(layer.lasts) - 1] = chances[by_last].sum(axis=1)
        results += [below.swapaxes(0, 1) + np.eye(n_items)[..., None] / 2, positions]
    if not in_logs and (is_lost := total < _SMALLEST_SUM).any():
        again = sum_exactly(odds[..., is_lost], with_orders, in_logs=True)
        for result, values in zip(results, again, strict=True):
            result[..., is_lost] = values
    return results

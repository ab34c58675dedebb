"""Estimates of the sums in `subsets.py`, for more items than that can take.

Sequential Monte Carlo builds many rankings an item at a time, and after each item
keeps those that fit. It goes from the person's likely last item to their first: an
item that lands in front hardly depends on the order of the rest, so few are lost. The
estimate of the sum is unbiased, and that of its log a little low.
"""

import numpy as np

from .._types import Array, Orderings, Ranks
from .insertion import reinsert, slot_weights

# Chains and sweeps: to find a person's likely order, and to average their chances.
_PILOT = 2, 4
_N_CHAINS, _N_SWEEPS = 16, 12


class _Uniforms:
    """One stream for everybody, shifted by a hash of each person's answers.

    So a person's result does not depend on who else is there, and yet errors average
    out over people.
    """

    def __init__(self, keys: Array) -> None:
        self._rng, self._shifts = np.random.default_rng(0), keys / 2.0**64

    def __call__(self, *shape: int) -> Array:
        return (self._rng.random((*shape, 1)) + self._shifts) % 1


def sum_by_particles(
    odds: Array, keys: Array, n_particles: int, with_orders: bool
) -> tuple[list[Array], Array]:
    """Return what `sum_exactly` does, and the variance of the first result."""
    uniforms = _Uniforms(keys)
    order = _likely_order(odds.astype(np.float32), uniforms)
    places, people = order.argsort(axis=0), np.arange(len(keys))
    in_order = odds[order[:, None], order, people]
    (first, some), (second, others) = (
        _build(in_order, n_particles // 2, uniforms) for _ in range(2)
    )
    i, j = np.triu_indices(len(odds), 1)
    of_order = -np.where(places[i] > places[j], odds[i, j], 0).sum(axis=0)
    results = [of_order + np.logaddexp(first, second) - np.log(2)]
    if with_orders:
        starts = np.hstack([some, others])[:, :: max(1, n_particles // _N_CHAINS)]
        starts = np.take_along_axis(starts, places[:, None], axis=0)
        results += _average_sweeps(odds.astype(np.float32), starts, uniforms)
    return results, np.tanh((first - second) / 2) ** 2


def _likely_order(odds: Array, uniforms: _Uniforms) -> Orderings:
    """Order each person's items by their mean place in a few Gibbs sweeps."""
    (n_items, _, n_people), (n_chains, n_sweeps) = odds.shape, _PILOT
    first = np.argsort(-odds.sum(axis=1), axis=0, kind="stable").argsort(axis=0)
    places = first[:, None].repeat(n_chains, axis=1).astype(np.int16)
    totals = np.zeros((n_items, n_people))
    for sweep in range(n_sweeps):
        for item in range(n_items):
            reinsert(places, item, odds[item, :, None], uniforms(n_chains))
        totals += (1 + sweep) * places.sum(axis=1)
    return totals.argsort(axis=0, kind="stable")


def _build(odds: Array, n_particles: int, uniforms: _Uniforms) -> tuple[Array, Ranks]:
    """Return the log of the sum, and rankings of shape (n_items, n_particles, n)."""
    n_items, _, n_people = odds.shape
    people, log_total = np.arange(n_people), np.zeros(n_people)
    places = np.zeros((1, 1, n_people), dtype=np.int16)
    for item in reversed(range(n_items - 1)):
        weights, scales = slot_weights(places, odds[item, item + 1 :, None])
        weights *= np.exp(scales - scales.max(axis=0))
        # Stratified resampling, over every slot and particle together.
        bounds = weights.reshape(-1, n_people).T.cumsum(axis=1)
        log_total += scales.max(axis=0) + np.log(bounds[:, -1] / places.shape[1])
        bounds /= bounds[:, -1:]
        bounds += people[:, None]
        marks = (
            np.arange(n_particles)[:, None] + uniforms(n_particles)
        ) / n_particles + people
        picks = np.searchsorted(bounds.ravel(), marks.T).T - people * bounds.shape[1]
        slots, parents = np.divmod(picks.clip(0, bounds.shape[1] - 1), places.shape[1])
        slots = slots.astype(np.int16)
        places = places.reshape(len(places), -1).take(
            parents * n_people + people, axis=1
        )
        places = np.vstack([slots[None], places + (places >= slots)])
    return log_total, places


def _average_sweeps(odds: Array, places: Ranks, uniforms: _Uniforms) -> list[Array]:
    """Average each step's own chances, which unlike a count are never quite 0 or 1."""
    n_items, n_chains, n_people = places.shape
    pairs, positions = np.zeros((2, *odds.shape))
    cells = np.arange(n_items)[:, None, None] * n_items * n_people + np.arange(n_people)
    for _ in range(_N_SWEEPS):
        for item in range(n_items):
            bounds = reinsert(places, item, odds[item, :, None], uniforms(n_chains))
            without = places - (places > places[item])
            chances = np.take_along_axis(bounds, without, axis=0) / bounds[-1]
            pairs[item] += chances.mean(axis=1) / _N_SWEEPS
        filled = (cells + places.astype(np.intp) * n_people).ravel()
        positions += np.bincount(filled, minlength=odds.size).reshape(odds.shape)
    return [(pairs + 1 - pairs.swapaxes(0, 1)) / 2, positions / (_N_SWEEPS * n_chains)]

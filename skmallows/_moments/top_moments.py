"""The moments P_i, P_ij and P_ijk: who takes the first one, two and three places."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from .._model.normaliser import z_factors
from .._rankings.table import Rankings
from .._types import Array

# The tensor covers only the items that reach the top three most often.
_MAX_TENSOR_ITEMS = 30
_MIN_APPEARANCES = 5


@dataclass(frozen=True, eq=False)
class TopMoments:
    """Moments over the items that matter, the most frequent first.

    Attributes
    ----------
    items : ndarray of shape (m,)
    first, second, third : ndarrays of shape (m,), (m, m) and (m, m, m)
    n_samples : float
        The count of the rows behind the highest moment that any row settles.
    """

    items: Array
    first: Array
    second: Array
    third: Array
    n_samples: float


def leaders(rankings: Rankings, n_places: int) -> Array:
    """Return the item at each top place, or -1 where a row does not settle it.

    The shape is (n_places, n_rows).
    """
    ranks = rankings.ranks
    ids = np.arange(rankings.n_items, dtype=ranks.dtype)[:, None]
    settled = ranks.max(axis=0) < rankings.n_items
    items = np.empty((n_places, rankings.n_rows), dtype=np.intp)
    for place in range(n_places):
        here = ranks == place
        settled &= here.sum(axis=0, dtype=ranks.dtype) == 1
        items[place] = np.where(settled, (here * ids).max(axis=0).astype(np.intp), -1)
    return items


def estimate_top_moments(rankings: Rankings, top: Array) -> TopMoments:
    """Estimate each moment from the rows that settle it; `top` is from `leaders`."""
    n_items, counts = rankings.n_items, rankings.counts
    appearances = sum(np.bincount(row + 1, counts, n_items + 1)[1:] for row in top)
    items = np.argsort(-appearances, kind="stable")[:_MAX_TENSOR_ITEMS]
    items = items[np.take(appearances, items) >= _MIN_APPEARANCES]
    size = len(items)
    slots = np.full(n_items + 1, size)  # the last slot collects everything else
    slots[items] = np.arange(size)

    moments, n_samples = [], 1.0
    cells = np.zeros(rankings.n_rows, dtype=np.intp)
    for order, row in enumerate(top, start=1):
        cells = cells * (size + 1) + slots[row]
        ordered = np.bincount(cells, counts, (size + 1) ** order)
        ordered = ordered.reshape((size + 1,) * order)[(slice(size),) * order]
        n_samples = float(counts @ (row >= 0)) or n_samples
        unordered = sum(ordered.transpose(axes) for axes in permutations(range(order)))
        moments.append(unordered / n_samples)
    first, second, third = map(np.asarray, moments)
    return TopMoments(items, first, second, third, n_samples)


def moment_constants(n_items: int, phi: float) -> tuple[float, float]:
    """Return c2 and c3, for which P_ij = c2 x_i x_j and P_ijk = c3 x_i x_j x_k."""
    z = z_factors(phi, n_items)
    c2 = z[-1] / z[-2] * (1 + phi) / phi
    c3 = z[-1] ** 2 / (z[-2] * z[-3]) * (1 + phi) * (1 + phi + phi**2) / phi**3
    return c2, c3

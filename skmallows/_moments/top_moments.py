"""The moments P_i, P_ij and P_ijk: which items fill the first one to three places."""

from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np

from .._model.normalizer import z_factors
from .._rankings.table import Rankings
from .._types import Array

# Each of the three parts of a partition needs two items to show two components.
MIN_ITEMS = 6
# If a smaller share of the rows have an untied top three, they are too unlikely to
# represent the rest.
_MIN_USABLE_SHARE = 0.1
# The tensor grows with the cube of this number.
_MAX_TENSOR_ITEMS = 100
# An item that reaches the top three less often than this adds only noise.
_MIN_APPEARANCES = 5


@dataclass(frozen=True, eq=False)
class TopMoments:
    """How often each set of one, two or three items fills the top places.

    Attributes
    ----------
    items : ndarray of shape (m,)
        The columns of X that the moments cover: those that reach the top three, the
        most frequent first, and at most 100. Every axis below follows this order.
    first : ndarray of shape (m,)
        The share of respondents who put each item first.
    second : ndarray of shape (m, m)
        The share whose top two are these items, in either order.
    third : ndarray of shape (m, m, m)
        The share whose top three are these items, in any order.
    n_samples : float
        The number of respondents behind `third`, which sets its sampling noise. Survey
        weights count here as fractions of the largest.
    n_items : int
        The number of columns of X.
    item_names : list of str or None
        The names of those columns, if they had any.

    See Also
    --------
    top_moments : Returns this.

    Examples
    --------
    >>> from skmallows.moments import top_moments
    >>> moments = top_moments([[3, 1, 2, 4, 5, 6]] * 3 + [[4, 2, 1, 3, 5, 6]])
    >>> moments.items, moments.first
    (array([1, 2, 0, 3]), array([0.75, 0.25, 0.  , 0.  ]))
    """

    items: Array
    first: Array
    second: Array
    third: Array
    n_samples: float
    n_items: int
    item_names: list[str] | None = None


#: The routes of a fit that the likelihood search made, because there were no moments.
NO_MOMENTS = ("few-items", "partial-rows")


class Obstacle(NamedTuple):
    """Why the moment method cannot run: a name for `route_`, and a sentence."""

    route: str
    reason: str


def obstacle_to_moments(rankings: Rankings) -> Obstacle | None:
    """Return the reason that these rows have no moments, or None if they have."""
    if rankings.n_items < MIN_ITEMS:
        return Obstacle(
            "few-items",
            f"The moment method needs at least {MIN_ITEMS} items, and X has "
            f"{rankings.n_items}.",
        )
    if rankings.is_strict:
        return None
    share = rankings.counts @ (leaders(rankings, 3)[2] >= 0) / rankings.total
    if share < _MIN_USABLE_SHARE:
        return Obstacle(
            "partial-rows",
            "The moment method needs an untied top three among all the items from at "
            f"least {_MIN_USABLE_SHARE:.0%} of respondents, and X has one from "
            f"{np.floor(1000 * share) / 10:g}%.",
        )
    return None


def leaders(rankings: Rankings, n_places: int) -> Array:
    """Return the item in each of the first places, shape (n_places, n_rows).

    It is -1 from a row's first tie on, and throughout a row that has unseen items.
    """
    ranks = rankings.ranks
    ids = np.arange(rankings.n_items, dtype=ranks.dtype)[:, None]
    settled = ranks.max(axis=0) < rankings.n_items
    items = np.empty((n_places, rankings.n_rows), dtype=np.intp)
    for place in range(n_places):
        here = ranks == place
        settled &= here.sum(axis=0, dtype=ranks.dtype) == 1
        items[place] = (here * ids).max(axis=0)
        items[place, ~settled] = -1
    return items


def estimate_top_moments(rankings: Rankings, top: Array) -> TopMoments:
    """Count the three moments, each from the rows that determine it.

    `top` has each row's first three items, from `leaders`.
    """
    n_items, counts = rankings.n_items, rankings.counts
    by_place = np.array([np.bincount(row + 1, counts, n_items + 1)[1:] for row in top])
    appearances = by_place.sum(axis=0)
    items = np.argsort(-appearances, kind="stable")[:_MAX_TENSOR_ITEMS]
    items = items[appearances[items] > 0]
    size = len(items)
    slots = np.full(n_items + 1, size)  # the last slot collects everything else
    slots[items] = np.arange(size)

    cells = np.ravel_multi_index(tuple(slots[top]), (size + 1,) * 3)
    triples = np.bincount(cells, counts, (size + 1) ** 3).reshape((size + 1,) * 3)
    moments, n_samples = [], 1.0
    for order, n_settled in enumerate(by_place.sum(axis=1), start=1):
        ordered = triples.sum(axis=tuple(range(order, 3)))[(slice(size),) * order]
        n_samples = float(n_settled) or n_samples
        unordered = sum(ordered.transpose(axes) for axes in permutations(range(order)))
        moments.append(unordered / n_samples)
    first, second, third = map(np.asarray, moments)
    return TopMoments(items, first, second, third, n_samples, n_items)


def without_rare_items(moments: TopMoments) -> TopMoments:
    """Leave out the items that reach the top three too seldom to be of use."""
    shares = np.maximum(moments.third.sum(axis=(1, 2)) / 2, moments.second.sum(axis=1))
    counts = moments.n_samples * np.maximum(shares, moments.first)
    kept = np.flatnonzero(counts.round(6) >= _MIN_APPEARANCES)
    return replace(
        moments,
        items=moments.items[kept],
        first=moments.first[kept],
        second=moments.second[np.ix_(kept, kept)],
        third=moments.third[np.ix_(kept, kept, kept)],
    )


def moment_constants(n_items: int, phi: float) -> tuple[float, float]:
    """Return c2 and c3, for which P_ij = c2 x_i x_j and P_ijk = c3 x_i x_j x_k."""
    z = z_factors(phi, n_items)
    c2 = z[-1] / z[-2] * (1 + phi) / phi
    c3 = z[-1] ** 2 / (z[-2] * z[-3]) * (1 + phi) * (1 + phi + phi**2) / phi**3
    return c2, c3

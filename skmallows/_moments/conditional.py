"""The statistics that Recover-Rest conditions on the first item.

Given its first item, a Mallows ranking is a Mallows ranking of the other items,
shifted down one place. Both forms below use that exact law.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from .._model.marginals import gap_marginals, pair_marginals, position_marginals
from .._rankings.convert import positions_of
from .._rankings.table import Rankings
from .._types import Array, Orderings
from .learn_single_mallow import order_by_majorities, order_by_positions

_MAX_FIRST_ITEMS = 30
_MAX_CELLS = 2**24
# The model's position matrix costs n^3.
_MAX_POSITION_ITEMS = 100

_position_marginals = lru_cache(maxsize=8)(position_marginals)


class Conditional(ABC):
    """A matrix statistic, tallied apart for each of the likeliest first items.

    Attributes
    ----------
    items : ndarray of shape (m,)
    frequencies : ndarray of shape (m,)
        P(item first).
    joint : ndarray of shape (m, n_items, n_items)
        The statistic's expectation over rows with that first item, times its share.
    n_samples : float
    is_exact : bool
        Whether the rows are complete, so that `expected` and `marginal` describe them.
    """

    def __init__(self, rankings: Rankings, first: Array) -> None:
        n_items = rankings.n_items
        tallies = np.bincount(first + 1, rankings.counts, n_items + 1)[1:]
        limit = min(_MAX_FIRST_ITEMS, max(2, _MAX_CELLS // n_items**2))
        items = np.argsort(-tallies, kind="stable")[:limit]
        self.items = items[tallies[items] > 0]
        self.n_samples = float(tallies.sum())
        self.frequencies = tallies[self.items] / self.n_samples
        self.is_exact = rankings.is_strict
        self.joint = np.empty((len(self.items), n_items, n_items))
        for slot, item in enumerate(self.items):
            led = rankings.reweighted(rankings.counts * (first == item))
            self.joint[slot] = self._tally(led) / self.n_samples

    @abstractmethod
    def _tally(self, rankings: Rankings) -> Array:
        """Sum the statistic over rows."""

    @abstractmethod
    def marginal(self, ordering: Orderings, phi: float) -> Array:
        """Return the statistic's expectation under one model."""

    @abstractmethod
    def expected(self, ordering: Orderings, phi: float, masses: Array) -> Array:
        """Sum its expectation given each first item, weighted by `masses`."""

    @abstractmethod
    def settled(self, masses: Array) -> Array:
        """Return the part of `expected` that the first item itself decides."""

    @abstractmethod
    def informative(self, values: Array) -> Array:
        """Sum, for each cell, the `values` of the first items that leave it open."""

    @abstractmethod
    def to_ordering(self, statistic: Array, phi: float) -> Array:
        """Return the center that a single model's statistic points to."""

    def by_item(self, values: Array) -> Array:
        spread = np.zeros(self.joint.shape[1])
        spread[self.items] = values
        return spread


class PairForm(Conditional):
    """Margins P(i above j) - P(j above i): the paper's 3-wise queries."""

    def _tally(self, rankings: Rankings) -> Array:
        return rankings.overall_margins

    def marginal(self, ordering: Orderings, phi: float) -> Array:
        return 2 * pair_marginals(positions_of(ordering), phi) - 1

    def expected(self, ordering: Orderings, phi: float, masses: Array) -> Array:
        mass = self.by_item(masses)[ordering]
        places = np.arange(len(ordering))
        gaps = (places - places[:, None]).clip(0)
        margin = 2 * gap_marginals(len(ordering), phi) - 1
        through = mass.cumsum()
        between = through - mass - through[:, None]
        outside = through[-1] - between - mass - mass[:, None]
        # A first item that lay between the two closes their gap by one.
        upper = between * margin[gaps - 1] + outside * margin[gaps]
        upper = np.where(gaps > 0, upper, 0)
        positions = positions_of(ordering)
        return (upper - upper.T)[positions][:, positions] + self.settled(masses)

    def settled(self, masses: Array) -> Array:
        own = self.by_item(masses)
        return own[:, None] - own

    def informative(self, values: Array) -> Array:
        own = self.by_item(values)
        return values.sum() - own - own[:, None]

    def to_ordering(self, statistic: Array, phi: float) -> Array:
        np.fill_diagonal(statistic, 0)
        return order_by_majorities(statistic)


class PositionForm(Conditional):
    """The probability that each item takes each position."""

    def _tally(self, rankings: Rankings) -> Array:
        counts, n_items = rankings.counts, rankings.n_items
        return np.array([np.bincount(row, counts, n_items) for row in rankings.ranks])

    def marginal(self, ordering: Orderings, phi: float) -> Array:
        return _position_marginals(len(ordering), phi)[positions_of(ordering)]

    def expected(self, ordering: Orderings, phi: float, masses: Array) -> Array:
        mass = self.by_item(masses)[ordering]
        through = mass.cumsum()[:-1, None]
        others = _position_marginals(len(ordering) - 1, phi)
        table = np.zeros((len(ordering), len(ordering)))
        table[1:, 1:] = through * others
        table[:-1, 1:] += (mass.sum() - through) * others
        return table[positions_of(ordering)] + self.settled(masses)

    def settled(self, masses: Array) -> Array:
        table = np.zeros(self.joint.shape[1:])
        table[self.items, 0] = masses
        return table

    def informative(self, values: Array) -> Array:
        return values.sum() - self.by_item(values)[:, None]

    def to_ordering(self, statistic: Array, phi: float) -> Array:
        return order_by_positions(statistic, _position_marginals(len(statistic), phi))


def conditional_forms(rankings: Rankings, first: Array) -> list[Conditional]:
    """Tally the pair form, and the position form too where the rows allow it."""
    forms: list[Conditional] = [PairForm(rankings, first)]
    if rankings.is_strict and rankings.n_items <= _MAX_POSITION_ITEMS:
        forms.append(PositionForm(rankings, first))
    return forms

"""The statistics that the paper's Recover-Rest conditions on the first item.

Given its first item, a Mallows ranking is a Mallows ranking of the other items, shifted
down one place. Both forms of statistic below use that exact distribution.
"""

from abc import ABC, abstractmethod
from functools import lru_cache

import numpy as np

from .._model.marginals import gap_marginals, pair_marginals, position_marginals
from .._rankings.convert import positions_of
from .._rankings.table import Rankings
from .._types import Array, Orderings
from .learn_single_mallow import order_by_majorities, order_by_positions

# The first items to cover, and the most cells that their matrices may have in all.
_MAX_FIRST_ITEMS = 30
_MAX_CELLS = 2**24
# The position form is used up to this many items, since it costs n_items**3.
_MAX_POSITION_ITEMS = 100

_position_marginals = lru_cache(maxsize=8)(position_marginals)


class Conditional(ABC):
    """An item-by-item statistic, averaged over the rows with each first item.

    Only the m most frequent first items are covered. Where a method takes `masses` or
    `values`, they have shape (m,), with an entry for each of those.

    Attributes
    ----------
    items : ndarray of shape (m,)
        The first items that are covered.
    frequencies : ndarray of shape (m,)
        P(item first).
    joint : ndarray of shape (m, n_items, n_items)
        The mean of the statistic over the rows with that first item, times its
        frequency.
    n_samples : float
    is_exact : bool
        Whether the rows are complete. Only then do `expected` and `marginal` describe
        them.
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
        """Sum the statistic over the rows."""

    @abstractmethod
    def marginal(self, ordering: Orderings, phi: float) -> Array:
        """Return the expected statistic under a Mallows model with this center."""

    @abstractmethod
    def expected(self, ordering: Orderings, phi: float, masses: Array) -> Array:
        """Sum the expected statistic given each first item, weighted by `masses`."""

    @abstractmethod
    def settled(self, masses: Array) -> Array:
        """Return the part of `expected` that is known from the first item alone.

        For example, the first item is above every other item, whatever the model.
        """

    @abstractmethod
    def informative(self, values: Array) -> Array:
        """For each cell, sum `values` over the first items that do not settle it."""

    @abstractmethod
    def to_ordering(self, statistic: Array, phi: float) -> Array:
        """Return the center of the single Mallows model that has this statistic."""

    def by_item(self, values: Array) -> Array:
        """Expand values of shape (m,) to all the items, with 0 for the others."""
        spread = np.zeros(self.joint.shape[1])
        spread[self.items] = values
        return spread


class PairForm(Conditional):
    """The margin of each pair, P(i above j) - P(j above i).

    Together with the first item, these are the paper's 3-wise queries.
    """

    def _tally(self, rankings: Rankings) -> Array:
        return rankings.overall_margins

    def marginal(self, ordering: Orderings, phi: float) -> Array:
        return 2 * pair_marginals(positions_of(ordering), phi) - 1

    def expected(self, ordering: Orderings, phi: float, masses: Array) -> Array:
        mass = self.by_item(masses)[ordering]
        places = np.arange(len(ordering))
        gaps = (places - places[:, None]).clip(0)
        margin = 2 * gap_marginals(len(ordering), phi) - 1
        # For each pair of places, the mass of the first items between and outside them.
        through = mass.cumsum()
        between = through - mass - through[:, None]
        outside = through[-1] - between - mass - mass[:, None]
        # Removing a first item from between the two brings them one place closer.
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
        # An item moves up a place among the others if the first item was ahead of it.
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
    """Return the pair form, and also the position form if the rows allow it.

    `first` has each row's first item, or -1 if it has none.
    """
    forms: list[Conditional] = [PairForm(rankings, first)]
    if rankings.is_strict and rankings.n_items <= _MAX_POSITION_ITEMS:
        forms.append(PositionForm(rankings, first))
    return forms

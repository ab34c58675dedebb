"""Predict a respondent's complete ranking from a partial one, within one component.

Tied items follow the component's own family, restricted to those items, whatever the
rest of the row says. So the predictions for ties are exact. Unseen items need a further
assumption, which `Completer._subsets` describes.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import product

import numpy as np

from .._rankings.merge import as_bytes
from .._rankings.pairs import as_rivals
from .._rankings.ties import tied_groups
from .._types import Array, Ranks
from .families import FAMILIES
from .groups import whole_phis
from .mixture import Mixture

_N_DRAWS = 2_000


class Completer:
    """Makes one component's predictions.

    Each public method takes canonical ranks of shape (n_items, n_rows), and returns an
    array with the rows along its first axis.
    """

    def __init__(self, mixture: Mixture, component: int) -> None:
        self._family = FAMILIES[mixture.spread]
        self._mixture, self._component = mixture, component
        self._ordering = mixture.orderings[component]

    def ranks(self, ranks: Ranks) -> Array:
        """Return each item's expected rank from 1, shape (n_rows, n_items)."""
        means = ranks.T + 1.0
        for rows, items, _, phis in self._ties(ranks):
            means[rows[:, None], items] += self._family.mean_positions(phis)
        for rows, shown, slots, places in self._subsets(ranks):
            means[rows] = self._draws.mean(axis=0) + 1
            means[np.ix_(rows, shown)] = slots @ places.mean(axis=0) + 1
        return means

    def pairs(self, ranks: Ranks) -> Array:
        """Return P(item i is above item j), shape (n_rows, n_items, n_items)."""
        above = (ranks.T[:, :, None] < as_rivals(ranks).T[:, None]).astype(np.float64)
        for rows, items, _, phis in self._ties(ranks):
            cells = rows[:, None, None], items[:, :, None], items[:, None]
            above[cells] = self._family.pairs(phis)
        for rows, shown, slots, places in self._subsets(ranks):
            among_shown = above[np.ix_(rows, shown, shown)]
            over_all = slots @ (places[:, :, None] < self._draws[:, None]).mean(axis=0)
            part = np.tile(self._drawn_pairs, (len(rows), 1, 1))
            part[:, shown], part[:, :, shown] = over_all, 1 - over_all.mT
            part[:, shown[:, None], shown] = among_shown
            above[rows] = part
        diagonal = np.arange(len(ranks))
        above[:, diagonal, diagonal] = 0.5
        return above

    def positions(self, ranks: Ranks) -> Array:
        """Return P(item i is in position p), shape (n_rows, n_items, n_items)."""
        table = self._among_shown(ranks)
        for rows, shown, slots, places in self._subsets(ranks):
            table[rows] = self._drawn_positions
            table[np.ix_(rows, shown)] = slots @ _histogram(places, len(ranks))
        return table

    def _among_shown(self, ranks: Ranks) -> Array:
        """Return P(item i is the p-th of the items that its row shows)."""
        table = (ranks.T[:, :, None] == np.arange(len(ranks))).astype(np.float64)
        for rows, items, starts, phis in self._ties(ranks):
            positions = starts[:, None, None] + np.arange(items.shape[1])
            cells = rows[:, None, None], items[:, :, None], positions
            table[cells] = self._family.positions(phis)
        return table

    def _ties(self, ranks: Ranks) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Yield the ties of one size at a time.

        Each tie comes with its row, its items in the order of the center, the first
        position that it covers, and the phis that order its items.
        """
        rows, starts = tied_groups(ranks)
        holds = (ranks[self._ordering][:, rows] == starts).T
        sizes, phis = holds.sum(axis=1), self._mixture.phis[self._component]
        is_whole = ranks.max(axis=0)[rows] < len(ranks)
        powers = np.where(is_whole, self._mixture.whole_power(self._component), 1)
        for size, power in product(np.unique(sizes), np.unique(powers)):
            if not (ties := (sizes == size) & (powers == power)).any():
                continue
            places = np.nonzero(holds[ties])[1].reshape(-1, size)
            within = self._family.phis_within(phis**power, places, starts[ties])
            yield rows[ties], self._ordering[places], starts[ties], within

    def _subsets(self, ranks: Ranks) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Yield the rows that show the same subset of items, and how to complete them.

        Draw a complete ranking from the component. The unseen items keep their
        positions in it, and the shown items fill the other positions in the row's
        order.

        Yields
        ------
        rows, shown : ndarray
            The indices of the rows, and of the items that they show.
        slots : ndarray of shape (n_rows, n_shown, n_shown)
            The probability that each shown item is the j-th of them.
        places : ndarray of shape (n_draws, n_shown)
            The positions that the shown items fill in each draw, in order.
        """
        is_shown = ranks < len(ranks)
        partial = np.flatnonzero(~is_shown.all(axis=0))
        keys = as_bytes(np.packbits(is_shown[:, partial].T, axis=1))
        _, subset_of, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        by_subset = np.split(subset_of.argsort(kind="stable"), sizes.cumsum())[:-1]
        for rows in (partial[members] for members in by_subset):
            shown = np.flatnonzero(is_shown[:, rows[0]])
            slots = self._among_shown(ranks[:, rows])[:, shown, : len(shown)]
            yield rows, shown, slots, np.sort(self._draws[:, shown], axis=1)

    @cached_property
    def _draws(self) -> Array:
        """Rankings drawn from the component, as positions, (n_draws, n_items)."""
        # The seed is fixed, so that a row always gets the same prediction.
        phis, rng = whole_phis(self._mixture, self._component), np.random.default_rng(0)
        by_place = self._family.sample(phis, _N_DRAWS, rng)
        return by_place[self._ordering.argsort()].T.astype(np.int16)

    @cached_property
    def _drawn_pairs(self) -> Array:
        draws = self._draws
        return np.array([(own[:, None] < draws).mean(axis=0) for own in draws.T])

    @cached_property
    def _drawn_positions(self) -> Array:
        return _histogram(self._draws, len(self._ordering))


def _histogram(draws: Array, n_positions: int) -> Array:
    """Turn draws of shape (n_draws, n) into shares of shape (n, n_positions)."""
    cells = draws + n_positions * np.arange(draws.shape[1])
    tally = np.bincount(cells.ravel(), minlength=n_positions * draws.shape[1])
    return tally.reshape(-1, n_positions) / len(draws)

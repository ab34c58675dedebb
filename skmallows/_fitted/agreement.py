"""What the rankings of a single group agree on, beyond what chance would give."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betainc, chdtrc, gammaln

from .._execution import row_blocks
from .._rankings.table import Rankings
from .._rankings.ties import pair_tallies
from .._types import Array, Items

_LEVEL = 0.01
# A top is tested at several lengths, so each test is stricter.
_TOP_LEVEL = 0.002
_MAX_TOP = 20


@dataclass(frozen=True)
class Agreement:
    """Tests of the rows against random rankings with the same blanks and ties.

    Attributes
    ----------
    p_value : float
        The lesser of those of two tests: Friedman's, that all the items do equally
        well, and that none comes first more often than chance would give.
    n_in_order : int
        The longest start of the group's order that most rankings share, and more of
        them than chance would give. It may be 0.
    n_as_set : int
        The same, if those items may come in any order.
    order_share, set_share : float
        The share of rankings that have each of those starts.
    """

    p_value: float
    n_in_order: int
    n_as_set: int
    order_share: float
    set_share: float

    @property
    def is_chance(self) -> bool:
        return self.p_value > _LEVEL and not (self.n_in_order or self.n_as_set)

    @classmethod
    def measure(cls, rankings: Rankings, order: Items) -> Self:
        n_items = rankings.n_items
        lengths = np.arange(1, min(_MAX_TOP, n_items - 1) + 1)
        in_order, as_set = _shares_with_top(rankings, order, len(lengths))
        # A top is likeliest to be shared by chance in a row that shows few items.
        n_shown = rankings.ties.n_shown
        fewest = n_shown[n_shown > 1].min(initial=n_items)
        log_orders, log_tops = (_log_falling(n, lengths) for n in (n_items, fewest))
        repeats = gammaln(lengths + 1)
        n_in_order = _longest(in_order, rankings.total, log_orders, log_tops)
        # A long top as a set says only which few items are last.
        as_set[2 * lengths > n_items] = 0
        n_as_set = _longest(
            as_set, rankings.total, log_orders - repeats, log_tops - repeats
        )
        return cls(
            min(_friedman_p_value(rankings), _favorite_p_value(rankings, fewest)),
            n_in_order,
            n_as_set,
            float(in_order[n_in_order - 1]) if n_in_order else 0.0,
            float(as_set[n_as_set - 1]) if n_as_set else 0.0,
        )


def _shares_with_top(rankings: Rankings, order: Items, longest: int) -> Array:
    """Return the shares who start as `order` does: in that order, and in any.

    The shape is (2, longest), for starts of 1 to `longest` items.
    """
    others = np.zeros((2, longest))
    for rows in row_blocks(rankings.n_rows, rankings.n_items):
        ranks = rankings.ranks[order, rows]
        worst_inside = np.maximum.accumulate(ranks[:longest])
        best_outside = np.minimum.accumulate(ranks[::-1])[::-1][1 : longest + 1]
        differs = worst_inside >= best_outside
        others += (
            np.array([np.maximum.accumulate(differs), differs]) @ rankings.counts[rows]
        )
    return (1 - others / rankings.total).clip(0)


def _log_falling(n: int, lengths: Array) -> Array:
    """Return the log of the number of ordered tops of each length among `n` items."""
    return np.log(np.maximum(n + 1 - lengths, 1)).cumsum()


def _longest(shares: Array, total: float, log_n_tops: Array, log_odds: Array) -> int:
    """Return the longest top that a majority shares significantly, or 0.

    A random row has a given top with a probability of `exp(-log_odds)`. The order was
    chosen from the rows, so the binomial tail is multiplied by the number of tops.
    """
    n_sharing = np.maximum(shares * total, 1)
    chances = np.exp(-log_odds.clip(0))
    tails = betainc(n_sharing, np.maximum(total - n_sharing, 0) + 1, chances)
    is_agreed = (shares > 0.5) & (tails * np.exp(log_n_tops) < _TOP_LEVEL)
    return int((np.flatnonzero(is_agreed) + 1).max(initial=0))


def _favorite_p_value(rankings: Rankings, fewest_shown: int) -> float:
    is_first = rankings.ranks == 0
    firsts = is_first @ (rankings.counts * (is_first.sum(axis=0) == 1))
    most, others = max(firsts.max(), 1), firsts.sum() - firsts.max()
    return float(rankings.n_items * betainc(most, others + 1, 1 / fewest_shown))


def _friedman_p_value(rankings: Rankings) -> float:
    """Compare each item's net wins with their variance if each row were shuffled."""
    n_items, ties = rankings.n_items, rankings.ties
    net_wins, variances = rankings.overall_margins.sum(axis=1), np.zeros(n_items)
    if rankings.is_strict:
        variances += rankings.total * (n_items**2 - 1) / 3
    else:
        for rows in row_blocks(rankings.n_rows, n_items):
            nets, n_pairs = pair_tallies(rankings.ranks[:, rows])
            by_row = (nets**2).sum(axis=0) / ties.n_shown[ties.of_row[rows]].clip(1)
            variances += (n_pairs > 0) @ (by_row * rankings.counts[rows])
    is_compared = variances > 0
    if (n_compared := is_compared.sum()) < 2:
        return 1.0
    squares = net_wins[is_compared] ** 2 / variances[is_compared]
    return float(chdtrc(n_compared - 1, squares.mean() * (n_compared - 1)))

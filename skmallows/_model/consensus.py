"""The one order that is nearest to all the rankings, and a proof if one is cheap."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._rankings.table import Rankings
from .._types import Array, Margins, Orderings
from .kemeny import MAX_EXACT_ITEMS, best_moves, best_over_subsets, improve_from_far
from .kemeny_program import KemenyProgram

# The program's first rounds take about this much work, times the square of the number
# of upsets: pairs that go against their majority. A proof takes many times as much.
_WORK_PER_SQUARED_UPSET = 10
_PROOF_FACTOR = 15
# A bound alone is worth this share of the limit.
_BOUND_SHARE = 0.15
# Past the limit, a long order is solved in overlapping windows of this many items. If
# it is shorter than a few windows, the search does better.
_WINDOW = 50
_FEWEST_WINDOWS = 5
# The relative error that rounding may leave in a sum of counts.
_ROUNDING = 1e-13


class Consensus(NamedTuple):
    """An ordering, and how far it may be from the best.

    Attributes
    ----------
    ordering : ndarray of shape (n_items,)
    gap : float
        Its total distance from the rankings is at most this much above the least. That
        is 0 if it is proved optimal, and NaN if no bound was affordable.
    work : float
    """

    ordering: Orderings
    gap: float
    work: float


class KemenyProblem(NamedTuple):
    """Margins, and how finely the distances that follow from them can be told apart.

    Attributes
    ----------
    margins : ndarray of shape (n_items, n_items)
    error : float
        What rounding may add to a difference of distances. Less than this is a tie.
    is_whole : bool
        Whether the margins are whole numbers, and small enough to add up exactly.
    """

    margins: Margins
    error: float
    is_whole: bool

    @classmethod
    def of(cls, rankings: Rankings) -> "KemenyProblem":
        margins, counts = rankings.overall_margins, rankings.counts
        error = _ROUNDING * rankings.total * rankings.n_items
        if (counts % 1 == 0).all() and rankings.total * rankings.n_pairs < 2**53:
            return cls(margins, error, is_whole=True)
        is_tie = np.abs(margins) <= _ROUNDING * rankings.total
        return cls(np.where(is_tie, 0, margins), error, is_whole=False)

    def solve(self, max_work: float, guess: Orderings | None = None) -> Consensus:
        """Cut a good guess where all the majorities agree, and solve each part."""
        by_majorities = np.argsort(-np.sign(self.margins).sum(axis=1), kind="stable")
        start = by_majorities if guess is None else guess
        # Improving the guess may halve its upsets, which quarters the work.
        parts = (self._among(start[places]) for places in self._unsettled(start))
        if max(map(_first_work, parts), default=0) / 4 > _BOUND_SHARE * max_work:
            return Consensus(start, np.nan, 0)
        [ordering] = improve_from_far(self.margins[None], start[None], len(start))
        gap = work = 0.0
        for places in sorted(self._unsettled(ordering), key=len):
            items = ordering[places]
            part = self._solve_part(self._among(items), max_work - work)
            ordering[places] = items[part.ordering]
            gap, work = gap + part.gap, work + part.work
        return Consensus(ordering, gap, work)

    def gap_of(self, ordering: Orderings, bounded: Consensus) -> float:
        """Return the gap of another ordering, by the same bound."""
        gap = bounded.gap + self.excess(ordering, bounded.ordering)
        return 0.0 if gap <= self._tie_width else gap

    def excess(self, ordering: Orderings, other: Orderings) -> float:
        """Return how much further from the rankings `ordering` lies than `other`."""
        own, theirs = ordering.argsort(), other.argsort()
        is_reversed = (own[:, None] > own) & (theirs[:, None] < theirs)
        return float(self.margins[is_reversed].sum())

    def runner_up(self, best: Consensus) -> Orderings:
        """Return another order that ties with the best, or else its best neighbor."""
        [moved] = best_moves(self.margins, best.ordering, 1)
        if self.excess(moved, best.ordering) <= self._tie_width:
            return moved
        # A tiny reward for each reversed pair makes any other optimum the better one.
        places, n_items = best.ordering.argsort(), len(moved)
        reward = max(1e3 * self.error, 1 / n_items**2 if self.is_whole else 0)
        margins = self.margins + reward * np.sign(places[:, None] - places)
        nudged = KemenyProblem(margins, self.error, is_whole=False)
        other = nudged.solve(2 * best.work, best.ordering).ordering
        is_tie = self.excess(other, best.ordering) <= self._tie_width
        return other if is_tie and (other != best.ordering).any() else moved

    @property
    def _tie_width(self) -> float:
        return 0.0 if self.is_whole else self.error

    def _among(self, items: Array) -> Margins:
        return self.margins[np.ix_(items, items)]

    def _unsettled(self, ordering: Orderings) -> list[Array]:
        """Return the places of each stretch that a majority would have reordered.

        No majority goes back from one stretch to an earlier one, so some best ordering
        keeps them in this order.
        """
        is_upset = np.triu(self._among(ordering) < 0)
        places = np.arange(len(ordering))
        furthest = np.maximum((is_upset * places).max(axis=1), places)
        ends = 1 + np.flatnonzero(np.maximum.accumulate(furthest) == places)
        return [places[a:b] for a, b in pairwise([0, *ends]) if b - a > 1]

    def _solve_part(self, margins: Margins, max_work: float) -> Consensus:
        if len(margins) <= MAX_EXACT_ITEMS:
            return Consensus(best_over_subsets(margins)[0], 0, 0)
        if (first_work := _first_work(margins)) > _BOUND_SHARE * max_work:
            return self._replace(margins=margins)._by_windows(max_work)
        if _PROOF_FACTOR * first_work > max_work:
            max_work = first_work  # a proof is out of reach, but a bound is not
        # Whole distances differ by 1 or more, so their bound can be rounded up.
        step = 1 - self.error if self.is_whole else self.error
        program = KemenyProgram(margins, step, max_work)
        gap = program.solve()
        if self.is_whole and gap:
            gap = np.floor(gap + self.error)
        return Consensus(program.ordering, float(gap), program.work)

    def _by_windows(self, max_work: float) -> Consensus:
        """Improve a guess that is too long to solve, one stretch of it at a time.

        On the board games of the benchmark `kemeny`, this beats the search.
        """
        ordering, work = np.arange(len(self.margins)), 0.0
        if len(ordering) <= _FEWEST_WINDOWS * _WINDOW:
            return Consensus(ordering, np.nan, work)
        starts = range(0, len(ordering) - _WINDOW // 2, _WINDOW // 2)
        for start in starts:
            items = ordering[start : start + _WINDOW]
            window = self._replace(margins=self._among(items))
            best = window.solve(max_work / len(starts), np.arange(len(items)))
            items[:], work = items[best.ordering], work + best.work
        return Consensus(ordering, np.nan, work)


def _first_work(margins: Margins) -> float:
    """Return about the work of a first bound, with the items in the guessed order."""
    if len(margins) <= MAX_EXACT_ITEMS:
        return 0
    return _WORK_PER_SQUARED_UPSET * int((np.triu(margins) < 0).sum()) ** 2

"""The Kemeny problem as a linear program, which bounds it and mostly solves it.

The items are numbered in the order of a good guess. There is a variable for each pair,
`flips[i, j]` with i < j, which is 1 if the pair is reversed and then costs its margin.
The flips make an ordering if, for all i < j < k,

    0 <= flips[i, j] + flips[j, k] - flips[i, k] <= 1

Only the inequalities that a solution breaks are added. See M. Grötschel, M. Jünger and
G. Reinelt, "A cutting plane algorithm for the linear ordering problem", Operations
Research 32, 1984.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import csr_array

from .._types import Array, Margins
from .kemeny import improve_by_insertion

# A solution may miss a whole number, or an inequality, by this much.
_SLACK = 1e-6
# The solver's tolerances are absolute, so its largest cost is always scaled to this.
_LARGEST_COST = 1e6
# The work of calling the solver at all. That of a step is the number of inequalities.
_CALL_WORK = 5e4
# The inequalities that one round adds for each reversed pair.
_CUTS_PER_PAIR = 3
# linprog's status if no flips satisfy the inequalities.
_INFEASIBLE = 2


class Branch(NamedTuple):
    """A part of the problem, in which some pairs are fixed.

    Attributes
    ----------
    bound : float
        No ordering in it costs less.
    lowest, highest : ndarray of shape (n_items, n_items)
        The limits of the flips.
    """

    bound: float
    lowest: Array
    highest: Array

    def halves(self, cell: int) -> list["Branch"]:
        """Return the orderings that reverse one pair, and those that keep it."""
        lowest, highest = self.lowest.copy(), self.highest.copy()
        lowest.flat[cell], highest.flat[cell] = True, False
        return [self._replace(lowest=lowest), self._replace(highest=highest)]


class KemenyProgram:
    """Branch and cut on one matrix of margins, within a limit on the work.

    Parameters
    ----------
    margins : ndarray of shape (n_items, n_items)
    step : float
        The least by which two costs differ, unless they are equal.
    max_work : float

    Attributes
    ----------
    ordering : ndarray of shape (n_items,)
        The best found.
    cost : float
        Its total distance from the rankings, less that of the guess.
    work : float
    """

    def __init__(self, margins: Margins, step: float, max_work: float) -> None:
        self._margins, self._costs = margins, np.triu(margins, 1)
        self._step, self._max_work = step, max_work
        self._cycles = np.empty((0, 3), dtype=np.intp)
        self.ordering, self.cost, self.work = np.arange(len(margins)), 0.0, 0.0

    def solve(self) -> float:
        """Improve `ordering`, and return the most by which another could beat it."""
        is_pair = np.triu(np.ones(self._costs.shape, dtype=bool), 1)
        by_majorities = self._costs.clip(max=0).sum()
        branches = [Branch(by_majorities, np.zeros_like(is_pair), is_pair)]
        while branches and self.work < self._max_work:
            branches.sort(key=lambda branch: -branch.bound)
            branches += self._split(branches.pop())
            branches = [one for one in branches if self._may_gain(one.bound)]
        return max((self.cost - branch.bound for branch in branches), default=0.0)

    def _may_gain(self, bound: Array | float) -> Array:
        return np.less_equal(bound, self.cost - self._step)

    def _split(self, branch: Branch) -> list[Branch]:
        """Tighten a branch's bound, and return the parts of it that are still open."""
        while relaxed := self._relax(branch):
            flips, branch = relaxed
            self._try_rounding(flips)
            if not self._may_gain(branch.bound) or self.work >= self._max_work:
                return [branch]
            if len(broken := _broken_cycles(flips)):
                self._cycles = np.vstack([self._cycles, broken])
            elif (doubts := np.minimum(flips, 1 - flips)).max() > _SLACK:
                return branch.halves(int(doubts.argmax()))
            else:
                break
        # The solver has run out of steps, or is too inexact to close the gap.
        self.work = self._max_work
        return [branch]

    def _relax(self, branch: Branch) -> tuple[Array, Branch] | None:
        """Solve the program with the cycles known so far, or return None if that fails.

        Return its flips, and the branch with all that they show.
        """
        costs = self._costs.copy()
        flips = np.where(costs < 0, branch.highest, branch.lowest).astype(float)
        if not len(self._cycles):
            return flips, self._tightened(branch, costs, 0)
        cells, matrix, limits = _inequalities(self._cycles, len(costs))
        scale = _LARGEST_COST / np.abs(costs).max()
        # HiGHS counts its steps in 32 bits.
        n_steps = int(min(1 + (self._max_work - self.work) / len(limits), 2**31 - 1))
        result = linprog(
            scale * costs.flat[cells],
            A_ub=matrix,
            b_ub=limits,
            bounds=np.c_[branch.lowest.flat[cells], branch.highest.flat[cells]],
            method="highs-ds",
            options={"maxiter": n_steps, "presolve": False},
        )
        self.work += _CALL_WORK + result.nit * len(limits)
        if result.status == _INFEASIBLE:
            return flips, branch._replace(bound=np.inf)
        if not result.success:
            return None
        prices = (-result.ineqlin.marginals / scale).clip(0)
        costs.flat[cells] += prices @ matrix
        flips.flat[cells] = result.x
        return flips, self._tightened(branch, costs, -prices @ limits)

    def _tightened(self, branch: Branch, costs: Array, offset: float) -> Branch:
        """Return the branch with the Lagrangian bound, from costs that include prices.

        Any prices give a true bound, so the solver's tolerances can weaken a proof but
        cannot fake one. A pair is fixed if going against its cost would leave no gain.
        """
        cheapest = np.where(costs < 0, branch.highest, branch.lowest)
        bound = offset + costs[cheapest].sum()
        is_fixed = ~self._may_gain(bound + np.abs(costs))
        return Branch(
            max(bound, branch.bound),
            np.where(is_fixed, cheapest, branch.lowest),
            np.where(is_fixed, cheapest, branch.highest),
        )

    def _try_rounding(self, flips: Array) -> None:
        """Order the items by how many others are ahead, and keep that if it gains."""
        n_ahead = np.arange(len(flips)) + flips.sum(axis=1) - flips.sum(axis=0)
        start = n_ahead.argsort(kind="stable")
        [ordering] = improve_by_insertion(self._margins[None], start[None])
        places = ordering.argsort()
        cost = self._costs[places[:, None] > places].sum()
        if cost < self.cost:
            self.ordering, self.cost = ordering, cost


def _broken_cycles(flips: Array) -> Array:
    """Return items a, b, c for which the flips put a above b above c above a.

    Every such cycle has a reversed pair, so only those are tried with each third item.
    """
    above = np.triu(1 - flips, 1) + flips.T
    second, first = np.nonzero(flips > _SLACK)
    excess = above[first, second, None] + above[second] + above.T[first] - 2
    # Among equals, each pair prefers other items, so that the cycles overlap little.
    jitter = np.random.default_rng(len(first)).random(excess.shape) * _SLACK
    thirds = np.argsort(-excess - jitter, axis=1)[:, :_CUTS_PER_PAIR]
    pairs, turns = np.nonzero(np.take_along_axis(excess, thirds, axis=1) > _SLACK)
    return np.column_stack([first[pairs], second[pairs], thirds[pairs, turns]])


def _inequalities(cycles: Array, n_items: int) -> tuple[Array, csr_array, Array]:
    """Return the cells of the flips in the cycles, and A and b that forbid those."""
    ahead, behind = cycles, np.roll(cycles, -1, axis=1)
    is_flip = ahead > behind
    pairs = np.minimum(ahead, behind) * n_items + np.maximum(ahead, behind)
    cells, columns = np.unique(pairs.ravel(), return_inverse=True)
    starts = 3 * np.arange(len(cycles) + 1)
    matrix = csr_array((np.where(is_flip, 1.0, -1.0).ravel(), columns, starts))
    return cells, matrix, is_flip.sum(axis=1) - 1.0

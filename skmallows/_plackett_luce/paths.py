"""Read rows as series of choices."""

from dataclasses import replace
from itertools import permutations, product
from typing import NamedTuple, Self

import numpy as np

from .._rankings.pairs import as_rivals
from .._rankings.table import Rankings
from .._types import Array, Ranks

_MAX_PATHS = 120


class TieRule:
    """Which rows the model takes, in the form in which a Mallows family says so."""

    refusal = (
        f"ties above its last group that can be ordered in over {_MAX_PATHS} ways, "
        "which is too many for a Plackett-Luce model to sum over. MallowsMixture takes "
        "any tie."
    )

    @staticmethod
    def coarsened(ranks: Ranks) -> Ranks:
        """Let each row with too many paths end in the tie that makes them too many."""
        tied = np.flatnonzero(_has_inner_tie(np.sort(ranks, axis=0)))
        in_order = np.sort(ranks[:, tied], axis=0)
        # The j-th item of a tie multiplies the number of paths by j.
        factors = np.arange(1, len(ranks) + 1)[:, None] - in_order.astype(float)
        is_inner = in_order < as_rivals(in_order).max(axis=0)
        log_paths = np.log(factors, where=is_inner, out=np.zeros_like(factors))
        is_over = log_paths.cumsum(axis=0) > np.log(_MAX_PATHS + 0.5)
        if not is_over.any():
            return ranks
        last = np.where(is_over, in_order, len(ranks)).min(axis=0)
        coarse, own = ranks.copy(), ranks[:, tied]
        coarse[:, tied] = np.where(own < len(ranks), np.minimum(own, last), own)
        return coarse


def _has_inner_tie(in_order: Ranks) -> Array:
    """Mark the rows with a tie above their last group, given their sorted ranks."""
    is_inner = in_order[1:] < as_rivals(in_order).max(axis=0)
    return ((in_order[1:] == in_order[:-1]) & is_inner).any(axis=0)


class Paths(NamedTuple):
    """The paths of some rows, in the order of the rows.

    Attributes
    ----------
    items : ndarray of shape (n_paths, n_items)
        Those that were picked, in order, then those left, and then those not shown.
    n_choices, n_shown : ndarray of shape (n_paths,)
    owners : ndarray of shape (n_paths,)
        Each path's row.
    """

    items: Array
    n_choices: Array
    n_shown: Array
    owners: Array

    @classmethod
    def of(cls, ranks: Ranks) -> Self:
        n_items, n_rows = ranks.shape
        items, owners = ranks.T.argsort(axis=1, kind="stable"), np.arange(n_rows)
        n_choices = as_rivals(ranks).max(axis=0).astype(np.intp)
        n_shown = (ranks < n_items).sum(axis=0)
        in_order = np.take_along_axis(ranks.T, items, axis=1)
        if (is_tied := _has_inner_tie(in_order.T)).any():
            tied, parts = owners[is_tied], [(items[~is_tied], owners[~is_tied])]
            patterns, of_row = np.unique(in_order[tied], axis=0, return_inverse=True)
            for index, pattern in enumerate(patterns):
                rows = tied[of_row.ravel() == index]
                orders = _orders_of_ties(pattern, n_choices[rows[0]])
                every = items[rows][:, orders].reshape(-1, n_items)
                parts.append((every, rows.repeat(len(orders))))
            items, owners = map(np.concatenate, zip(*parts, strict=True))
            by_row = owners.argsort(kind="stable")
            items, owners = items[by_row], owners[by_row]
        return cls(items, n_choices[owners], n_shown[owners], owners)


def _orders_of_ties(in_order: Ranks, n_choices: int) -> Array:
    """Return every order of the places that a row's sorted ranks allow."""
    starts = np.unique(in_order[:n_choices])
    ties = np.split(np.arange(n_choices), starts[1:])
    rest = np.arange(n_choices, len(in_order))
    return np.array([np.r_[*one, rest] for one in product(*map(permutations, ties))])


def scorable(rankings: Rankings) -> Rankings:
    """Cut short any row whose ties are too large, so that it need not be refused."""
    ranks = TieRule.coarsened(rankings.ranks)
    return rankings if ranks is rankings.ranks else replace(rankings, ranks=ranks)

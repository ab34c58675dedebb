"""The sizes of each row's tied groups, in the form that the likelihood needs."""

from typing import NamedTuple

import numpy as np

from .._execution import row_blocks
from .._types import Array, Ranks
from .merge import as_bytes

# As if every item had also drawn this many pairs, so that one lucky win does not lead.
_EVEN_PAIRS = 5


class TiePatterns(NamedTuple):
    """Rows grouped by the sizes of their tied groups.

    Attributes
    ----------
    of_row : ndarray of shape (n_rows,)
        Index of each row's pattern.
    powers : ndarray of shape (n_patterns, n_items)
        The power of Z_j in the normalizer [m]! / ([b_1]! [b_2]! ...).
    n_shown, n_ahead : ndarray of shape (n_patterns,)
        The items that a row covers, and those of them ahead of its last group.
    """

    of_row: Array
    powers: Array
    n_shown: Array
    n_ahead: Array


def strict_patterns(n_items: int, n_rows: int) -> TiePatterns:
    powers = np.ones((1, n_items))
    powers[0, 0] = 0  # Z_1 = 1
    n_shown = np.array([n_items])
    return TiePatterns(np.zeros(n_rows, dtype=np.intp), powers, n_shown, n_shown - 1)


def tie_patterns(ranks: Ranks) -> TiePatterns:
    n_items, n_rows = ranks.shape
    blocks = row_blocks(n_rows, n_items)
    keys = np.concatenate([_boundary_keys(ranks[:, rows]) for rows in blocks])
    _, examples, of_row = np.unique(keys, return_index=True, return_inverse=True)

    in_order = np.sort(ranks[:, examples].T, axis=1).astype(np.intp)
    shown = in_order < n_items
    pattern, position = np.nonzero(shown)
    place_in_group = position - in_order[shown]
    in_groups = np.bincount(pattern * n_items + place_in_group, minlength=shown.size)
    powers = shown - in_groups.reshape(shown.shape).astype(np.float64)
    powers[:, 0] = 0
    return TiePatterns(
        of_row, powers, shown.sum(axis=1), (in_order * shown).max(axis=1)
    )


def tied_groups(ranks: Ranks) -> tuple[Array, Array]:
    """Return the row and the rank of every group of two or more tied items."""
    rows, starts = np.nonzero(_tie_sizes(ranks)[1][:, :-1] > 1)
    return rows, starts


def _boundary_keys(ranks: Ranks) -> Array:
    """Key each row by the positions at which its groups start and its items end."""
    n_items, n_rows = ranks.shape
    shown = ranks < n_items
    n_shown = shown.sum(axis=0)
    if n_items < 64:
        bits = np.uint64(1) << np.where(shown, ranks, 0).astype(np.uint64)
        end = np.uint64(1) << n_shown.astype(np.uint64)
        return np.bitwise_or.reduce(bits, axis=0) | end
    boundaries = np.zeros((n_rows, n_items + 1), dtype=bool)
    boundaries[np.arange(n_rows), np.where(shown, ranks, n_shown)] = True
    boundaries[np.arange(n_rows), n_shown] = True
    return as_bytes(np.packbits(boundaries, axis=1))


def mid_ranks(ranks: Ranks) -> tuple[Array, Array]:
    """Return each item's rank from 1 and the size of its tie, or NaN if it is unseen.

    Tied items share the mean of the places that they fill.
    """
    cells, sizes = _tie_sizes(ranks)
    own_sizes = np.where(ranks < len(ranks), sizes.ravel()[cells], np.nan)
    return ranks + (own_sizes + 1) / 2, own_sizes


def _tie_sizes(ranks: Ranks) -> tuple[Array, Array]:
    """Count each row's items at each rank, and index that table by item and row.

    The index has shape (n_items, n_rows), and the table (n_rows, n_items + 1).
    """
    n_items, n_rows = ranks.shape
    cells = np.minimum(ranks, n_items) + (n_items + 1) * np.arange(n_rows)
    sizes = np.bincount(cells.ravel(), minlength=(n_items + 1) * n_rows)
    return cells, sizes.reshape(n_rows, -1)


def pair_tallies(ranks: Ranks) -> tuple[Array, Array]:
    """Return each item's wins less its losses in each row, and its pairs there.

    Both have shape (n_items, n_rows).
    """
    middles = mid_ranks(ranks)[0]
    is_shown = ~np.isnan(middles)
    n_shown = is_shown.sum(axis=0)
    return np.nan_to_num(n_shown + 1 - 2 * middles), is_shown * (n_shown - 1)


def leads(net_wins: Array, n_pairs: Array) -> Array:
    """Score items from -1, for losing every pair, to 1."""
    return net_wins / (n_pairs + _EVEN_PAIRS)


def leads_as_ranks(scores: Array, n_items: int) -> Array:
    """Scale a lead of 1 to the first rank, and one of -1 to the last."""
    return (n_items + 1 - (n_items - 1) * scores) / 2

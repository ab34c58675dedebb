"""Conversion between ranks and orderings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._parameters import check_integer
from .._types import Array, Orderings
from .checks import check_n_items, check_ranks
from .frames import as_cells, as_rows, is_frame

#: The part of an error that does not apply to a caller with no `n_items`.
PARTIAL_ADVICE = ", or pass n_items if the orderings are partial"


def positions_of(orderings: Orderings) -> Array:
    """Return each item's position from 0, for complete orderings known to be valid."""
    return np.argsort(orderings, axis=-1)


def is_single_row(rows: Any) -> bool:
    if is_frame(rows):
        return False
    rows = as_cells(rows)
    if hasattr(rows, "ndim") and getattr(rows, "dtype", None) != np.dtype(object):
        return bool(rows.ndim == 1)
    return len(rows) > 0 and np.ndim(next(iter(rows))) == 0


def ranks_from_orderings(orderings: Any, n_items: int | None = None) -> Array:
    """Convert orderings (column indices from 0, best first) to ranks from 1.

    Parameters
    ----------
    orderings : array-like of shape (n_rows, length) or (length,)
        Rows may differ in length, as top-t ballots do.
    n_items : int, optional
        Number of items. The default is the length of the longest ordering.

    Returns
    -------
    ranks : ndarray of shape (n_rows, n_items) or (n_items,)
        Integers, or floats with NaN if an ordering leaves items out.

    See Also
    --------
    orderings_from_ranks : The inverse.
    RankingEncoder : The same for names.

    Examples
    --------
    >>> ranks_from_orderings([2, 0, 1])
    array([2, 3, 1])
    """
    orderings = as_rows(orderings)
    if is_single_row(orderings):
        return ranks_from_orderings([orderings], n_items)[0]
    items, lengths = _flatten(orderings)
    if n_items is None:
        n_items = int(lengths.max(initial=0))
    n_items = check_integer("n_items", n_items, 1)
    check_n_items(n_items)
    rows = np.repeat(np.arange(len(lengths)), lengths)
    invalid = ~((items >= 0) & (items < n_items) & (items == np.floor(items)))
    if invalid.any():
        at = invalid.argmax()
        raise ValueError(
            f"An ordering holds column indices from 0 to {n_items - 1}, but row "
            f"{rows[at]} has {items[at]:g}. Subtract 1 from indices that start at 1"
            f"{PARTIAL_ADVICE}."
        )
    items = items.astype(np.intp)
    places = np.arange(len(items)) - (lengths.cumsum() - lengths)[rows] + 1
    ranks = np.zeros((len(lengths), n_items), dtype=np.int64)
    ranks[rows, items] = places
    repeated = ranks[rows, items] != places
    if repeated.any():
        at = repeated.argmax()
        raise ValueError(
            f"Item {items[at]} is repeated in the ordering in row {rows[at]}."
        )
    return ranks if ranks.all() else np.where(ranks, ranks, np.nan)


def _flatten(orderings: Any) -> tuple[Array, Array]:
    """Return all the items in one vector, and each row's length, (n_rows,)."""
    if getattr(orderings, "ndim", None) == 2:
        table = np.array(orderings.tolist()) if orderings.dtype == object else orderings
        table = np.asarray(table)
        items, lengths = table.ravel(), np.full(len(table), table.shape[1])
    else:
        rows: Sequence[Any] = list(orderings)
        items = np.array([item for row in rows for item in row])
        lengths = np.array([len(row) for row in rows], dtype=np.intp)
    if items.dtype.kind not in "iuf" or items.ndim != 1:
        raise ValueError(
            f"Orderings must hold column indices; got dtype {items.dtype}. "
            "RankingEncoder turns lists of names into ranks."
        )
    return items, lengths


def orderings_from_ranks(ranks: Any) -> Array:
    """Convert ranks to orderings (column indices from 0, best first).

    Parameters
    ----------
    ranks : array-like of shape (n_rows, n_items) or (n_items,)
        Complete rankings with no ties. `RankingEncoder.inverse_transform` also takes
        tied and partial rows.

    Returns
    -------
    orderings : ndarray of the same shape
        Each row's column indices, best first.

    See Also
    --------
    ranks_from_orderings : The inverse.

    Examples
    --------
    >>> orderings_from_ranks([2, 3, 1])
    array([2, 0, 1])
    """
    if is_single_row(ranks):
        return orderings_from_ranks([as_cells(ranks)])[0]
    X = check_ranks(ranks)
    orderings = np.argsort(X, axis=1)
    in_order = np.take_along_axis(X, orderings, axis=1)
    unordered = ~(in_order[:, :-1] < in_order[:, 1:]).all(axis=1)
    if unordered.any():
        raise ValueError(
            f"Row {unordered.argmax()} has a tie or an unranked item (NaN), so it has "
            "no single ordering. RankingEncoder.inverse_transform takes such rows."
        )
    return orderings

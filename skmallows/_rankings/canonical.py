"""One compact form for every kind of row.

Canonical ranks have shape (n_items, n_rows), so that comparing two items reads
contiguous memory. A cell counts the items strictly ahead of its own, and an unseen
item holds the dtype's largest value.
"""

import numpy as np
from scipy.stats import rankdata

from .._execution import row_blocks
from .._types import Array, RankMatrix, Ranks, Unranked

# Up to here, comparing all pairs of items beats a histogram of each row.
_FEW_ITEMS = 32


def rank_dtype(n_items: int) -> np.dtype:
    return np.min_scalar_type(n_items)


def unseen_mark(ranks: Ranks) -> int:
    return int(np.iinfo(ranks.dtype).max)


def canonical_ranks(X: RankMatrix, unranked: Unranked) -> Array:
    """Convert a matrix of shape (n_rows, n_items), in which only order matters."""
    ranks = np.empty(X.shape[::-1], dtype=rank_dtype(X.shape[1]))
    for rows in row_blocks(*X.shape):
        ranks[:, rows] = _convert_block(X[rows], unranked)
    return ranks


def _convert_block(X: RankMatrix, unranked: Unranked) -> Array:
    missing = np.isnan(X) if X.dtype.kind == "f" else None
    if missing is not None and not missing.any():
        missing = None
    ranks = _count_ahead(_small_integers(X, missing))
    if missing is not None and unranked == "unseen":
        ranks[missing.T] = unseen_mark(ranks)
    return ranks


def _small_integers(X: RankMatrix, missing: Array | None) -> Array:
    """Recode rows as small unsigned integers in the same order, with NaN last."""
    limit = max(254, X.shape[1] + 1)
    if X.dtype.kind == "f":
        X = X.astype(np.promote_types(X.dtype, np.float32), copy=False)
    known = X if missing is None else np.where(missing, 0, X)
    if known.min() >= 0 and (largest := known.max()) <= limit:
        codes = known.astype(np.min_scalar_type(limit + 1))
        if X.dtype.kind != "f" or np.array_equal(codes, known):
            if missing is not None:
                codes[missing] = int(largest) + 1
            return codes
    filled = X if missing is None else np.where(missing, np.inf, X)
    return rankdata(filled, method="min", axis=1).astype(rank_dtype(X.shape[1]))


def _count_ahead(codes: Array) -> Array:
    """Turn codes of shape (n_rows, n_items) into ranks of (n_items, n_rows)."""
    n_rows, n_items = codes.shape
    if n_items <= _FEW_ITEMS:
        by_item = np.ascontiguousarray(codes.T)
        ranks = np.zeros(by_item.shape, dtype=np.uint8)
        for other in by_item:
            ranks += (other < by_item).view(np.uint8)
        return ranks
    n_codes = int(codes.max()) + 1
    cells = codes + n_codes * np.arange(n_rows)[:, None]
    histogram = np.bincount(cells.ravel(), minlength=n_rows * n_codes)
    ahead = (histogram.cumsum() - histogram)[cells]
    ahead -= n_items * np.arange(n_rows)[:, None]
    return ahead.T.astype(rank_dtype(n_items), order="C")


def public_ranks(ranks: Ranks) -> Array:
    """Return rows of ranks from 1: integers, or floats if any is unseen (NaN)."""
    unseen = np.equal(ranks.T, unseen_mark(ranks))
    X = ranks.T.astype(np.float64 if unseen.any() else np.int64, order="C")
    X += 1
    if unseen.any():
        X[unseen] = np.nan
    return X


def strict_rows(ranks: Ranks) -> Array:
    """Mark the rows that rank every item, with no tie."""
    n_items = len(ranks)
    # A tie always lowers the sum of the ranks.
    full_sum = ranks.sum(axis=0, dtype=np.int32) == n_items * (n_items - 1) // 2
    return full_sum & (ranks.max(axis=0) == n_items - 1)

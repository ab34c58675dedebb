"""Checks on matrices of ranks and on their counts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._execution import row_blocks
from .._types import Array

# A fit holds about 25 n_items x n_items matrices of float64.
MAX_ITEMS = 5_000


def check_n_items(n_items: int) -> None:
    if n_items > MAX_ITEMS:
        raise ValueError(
            f"Got {n_items:,} items, but the limit is {MAX_ITEMS:,}: memory grows "
            "with the square of the number of items."
        )


def check_ranks(X: Any, validate: Callable[..., Array] = check_array) -> Array:
    """Return `X` as a numeric matrix, without copying one that already is."""
    if len(getattr(X, "shape", ())) == 2:
        check_n_items(X.shape[1])
    if np.ma.isMaskedArray(X):
        X = np.ma.filled(X.astype(float), np.nan)
    try:
        # An integer dtype would truncate scores, and float64 would copy a memmap.
        ranks = validate(X, dtype="numeric", ensure_all_finite=False)
        if ranks.dtype == object:
            ranks = ranks.astype(float)
    except ValueError:
        _refuse_text(X)
        raise
    if ranks.dtype.kind not in "biuf":
        raise ValueError(f"X must hold numbers; got dtype {ranks.dtype}.")
    check_n_items(ranks.shape[1])
    if ranks.dtype.kind == "f":
        _refuse_infinity(X, ranks)
    return ranks


def _place(X: Any, row: int, column: int) -> str:
    name = f" ({X.columns[column]!r})" if hasattr(X, "columns") else ""
    return f"row {row}, column {column}{name}"


def _refuse_text(X: Any) -> None:
    if isinstance(X, np.ndarray) and X.dtype.kind not in "OSU":
        return
    cells = np.asarray(X, dtype=object)
    if cells.ndim != 2:
        return
    for (row, column), cell in np.ndenumerate(cells):
        if isinstance(cell, str | bytes):
            try:
                float(cell)
            except ValueError:
                raise ValueError(
                    f"X must hold numeric ranks, but {_place(X, row, column)} is the "
                    f"text {cell!r}. RankingEncoder turns lists of names into ranks."
                ) from None


def _refuse_infinity(X: Any, ranks: Array) -> None:
    for rows in row_blocks(*ranks.shape):
        infinite = np.isinf(ranks[rows])
        if infinite.any():
            row, column = np.argwhere(infinite)[0]
            raise ValueError(
                f"X contains infinity at {_place(X, rows.start + row, column)}. "
                "Ranks must be finite; use NaN for an unranked item."
            )


def check_counts(sample_weight: Any, n_rows: int) -> Array | None:
    """Return `sample_weight` as float64 counts; None stays None, meaning all ones."""
    if sample_weight is None:
        return None
    try:
        counts = np.asarray(sample_weight, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"sample_weight must hold numbers: {error}") from error
    if counts.ndim == 0:
        counts = np.full(n_rows, counts)
    if counts.shape != (n_rows,):
        raise ValueError(
            f"sample_weight must have one count per row, shape ({n_rows},); "
            f"got shape {counts.shape}."
        )
    for fault, rows in ("finite", ~np.isfinite(counts)), ("non-negative", counts < 0):
        if rows.any():
            row = rows.argmax()
            raise ValueError(
                f"sample_weight must be {fault}; row {row} has {counts[row]}."
            )
    if not counts.any():
        raise ValueError("sample_weight is zero in every row; one must be positive.")
    return counts


def check_whole_counts(counts: Array | None) -> None:
    """Refuse counts that cannot be divided into people."""
    if counts is not None and (fractional := counts != np.round(counts)).any():
        row = fractional.argmax()
        raise ValueError(
            f"sample_weight must be whole numbers of people here; row {row} has "
            f"{counts[row]}."
        )

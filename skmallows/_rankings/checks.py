"""Checks on matrices of ranks and on their counts."""

from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.utils import check_array

from .._execution import row_blocks
from .._types import Array, Ranks
from .frames import as_cells, column_names

# A fit holds several n_items x n_items matrices for each component.
_MAX_REPEATED_CELLS = 100_000_000
MAX_ITEMS = 5_000
_ROWS_INSPECTED, _FEW_ROWS = 100, 3


def check_n_repeated(n_people: float, n_items: int) -> None:
    """Refuse to give each person a row, if that would take too much memory."""
    if n_people * n_items > _MAX_REPEATED_CELLS:
        raise ValueError(
            f"A row for each of {n_people:,.0f} people and {n_items:,} items would "
            f"pass the limit of {_MAX_REPEATED_CELLS:,} cells. skmallows.compare "
            "splits counted rows without repeating them, for any mixture outside a "
            "search."
        )


def check_n_items(n_items: int, advice: str = "") -> None:
    if n_items > MAX_ITEMS:
        raise ValueError(
            f"Got {n_items:,} items, but the limit is {MAX_ITEMS:,}: memory grows "
            "with the square of the number of items." + advice
        )


def check_ranks(X: Any, validate: Callable[..., Array] = check_array) -> Array:
    """Return `X` as a numeric matrix, without copying one that already is."""
    if len(getattr(X, "shape", ())) == 2:
        check_n_items(X.shape[1])
    names, cells = column_names(X), as_cells(X)
    try:
        # An integer dtype would truncate scores, and float64 would copy a memmap.
        ranks = validate(cells, dtype="numeric", ensure_all_finite=False)
        if ranks.dtype == object:
            ranks = ranks.astype(float)
    except TypeError:
        if not isinstance(cells, list | tuple):
            raise
        return check_ranks(np.array(cells, dtype=object), validate)  # as for pandas' NA
    except ValueError:
        _refuse_text(cells, names)
        raise
    if ranks.dtype.kind not in "biuf":
        raise ValueError(f"X must hold numbers; got dtype {ranks.dtype}.")
    check_n_items(ranks.shape[1])
    if ranks.dtype.kind == "f":
        _refuse_infinity(ranks, names)
    _refuse_marks(ranks)
    return ranks


def _refuse_marks(ranks: Ranks) -> None:
    """Stop at rows that count up from 0 or 1, beside a lower number that is no rank."""
    rows = np.sort(ranks[:: -(-len(ranks) // _ROWS_INSPECTED)].astype(float), axis=1)
    mark = rows[:, 0].min(initial=1, where=~np.isnan(rows[:, 0]))
    if mark > 0 or mark % 1:
        return
    is_rank = rows > mark
    first = 1 if mark == 0 else rows.min(initial=1, where=is_rank)
    counts_up = (~is_rank | (rows == is_rank.cumsum(axis=1) - 1 + first)).all(axis=1)
    n_marks, has_gap = (rows == mark).sum(axis=1), first - mark > 1
    # Without a gap, one such number in a row is just the best rank, and a few rows with
    # several may have ties.
    is_marked = ((n_marks != 1) | has_gap) & is_rank.any(axis=1)
    is_plain = is_marked.mean() > 0.02 and (has_gap or len(rows) >= _FEW_ROWS)
    if first >= 0 and is_plain and counts_up.mean() >= 0.8:
        raise ValueError(
            f"In X, {mark:g} seems to mean unranked, but it would be read as the best "
            f"rank. If so, pass np.where(X == {mark:g}, np.nan, X). If it is a rank, "
            f"pass X + {1 - mark:g}."
        )


def _place(names: list[Any] | None, row: int, column: int) -> str:
    name = f" ({names[column]!r})" if names else ""
    return f"row {row}, column {column}{name}"


def _refuse_text(X: Any, names: list[Any] | None) -> None:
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
                    f"X must hold numeric ranks, but {_place(names, row, column)} is "
                    f"the text {cell!r}. RankingEncoder turns lists of names into "
                    "ranks."
                ) from None
        elif np.ndim(cell):
            raise ValueError(
                f"X must hold numeric ranks, but {_place(names, row, column)} is a "
                "list. RankingEncoder turns lists of names into ranks."
            ) from None


def _refuse_infinity(ranks: Ranks, names: list[Any] | None) -> None:
    for rows in row_blocks(*ranks.shape):
        infinite = np.isinf(ranks[rows])
        if infinite.any():
            row, column = np.argwhere(infinite)[0]
            raise ValueError(
                f"X contains infinity at {_place(names, rows.start + row, column)}. "
                "Ranks must be finite; use NaN for an unranked item."
            )


def check_counts(sample_weight: Any, n_rows: int) -> Array | None:
    """Return `sample_weight` as float64 counts; None stays None, meaning all ones."""
    if sample_weight is None:
        return None
    try:
        counts = np.asarray(sample_weight, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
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
    with np.errstate(over="ignore"):
        if np.isinf(counts.sum()):
            raise ValueError(
                f"sample_weight is too large to add up; row {counts.argmax()} has "
                f"{counts.max():g}."
            )
    if not counts.any():
        raise ValueError("sample_weight is zero in every row; one must be positive.")
    return counts

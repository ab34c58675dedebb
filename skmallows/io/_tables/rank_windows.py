"""Tell columns of ranks from ids, ages and ratings by their values."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._types import Array
from .table import Column

_SAMPLE_ROWS = 200
_WIDEST_INNER_WINDOW = 40
_MOST_TRIMMED = 8
_MAX_COLUMNS_SEARCHED = 300


class Evidence(NamedTuple):
    """The share of rows that could be rankings, and a score that favours clean ones."""

    plausible: float
    score: float

    @property
    def is_ranking(self) -> bool:
        return self.plausible >= 0.7

    @property
    def is_clear(self) -> bool:
        return self.score >= 0.8


def weigh(columns: list[Column]) -> Evidence:
    return _weigh(_sample(columns))


def _sample(columns: list[Column]) -> Array:
    n_answers = sum(~np.isnan(column.numbers) for column in columns)
    several = np.flatnonzero(np.greater(n_answers, 1))
    single = np.flatnonzero(np.equal(n_answers, 1))
    rows = np.r_[several[:: max(1, len(several) // _SAMPLE_ROWS)], single[:20]]
    return np.column_stack([column.numbers[rows] for column in columns])


def _weigh(values: Array) -> Evidence:
    width = values.shape[1]
    # A 0 is the best rank or none; either way the other cells decide.
    rows = np.sort(np.where(values > 0, values, np.nan), axis=1)
    n_ranked = np.count_nonzero(rows > 0, axis=1)
    telling = (n_ranked > 1) | (
        (width == 2) & (values == 0).any(axis=1) & (n_ranked > 0)
    )
    if not telling.any() or _are_tick_boxes(values):
        return Evidence(0, 0)
    rows, n_ranked = rows[telling], n_ranked[telling]
    largest = np.fmax.reduce(rows, axis=1)
    n_distinct = n_ranked - np.count_nonzero(rows[:, 1:] == rows[:, :-1], axis=1)
    distinct = (n_distinct == n_ranked) & ~(rows % 1 > 0).any(axis=1)
    clean, gapped, overshot = (
        distinct & (largest <= top) for top in (n_ranked, width, 2 * width)
    )
    # Ties are written 1 2 2 3, 1 2 2 4 or 1 2.5 2.5 4: never above the place they hold.
    tied = (n_distinct < n_ranked) & (2 * n_distinct > n_ranked) & (largest <= n_ranked)
    tied &= (rows[:, 0] == 1) | (rows[:, 0] == 1.5)
    scores = np.select([clean, gapped, tied, overshot], [1, 0.85, 0.6, 0.5])
    return Evidence(float(np.mean(scores > 0)), float(scores.mean()))


def _are_tick_boxes(values: Array) -> bool:
    """Some exports code a ticked box as the number of its column."""
    blank = np.isnan(values)
    is_own_number = values == np.arange(1, values.shape[1] + 1)
    return bool((is_own_number | blank).all() and (blank != blank[0]).any())


def ranking_windows(columns: list[Column]) -> Iterator[tuple[list[Column], Evidence]]:
    """Yield the widest, cleanest run of columns that ranks, then those beside it."""
    if len(columns) < 2:
        return
    values, best, best_merit = _sample(columns), None, 0.0
    for start, stop in _windows(len(columns)):
        if stop - start > best_merit:
            evidence = _weigh(values[:, start:stop])
            merit = (stop - start) * evidence.score**2
            if evidence.is_ranking and merit > best_merit:
                best, best_merit = (start, stop, evidence), merit
    if best is not None:
        start, stop, evidence = best
        yield from ranking_windows(columns[:start])
        yield columns[start:stop], evidence
        yield from ranking_windows(columns[stop:])


def _windows(size: int) -> list[tuple[int, int]]:
    """List runs to try, widest first: any short one, or nearly all of the columns."""
    trims = range(min(size, _MOST_TRIMMED))
    runs = {(left, size - right) for left in trims for right in trims}
    if size <= _MAX_COLUMNS_SEARCHED:
        widths = range(2, _WIDEST_INNER_WINDOW + 1)
        runs |= {(start, start + width) for width in widths for start in range(size)}
    valid = [(start, stop) for start, stop in runs if start + 2 <= stop <= size]
    return sorted(valid, key=lambda run: (run[0] - run[1], -run[0]))

"""The run of neighboring columns whose values look most like a ranking.

`values` has shape (n_rows, n_columns), with NaN for a cell that holds no rank.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._types import Array
from .conventions import (
    DENSE,
    STRICT,
    Evidence,
    has_idle_end,
    has_idle_one,
    lack_a_column,
    weigh,
)

# Runs up to this wide are tried anywhere; wider ones only as nearly all of the columns.
_WIDEST_INNER_RUN = 40
MOST_LEFT_OUT = 16


class _Merit(NamedTuple):
    """How well a run ranks. Merits compare as tuples, so earlier fields count more."""

    share: float
    is_tidy: bool
    width: float
    strict_share: float


def best_run(values: Array, is_wide: bool) -> slice | None:
    """Return the cleanest run of columns that ranks, and of those the widest.

    In a wide table, a run is tried only if its rows add up as untied ranks do.
    """
    n_columns = values.shape[1]
    best, best_merit, widest_untied = None, _Merit(0, False, np.inf, 0), None
    for width in range(n_columns, 1, -1):
        if _WIDEST_INNER_RUN < width < n_columns - MOST_LEFT_OUT:
            continue
        tries_all = width == n_columns or not is_wide
        every_start = np.arange(n_columns - width + 1)
        starts = every_start if tries_all else _adding_up(values, width)
        evidence = weigh(sliding_window_view(values, width, axis=1)[:, starts])
        for run, merit in _runs_that_rank(values, width, starts, evidence):
            # The leaders of a ranking with a few ties are a tidier ranking themselves.
            if best and best_merit.share == 1 and _are_leaders(values, run, best):
                continue
            part = values[:, run]
            if merit > best_merit and not (has_idle_one(part) or has_idle_end(part)):
                best, best_merit = run, merit
        if best_merit.share == 1 and best_merit.is_tidy:
            break
        if tries_all and not widest_untied:
            widest_untied = _first_lacking(values, width, starts[evidence.is_untied])
    if best and not lack_a_column(values[:, best]):
        return best
    return widest_untied or best


def _runs_that_rank(
    values: Array, width: int, starts: Array, evidence: Evidence
) -> Iterator[tuple[slice, _Merit]]:
    """Yield the runs that pass for rankings. `evidence` has an entry for each start."""
    # Tick boxes, and yes or no coded 1 and 2, easily pass for ranks with ties.
    is_tick_box = np.isnan(values).any(axis=0) & ~(values > 1).any(axis=0)
    has_ticks = sliding_window_view(is_tick_box, width)[starts].any(axis=1)
    is_inner_pair = width == 2 < values.shape[1]
    least_strict = np.select([has_ticks, is_inner_pair, width == 2], [0.9, 0.9, 0.6])

    strict_shares, are_tidy = evidence.shares[STRICT], evidence.convention < DENSE
    for index in np.flatnonzero(evidence.is_ranking & (strict_shares >= least_strict)):
        start, share = starts[index], evidence.share[index]
        merit = _Merit(share, are_tidy[index], width, strict_shares[index])
        yield slice(start, start + width), merit


def _first_lacking(values: Array, width: int, starts: Array) -> slice | None:
    """Return the first run that holds strict ranks, less some deleted items."""
    runs = (slice(start, start + width) for start in starts)
    return next((run for run in runs if lack_a_column(values[:, run])), None)


def _are_leaders(values: Array, part: slice, whole: slice) -> bool:
    """Tell whether the other columns of `whole` mostly rank below all of `part`."""
    others = values[:, np.setdiff1d(np.r_[whole], np.r_[part])]
    are_behind = others > part.stop - part.start
    return bool(others.shape[1] > 1 and are_behind.mean() > 0.7)


def _adding_up(values: Array, width: int) -> Array:
    """Return the starts of the runs in which many rows sum to 1 + 2 + 3 + ..."""

    def sum_by_run(cells: Array) -> Array:
        sums = np.pad(cells, [(0, 0), (1, 0)]).cumsum(axis=1)
        return sums[:, width:] - sums[:, :-width]

    n_ranked, total = sum_by_run(~np.isnan(values)), sum_by_run(np.nan_to_num(values))
    fits = (n_ranked > 1) & (total == n_ranked * (n_ranked + 1) / 2)
    return np.flatnonzero(fits.sum(axis=0) > 0.4 * (n_ranked > 1).sum(axis=0))

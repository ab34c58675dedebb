"""Whether rows of numbers are rankings, in any of the ways that people write them."""

from typing import NamedTuple

import numpy as np

from ..._types import Array
from .columns import ENOUGH_ROWS, Column

# Places in the list of conventions in `weigh`.
STRICT, REST_TIED, DENSE, SPACED = 0, 1, 5, 6

_SAMPLE_ROWS = 120
_FILLED_ROWS_PER_COLUMN = 10
_USUAL_MARKS = [77, 88, 98, 99, 998, 999, 9999]


class Evidence(NamedTuple):
    """What the answered rows of some columns look like. Leading axes are kept.

    Attributes
    ----------
    shares : ndarray of shape (n_conventions, ...)
        Of the rows, those that each convention allows.
    plausible : ndarray
        Those that some convention allows, or that only skip ranks.
    distinct : ndarray
        Of the cells in rows that order something, those that start a new rank.
    """

    shares: Array
    plausible: Array
    distinct: Array

    @property
    def share(self) -> Array:
        return self.shares.max(axis=0)

    @property
    def convention(self) -> Array:
        return self.shares.argmax(axis=0)

    @property
    def is_ranking(self) -> Array:
        """Nearly all rows keep to one convention, or many do and the rest slip."""
        is_untidy = (self.plausible >= 0.7) & (
            self.shares[[STRICT, SPACED]].max(axis=0) >= 0.4
        )
        return (self.distinct > 0) & ((self.share >= 0.9) | is_untidy)

    @property
    def is_untied(self) -> Array:
        return (self.plausible == 1) & (self.distinct == 1)

    @property
    def may_be_ratings(self) -> Array:
        return (self.convention == DENSE) & (self.distinct < 0.7)


def sample_values(columns: list[Column]) -> Array:
    """Return some rows, with a few answers from every column however rare they are.

    A 0, -1 or 99 may mean "not ranked", so it is left for the other cells to decide.
    """
    n_rows = len(columns[0].codes)
    rows = [np.arange(0, n_rows, max(1, n_rows // _SAMPLE_ROWS))]
    for column in columns:
        is_rank = ~np.isnan(without_marks(column.distinct_numbers, len(columns)))
        if column.uses @ is_rank < n_rows / 4:
            filled = np.flatnonzero(is_rank[column.codes])
            rows.append(filled[:: max(1, len(filled) // _FILLED_ROWS_PER_COLUMN)])
    chosen = np.unique(np.concatenate(rows))
    values = np.column_stack([c.distinct_numbers[c.codes[chosen]] for c in columns])
    return without_marks(values, len(columns))


def without_marks(values: Array, n_items: int) -> Array:
    marks = [mark for mark in _USUAL_MARKS if mark > n_items]
    return np.where((values <= 0) | np.isin(values, marks), np.nan, values)


def lack_a_column(values: Array) -> bool:
    """Tell whether these are strict ranks from which some items were deleted."""
    values = values[:, ~np.isnan(values).all(axis=0)]
    rows, used = values[~np.isnan(values).any(axis=1)], np.unique(values[values > 0])
    if len(rows) < ENOUGH_ROWS or not 2 < values.shape[1] < len(used) == used[-1]:
        return False
    return bool(weigh(values).is_untied and np.ptp(rows, axis=0).all())


def has_idle_one(values: Array) -> bool:
    """Tell whether a column is always 1, as a wave or a flag is, beside real firsts."""
    is_one = values == 1
    return bool(is_one.all(axis=0).any() and (is_one.sum(axis=1) > 1).mean() > 0.5)


def has_idle_end(values: Array) -> bool:
    """Tell whether the first or last column only repeats ranks that the others hold.

    Any small code, such as a region, does so, and passes for a tie in dense ranks.
    """
    whole = weigh(values)
    if whole.convention != DENSE or values.shape[1] < 4:
        return False
    for end in (0, -1):
        column, others = values[:, end], np.delete(values, end, axis=1)
        n_tied = (others == column[:, None]).any(axis=1).sum()
        if n_tied > 0.8 * max(
            np.isfinite(column).sum(), ENOUGH_ROWS
        ) and not follows_ranks(column, others):
            rest = weigh(others)
            # An item that is taken out leaves gaps in the ranks.
            if rest.distinct >= 0.8 and rest.share >= whole.share - 0.03:
                return True
    return False


def follows_ranks(column: Array, others: Array) -> bool:
    """Tell whether a column keeps step with the ranks, which a code would not do.

    It is mostly last, or it is tied with one item far more often than by chance.
    """
    if len(column) < ENOUGH_ROWS:
        return False
    is_last = ~(others > column[:, None]).any(axis=1)
    is_tied = others == column[:, None]
    by_chance = (others == column[:, None, None]).mean(axis=(0, 1))
    return bool(
        is_last.mean() > 0.6 or (is_tied.mean(axis=0) > 0.6 + 0.35 * by_chance).any()
    )


def weigh(values: Array) -> Evidence:
    """Weigh values of shape (n_rows, ..., n_items)."""
    width, rows = values.shape[-1], np.sort(values, axis=-1)
    blank, places = np.isnan(rows), np.arange(1, width + 1)
    starts, ends = np.ones((2, *rows.shape), dtype=bool)
    starts[..., 1:] = ends[..., :-1] = rows[..., 1:] != rows[..., :-1]
    lowest = np.maximum.accumulate(places * starts, axis=-1)
    ends_backward = np.where(ends, places, width)[..., ::-1]
    highest = np.minimum.accumulate(ends_backward, axis=-1)[..., ::-1]
    n_ranked = width - blank.sum(axis=-1)
    n_distinct = (starts & ~blank).sum(axis=-1)

    def everywhere(holds: Array) -> Array:
        return (holds | blank).all(axis=-1)

    in_last_tie = (highest == n_ranked[..., None]) & (lowest < highest)
    is_distinct = everywhere(starts & (rows == np.floor(rows)))
    is_at_bottom = (lowest <= rows) & (rows <= width + 1)
    # From the hardest to meet by accident to the easiest.
    allowed = np.array(
        [
            everywhere(rows == places),  # strict: 1 2 3
            everywhere(np.where(in_last_tie, is_at_bottom, rows == places)),  # 1 4 4 4
            everywhere(rows == lowest),  # 1 2 2 4
            everywhere(rows == (lowest + highest) / 2),  # 1 2.5 2.5 4
            everywhere(rows == highest),  # 1 3 3 4
            everywhere(rows == starts.cumsum(axis=-1)),  # dense, like ratings: 1 2 2 3
            is_distinct & everywhere(rows <= width),  # spaced: 1 2 5
        ]
    )
    plausible = allowed.any(axis=0) | (is_distinct & everywhere(rows <= 2 * width))
    is_answered, is_telling = n_ranked > 0, n_distinct > 1
    n_answered = is_answered.sum(axis=0).clip(1)
    n_telling_cells = (n_ranked * is_telling).sum(axis=0).clip(1)
    distinct = (n_distinct * is_telling).sum(axis=0) / n_telling_cells
    # Some exports code a ticked box as the number of its column.
    is_own_number = ((values == places) | np.isnan(values)).all(axis=(0, -1))
    do_blanks_vary = (np.isnan(values) != np.isnan(values[0])).any(axis=(0, -1))
    are_ticks = is_own_number & do_blanks_vary
    orders_nothing = are_ticks | (20 * is_telling.sum(axis=0) < n_answered)
    return Evidence(
        (allowed & is_answered).sum(axis=1) / n_answered,
        (plausible & is_answered).sum(axis=0) / n_answered,
        np.where(orders_nothing, 0, distinct),
    )

"""Series of numbers that are unlike the others in a table of scores.

Each function takes the series as the rows of `values`, with NaN for a blank, and
returns the indices of those that stand out.
"""

import numpy as np
from scipy.stats import rankdata

from ..._types import Array

# A series is on another scale if it is this many times as large as any usual value.
_OTHER_SCALE = 5
# With fewer numbers than this in a series, any pattern may be chance.
_MIN_LENGTH = 4
_MAX_DECIMALS = 9
# A series runs against the rest if its rank correlation with them is below this.
_OPPOSED = -0.6
# It must also be this many standard errors below 0, as four reversed items just are.
_MIN_ERRORS = 1.7


def _are_whole(values: Array) -> Array:
    return (np.nan_to_num(values) % 1 == 0).all(axis=1)


def on_another_scale(values: Array) -> Array:
    """Find counts, years and the like, where most of the series share one scale."""
    filled = np.flatnonzero(~np.isnan(values).all(axis=1))
    if len(filled) < 3:
        return filled[:0]
    values = values[filled]
    sizes, is_whole = np.nanmedian(np.abs(values), axis=1), _are_whole(values)
    is_same_kind = is_whole == (is_whole.mean() > 0.5)
    typical = np.median(sizes[is_same_kind])
    is_usual = is_same_kind & (sizes <= _OTHER_SCALE * typical)
    is_usual &= ~is_whole | (_OTHER_SCALE * sizes >= typical)
    if 2 * is_usual.sum() <= len(values):
        return filled[:0]
    usual = values[is_usual]
    low, high, largest = np.nanmin(usual), np.nanmax(usual), np.nanmax(np.abs(usual))
    is_outside = (
        np.nanmean(
            np.where(np.isnan(values), np.nan, (values < low) | (values > high)), axis=1
        )
        > 0.5
    )
    # An item may well score exactly 0, 1 or 100 every time.
    varies = np.nanmax(values, axis=1) > np.nanmin(values, axis=1)
    is_larger = sizes > _OTHER_SCALE * largest
    is_smaller = is_whole & varies & (_OTHER_SCALE * sizes < low)
    is_count = is_whole & ~is_same_kind & varies & is_outside
    return filled[~is_usual & (is_larger | is_smaller | is_count)]


def summaries(values: Array) -> dict[int, str]:
    """Find each series that is the "mean" or the "sum" of the others, as rounded."""
    if len(values) < 3 or values.shape[1] < _MIN_LENGTH:
        return {}
    is_given, zeros = ~np.isnan(values), np.nan_to_num(values)
    sums, counts = zeros.sum(axis=0) - zeros, is_given.sum(axis=0) - is_given
    units, is_whole = _rounding_units(zeros), _are_whole(values)
    # Whole numbers are exact. Others may have been rounded after they were added up.
    blur = np.median(np.where(is_whole, 0, units))
    is_compared = is_given & (counts > 1)
    mean_gaps, sum_gaps = (
        np.where(is_compared, np.abs(zeros - expected), 0).max(axis=1)
        for expected in (sums / counts.clip(1), sums)
    )
    # A series in the middle of very similar ones is near their mean in any case.
    is_telling = np.median(mean_gaps) > np.where(is_whole, 5, 1.5) * (units + blur)
    is_mean = (mean_gaps <= (units + blur) / 2 * 1.001) & is_telling
    is_sum = (
        sum_gaps <= (units * ~is_whole + np.sqrt(len(values)) * 2 * blur) / 2 + 1e-9
    )
    can_tell = (is_compared.sum(axis=1) >= _MIN_LENGTH) & (np.ptp(zeros, axis=1) > 0)
    return {
        int(index): "mean" if is_mean[index] else "sum"
        for index in np.flatnonzero(can_tell & (is_mean | is_sum))
    }


def _rounding_units(values: Array) -> Array:
    """Return the place of each series' last decimal, such as 0.01."""
    units = np.full(len(values), 10.0**-_MAX_DECIMALS)
    for decimals in range(_MAX_DECIMALS)[::-1]:
        is_exact = np.isclose(values.round(decimals), values, rtol=1e-13, atol=0)
        units[is_exact.all(axis=1)] = 10.0**-decimals
    return units


def against_the_rest(values: Array) -> Array:
    """Find the smaller of two sides that clearly put the items in opposite orders."""
    ranks = rankdata(values, axis=1, nan_policy="omit")
    n_given = (~np.isnan(values)).sum(axis=1)
    centered = np.nan_to_num(ranks - (n_given[:, None] + 1) / 2)
    units = centered / np.linalg.norm(centered, axis=1, keepdims=True).clip(1e-300)
    sides, strengths, _ = np.linalg.svd(units, full_matrices=False)
    # Unless one order explains most of the table, a few will oppose it by chance.
    if 2 * strengths[0] ** 2 <= len(values):
        return np.zeros(0, dtype=int)
    is_ahead = sides[:, 0] * np.sign(sides[0, 0]) > 0
    rest = units[is_ahead if is_ahead.mean() >= 0.5 else ~is_ahead].sum(axis=0)
    correlations = units @ rest / np.linalg.norm(rest).clip(1e-300)
    is_clear = correlations * np.sqrt((n_given - 1).clip(0)) < -_MIN_ERRORS
    return np.flatnonzero(is_clear & (correlations < _OPPOSED))

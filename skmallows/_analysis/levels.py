"""An attribute as a few levels: scales binned, rare ones lumped, blanks last."""

from collections.abc import Callable
from datetime import datetime
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._rankings.frames import is_missing
from .._types import Array, Counts
from .._wording import counted

_MAX_NUMERIC_LEVELS = 10
_N_BINS = 4
MAX_LEVELS = 30
_MIN_PEOPLE = 10
# Among numbers or dates these mean "no answer". Among names, "NA" may be a region.
NOT_AVAILABLE = frozenset(["NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL"])
_DATE_FORMATS = [
    date + time
    for date in ("%m/%d/%Y", "%d/%m/%Y", "%Y/%m/%d", "%d.%m.%Y")
    for time in ("", " %H:%M", " %H:%M:%S", " %I:%M:%S %p")
]


class Levels(NamedTuple):
    """Each row's level, from 0. The first `n_given` levels are not blank."""

    names: list[str]
    of_row: Array
    n_given: int
    notes: list[str]


def make_levels(
    values: Array, counts: Counts, order: list[Any] | None = None
) -> Levels:
    """Group the rows' values. `order` is that of an ordered categorical."""
    number_of: dict[Any, int] = {}
    cells = map(cleaned, values.tolist())
    codes = np.array([number_of.setdefault(value, len(number_of)) for value in cells])
    people = dict(zip(number_of, np.bincount(codes, counts), strict=True))
    given = [value for value in people if value is not None]
    measured = [value for value in given if value not in NOT_AVAILABLE]
    if order is not None:
        scale, ordered = None, [v for v in map(cleaned, order) if v in given]
    elif (scale := as_scale(measured)) is None:
        ordered = sorted(given, key=str)
    else:
        ordered = [measured[index] for index in scale.argsort(kind="stable")]
    sizes = np.array([people[value] for value in ordered])
    if scale is not None and len(ordered) > _MAX_NUMERIC_LEVELS:
        names, level_of, notes = _binned(np.sort(scale), sizes)
    else:
        names, level_of, notes = _lumped(list(map(label_of, ordered)), sizes)
    n_given, levels = len(names), dict(zip(ordered, level_of, strict=True))
    if n_blank := sum(size for value, size in people.items() if value not in levels):
        names.append("(blank)")
        notes.append(
            f"{n_blank:,.0f} left it blank; they are shown last, and not tested."
        )
    of_row = np.array([levels.get(value, n_given) for value in number_of])[codes]
    return Levels(names, of_row, n_given, notes)


def cleaned(value: Any) -> Any:
    if isinstance(value, str):
        return value.strip() or None
    if is_missing(value):
        return None
    return value if isinstance(value, Real) else str(value).removesuffix(" 00:00:00")


def as_scale(values: list[Any]) -> Array | None:
    """Return the values as numbers or as dates, if they all have one such reading."""
    if (numbers := _parsed(float, values)) is not None:
        return np.array(numbers) if numbers and np.isfinite(numbers).all() else None
    readings = [_parsed(datetime.fromisoformat, values)] + [
        _parsed(datetime.strptime, values, form) for form in _DATE_FORMATS
    ]
    dates, *others = [reading for reading in readings if reading] or [None]
    if dates is None or others:  # 01/02/2026 alone could be January or February
        return None
    return np.array([date.replace(tzinfo=None) for date in dates], dtype="M8[s]")


def _parsed(parse: Callable[..., Any], values: list[Any], *form: str) -> Any:
    try:
        return [parse(value, *form) for value in values]
    except (TypeError, ValueError):
        return None


def label_of(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _binned(scale: Array, sizes: Array) -> tuple[list[str], Array, list[str]]:
    """Bin sorted values. Both arrays, and the levels, have shape (n_values,)."""
    are_dates = scale.dtype.kind == "M"
    if are_dates and len(np.unique(days := scale.astype("M8[D]"))) >= _N_BINS:
        scale = days
    points, point_of = np.unique(scale, return_inverse=True)
    sizes = np.bincount(point_of, sizes)
    middles = (sizes.cumsum() - sizes / 2) / sizes.sum()
    _, firsts, level_of = np.unique(
        (middles * _N_BINS).astype(int), return_index=True, return_inverse=True
    )

    def label(point: Any) -> str:
        return str(point).replace("T", " ") if are_dates else f"{point:.6g}"

    names = [
        " to ".join(dict.fromkeys(map(label, points[[first, after - 1]])))
        for first, after in pairwise([*firsts, len(points)])
    ]
    kind = "dates" if are_dates else "numbers"
    note = f"Its {kind} were put in {counted(len(names), 'bin')}."
    return names, level_of[point_of], [note]


def _lumped(names: list[str], sizes: Array) -> tuple[list[str], Array, list[str]]:
    """Put rare values together. `sizes` and the levels have shape (n_values,)."""
    is_rare = sizes < _MIN_PEOPLE
    is_rare[np.argsort(-sizes, kind="stable")[MAX_LEVELS:]] = True
    if is_rare.sum() < 2:
        return names, np.arange(len(names)), []
    kept = [name for name, rare in zip(names, is_rare, strict=True) if not rare]
    level_of = np.where(is_rare, len(kept), np.cumsum(~is_rare) - 1)
    note = f"The {is_rare.sum():,} smallest levels were pooled as '(other)'."
    return [*kept, "(other)"], level_of, [note]

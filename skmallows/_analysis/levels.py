"""An attribute as a few levels: numbers binned, rare ones pooled, blanks last."""

from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .._rankings.frames import is_missing
from .._report.names import counted
from .._types import Array

_MAX_NUMERIC_LEVELS = 10
_N_BINS = 4
_MAX_LEVELS = 30
_MIN_PEOPLE = 10
_BLANKS = frozenset(["", "NA", "N/A", "#N/A", "NaN", "nan", "null", "NULL"])


class Levels(NamedTuple):
    """Each row's level, or -1 if it has no weight; `n_given` levels are not blank."""

    names: list[str]
    of_row: Array
    n_given: int
    notes: list[str]


def make_levels(values: Array, counts: Array) -> Levels:
    number_of: dict[Any, int] = {}
    cleaned = (_clean(value) for value in values[counts > 0].tolist())
    codes = np.array([number_of.setdefault(value, len(number_of)) for value in cleaned])
    people = dict(zip(number_of, np.bincount(codes, counts[counts > 0]), strict=True))
    n_blank = people.pop(None, 0)

    numbers = {value: _as_number(value) for value in people}
    is_numeric = not np.isnan(list(numbers.values())).any()
    ordered = sorted(people, key=numbers.__getitem__ if is_numeric else str)
    sizes = np.array([people[value] for value in ordered])
    if is_numeric and len(ordered) > _MAX_NUMERIC_LEVELS:
        names, level_of, notes = _binned(np.array([numbers[v] for v in ordered]), sizes)
    else:
        names, level_of, notes = _pooled(list(map(_label, ordered)), sizes)
    n_given, levels = len(names), dict(zip(ordered, level_of, strict=True))
    if n_blank:
        levels[None] = n_given
        names.append("(blank)")
        notes.append(
            f"{n_blank:,.0f} left it blank; they are shown last, and not tested."
        )
    of_row = np.full(len(values), -1)
    of_row[counts > 0] = np.array([levels[value] for value in number_of])[codes]
    return Levels(names, of_row, n_given, notes)


def _clean(value: Any) -> Any:
    if isinstance(value, str):
        return None if value.strip() in _BLANKS else value.strip()
    if is_missing(value):
        return None
    return value if isinstance(value, Real) else str(value)


def _as_number(value: Any) -> float:
    try:
        number = float(value)
    except ValueError:
        return np.nan
    return number if np.isfinite(number) else np.nan


def _label(value: Any) -> str:
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _binned(numbers: Array, sizes: Array) -> tuple[list[str], Array, list[str]]:
    middles = (sizes.cumsum() - sizes / 2) / sizes.sum()
    _, firsts, level_of = np.unique(
        (middles * _N_BINS).astype(int), return_index=True, return_inverse=True
    )
    names = [
        " to ".join(dict.fromkeys(f"{numbers[end]:.6g}" for end in (first, after - 1)))
        for first, after in pairwise([*firsts, len(numbers)])
    ]
    return (
        names,
        level_of,
        [f"Its numbers were put in {len(names)} bins of about equal size."],
    )


def _pooled(names: list[str], sizes: Array) -> tuple[list[str], Array, list[str]]:
    is_rare = sizes < _MIN_PEOPLE
    is_rare[np.argsort(-sizes, kind="stable")[_MAX_LEVELS:]] = True
    if is_rare.sum() < 2:
        return names, np.arange(len(names)), []
    kept = [name for name, rare in zip(names, is_rare, strict=True) if not rare]
    level_of = np.where(is_rare, len(kept), np.cumsum(~is_rare) - 1)
    note = f"{counted(is_rare.sum(), 'rare level')} were pooled as '(other)'."
    return [*kept, "(other)"], level_of, [note]

"""Covariates as the terms of a regression: numbers as they are, and others by level."""

from typing import Any, NamedTuple

import numpy as np

from .._types import Array
from .._wording import listed
from .attributes import Attribute
from .levels import MAX_LEVELS, NOT_AVAILABLE, as_scale, cleaned, label_of


class Coding(NamedTuple):
    """How one column becomes terms. `levels` is None for a column of numbers."""

    name: Any
    levels: list[str] | None

    @classmethod
    def of(cls, name: Any, column: Attribute, is_used: Array) -> "Coding":
        """Choose the coding by the rows that `is_used` marks."""
        values = dict.fromkeys(map(cleaned, column.values[is_used].tolist()))
        given = [value for value in values if value is not None]
        scale = as_scale([value for value in given if value not in NOT_AVAILABLE])
        if scale is not None and scale.dtype.kind == "f" and not column.is_categorical:
            return cls(name, None)
        if (
            all(isinstance(value, float) for value in given)
            and not column.is_categorical
        ):
            return cls(name, None)  # an infinite one is refused with its row
        if column.order is not None:
            given = [value for value in map(cleaned, column.order) if value in values]
        else:
            given.sort(key=lambda value: (isinstance(value, str), value))
        if len(given) > MAX_LEVELS:
            raise ValueError(
                f"The covariate {name!r} has {len(given):,} levels, past the limit of "
                f"{MAX_LEVELS}. Pool some of them, or give it as numbers."
            )
        return cls(name, list(dict.fromkeys(map(label_of, given))))

    @property
    def terms(self) -> list[str]:
        if self.levels is None:
            return [str(self.name)]
        return [f"{self.name}[{level}]" for level in self.levels[1:]]

    def matrix(self, values: Array, rows: Array) -> Array:
        """Return the terms of these rows, shape (len(rows), n_terms)."""
        cells = list(map(cleaned, values[rows].tolist()))
        if self.levels is None:
            numbers = np.array(list(map(_number, cells)))
            self._refuse(~np.isfinite(numbers), cells, rows, "a finite number")
            return numbers[:, None]
        codes = {level: code for code, level in enumerate(self.levels)}
        found = np.array(
            [-1 if c is None else codes.get(label_of(c), -1) for c in cells]
        )
        self._refuse(found < 0, cells, rows, f"one of {listed(self.levels)}")
        return (found[:, None] == np.arange(1, len(self.levels))).astype(float)

    def _refuse(self, is_bad: Array, cells: list[Any], rows: Array, rule: str) -> None:
        if not is_bad.any():
            return
        cell, row = cells[is_bad.argmax()], rows[is_bad.argmax()]
        if cell is None or cell in NOT_AVAILABLE:
            raise ValueError(
                f"The covariate {self.name!r} is missing in row {row}, and is unusable "
                f"in {is_bad.sum():,} in all. Fill those in, or leave the rows out."
            )
        raise ValueError(
            f"The covariate {self.name!r} must be {rule}, but row {row} has {cell!r}."
        )


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def design_matrix(
    codings: list[Coding], columns: dict[Any, Attribute], rows: Array
) -> Array:
    """Return the intercept and every column's terms, shape (len(rows), n_terms)."""
    if absent := [str(coding.name) for coding in codings if coding.name not in columns]:
        raise ValueError(f"covariates lacks {listed(absent)}.")
    parts = [coding.matrix(columns[coding.name].values, rows) for coding in codings]
    return np.column_stack([np.ones(len(rows)), *parts])


def check_independent(codings: list[Coding], design: Array) -> None:
    """Refuse a column that adds nothing to the intercept and the columns before it."""
    centered, start = design - design.mean(axis=0), 1
    lengths = np.linalg.norm(centered, axis=0)
    units = centered[:, 1:] / lengths[1:].clip(1e-300)
    left_over = np.zeros(design.shape[1])
    diagonal = np.abs(np.diagonal(np.linalg.qr(units, mode="r")))
    left_over[1 : 1 + len(diagonal)] = diagonal
    for index, coding in enumerate(codings):
        own = slice(start, start := start + len(coding.terms))
        if not coding.terms or not np.ptp(design[:, own]):
            raise ValueError(f"The covariate {coding.name!r} is the same for everyone.")
        if left_over[own].min() < 1e-6:
            earlier = listed([str(one.name) for one in codings[:index]])
            raise ValueError(
                f"The covariate {coding.name!r} is collinear with {earlier}, so their "
                "effects cannot be told apart. Leave one out."
            )

"""What `sample_weight` says about people."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._types import Array, Counts
from .checks import check_counts


@dataclass(frozen=True, eq=False)
class Weights:
    """Whole numbers count people. Any others are survey weights, a person to a row."""

    values: Array

    @classmethod
    def checked(cls, sample_weight: Any, n_rows: int) -> Self:
        counts = check_counts(sample_weight, n_rows)
        return cls(np.ones(n_rows) if counts is None else counts)

    @cached_property
    def is_survey(self) -> bool:
        return not np.allclose(self.values, self.values.round(), rtol=1e-12, atol=0)

    @property
    def people(self) -> Array:
        """The people in each row."""
        return np.sign(self.values) if self.is_survey else self.values.round()

    @property
    def each(self) -> Array:
        """The weight of one person in each row."""
        return self.values if self.is_survey else np.ones(len(self.values))

    @property
    def unit(self) -> float:
        """The weight that is one person's worth of evidence.

        A row that counted for more could pass for a small, tight group by itself.
        """
        return float(self.each.max())

    def draw_evenly(self, size: int) -> Array:
        """Return the rows of `size` evenly spaced people, who may be everyone."""
        return rows_at(self.people, (np.arange(size) + 0.5) / size)


def rows_at(counts: Counts, fractions: Array) -> Array:
    """Return the rows of the people who stand these fractions of the way through."""
    bounds = counts.cumsum()
    return np.searchsorted(bounds, fractions * bounds[-1])


def draw_people(counts: Counts, size: int, rng: np.random.Generator) -> Array:
    """Return the rows of `size` different people, or of everyone if they are fewer."""
    population = int(min(counts.sum(), 2**53))
    people = rng.choice(population, min(size, population), replace=False)
    return rows_at(counts, (people + 0.5) / population)

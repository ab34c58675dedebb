"""What `sample_weight` says about people. It is decided here, and nowhere else."""

from dataclasses import dataclass, replace
from functools import cached_property
from math import factorial
from typing import Literal, Self

import numpy as np

from .._types import Array, Counts, RankMatrix, Unranked, WeightType
from .merge import tally_rows

# Survey weights are expected to have a mean near 1, and so below this.
_MAX_MEAN_WEIGHT = 2
# Among unmerged rows, this many pairs could not all fail to be equal by chance.
_MAX_COINCIDENCES = 10


@dataclass(frozen=True, eq=False)
class Weights:
    """A weight for each row, and what it means.

    Attributes
    ----------
    values : ndarray of shape (n_rows,)
    weight_type : {"frequency", "survey"}
        A frequency is a number of people. A survey weight belongs to one person, and
        says how much of the population they stand for.
    is_guessed : bool
        Whether the type was guessed, for weights that are not whole numbers.
    """

    values: Array
    weight_type: Literal["frequency", "survey"] = "frequency"
    is_guessed: bool = False

    @classmethod
    def decide(
        cls,
        values: Counts | None,
        n_rows: int,
        weight_type: WeightType,
        matrix: RankMatrix | None = None,
        unranked: Unranked = "last",
    ) -> Self:
        """Read checked weights as `weight_type` says.

        "auto" takes whole numbers for frequencies, and others for survey weights,
        unless the rows of `matrix` look merged. `matrix` is X, if that has one row for
        each weight.
        """
        if values is None:
            return cls(np.broadcast_to(1.0, n_rows))
        if weight_type != "auto":
            return cls(values, weight_type)
        if _are_whole(values):
            return cls(values)
        is_merged = matrix is not None and _look_merged(matrix, values, unranked)
        return cls(values, "frequency" if is_merged else "survey", is_guessed=True)

    @property
    def is_survey(self) -> bool:
        return self.weight_type == "survey"

    @property
    def are_all_one(self) -> bool:
        return bool((self.values == 1).all())

    @property
    def people(self) -> Array:
        """The number of people in each row."""
        return np.sign(self.values) if self.is_survey else self.values

    @cached_property
    def n_people(self) -> float:
        return float(self.people.sum())

    @property
    def each(self) -> Array:
        """The weight of one person in each row."""
        return self.values if self.is_survey else np.ones(len(self.values))

    @cached_property
    def unit(self) -> float:
        """The weight that is one person's worth of evidence.

        A row that counted for more could pass for a small, tight group by itself.
        """
        return float(self.values.max()) if self.is_survey else 1.0

    @property
    def in_people(self) -> Array:
        """The weights, scaled so that they add up to the number of people."""
        if not self.is_survey:
            return self.values
        return self.values * (self.n_people / self.values.sum())

    def with_values(self, values: Array) -> Self:
        """Return weights of the same type, for other rows."""
        return replace(self, values=values)

    def draw_evenly(self, size: int) -> Array:
        """Return the rows of `size` evenly spaced people, who may be everyone."""
        return rows_at(self.people, (np.arange(size) + 0.5) / size)


def _are_whole(values: Array) -> bool:
    return np.allclose(values, values.round(), rtol=1e-12, atol=0)


def _look_merged(matrix: RankMatrix, values: Array, unranked: Unranked) -> bool:
    """Tell whether the rows all differ, and are too heavy or many for a person each."""
    n_rows, n_items = np.count_nonzero(values), matrix.shape[1]
    is_heavy = values.sum() > _MAX_MEAN_WEIGHT * n_rows
    n_coincidences = n_rows**2 / 2 / factorial(min(n_items, 20))
    if not (is_heavy or n_coincidences > _MAX_COINCIDENCES):
        return False
    return len(tally_rows(matrix, values, unranked).counts) == n_rows


def rows_at(counts: Counts, fractions: Array) -> Array:
    """Return the rows of the people who stand these fractions of the way through."""
    bounds = counts.cumsum()
    return np.searchsorted(bounds, fractions * bounds[-1])


def draw_people(counts: Counts, size: int, rng: np.random.Generator) -> Array:
    """Return the rows of `size` different people, or of everyone if they are fewer."""
    population = int(min(counts.sum(), 2**53))
    people = rng.choice(population, min(size, population), replace=False)
    return rows_at(counts, (people + 0.5) / population)

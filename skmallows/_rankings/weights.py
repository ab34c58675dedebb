"""What `sample_weight` says about people. It is decided here, and nowhere else."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from .._types import Array, Counts, RankMatrix, WeightType
from .tallies import weight_type_of

# Survey weights are trimmed at this quantile to look for groups.
_TRIM_QUANTILE = 0.9
# People are counted in 64-bit integers.
_MAX_PEOPLE = 1e18


@dataclass(frozen=True, eq=False)
class Weights:
    """A weight for each row, and what it means.

    Attributes
    ----------
    values : ndarray of shape (n_rows,)
    weight_type : {"frequency", "survey"}
        A frequency is a number of people. A survey weight belongs to one person, and
        says how much of the population they stand for.
    """

    values: Array
    weight_type: Literal["frequency", "survey"] = "frequency"

    def __post_init__(self) -> None:
        if not self.is_survey and self.n_people > _MAX_PEOPLE:
            raise ValueError(
                f"The frequencies in sample_weight add up to {self.n_people:.3g} "
                f"people, past the limit of {_MAX_PEOPLE:g} that can be counted; row "
                f"{self.values.argmax()} has the most. If they are survey weights, "
                "pass weight_type='survey'."
            )

    @classmethod
    def decide(
        cls,
        values: Counts | None,
        n_rows: int,
        weight_type: WeightType,
        matrix: RankMatrix | None = None,
    ) -> Self:
        """Read checked weights as `weight_type` says.

        `matrix` is X, if that has one row for each weight.
        """
        if values is None:
            return cls(np.broadcast_to(1.0, n_rows))
        if weight_type != "auto":
            return cls(values, weight_type)
        return cls(values, weight_type_of(values, matrix))

    @property
    def is_survey(self) -> bool:
        return self.weight_type == "survey"

    @property
    def are_all_one(self) -> bool:
        return bool(((self.values == 1) | (self.values == 0)).all())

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

        A row that counted for more could pass for a small, tight group by itself, so
        the heaviest survey weights are trimmed to this while groups are looked for.
        """
        if not self.is_survey:
            return 1.0
        weights = self.values[self.values > 0]
        return float(np.quantile(weights, _TRIM_QUANTILE, method="lower"))

    @property
    def heaviest(self) -> float:
        """The largest weight of one person, in units of evidence."""
        return float(self.values.max() / self.unit) if self.is_survey else 1.0

    @property
    def trimmed(self) -> Array:
        """The weights, with no person counting for more than `unit`."""
        return np.minimum(self.values, self.unit) if self.is_survey else self.values

    @property
    def relative_squares(self) -> Array:
        """The squared weights in units of evidence. No positive one underflows."""
        return np.where(self.values > 0, (self.values / self.unit) ** 2 + 1e-300, 0)

    @property
    def effective_size(self) -> float:
        """Kish's number of equally weighted people who would be as informative."""
        if not self.is_survey:
            return self.n_people
        shares = self.values / self.values.sum()
        return float(1 / (shares @ shares))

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
        return evenly_spaced_rows(self.people, size)


def rows_at(counts: Counts, fractions: Array) -> Array:
    """Return the rows of the people who stand these fractions of the way through."""
    bounds = counts.cumsum()
    return np.searchsorted(bounds, fractions * bounds[-1])


def evenly_spaced_rows(counts: Counts, size: int) -> Array:
    return rows_at(counts, (np.arange(size) + 0.5) / size)


def other_rows(odds: Array, taken: Array, rng: np.random.Generator) -> Array:
    """Draw a row by its odds for each line of `taken`, but none that it lists already.

    `taken` has shape (n_draws, n_taken). The rows share one line of cumulative odds, on
    which each draw skips the stretches of its taken rows.
    """
    bounds, taken = odds.cumsum(), np.sort(taken, axis=1)
    lengths = odds[taken]
    points = rng.random((len(taken), 1)) * (bounds[-1] - lengths.sum(axis=1)[:, None])
    is_skipped = bounds[taken] - lengths.cumsum(axis=1) <= points
    points = points[:, 0] + (lengths * is_skipped).sum(axis=1)
    return np.searchsorted(bounds, points, side="right").clip(max=len(odds) - 1)


def draw_people(counts: Counts, size: int, rng: np.random.Generator) -> Array:
    """Return the rows of `size` different people, or of everyone if they are fewer."""
    population = int(min(counts.sum(), 2**53))
    people = rng.choice(population, min(size, population), replace=False)
    return rows_at(counts, (people + 0.5) / population)

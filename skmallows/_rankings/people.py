"""The respondents that an estimator fits, under each of their weightings."""

from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from .._types import Array

Table = TypeVar("Table")


@dataclass(frozen=True, eq=False)
class WeightedPeople(Generic[Table]):
    """Merged respondents, with counts in units of evidence.

    Attributes
    ----------
    untrimmed : Rankings or Tasks
        With their weights, to which the parameters are fitted.
    trimmed : Rankings or Tasks
        With nobody counting for more than 1. Groups are looked for among these.
    heaviest : float
        The largest weight of one person. If it is 1, nobody was trimmed.
    effective_size : float or None
        With survey weights, Kish's number of equally informative people.
    each : ndarray of shape (n_rows,) or None
        With survey weights, the typical weight of one person in each untrimmed row.
    """

    untrimmed: Table
    trimmed: Table
    heaviest: float = 1.0
    effective_size: float | None = None
    each: Array | None = None

    def at_effective_size(self) -> Table:
        """Return the untrimmed people, with survey weights that add up to that size."""
        people: Any = self.untrimmed
        if self.effective_size is None:
            return people
        scale = self.effective_size / people.total
        return replace(people, counts=people.counts * scale)

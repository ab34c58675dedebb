"""How cleanly a mixture sorts the people it was fitted to."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._types import Array

SURE = 0.9


@dataclass(frozen=True, eq=False)
class Assignment:
    """Counts of people, by their likeliest component.

    Attributes
    ----------
    assigned : ndarray of shape (n_components,)
    sure : ndarray of shape (n_components,)
        Those whose probability is at least `SURE`.
    expected_right : ndarray of shape (n_components,)
        The sum of their probabilities.
    """

    assigned: Array
    sure: Array
    expected_right: Array

    @classmethod
    def measure(cls, resp: Array, counts: Array) -> Self:
        labels, chances = resp.argmax(axis=0), resp.max(axis=0)
        return cls(
            *(
                np.bincount(labels, counts * value, len(resp))
                for value in (1, chances >= SURE, chances)
            )
        )

"""How cleanly a mixture sorts the people it was fitted to."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._rankings.table import Rankings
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
    def measure(cls, rankings: Rankings, mixture: Mixture) -> Self:
        shares = posterior(rankings, mixture).shares
        labels, chances = shares.argmax(axis=0), shares.max(axis=0)
        return cls(
            *(
                np.bincount(labels, rankings.counts * value, mixture.n_components)
                for value in (1, chances >= SURE, chances)
            )
        )

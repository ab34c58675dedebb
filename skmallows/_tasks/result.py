"""What a search of the hierarchical model returns. It needs no Numba."""

from dataclasses import dataclass, fields

import numpy as np

from .._model.mixture import Fit
from .._types import Members
from .noise import Noise

# A smaller gap in a criterion is not decisive, and a longer search might close it.
_CLOSE_CALL = 10.0


@dataclass(frozen=True, eq=False, kw_only=True)
class HierarchicalFit(Fit):
    """A fit to tasks, with what only the hierarchical model has.

    Attributes
    ----------
    noise : Noise
    resp : ndarray of shape (n_components, n_people)
        P(component | answers), kept because it is costly to estimate again.
    error : float
        The standard error of the log-likelihood; 0 if it is exact.
    n_starts, n_agreeing : int
        Short runs, and those of them that came close to the best.
    rival_size : int or None
        Another number of groups that the data could as well have had.
    """

    noise: Noise
    resp: Members
    error: float = 0.0
    n_starts: int = 1
    n_agreeing: int = 1
    rival_size: int | None = None

    def without_people(self) -> Fit:
        """Return the part that every fit has, which does not grow with the data."""
        return Fit(**{field.name: getattr(self, field.name) for field in fields(Fit)})


def rival_size(fits: list[HierarchicalFit], criterion: str) -> int | None:
    """Return the second best size, if the choice of the best is too close to call."""
    best, *others = sorted(fits, key=lambda fit: fit.criteria[criterion])
    for other in others:
        gap = other.criteria[criterion] - best.criteria[criterion]
        # A criterion doubles the log-likelihood, and two errors are allowed.
        if gap < _CLOSE_CALL + 4 * np.hypot(other.error, best.error):
            return other.mixture.n_components
    return None

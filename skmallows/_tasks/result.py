"""What a search of the hierarchical model returns. It needs no Numba."""

from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Self

import numpy as np

from .._model.mixture import Posterior
from .._model.significance import are_significant
from .._search.result import SearchFit
from .answers import Tasks
from .model import TaskModel
from .noise import Noise

# A smaller gap in a criterion is not decisive, since a longer search might close it.
_CLOSE_CALL = 10.0


@dataclass(frozen=True)
class Repeats:
    """How far the other starts of a search bear out its best.

    Attributes
    ----------
    n_starts, n_agreeing : int
        The short runs, and those of them that came close to the best.
    same_groups : float or None
        The share of people whom an independent start, with nearly as good a fit, put
        in the same groups. None if there was no such start.
    """

    n_starts: int = 1
    n_agreeing: int = 1
    same_groups: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class HierarchicalFit(SearchFit):
    """A fit to tasks, with what only the hierarchical model has.

    Attributes
    ----------
    noise : Noise
    posterior : Posterior
        Of the people fitted. It is kept because it is costly to estimate again.
    error : float
        The standard error of the log-likelihood; 0 if it is exact.
    repeats : Repeats
    rival_size : int or None
        Another number of groups that the data could as well have had.
    """

    noise: Noise
    posterior: Posterior
    error: float = 0.0
    repeats: Repeats = field(default_factory=Repeats)
    rival_size: int | None = None

    @property
    def model(self) -> TaskModel:
        return TaskModel(self.mixture, self.noise)

    def padded(self, n_components: int, people: Tasks) -> Self:
        """Add empty components, which leave the likelihood as it is."""
        mixture = self.mixture.padded(n_components)
        n_empty = n_components - self.mixture.n_components
        resp = np.pad(self.posterior.resp, [(0, n_empty), (0, 0)])
        posterior = self.posterior._replace(resp=resp)
        criteria = TaskModel(mixture, self.noise).criteria(people, posterior)
        return replace(self, mixture=mixture, posterior=posterior, criteria=criteria)


def rival_size(
    best: HierarchicalFit, fits: list[HierarchicalFit], criterion: str
) -> int | None:
    """Return the second best significant size, if it is too close to call."""
    others = [
        fit
        for fit in compress(fits, are_significant(fits))
        if fit.mixture.n_components != best.mixture.n_components
    ]
    for other in sorted(others, key=lambda fit: fit.criteria[criterion]):
        gap = other.criteria[criterion] - best.criteria[criterion]
        # Allow two standard errors. A criterion doubles them, as it does the
        # log-likelihood.
        if gap < _CLOSE_CALL + 4 * np.hypot(other.error, best.error):
            return other.mixture.n_components
    return None

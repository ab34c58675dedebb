"""Many mixtures of one size, stored as arrays so that they advance together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from .._model.mixture import Mixture, center_keys
from .._types import Array, Orderings


@dataclass(eq=False)
class Population:
    """Mixtures, along the first axis of every array. Assigning to an index changes it.

    Attributes
    ----------
    weights : ndarray of shape (n, n_components)
    phis : ndarray of shape (n, n_components, n_phis)
    orderings : ndarray of shape (n, n_components, n_items)
    runs : ndarray of shape (n,)
        The independent run that each belongs to.
    scores : ndarray of shape (n,)
        The objective, once they have climbed.
    log_priors : ndarray of shape (n,)
        The part of each score that is not log-likelihood.
    n_steps : ndarray of shape (n,)
        The steps that each has climbed.
    is_settled : ndarray of shape (n,)
        Whether its climb is over.
    """

    weights: Array
    phis: Array
    orderings: Orderings
    runs: Array
    scores: Array
    log_priors: Array
    n_steps: Array
    is_settled: Array

    @classmethod
    def start(
        cls, weights: Array, phis: Array, orderings: Orderings, runs: Array
    ) -> Self:
        """Return mixtures that have not climbed yet, with weights that sum to 1."""
        weights = weights / weights.sum(axis=1, keepdims=True)
        return cls(
            weights,
            phis,
            orderings,
            runs,
            scores=np.full(len(runs), -np.inf),
            log_priors=np.zeros(len(runs)),
            n_steps=np.zeros(len(runs), dtype=int),
            is_settled=np.zeros(len(runs), dtype=bool),
        )

    @classmethod
    def of(cls, mixtures: Sequence[Mixture], runs: Iterable[int]) -> Self:
        return cls.start(
            np.array([mixture.weights for mixture in mixtures]),
            np.array([mixture.phi_table for mixture in mixtures]),
            np.array([mixture.orderings for mixture in mixtures]),
            np.array(list(runs), dtype=int),
        )

    @classmethod
    def join(cls, parts: Iterable[Self]) -> Self:
        arrays = zip(*(part._arrays() for part in parts), strict=True)
        return cls(*map(np.concatenate, arrays))

    def _arrays(self) -> Iterable[Array]:
        return vars(self).values()

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, index: Any) -> Self:
        return type(self)(*[array[index] for array in self._arrays()])

    def __setitem__(self, index: Any, other: Self) -> None:
        for own, new in zip(self._arrays(), other._arrays(), strict=True):
            own[index] = new

    def copy(self) -> Self:
        return self[np.arange(len(self))]

    def restarted(self) -> Self:
        """Return the same mixtures as new starts, without their scores."""
        return self.start(self.weights, self.phis, self.orderings, self.runs)

    @property
    def n_components(self) -> int:
        return self.weights.shape[1]

    def components(self) -> tuple[Array, Array]:
        """Return every component's ordering and phis, as a family takes them."""
        n_items, n_phis = self.orderings.shape[2], self.phis.shape[2]
        return self.orderings.reshape(-1, n_items), self.phis.reshape(-1, n_phis)

    def keys(self) -> Array:
        """Hash each mixture's centers together with its run."""
        return self.center_keys() + self.runs.astype(np.uint64)

    def center_keys(self) -> Array:
        """Hash each mixture's centers, whatever the order of its components."""
        return center_keys(self.orderings)

    def ranked(self) -> Self:
        """Sort by run, and each run from its best down."""
        return self[np.lexsort((-self.scores, self.runs))]

    def as_one_run(self) -> Self:
        """Put all the mixtures in one run, best first, dropping repeated centers."""
        ranked = replace(self, runs=np.zeros_like(self.runs)).ranked()
        return ranked[np.sort(np.unique(ranked.keys(), return_index=True)[1])]

    def leaders(self) -> Self:
        """Return each run's best mixture, in the order of the runs."""
        return self.best_of_each_run(1, 0)

    def best_of_each_run(self, n_kept: int, resolution: float) -> Self:
        """Keep up to `n_kept` of each run's best mixtures, in order.

        A mixture is dropped if its score is within `resolution` of the one above it.
        """
        ranked = self.ranked()
        is_first = np.diff(ranked.runs, prepend=-1) > 0
        ranked = ranked[is_first | (np.diff(ranked.scores, prepend=0) < -resolution)]
        places = np.arange(len(ranked)) - np.searchsorted(ranked.runs, ranked.runs)
        return ranked[places < n_kept]

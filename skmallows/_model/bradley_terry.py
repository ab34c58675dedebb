"""Item strengths from totals of wins, and the scores that follow from them.

R. A. Bradley and M. E. Terry, "Rank analysis of incomplete block designs: I. The method
of paired comparisons", Biometrika 39, 1952.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.special import expit

from .._rankings.table import Rankings
from .._types import Array, Counts

_MAX_STEPS, _LONGEST_STEP = 200, 2.0
# Only differences between strengths are determined. Where no prior is needed, this tiny
# one keeps the equations solvable.
_NO_PRIOR = 1e-9
# Scores closer than this are tied.
TIED_SCORES = 1e-7


@dataclass(frozen=True, eq=False)
class BradleyTerry:
    """Item i beats j with the chance expit(strengths[i] - strengths[j]).

    Attributes
    ----------
    strengths : ndarray of shape (n_items,)
    meetings : ndarray of shape (n_items, n_items)
        How often each pair was compared.
    sets : ndarray of shape (n_items,)
        Labels the sets of items that chains of comparisons link.
    prior : float
        The number of imagined ties between each item and an average one.
    """

    strengths: Array
    meetings: Array
    sets: Array
    prior: float

    @classmethod
    def fit(cls, rows: Rankings, counts: Counts) -> Self:
        """Fit the strengths by Newton's method. A tie is half a win for each side."""
        meetings = rows.meetings(counts)
        wins = (meetings + rows.signs.margins(counts[None])[0]) / 2
        n_sets, sets = connected_components(meetings > 0)
        # The estimates are finite only if a chain of wins leads from each item to every
        # other in its set. Otherwise a prior is needed.
        n_circles = connected_components(wins > 1e-6 * meetings, connection="strong")[0]
        prior = 1.0 if n_circles > n_sets else _NO_PRIOR * max(1, meetings.max())
        model = cls(np.zeros(rows.n_items), meetings, sets, prior)
        for _ in range(_MAX_STEPS):
            slopes = (wins - meetings * model.chances).sum(axis=1)
            slopes += prior * (0.5 - expit(model.strengths))
            step = np.linalg.solve(model.information, slopes)
            step /= max(1, np.abs(step).max() / _LONGEST_STEP)
            before, model = model, cls(model.strengths + step, meetings, sets, prior)
            if np.abs(model.chances - before.chances).max() < 1e-9:
                break
        return model

    @cached_property
    def chances(self) -> Array:
        return expit(self.strengths[:, None] - self.strengths)

    @property
    def information(self) -> Array:
        """Fisher's information for the strengths, shape (n_items, n_items)."""
        own = expit(self.strengths)
        return self._slopes_of(self.meetings) + np.diag(self.prior * own * (1 - own))

    @cached_property
    def _rivals(self) -> Array:
        """Weights that average over each item's rivals, the other items of its set."""
        is_rival = (self.sets[:, None] == self.sets) & ~np.eye(
            len(self.sets), dtype=bool
        )
        return is_rival / is_rival.sum(axis=1, keepdims=True).clip(1)

    @property
    def scores(self) -> Array:
        """Each item's mean chance against its rivals, or NaN if it has none."""
        return np.where(
            self._rivals.any(axis=1), (self._rivals * self.chances).sum(axis=1), np.nan
        )

    @property
    def influence(self) -> Array:
        """The change in each score for one more win by each item."""
        return np.linalg.solve(self.information, self._slopes_of(self._rivals).T).T

    def _slopes_of(self, weights: Array) -> Array:
        """Differentiate each row's weighted sum of chances by the strengths."""
        terms = weights * self.chances * (1 - self.chances)
        return np.diag(terms.sum(axis=1)) - terms

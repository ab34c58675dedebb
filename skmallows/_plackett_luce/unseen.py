"""The likelihood of people whose own ranking is not seen, by importance sampling.

Draw a person's ranking from its posterior under a Mallows mixture. The mean over the
draws of another model's chance of it, divided by that mixture's, is the ratio of the
two models' likelihoods of the person's answers.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .._model.likelihood import RankingModel
from .._model.mixture import Mixture
from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .._types import Array, Counts, Ranks
from .likelihood import Choices, Evaluation


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnRankings(Rankings):
    """A row for each person, whose `ranks` are the first of their draws.

    Attributes
    ----------
    draws : ndarray of shape (n_items, n_draws, n_rows)
    log_weights : ndarray of shape (n_draws, n_rows)
        The importance weights, times the Mallows mixture's chance of the first draw.
        So a model's lead over that mixture is measured as it is on seen rankings.
    """

    draws: Ranks
    log_weights: Array

    @classmethod
    def of(cls, draws: Ranks, counts: Counts, source: Mixture) -> Self:
        n_items, n_draws, n_rows = draws.shape
        rows = Rankings(draws.reshape(n_items, -1), np.ones(n_draws * n_rows))
        logs = RankingModel(source).posterior(rows).log_density.reshape(n_draws, -1)
        log_weights = logs[0] - logs - np.log(n_draws)
        return cls(draws[:, 0].copy(), counts, draws=draws, log_weights=log_weights)

    def take(self, rows: Array, counts: Counts) -> Self:
        names = "ranks", "draws", "log_weights"
        kept = {name: getattr(self, name).take(rows, axis=-1) for name in names}
        return replace(self, counts=counts, **kept)


class DrawnChoices:
    """Like `Choices`, but sums over each person's weighted draws."""

    def __init__(self, rankings: DrawnRankings, like: WorthMixture) -> None:
        self._choices = Choices(rankings.draws.reshape(like.n_items, -1), like)
        self._log_weights = rankings.log_weights

    def __call__(self, mixture: WorthMixture) -> Evaluation:
        by_draw, gradient = self._choices(mixture)
        logs = by_draw.reshape(-1, *self._log_weights.shape) + self._log_weights
        peaks = logs.max(axis=1)
        odds = np.exp(logs - peaks[:, None])
        totals = odds.sum(axis=1)
        return Evaluation(
            peaks + np.log(totals),
            lambda members: gradient(
                ((members / totals)[:, None] * odds).reshape(by_draw.shape)
            ),
        )

"""Predictions that average over the draws, by the formulas for one large mixture."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._execution import row_blocks
from .._model.families import FAMILIES
from .._model.groups import sample_mixture
from .._model.likelihood import RankingModel
from .._model.mixture import with_weights
from .._rankings.canonical import strict_rows
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._types import Array, Items, Ranks
from .draws import Draws

_ROWS_PER_BLOCK, _CELLS_PER_BLOCK = 2_048, 2**19
# What is simulated or only drawn in a plot is averaged over this many of the draws.
_ROUGH_DRAWS = 50


@dataclass(frozen=True, eq=False)
class PosteriorModel(RankingModel):
    """A component is a label, over all the draws. `mixture` is their summary."""

    draws: Draws

    def log_joint(self, people: Rankings) -> Array:
        joint = np.full((self.draws.n_components, people.n_rows), -np.inf)
        for rows in row_blocks(people.n_rows, 1, _ROWS_PER_BLOCK):
            block = Rankings(people.ranks[:, rows], people.counts[rows])
            for by_draw in log_joints(self.draws, block):
                peak = by_draw.max(axis=0)
                by_draw -= peak
                total = peak + np.log(np.exp(by_draw, out=by_draw).sum(axis=0))
                joint[:, rows] = np.logaddexp(joint[:, rows], total)
        return joint - np.log(len(self.draws))

    def log_densities(self, people: Rankings) -> Array:
        return self.log_joint(people) - np.log(self.mixture.weights)[:, None]

    def ranks(self, people: Rankings) -> Array:
        return self._averaged(people, RankingModel.ranks)

    def pairs(self, people: Rankings) -> Array:
        return self._averaged(people, RankingModel.pairs)

    def positions(self, people: Rankings) -> Array:
        return self._averaged(people, RankingModel.positions)

    def pair_shares(self, people: Rankings, items: Items) -> Array | None:
        return self._pooled(_ROUGH_DRAWS).pair_shares(people, items)

    def sample(self, n_samples: int, rng: np.random.Generator) -> tuple[Array, Array]:
        X, components = sample_mixture(self._pooled().mixture, n_samples, rng)
        return X, components % self.draws.n_components

    def simulate(
        self, people: Rankings, n_copies: int, rng: np.random.Generator
    ) -> Ranks:
        """Give each copy a draw of its own, as a posterior predictive check does."""
        if n_copies == 1:
            return self._pooled(_ROUGH_DRAWS).simulate(people, 1, rng)
        chosen = rng.integers(len(self.draws), size=n_copies)
        models = (RankingModel(self.draws.only(index).pooled()) for index in chosen)
        return np.hstack([model.simulate(people, 1, rng) for model in models])

    def _pooled(self, n_draws: int | None = None) -> RankingModel:
        draws = self.draws.thinned(n_draws) if n_draws else self.draws
        return RankingModel(draws.pooled(self.mixture.powers))

    def _averaged(
        self, people: Rankings, predict: Callable[[RankingModel, Rankings], Array]
    ) -> Array:
        """Complete each row with as many of the draws as it needs.

        A complete row needs only one. Unseen items are placed by simulation.
        """
        is_complete = strict_rows(people.ranks)
        has_unseen = people.ranks.max(axis=0) >= people.n_items
        kinds = is_complete, has_unseen, ~(is_complete | has_unseen)
        rows, parts = list(map(np.flatnonzero, kinds)), []
        for own, n_draws in zip(rows, (1, _ROUGH_DRAWS, None), strict=True):
            model = self._pooled(n_draws)
            for block in row_blocks(len(own), model.mixture.n_components, 2**24):
                some = own[block]
                parts.append(predict(model, people.take(some, people.counts[some])))
        return np.concatenate(parts)[np.concatenate(rows).argsort()]


def log_joints(draws: Draws, rankings: Rankings) -> Iterator[Array]:
    """Yield log P(component, row) for n draws at a time: (n, n_components, n_rows)."""
    pooled, size = draws.pooled(), draws.n_components
    family, features = FAMILIES[pooled.spread], Features(rankings, is_reused=True)
    width = size * max(rankings.n_rows, rankings.n_pairs)
    for block in row_blocks(len(draws), width, _CELLS_PER_BLOCK):
        own = slice(block.start * size, block.stop * size)
        densities = family.log_densities(
            features, pooled.orderings[own], pooled.phi_table[own]
        )
        joint = with_weights(densities, pooled.weights[own] * len(draws))
        yield joint.reshape(-1, size, rankings.n_rows)

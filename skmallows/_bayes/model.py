"""Predictions that average over the draws, by the formulas for one large mixture."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import logsumexp, softmax

from .._execution import row_blocks
from .._model.families import FAMILIES
from .._model.groups import sample_mixture
from .._model.likelihood import RankingModel, distinct_rows
from .._model.mixture import with_weights
from .._rankings.convert import positions_of
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._rankings.ties import tied_groups
from .._types import Array, Items, Ranks
from .draws import Draws

_ROWS_PER_BLOCK, _CELLS_PER_BLOCK = 2_048, 2**19
# What is simulated or only drawn in a plot is averaged over this many of the draws.
_ROUGH_DRAWS = 50
_MAX_CELLS = 2**22
_GROUP = FAMILIES["group"]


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
        rows, inverse = distinct_rows(people)
        ranks = self._averaged(rows, RankingModel.ranks)
        for own, items, starts, means in self._ties(rows, _GROUP.mean_positions):
            ranks[own[:, None], items] = 1 + starts[:, None] + means
        return ranks[inverse]

    def pairs(self, people: Rankings) -> Array:
        rows, inverse = distinct_rows(people)
        above = self._averaged(rows, RankingModel.pairs)
        for own, items, _, chances in self._ties(rows, _GROUP.pairs, is_by_pair=True):
            above[np.ix_(own, items, items)] = chances
        return above[inverse]

    def positions(self, people: Rankings) -> Array:
        rows, inverse = distinct_rows(people)
        table = self._averaged(rows, RankingModel.positions)
        for own, items, starts, chances in self._ties(rows, _GROUP.positions):
            places = starts[:, None, None] + np.arange(len(items))
            table[own[:, None, None], items[:, None], places] = chances
        return table[inverse]

    def by_draw(self, people: Rankings) -> Array:
        """Return the log-likelihood in each draw, (n_people, n_chains, n_draws)."""
        parts = [logsumexp(joint, axis=1) for joint in log_joints(self.draws, people)]
        return np.vstack(parts).T.reshape(-1, *self.draws.weights.shape[:2])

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
        """Place unseen items by simulation. Other rows need one draw, but for ties."""
        has_unseen = people.ranks.max(axis=0) >= people.n_items
        rows, parts = [np.flatnonzero(~has_unseen), np.flatnonzero(has_unseen)], []
        for own, n_draws in zip(rows, (1, _ROUGH_DRAWS), strict=True):
            if len(own):
                some = people.take(own, people.counts[own])
                parts.append(predict(self._pooled(n_draws), some))
        return np.concatenate(parts)[np.concatenate(rows).argsort()]

    def _ties(
        self,
        people: Rankings,
        marginals: Callable[[Array], Array],
        is_by_pair: bool = False,
    ) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Average over all the draws how the items of each tie fall among themselves.

        `marginals` takes phis to a table by place in the center. Each step yields rows
        that tie the same items, those items, where the ties start, and each row's table
        by item.
        """
        ranks = people.ranks
        rows, starts = tied_groups(ranks)
        is_whole = ranks.max(axis=0)[rows] < len(ranks)
        if not is_whole.any():
            return
        rows, starts, pooled = rows[is_whole], starts[is_whole], self._pooled().mixture
        phis = pooled.phis ** (1 if pooled.powers is None else pooled.powers)
        positions = positions_of(pooled.orderings)

        @lru_cache(maxsize=1)
        def by_place(size: int, start: int, stop: int) -> Array:
            return marginals(phis[start:stop, None].repeat(size - 1, axis=1))

        def by_item(items: Array, part: slice) -> Array:
            table = by_place(len(items), part.start, part.stop)
            places = positions[part, items].argsort().argsort()
            table = table[np.arange(len(table))[:, None], places]
            return (
                np.take_along_axis(table, places[:, None], 2) if is_by_pair else table
            )

        holds = (ranks[:, rows] == starts).T
        for block in row_blocks(len(rows), len(phis), _MAX_CELLS):
            own = Rankings(ranks[:, rows[block]], np.ones(len(rows[block])))
            joint = np.vstack(list(log_joints(self.draws, own)))
            resp = softmax(joint.reshape(len(phis), -1), axis=0)
            sets, set_of = np.unique(holds[block], axis=0, return_inverse=True)
            for index in sets.sum(axis=1).argsort():
                ties, items = set_of == index, np.flatnonzero(sets[index])
                means = sum(
                    np.tensordot(resp[part][:, ties], by_item(items, part), (0, 0))
                    for part in row_blocks(len(phis), len(items) ** 2, _MAX_CELLS)
                )
                yield rows[block][ties], items, starts[block][ties], np.asarray(means)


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

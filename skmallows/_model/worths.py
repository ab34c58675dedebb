"""The parameters of a Plackett-Luce mixture, and rankings drawn from it.

A person picks their first item, then their second from those left, and so on. In group
k, at stage t, an item i that is left is picked with odds exp(theta), where

    theta = tastes[k, i] * g(t) + divisiveness[i] * u(t) + context
    g(t) = exp(sharpness[0] * u(t) + sharpness[1] * (u(t) ** 2 - 1 / 3))

u runs from -1 at the first stage to 1 at the last that the training rows reached, and
stays there. It is constant over a run of stages. With few items, each stage is a run.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import pairwise
from typing import ClassVar, Self

import numpy as np
from scipy.special import softmax

from .._types import Array, Orderings

EFFECTS = ("none", "stage", "context")
# With up to this many items, or with context, each stage is a run.
_FEW_ITEMS, MAX_CONTEXT_ITEMS = 20, 30
_N_LONG_RUNS = 6
#: Marks an item that is still to be picked, among the places of a ranking.
LEFT = -1
# No theta lies further below the largest, so that no odds underflow.
_THETA_RANGE = 600
# A group is described by this many cells of simulated rankings, within these limits.
_SIMULATED_CELLS, _N_SIMULATED = 200_000, (500, 4_000)


@dataclass(frozen=True, eq=False)
class WorthMixture:
    """Parameters of a mixture of Plackett-Luce models. Only the tastes are a group's.

    Attributes
    ----------
    weights : ndarray of shape (n_components,)
    tastes : ndarray of shape (n_components, n_items)
    divisiveness : ndarray of shape (n_items,)
        Below 0, an item tends to come first or last. Above 0, it keeps to the middle.
    sharpness : ndarray of shape (2,)
    context : ndarray of shape (2 * n_items, n_items), or (0, n_items) if there is none
        What the item picked just before adds to each theta, and then what each of the
        items picked so far adds.
    effects : {"none", "stage", "context"}
    n_stages : int
        The choices in the longest training row.
    """

    weights: Array
    tastes: Array
    divisiveness: Array
    sharpness: Array
    context: Array
    effects: str
    n_stages: int
    spread: ClassVar[str] = "plackett-luce"
    has_one_phi: ClassVar[bool] = False

    @classmethod
    def uniform(cls, n_items: int, effects: str, n_stages: int) -> Self:
        """Return one group that ranks at random."""
        context = np.zeros((2 * n_items * (effects == "context"), n_items))
        shared = np.zeros(n_items), np.zeros(2), context
        return cls(np.ones(1), np.zeros((1, n_items)), *shared, effects, n_stages)

    @property
    def n_components(self) -> int:
        return len(self.weights)

    @property
    def n_items(self) -> int:
        return self.tastes.shape[1]

    def reordered(self, order: Array) -> Self:
        return replace(self, weights=self.weights[order], tastes=self.tastes[order])

    def heaviest_first(self) -> Self:
        return self.reordered(np.argsort(-self.weights, kind="stable"))

    @property
    def is_long(self) -> bool:
        return self.n_items > _FEW_ITEMS and self.effects != "context"

    @property
    def n_runs(self) -> int:
        most = _N_LONG_RUNS if self.is_long else self.n_items
        return 1 if self.effects == "none" else max(1, min(self.n_stages, most))

    @property
    def run_starts(self) -> Array:
        """The first stage of each run, shape (n_runs,)."""
        return np.arange(self.n_runs) * self.n_stages // self.n_runs

    @property
    def stage_terms(self) -> Array:
        """Each run's u and u ** 2 - 1 / 3, shape (n_runs, 2). A single run has 0."""
        return _stage_terms(self.n_runs)

    def thetas(self) -> Array:
        """Return theta without context, at most 0: (n_runs, n_items, n_components)."""
        terms = self.stage_terms
        g, u = np.exp(terms @ self.sharpness), terms[:, 0]
        thetas = g[:, None, None] * self.tastes + u[:, None, None] * self.divisiveness
        thetas -= thetas.max(axis=2, keepdims=True)
        return np.maximum(thetas, -_THETA_RANGE).swapaxes(1, 2)

    @property
    def worths(self) -> Array:
        """Each item's chance of being a group's first choice."""
        return softmax(self.thetas()[0].T, axis=1)

    def completed(
        self, places: Array, labels: Array, noise: Callable[[], Array]
    ) -> Array:
        """Go on picking until no item is `LEFT`, and return the places from 0.

        `places` has shape (n_rows, n_items). An item that is not on offer has a place
        of n_items or more. `labels` has each row's group, and `noise` returns new
        Gumbel numbers of shape (n_items, n_rows).
        """
        # With the items along the first axis, every step runs over long rows.
        places, n_items = places.T.copy(), self.n_items
        thetas, context = (
            one.astype(np.float32) for one in (self.thetas(), self.context)
        )
        labels = labels[:1] if (labels == labels[0]).all() else labels
        starts = np.arange(n_items) if context.size else self.run_starts
        for start, stop in pairwise([*starts.tolist(), n_items]):
            is_left, scores = places == LEFT, noise()
            is_picked = ~is_left & (places < n_items)
            n_picked = is_picked.sum(axis=0, dtype=places.dtype)
            if n_picked.min() >= stop:
                continue
            scores += thetas[self.run_starts.searchsorted(start, "right") - 1][
                :, labels
            ]
            if context.size:
                is_last = is_picked & (places == start - 1)
                scores += context.T @ np.vstack([is_last, is_picked], dtype=np.float32)
            # Sorting by theta plus Gumbel noise makes a whole run of picks at once.
            scores -= ~is_left * np.float32(1e9)
            new = n_picked + _places_among_best(scores, stop - start)
            places += (is_left & (new < stop)) * (new - LEFT)
        return places.T

    @cached_property
    def simulated(self) -> Array:
        """Fixed draws of places from 0, shape (n_components, n_draws, n_items)."""
        n_draws = int(np.clip(_SIMULATED_CELLS // self.n_items, *_N_SIMULATED))
        blank = np.full((1, self.n_items), LEFT)
        components = range(self.n_components)
        return np.vstack([self.completions(blank, c, n_draws) for c in components])

    def completions(self, places: Array, component: int, n_draws: int) -> Array:
        """Complete each row in several ways, shape (n_rows, n_draws, n_items).

        Every row and every group gets the same random numbers, so that a result does
        not depend on what else is asked, or in which order.
        """
        rng, shape = np.random.default_rng(0), (n_draws, self.n_items)
        copies = places.astype(np.int16).repeat(n_draws, axis=0)

        def noise() -> Array:
            return np.tile(gumbel(shape[::-1], rng), len(places))

        labels = np.full(len(copies), component)
        return self.completed(copies, labels, noise).reshape(-1, *shape)

    @property
    def mean_ranks(self) -> Array:
        return 1 + self.simulated.mean(axis=1)

    @property
    def orderings(self) -> Orderings:
        """Each group's items by mean rank. With no effects, that is by taste."""
        keys = -self.tastes if self.effects == "none" else self.mean_ranks
        return keys.argsort(axis=1, kind="stable")


@cache
def _stage_terms(n_runs: int) -> Array:
    u = np.linspace(-1, 1, n_runs)
    return np.array([u, u**2 - 1 / 3]).T * (n_runs > 1)


def gumbel(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """This is several times as fast as `rng.gumbel`."""
    return -np.log(-np.log(rng.random(shape, np.float32) + np.float32(1e-12)))


def _places_among_best(scores: Array, n_best: int) -> Array:
    """Return each item's place from 0 in its column. Past `n_best`, it may be rough."""
    if n_best > 1:
        return (-scores).argsort(axis=0).argsort(axis=0).astype(np.int16)
    # This is several times as fast as argmax along the first axis.
    items = np.arange(len(scores), dtype=np.int16)[:, None]
    return items != ((scores == scores.max(axis=0)) * items).max(axis=0)


def check_context(effects: str, n_items: int) -> None:
    if effects == "context" and n_items > MAX_CONTEXT_ITEMS:
        raise ValueError(
            f"effects='context' has two parameters for each pair of items, and a limit "
            f"of {MAX_CONTEXT_ITEMS} items; got {n_items:,}. Use effects='stage'."
        )

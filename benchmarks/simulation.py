"""Seeded mixtures for the benchmarks. Items are always relabelled at random."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from skmallows import count_rankings, kendall_distance, ranks_from_orderings
from skmallows.datasets import make_mallows_mixture


@dataclass(frozen=True)
class Truth:
    weights: np.ndarray
    phis: np.ndarray
    orderings: np.ndarray
    spread: str = "group"

    def sample(self, n_samples: int, rng: np.random.Generator) -> np.ndarray:
        return make_mallows_mixture(n_samples, **vars(self), random_state=rng)[0]

    def has_centres(self, orderings: np.ndarray) -> bool:
        return sorted(orderings.tolist()) == sorted(self.orderings.tolist())


def centres_apart(n_items: int, distance: int, rng: np.random.Generator) -> np.ndarray:
    """Draw a random centre, and a second uniform among those `distance` away."""
    # ways[m][d] counts the permutations of m items with d inversions.
    ways = [np.eye(1, distance + 1)[0]]
    for size in range(1, n_items):
        ways.append(np.convolve(ways[-1], np.ones(size))[: distance + 1])
    first = rng.permutation(n_items)
    left, second = list(first), []
    for size in range(n_items, 0, -1):
        odds = ways[size - 1][distance::-1][:size]
        jump = rng.choice(len(odds), p=odds / odds.sum())
        second.append(left.pop(jump))
        distance -= jump
    return np.array([first, second])


def paper_mixture(distance: int, rng: np.random.Generator) -> Truth:
    weight = rng.random()
    phis = np.exp(-rng.uniform(0, 5, size=2))
    return Truth(np.array([weight, 1 - weight]), phis, centres_apart(10, distance, rng))


def overlapping_mixture(distance: int, rng: np.random.Generator) -> Truth:
    minority = rng.uniform(0.05, 0.5)
    weights, phis = np.array([1 - minority, minority]), rng.uniform(0.5, 0.9, size=2)
    return Truth(weights, phis, centres_apart(10, distance, rng))


def distinct_groups(n_groups: int, rng: np.random.Generator) -> Truth:
    """Random centres, at least 8 swaps apart, and no group under 10%."""
    while True:
        orderings = np.array([rng.permutation(10) for _ in range(n_groups)])
        ranks = ranks_from_orderings(orderings)
        if (kendall_distance(ranks, ranks)[np.triu_indices(n_groups, 1)] >= 8).all():
            break
    weights = 0.1 + (1 - 0.1 * n_groups) * rng.dirichlet(np.ones(n_groups))
    return Truth(weights, rng.uniform(0.3, 0.7, n_groups), orderings)


def seeded(model: Any, rng: np.random.Generator) -> Any:
    return clone(model).set_params(random_state=int(rng.integers(2**31)))


def recoveries(
    truth: Truth, n_samples: int, models: Iterable[Any], rng: np.random.Generator
) -> list[bool]:
    """Tell which models find both centres in one shared sample."""
    rows, counts = count_rankings(truth.sample(n_samples, rng))
    fits = (seeded(model, rng).fit(rows, sample_weight=counts) for model in models)
    return [truth.has_centres(fit.orderings_) for fit in fits]


def tastes(n_rows: int, n_items: int, rng: np.random.Generator) -> np.ndarray:
    """Draw complete rankings that follow no Mallows mixture, as real ones do not.

    People rank by utility: a shared part, one of five groups' leanings, three
    continuous tastes, and noise that is larger for some items than for others.
    """
    loadings = rng.normal(size=(3, n_items)) * [[0.55], [0.4], [0.3]]
    leanings = rng.normal(0, 0.35, (5, n_items)) + rng.normal(0, 0.6, n_items)
    utilities = leanings[rng.integers(5, size=n_rows)]
    utilities += rng.normal(size=(n_rows, 3)) @ loadings
    utilities += rng.normal(size=utilities.shape) * rng.uniform(0.5, 1.1, n_items)
    return utilities.argsort(axis=1).argsort(axis=1) + 1

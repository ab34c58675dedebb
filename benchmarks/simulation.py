"""Seeded mixtures for the benchmarks. Items are always relabelled at random."""

from dataclasses import dataclass

import numpy as np

from skmallows.datasets import make_mallows_mixture


@dataclass(frozen=True)
class Truth:
    weights: np.ndarray
    phis: np.ndarray
    orderings: np.ndarray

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

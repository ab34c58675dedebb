"""Simulated data that the search solves and ten-start EM does not."""

from typing import NamedTuple

import numpy as np

from skmallows.datasets import make_mallows_mixture


class Case(NamedTuple):
    X: np.ndarray
    n_components: int
    spread: str = "group"
    unranked: str = "last"
    effort: float = 1.0


def people(rng, n_people, n_items, weights, phis, jitter=None):
    """Draw from centers that are unrelated, or `jitter` places from a common one."""
    if jitter is None:
        keys = rng.random((len(weights), n_items))
    else:
        keys = rng.normal(rng.permutation(n_items), jitter, (len(weights), n_items))
    return make_mallows_mixture(
        n_people, weights=weights, phis=phis, orderings=keys.argsort(), random_state=rng
    )[0]


def overlapping_groups(rng):
    X = people(rng, 4000, 20, [0.5, 0.3, 0.2], [0.8] * 3, jitter=2)
    return Case(X, 3, effort=0.3)


def small_tight_group(rng):
    return Case(people(rng, 1500, 12, [0.6, 0.397, 0.003], [0.9, 0.9, 0.01]), 3)


def top_3_of_30(rng):
    X = people(rng, 300, 30, [0.3, 0.25, 0.2, 0.15, 0.1], [0.6] * 5, jitter=8)
    return Case(np.where(X <= 3, X, np.nan), 5, effort=0.15)


def subsets(rng):
    X = people(rng, 300, 22, [0.6, 0.4], [0.75] * 2)
    is_shown = rng.random(X.shape).argsort() < 5
    return Case(np.where(is_shown, X, np.nan), 2, unranked="unseen")


def phi_for_each_item(rng):
    return Case(people(rng, 300, 10, [1 / 6] * 6, [0.55] * 6, jitter=2.5), 6, "item")


def phi_for_each_stage(rng):
    return Case(people(rng, 400, 10, [1 / 8] * 8, [0.45] * 8, jitter=2.5), 8, "stage")

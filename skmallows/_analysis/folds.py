"""Deal people, and not rows, into the folds of a cross-validation."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._rankings.weights import Weights
from .._types import Counts

# NumPy's hypergeometric sampler stops here.
_MAX_DEALT = 10**9


class Fold(NamedTuple):
    """The weight that each row has for fitting, and the weight that is held out."""

    train: Counts
    test: Counts


def split_people(
    weights: Weights, n_splits: int, rng: np.random.Generator
) -> list[Fold]:
    """Return folds that each hold out an equal number of people.

    A frequency that is not whole, such as 2.4, is dealt as three people of weight 0.8.
    """
    people = np.ceil(weights.people.round(6)).astype(np.int64)
    if people.sum() < n_splits:
        raise ValueError(f"n_splits={n_splits} is more than the {people.sum()} people.")
    each, rows = weights.values / people.clip(1), np.flatnonzero(people)
    folds = []
    for dealt in _deal(people[rows], n_splits, rng):
        held_out = np.bincount(rows, dealt, len(people))
        folds.append(Fold(each * (people - held_out), each * held_out))
    return folds


def _deal(counts: Counts, n_splits: int, rng: np.random.Generator) -> Iterator[Counts]:
    if counts.sum() >= _MAX_DEALT:
        yield from rng.multinomial(counts, np.full(n_splits, 1 / n_splits)).T
        return
    for n_left in range(n_splits, 0, -1):
        dealt = rng.multivariate_hypergeometric(counts, counts.sum() // n_left)
        counts = counts - dealt
        yield dealt

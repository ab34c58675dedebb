"""Where the climbs begin."""

from dataclasses import replace

import numpy as np

from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._types import Array
from .fit import ROUGH, Objective, WorthFit

# The gap in taste between the first item and the last: in the mean ranks, and in the
# direction in which one person departs from them.
_SHARED_RANGE, _OWN_RANGE = 3.0, 1.5


def with_mean_ranks(like: WorthMixture, weights: Array, ranks: Array) -> WorthMixture:
    """Return groups with no stage effects, whose tastes follow these mean ranks."""
    tastes = -_SHARED_RANGE * (ranks - ranks.mean(axis=1, keepdims=True)) / like.n_items
    return replace(like, weights=weights, tastes=tastes)


def best_climb(
    objective: Objective,
    size: int,
    n_starts: int,
    rng: np.random.Generator,
    smaller: WorthMixture | None = None,
) -> WorthFit:
    """Climb roughly from groups that each lean toward a random person.

    If there is a `smaller` fit, every second start adds such a group to it instead.
    """
    means, leanings = _leanings(objective.rankings, (n_starts, size), rng)
    shared = with_mean_ranks(objective.like, np.full(size, 1 / size), means[None])
    if size == 1:  # it has no labels to get wrong
        return objective.climb(shared, ROUGH)
    starts = [replace(shared, tastes=shared.tastes + one) for one in leanings]
    if smaller:
        starts[::2] = [_split(smaller, one[0], rng) for one in leanings[::2]]
    fits = (objective.climb(start, ROUGH) for start in starts)
    return max(fits, key=lambda fit: fit.objective)


def _leanings(
    rankings: Rankings, shape: tuple[int, ...], rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return the mean ranks, and how random people depart from them, as tastes."""
    ranks = rankings.item_ranks()
    # An item that was not shown counts as the middle one of those that were.
    ranks = np.where(np.isnan(ranks), (1 + (ranks > 0).sum(axis=1)[:, None]) / 2, ranks)
    means = np.average(ranks, axis=0, weights=rankings.counts)
    drawn = ranks[rows_at(rankings.counts, rng.random(shape))]
    # The jitter parts two groups that drew the same row.
    drawn += rng.normal(0, rankings.n_items / 20, drawn.shape)
    return means, -_OWN_RANGE * (drawn - means) / rankings.n_items


def _split(
    mixture: WorthMixture, leaning: Array, rng: np.random.Generator
) -> WorthMixture:
    """Cut a random group in two, which lean in opposite ways."""
    group = rng.choice(mixture.n_components, p=mixture.weights)
    larger = mixture.reordered(np.r_[np.arange(mixture.n_components), group])
    larger.weights[[group, -1]] /= 2
    larger.tastes[[group, -1]] += [leaning, -leaning]
    return larger

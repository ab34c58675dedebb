"""Where the climbs begin."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._model.groups import expected_ranks
from .._model.mixture import Mixture
from .._model.normalizer import decays_of
from .._model.worths import WorthMixture
from .._rankings.table import Rankings
from .._rankings.weights import rows_at
from .._types import Array
from .fit import Objective, WorthFit

# The gap in taste between the first item and the last: in the mean ranks, and in the
# direction in which one person departs from them.
_SHARED_RANGE, _OWN_RANGE = 3.0, 1.5


def like_mallows(like: WorthMixture, mallows: Mixture) -> WorthMixture:
    """Return groups that swap neighbors about as readily as the Mallows groups do."""
    decays = decays_of(mallows.phi_table.mean(axis=1, keepdims=True)).clip(max=2)
    tastes = decays * ((mallows.n_items + 1) / 2 - expected_ranks(mallows))
    weights = mallows.weights + 1e-3  # an empty group has no log odds
    return replace(like, weights=weights / weights.sum(), tastes=tastes)


def climbs(
    objective: Objective,
    size: int,
    n_starts: int,
    rng: np.random.Generator,
    smaller: WorthMixture | None = None,
) -> Iterator[WorthFit]:
    """Yield rough climbs, from groups that each lean toward a random person.

    If there is a `smaller` fit, every second start splits one of its groups instead. A
    single group needs only one start.
    """
    means, leanings = _leanings(objective.rankings, (n_starts, size), rng)
    tastes = _SHARED_RANGE * (means.mean() - means[None]) / len(means)
    shared = replace(objective.like, weights=np.full(size, 1 / size), tastes=tastes)
    starts = [replace(shared, tastes=shared.tastes + one) for one in leanings]
    if smaller:
        starts[1::2] = [_split(smaller, one[0], rng) for one in leanings[1::2]]
    for start in starts if size > 1 else [shared]:
        yield objective.climb_roughly(start)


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

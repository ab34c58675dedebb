"""New starting points: from scratch, or by changing one of a run's best optima.

Every proposal takes the same arguments. `children` are copies of their parents, and are
changed in place. `donors` has another optimum of the same run for each child.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .._model.kemeny import improve_by_insertion
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._rankings.weights import other_rows
from .._types import Array, Orderings
from .landscape import Landscape
from .population import Population

Proposal = Callable[[Landscape, Population, Population, Generator], None]

# The probability that a child's parent is the best optimum. Failing that, the next
# best has the same probability, and so on.
_BEST_PARENT = 0.25
# A new tight component gets `broad_phi` raised to a power in this range.
_SPIKE_TIGHTNESS = 1, 6
# For each this many items, moves and blends get one more turn, up to _MOST_TURNS.
_ITEMS_PER_TURN, _MOST_TURNS = 18, 4


def broad_phi(n_items: int) -> float:
    """Return a phi so large that a new component gets a share of most rows."""
    return max(0.5, 1 - 3 / n_items)


def row_orderings(rankings: Rankings, rows: Array, bases: Orderings) -> Array:
    """Turn some rows into complete orderings, shape (len(rows), n_items).

    Each row has an ordering in `bases`. It breaks the row's ties, and unseen items keep
    their places in it.
    """
    ranks = rankings.ranks[bases, rows[:, None]]
    slots = (ranks >= rankings.n_items).argsort(axis=1, kind="stable")
    items = np.take_along_axis(bases, ranks.argsort(axis=1, kind="stable"), axis=1)
    orderings = np.empty_like(bases)
    np.put_along_axis(orderings, slots, items, axis=1)
    return orderings


def _draw(odds: Array, rng: Generator) -> tuple[Array, Array]:
    """Draw one entry from each row of `odds`, and return an index for them all."""
    drawn = (odds / rng.exponential(size=odds.shape)).argmax(axis=1)
    return np.arange(len(odds)), drawn


def _replaced_and_other(
    children: Population, rng: Generator
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """Index two different components of each child.

    The first is to be replaced: an empty one if there is any, and otherwise any. The
    second is drawn in proportion to its weight.
    """
    replaced = _draw(np.where(children.weights > 0, 1, 1e9), rng)
    odds = children.weights + 1e-12
    odds[replaced] = 0
    return replaced, _draw(odds, rng)


def from_scratch(
    landscape: Landscape,
    n_components: int,
    runs: Array,
    rng: Generator,
    init: str = "random",
) -> Population:
    """Return a start for each entry of `runs`, centered on different random rows.

    `init="k-means++"` is for a single start. It draws each row in proportion to its
    squared Kendall distance from the nearest center so far. If the rows run out, the
    other centers are random.
    """
    rankings, n_items = landscape.features.rankings, landscape.features.n_items
    odds, nearest = rankings.counts, np.full(rankings.n_rows, np.inf)
    rows = np.empty((len(runs), n_components), dtype=np.intp)
    orderings = np.empty((len(runs), n_components, n_items), dtype=np.intp)
    for component in range(n_components):
        rows[:, component] = other_rows(odds, rows[:, :component], rng)
        centers = rng.permuted(np.tile(np.arange(n_items), (len(runs), 1)), axis=1)
        if component < rankings.n_rows and odds.any():
            centers = row_orderings(rankings, rows[:, component], centers)
        orderings[:, component] = centers
        if init == "k-means++":
            nearest = np.minimum(nearest, rankings.distances(centers)[0])
            odds = rankings.counts * nearest**2
    shape = len(runs), n_components, landscape.family.n_phis(n_items)
    phis = np.full(shape, broad_phi(n_items))
    return Population.start(np.ones(shape[:2]), phis, orderings, runs)


def afresh(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Start again from scratch."""
    children[:] = from_scratch(landscape, children.n_components, children.runs, rng)


def spike(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Replace a component by a small, tight one on an unexpectedly common ranking."""
    rankings = landscape.features.rankings
    replaced, other = _replaced_and_other(children, rng)
    children.weights[replaced] = 0
    children.weights[other] += 1e-9
    children[:] = children.restarted()
    counts = landscape.counts(children)
    expected = np.log(rankings.total) + landscape.e_step(children).log_density
    surprise = counts * (np.log(counts + 1e-9) - expected).clip(0)
    # The fourth power concentrates the draw on the most surprising rows.
    _, rows = _draw(surprise**4 + 1e-9, rng)
    bases = children.orderings[other]
    tightness = rng.uniform(*_SPIKE_TIGHTNESS, (len(rows), 1))
    children.orderings[replaced] = row_orderings(rankings, rows, bases)
    children.phis[replaced] = broad_phi(rankings.n_items) ** tightness
    children.weights[replaced] = rankings.counts[rows] / rankings.total + 0.01


def split(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Drop one component, and divide another's rows between two."""
    replaced, halved = _replaced_and_other(children, rng)
    children.weights[replaced] = 0
    children.weights[halved] += 1e-9
    members = landscape.e_step(children).resp
    members *= landscape.counts(children).astype(members.dtype)[:, None]
    is_above = _wide_direction(landscape.features.rankings, members[halved], rng) > 0
    members[replaced] = members[halved] * is_above
    members[halved] -= members[replaced]
    children.orderings[replaced] = children.orderings[halved]
    children.phis[replaced] = children.phis[halved]
    children[:] = landscape.m_step(children, members, improve_by_insertion)


def _wide_direction(rankings: Rankings, members: Array, rng: Generator) -> Array:
    """Project the rows on a direction in which each set of members varies widely.

    A few power iterations from a random vector lean toward the main axes, but still
    give each call a different direction. `members` and the result have shape (n,
    n_rows).
    """
    # Each row's ranks are centered on their mean, and an unseen item gets 0.
    seen = rankings.ranks < rankings.n_items
    ranks = np.where(seen, rankings.ranks, 0).astype(members.dtype)
    row_means = ranks.sum(axis=0) / seen.sum(axis=0).clip(1)
    ranks -= seen * row_means.astype(members.dtype)

    fractions = members / (members.sum(axis=1, keepdims=True) + 1e-30)
    direction = rng.standard_normal((len(members), len(ranks))).astype(members.dtype)
    for _ in range(rng.integers(1, 5)):
        # This multiplies the direction by the members' covariance, and rescales it.
        scores = direction @ ranks
        scores -= np.vecdot(scores, fractions)[:, None]
        direction = (scores * fractions) @ ranks.T
        direction /= np.abs(direction).max(axis=1, keepdims=True) + 1e-30
    return scores


def move(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Move a few random items to random places, in one center."""
    n, _, n_items = children.orderings.shape
    orderings = children.orderings.copy()
    centers = np.arange(n), rng.integers(children.n_components, size=n)
    # From one item to a fifth of them, uniformly on the scale of logs.
    n_moved = np.rint((1 + n_items / 5) ** rng.random((n, 1)))
    is_moved = rng.random((n, n_items)).argsort(axis=1) < n_moved
    targets = rng.uniform(-1, n_items, is_moved.shape)
    order = np.where(is_moved, targets, np.arange(n_items)).argsort(axis=1)
    orderings[centers] = np.take_along_axis(orderings[centers], order, axis=1)
    _recenter(landscape, children, orderings)


def blend(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Give half of the items their places in the donor's nearest centers."""
    n, _, n_items = children.orderings.shape
    own, theirs = children.orderings.argsort(axis=2), donors.orderings.argsort(axis=2)
    nearest = np.abs(own[:, :, None] - theirs[:, None]).sum(axis=3).argmin(axis=2)
    given = theirs[np.arange(n)[:, None], nearest] + rng.uniform(-0.5, 0.5, own.shape)
    is_given = rng.random((n, 1, n_items)) < 1 / 2
    _recenter(landscape, children, np.where(is_given, given, own).argsort(axis=2))


def _recenter(landscape: Landscape, children: Population, orderings: Orderings) -> None:
    """Give the children new centers, and rearrange their phis to match."""
    before, phis = children.components()
    phis = landscape.family.carry(phis, before, orderings.reshape(before.shape))
    children.phis, children.orderings = phis.reshape(children.phis.shape), orderings


def reweight(
    landscape: Landscape, children: Population, donors: Population, rng: Generator
) -> None:
    """Take two EM steps with randomly perturbed counts.

    Under other counts a nearby optimum may be the better one, so the steps lead there.
    """
    counts = landscape.counts(children)
    # The cube of an exponential variable has a heavy tail, and a mean of 6.
    noise = rng.standard_exponential((len(children), counts.shape[1]), np.float32) ** 3
    counts = (counts * (noise + 1e-6) / 6).astype(landscape.features.dtype)[:, None]
    for _ in range(2):
        members = landscape.e_step(children).resp * counts
        children[:] = landscape.m_step(children, members, improve_by_insertion)


# A single component can use only these. The others divide the rows among components.
_OF_CENTERS: list[Proposal] = [move, blend]


def breed(
    landscape: Landscape, optima: Population, runs: Array, rng: Generator
) -> Population:
    """Return a child for each entry of `runs`, made from that run's optima.

    `optima` must be sorted by run, and within a run from the best down.
    """
    first = np.searchsorted(optima.runs, runs)
    sizes = np.searchsorted(optima.runs, runs, side="right") - first
    donors = optima[first + rng.integers(sizes)]
    if optima.n_components == 1:
        # Neither proposal starts from scratch, so for variety all parents are equally
        # likely.
        parents = optima[first + rng.integers(sizes)]
        return _propose(landscape, parents, donors, _OF_CENTERS, rng)
    parents = optima[first + (rng.geometric(_BEST_PARENT, len(runs)) - 1) % sizes]
    _, n_components, n_items = optima.orderings.shape
    return _propose(landscape, parents, donors, _turns(n_components, n_items), rng)


def _turns(n_components: int, n_items: int) -> list[Proposal]:
    """List the proposals, each as many times as it should be made.

    Among three components or more, a poor fit usually has one on the wrong people,
    which a split mends far sooner than a new start. The longer the centers, the more of
    the search is about their details.
    """
    anew = [afresh] if n_components == 2 else [split, split]
    n_turns = min(1 + n_items // _ITEMS_PER_TURN, _MOST_TURNS)
    return [*anew, split, spike, reweight, *_OF_CENTERS * n_turns]


def with_one_split(
    landscape: Landscape, optimum: Population, rng: Generator
) -> Population:
    """Return two children that each drop a component which adds little, and split one.

    This mends the usual fault of a random start among distinct groups: two components
    on one group, and one component on two.
    """
    smaller = with_one_fewer(optimum)
    scores = landscape.e_step(smaller).log_density @ landscape.features.counts
    parents = optimum[[0, 0]]
    parents.weights[[0, 1], np.argsort(-scores)[:2]] = 0
    return _propose(landscape, parents.restarted(), parents, [split], rng)


def with_one_more(
    landscape: Landscape, optima: Population, n_children: int, rng: Generator
) -> Population:
    """Add a component to each run's best optimum, in `n_children` ways."""
    leaders = optima.leaders()
    parents = leaders[np.arange(len(leaders)).repeat(n_children)]
    source = np.r_[np.arange(parents.n_components), 0]
    weights = np.pad(parents.weights + 1e-9, [(0, 0), (0, 1)])
    padded = Population.start(
        weights, parents.phis[:, source], parents.orderings[:, source], parents.runs
    )
    return _propose(landscape, padded, padded, [split, split, spike], rng)


def with_spares(
    landscape: Landscape, start: Mixture, n_components: int, rng: Generator
) -> Mixture:
    """Add light, broad components that are centered on people drawn at random."""
    if not (n_spare := n_components - start.n_components):
        return start
    spares = landscape.mixture(
        from_scratch(landscape, n_spare, np.zeros(1, int), rng), 0
    )
    weights = np.r_[start.weights, spares.weights / 10]
    return replace(
        start,
        weights=weights / weights.sum(),
        phis=np.r_[start.phis, spares.phis],
        orderings=np.vstack([start.orderings, spares.orderings]),
    )


def with_one_fewer(parents: Population) -> Population:
    """Drop each component of each mixture in turn."""
    size = parents.n_components
    kept = np.nonzero(~np.eye(size, dtype=bool))[1].reshape(size, -1)
    weights, phis, orderings = (
        values[:, kept].reshape(-1, size - 1, *values.shape[2:])
        for values in (parents.weights + 1e-9, parents.phis, parents.orderings)
    )
    return Population.start(weights, phis, orderings, parents.runs.repeat(size))


def _propose(
    landscape: Landscape,
    parents: Population,
    donors: Population,
    proposals: list[Proposal],
    rng: Generator,
) -> Population:
    """Change a copy of each parent by one of `proposals`, drawn at random."""
    children, kinds = parents.copy(), rng.integers(len(proposals), size=len(parents))
    for kind in np.unique(kinds):
        some = children[kinds == kind]
        proposals[kind](landscape, some, donors[kinds == kind], rng)
        children[kinds == kind] = some
    children.weights[:] += 1e-6  # so that a component with no rows may yet find some
    return children.restarted()

"""What each component of a mixture expects of complete rankings, and exact draws."""

import numpy as np

from .._execution import row_blocks
from .._rankings.canonical import rank_dtype
from .._rankings.convert import positions_of
from .._types import Array, Items, Ranks
from .families import FAMILIES
from .mixture import Mixture
from .worths import WorthMixture

#: What a Plackett-Luce mixture expects has no closed form, and comes from its draws.
AnyMixture = Mixture | WorthMixture


def whole_phis(mixture: Mixture, component: int) -> Array:
    """Return a component's phis for complete rankings, shape (1, n_items - 1).

    This is the form that a family's sampler and marginals take.
    """
    places = np.arange(mixture.orderings.shape[1])[None]
    return FAMILIES[mixture.spread].phis_within(
        mixture.phis[component] ** mixture.whole_power(component),
        places,
        np.zeros(1, dtype=np.intp),
    )


def _mean_positions(mixture: Mixture) -> Array:
    """Return the mean position of the item in each place of each center."""
    family, components = FAMILIES[mixture.spread], range(mixture.n_components)
    return np.vstack(
        [family.mean_positions(whole_phis(mixture, c)) for c in components]
    )


def expected_ranks(mixture: AnyMixture) -> Array:
    """Return each item's mean rank from 1, shape (n_components, n_items)."""
    if isinstance(mixture, WorthMixture):
        return mixture.mean_ranks
    places = positions_of(mixture.orderings)
    return 1 + np.take_along_axis(_mean_positions(mixture), places, axis=1)


def typical_orderings(mixture: AnyMixture) -> Array:
    """Order each component's items by their mean rank.

    Reports show this order. With one phi a component it is the center, but with more
    phis it may differ.
    """
    if isinstance(mixture, WorthMixture):
        return mixture.orderings
    by_mean = _mean_positions(mixture).round(9).argsort(axis=1, kind="stable")
    return np.take_along_axis(mixture.orderings, by_mean, axis=1)


def pair_chances(mixture: AnyMixture, component: int, items: Items) -> Array:
    """Return P(i above j) among `items`. The shape is (len(items), len(items))."""
    if isinstance(mixture, WorthMixture):
        return pairs_in(mixture.simulated[component][:, items])
    places = positions_of(mixture.orderings[component])[items]
    by_place = FAMILIES[mixture.spread].pairs(whole_phis(mixture, component))[0]
    return by_place[np.ix_(places, places)]


def expected_swaps(mixture: AnyMixture, component: int) -> float:
    """Return the mean Kendall distance of a component's rankings from its order."""
    order = typical_orderings(mixture)[component]
    return float(np.tril(pair_chances(mixture, component, order), -1).sum())


def random_swaps(n_items: int) -> float:
    """Return the mean Kendall distance of a random ranking from any order."""
    return n_items * (n_items - 1) / 4


def position_chances(
    mixture: AnyMixture, component: int, items: Items, n_positions: int
) -> Array:
    """Return P(item in position p) for each of `items` and the first few positions.

    The shape is (len(items), n_positions).
    """
    if isinstance(mixture, WorthMixture):
        return positions_in(mixture.simulated[component][:, items], n_positions)
    places = positions_of(mixture.orderings[component])[items]
    size = max(n_positions, places.max() + 1)
    table = FAMILIES[mixture.spread].positions(whole_phis(mixture, component), size)
    return table[0, places, :n_positions]


def pairs_in(places: Array) -> Array:
    """Take draws of places, (..., n_draws, n), to P(i above j), (..., n, n)."""
    by_item = np.moveaxis(places, -1, 0).copy()
    above = np.array([(one < by_item).mean(axis=-1) for one in by_item])
    return np.moveaxis(above, (0, 1), (-2, -1)) + np.eye(len(by_item)) / 2


def positions_in(places: Array, n_places: int) -> Array:
    """Take the same to P(item in each of the first places), (..., n, n_places)."""
    shares = [(places == place).mean(axis=-2) for place in range(n_places)]
    return np.stack(shares, axis=-1)


def leading_items(mixture: AnyMixture, n_items: int) -> Array:
    """Return the `n_items` items that stand highest in the order of some component."""
    positions = positions_of(typical_orderings(mixture)[mixture.weights > 0])
    return np.lexsort((positions.sum(axis=0), positions.min(axis=0)))[:n_items]


def sample_mixture(
    mixture: Mixture, n_samples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw ranks from 1, of shape (n_samples, n_items), and their components."""
    n_items, family = mixture.orderings.shape[1], FAMILIES[mixture.spread]
    positions = positions_of(mixture.orderings)
    X = np.empty((n_samples, n_items), dtype=np.int32)
    labels = np.empty(n_samples, dtype=np.intp)
    for rows in row_blocks(n_samples, n_items, block_size=2**19):
        block = np.empty(X[rows].shape, dtype=rank_dtype(n_items))
        labels[rows] = rng.choice(mixture.n_components, len(block), p=mixture.weights)
        for component in np.flatnonzero(np.bincount(labels[rows])).tolist():
            members = np.flatnonzero(labels[rows] == component)
            ranks = family.sample(whole_phis(mixture, component), len(members), rng)
            block[members] = ranks[positions[component]].T
        np.add(block, 1, out=X[rows])
    return X, labels


def sample_like(
    mixture: Mixture, templates: Ranks, labels: Array, rng: np.random.Generator
) -> Ranks:
    """Draw a ranking like each row of `templates`, from the component in `labels`.

    A new row has the same shown items as its template, and ties of the same sizes.
    """
    family = FAMILIES[mixture.spread]
    shown = templates < len(templates)
    n_shown = shown.sum(axis=0)
    rank_at_position = np.sort(templates, axis=0)
    simulated = templates.copy()
    for component, ordering in enumerate(mixture.orderings):
        for size in np.unique(n_shown[(labels == component) & (n_shown > 1)]):
            rows = np.flatnonzero((labels == component) & (n_shown == size))
            places = np.arange(size)[None]
            if size < len(ordering):
                places = np.nonzero(shown[:, rows][ordering].T)[1].reshape(-1, size)
            starts = np.zeros(1, dtype=np.intp)
            phis = family.phis_within(mixture.phis[component], places, starts)
            positions = family.sample(phis, len(rows), rng)
            simulated[ordering[places].T, rows] = rank_at_position[positions, rows]
    return simulated


def sample_subsets(
    mixture: Mixture, n_samples: int, n_shown: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draw ranks from 1 of `n_shown` random items, with NaN for the others."""
    n_items = mixture.n_items
    labels = rng.choice(mixture.n_components, n_samples, p=mixture.weights)
    X = np.empty((n_samples, n_items))
    for rows in row_blocks(n_samples, n_items):
        places = rng.random(X[rows].shape).argsort(axis=1).T
        templates = np.where(places < n_shown, places, n_items)
        ranks = sample_like(mixture, templates, labels[rows], rng).T
        X[rows] = np.where(ranks < n_items, ranks + 1, np.nan)
    return X, labels

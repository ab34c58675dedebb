"""Starting points with one component more, one fewer, or one disturbed."""

from dataclasses import replace

import numpy as np

from .._local.em import maximise, row_ordering
from .._local.kemeny import improve_by_insertion, moved
from .._model.likelihood import log_densities, posterior
from .._model.mixture import Mixture
from .._moments.learn_mixture import MIN_ITEMS, feeds_moments, learn_mixture
from .._rankings.table import Rankings
from .._types import Array

_SPLIT_ROWS = 3_000
_N_NEW_CENTRES = 12
_NEW_WEIGHTS = np.array([0.002, 0.02, 0.1], dtype=np.float32)


def replace_component(mixture: Mixture, component: int, parts: Mixture) -> Mixture:
    """Put `parts` in the place of one component, sharing its weight."""
    others = np.arange(mixture.n_components) != component
    return Mixture(
        np.r_[mixture.weights[others], mixture.weights[component] * parts.weights],
        np.r_[mixture.phis[others], parts.phis],
        np.vstack([mixture.orderings[others], parts.orderings]),
    )


def _members(rankings: Rankings, mixture: Mixture) -> Array:
    return posterior(rankings, mixture).shares * rankings.counts


def split_by_moments(
    rankings: Rankings, mixture: Mixture, component: int, rng: np.random.Generator
) -> Mixture | None:
    """Run the paper's method on one component's rows, if they can feed it."""
    members = _members(rankings, mixture)[component]
    if rankings.n_items < MIN_ITEMS or members.sum() < 1:
        return None
    rows = rankings.reweighted(members * (members > 1e-9)).thinned(_SPLIT_ROWS, rng)
    found = learn_mixture(rows, rng, n_best=1) if feeds_moments(rows) else []
    if not found:
        return None
    return replace_component(mixture, component, found[0].fit.mixture)


def split_along_axis(
    rankings: Rankings, mixture: Mixture, component: int, rng: np.random.Generator
) -> Mixture:
    """Cut one component's rows in two, across a direction in which they vary widely."""
    members = _members(rankings, mixture)[component] + 1e-100
    ranks = rankings.ranks.astype(np.float64)
    seen = rankings.ranks < rankings.n_items
    ranks -= (ranks * seen).sum(axis=0) / seen.sum(axis=0).clip(1)
    ranks -= ((ranks * seen) @ members / (seen @ members + 1e-100))[:, None]
    ranks *= seen
    # A few power iterations favour the main axes but leave each call a different one.
    scores = rng.standard_normal(rankings.n_items) @ ranks
    for _ in range(rng.integers(1, 8)):
        direction = ranks @ (members * scores)
        scores = direction / (np.abs(direction).max() + 1e-100) @ ranks
    side = np.where(scores > 0, 0.99, 0.01)
    halves = members * np.array([side, 1 - side])
    start = mixture.orderings[[component, component]]
    parts = maximise(rankings, halves, start, improve_by_insertion)
    return replace_component(mixture, component, parts)


def split_by_spread(mixture: Mixture, component: int, tight_share: float) -> Mixture:
    """Divide one component into a tight and a loose one around the same centre."""
    phi = mixture.phis[component]
    phis = np.array(
        [phi * phi ** (1 - tight_share) / 1.05, phi ** (1 - 0.7 * tight_share)]
    )
    weights = np.array([tight_share, 1 - tight_share])
    parts = Mixture(weights, phis, mixture.orderings[[component, component]])
    return replace_component(mixture, component, parts)


def insert_component(
    rankings: Rankings, mixture: Mixture, rng: np.random.Generator
) -> Mixture:
    """Add a component at the best of a few rows that the mixture explains badly."""
    log_density = posterior(rankings, mixture).log_density
    surprise = np.log(rankings.counts / rankings.total) - log_density
    odds = rankings.counts * (surprise.clip(0) + 1e-3)
    orderings = np.array(
        [
            row_ordering(rankings, row, rng.choice(mixture.orderings))
            for row in rng.choice(rankings.n_rows, _N_NEW_CENTRES, p=odds / odds.sum())
        ]
    )
    phis = rng.choice([0.05, 0.3, 0.5, 0.7, *mixture.phis], _N_NEW_CENTRES)
    log_ratios = log_densities(rankings, phis, rankings.distances(orderings))
    log_ratios -= log_density
    ratios = np.exp(log_ratios.clip(-80, 80), dtype=np.float32)
    gains = np.array(
        [
            np.log(1 - weight + weight * ratios) @ rankings.counts
            for weight in _NEW_WEIGHTS
        ]
    )
    size, best = np.unravel_index(gains.argmax(), gains.shape)
    weight = float(_NEW_WEIGHTS[size])
    return Mixture(
        np.r_[(1 - weight) * mixture.weights, weight],
        np.r_[mixture.phis, phis[best]],
        np.vstack([mixture.orderings, orderings[best]]),
    )


def merge_components(
    rankings: Rankings, mixture: Mixture, component: int, rng: np.random.Generator
) -> Mixture:
    """Fuse one component with another, likelier the more rows they share."""
    shares = posterior(rankings, mixture).shares
    overlap = shares @ (shares[component] * rankings.counts) + 1e-100
    overlap[component] = 0
    partner = rng.choice(mixture.n_components, p=overlap / overlap.sum())
    shares[partner] += shares[component]
    kept = np.arange(mixture.n_components) != component
    members = shares[kept] * rankings.counts
    return maximise(rankings, members, mixture.orderings[kept], improve_by_insertion)


def drop_component(mixture: Mixture, component: int) -> Mixture:
    return mixture.select(np.delete(np.arange(mixture.n_components), component))


def disturb(mixture: Mixture, rng: np.random.Generator) -> Mixture:
    """Move a few items at random in one or two centres."""
    orderings = mixture.orderings.copy()
    for component in rng.integers(mixture.n_components, size=2):
        for _ in range(rng.integers(1, 4)):
            source, target = rng.choice(orderings.shape[1], 2, replace=False)
            orderings[component] = moved(orderings[component], source, target)
    return replace(mixture, orderings=orderings)

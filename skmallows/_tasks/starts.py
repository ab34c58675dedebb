"""First guesses at the groups, from which stochastic EM starts."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._search.generation import ascend
from .._search.problem import Problem
from .._search.proposals import broad_phi, from_scratch
from .._types import Array, Members
from .answers import Tasks
from .model import TaskModel
from .noise import Noise
from .stochastic_em import Chains, StochasticEM

_FIRST_SWEEPS = 4
# A start with a smaller phi would hold on to the chains that it begins with.
_LOWEST_PHI = 0.3
_LLOYD_STEPS = 10
# The noise that is assumed when rankings are drawn from the answers alone.
_FIRST_NOISE = 0.1
# Among this few items, drawn rankings repeat and merge, so several cost no more than
# one.
_FEW_ITEMS, _N_FEW_DRAWS = 7, 6
# The work for the climbs of one start, and the range of their number.
_START_WORK, _N_CLIMBS = 6e7, (4, 48)


def fresh_start(
    people: Tasks, size: int, noise: Noise, number: int, rng: np.random.Generator
) -> StochasticEM:
    """Return a run that does not depend on any other fit.

    The two ways to guess the components fail on different data, so they alternate with
    `number`, the index of the start.
    """
    chains = Chains(people, rng)
    guess = _by_climbing if number % 2 else _by_k_means
    mixture, chains.states[:, 0] = guess(chains, size, rng)
    # A tiny component would gain no chains, so the weights are moved toward equal.
    weights, phis = (mixture.weights + 1 / size) / 2, mixture.phis.clip(_LOWEST_PHI)
    mixture = replace(mixture, weights=weights, phis=phis)
    return warmed_up(chains, TaskModel(mixture, noise))


def split_starts(
    people: Tasks,
    model: TaskModel,
    resp: Members,
    n_starts: int,
    rng: np.random.Generator,
) -> list[StochasticEM]:
    """Return runs with one more group than `model`, each with another group cut in two.

    The groups whose members fall most clearly into two clusters are cut first. `resp`
    has P(component | answers) under `model`, shape (n_components, n_people).
    """
    leads, mixture = _leads(people), model.mixture
    groups = np.flatnonzero(mixture.weights).tolist()
    halves = {
        group: _k_means(leads, resp[group] * people.counts + 1e-12, 2, rng)
        for group in groups
    }
    runs = []
    for group in sorted(groups, key=lambda one: -halves[one].between)[:n_starts]:
        cut, new = halves[group], mixture.n_components
        larger = mixture.reordered(np.r_[np.arange(new), group])
        larger.weights[[group, new]] *= (cut.shares + 0.5) / 2
        larger.orderings[[group, new]] = cut.orderings
        phis = larger.phi_table.mean(axis=1)
        phis[[group, new]] = max(phis[group], _LOWEST_PHI)
        labels = resp.argmax(axis=0)
        labels[(labels == group) & (cut.labels == 1)] = new
        chains = Chains(people, rng)
        chains.states[:, 0] = labels[chains.owners]
        larger = Mixture(larger.weights, phis, larger.orderings)
        runs.append(warmed_up(chains, TaskModel(larger, model.noise)))
    return runs


def warmed_up(chains: Chains, model: TaskModel) -> StochasticEM:
    """Return a run from `model`, after a few sweeps to let the chains adapt to it."""
    for _ in range(_FIRST_SWEEPS):
        chains.step(model, jumps=True)
    return StochasticEM(chains, model)


class _Clusters(NamedTuple):
    """What k-means found.

    Attributes
    ----------
    labels : ndarray of shape (n_points,)
    shares : ndarray of shape (n_clusters,)
    orderings : ndarray of shape (n_clusters, n_items)
        The items by their mean rank in each cluster.
    between : float
        The sum of squares between the clusters.
    """

    labels: Array
    shares: Array
    orderings: Array
    between: float


def _leads(people: Tasks) -> Array:
    """Return each person's rank of each item less the middle rank, or NaN if unseen."""
    return people.item_ranks() - (people.n_items + 1) / 2


def _k_means(
    leads: Array, counts: Array, size: int, rng: np.random.Generator
) -> _Clusters:
    """Cluster weighted rows of `_leads` by Lloyd's algorithm.

    scikit-learn's k-means would start threads, whose number could change the result.
    """
    points = np.nan_to_num(leads)
    centers = points[rng.choice(len(points), size, p=counts / counts.sum())]
    for _ in range(_LLOYD_STEPS):
        nearness = 2 * centers @ points.T - np.vecdot(centers, centers)[:, None]
        labels = nearness.argmax(axis=0)
        members = (labels == np.arange(size)[:, None]) * counts
        totals = members.sum(axis=1)
        centers = members @ points / totals[:, None].clip(1e-300)
    shares = totals / totals.sum()
    between = totals @ ((centers - shares @ centers) ** 2).sum(axis=1)
    # Two imagined people with no opinion keep a rarely seen item near the middle.
    means = members @ points / (members @ ~np.isnan(leads) + 2)
    return _Clusters(labels, shares, means.argsort(axis=1), float(between))


def _by_k_means(
    chains: Chains, size: int, rng: np.random.Generator
) -> tuple[Mixture, Array]:
    """Cluster people by each item's share of wins. Return each chain's label too."""
    found = _k_means(_leads(chains.people)[chains.owners], chains.counts, size, rng)
    phis = np.full(size, broad_phi(chains.people.n_items))
    return Mixture(found.shares, phis, found.orderings), found.labels


def _by_climbing(
    chains: Chains, size: int, rng: np.random.Generator
) -> tuple[Mixture, Array]:
    """Guess the components by fitting a mixture to rankings drawn for each chain.

    The rankings are drawn from the answers alone, under a uniform prior. Return each
    chain's component too.
    """
    n_items, draws = chains.people.n_items, []
    alone = TaskModel(no_taste(n_items), Noise.single(_FIRST_NOISE))
    n_kept = _N_FEW_DRAWS if n_items <= _FEW_ITEMS else 1
    for _ in range(_FIRST_SWEEPS + n_kept - 1):
        chains.step(alone, jumps=False)
        draws.append(chains.orders.argsort(axis=1))
    counts = np.tile(chains.counts / n_kept, n_kept)
    landscape = Problem.of(
        Rankings.merged(np.vstack(draws[-n_kept:]), counts), rng
    ).rough(size)
    n_climbs = int(np.clip(_START_WORK / landscape.climb_work(size), *_N_CLIMBS))
    starts = from_scratch(landscape, size, np.zeros(n_climbs, dtype=int), rng)
    mixture = landscape.mixture(ascend(landscape, starts), 0)
    return mixture, posterior(chains.rankings(), mixture).resp.argmax(axis=0)


def no_taste(n_items: int) -> Mixture:
    """Return the uniform distribution over rankings, as a mixture."""
    return Mixture(np.ones(1), np.ones(1), np.arange(n_items)[None])

"""First guesses at the groups, from which stochastic EM starts."""

from dataclasses import replace

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._search.generation import ascend
from .._search.problem import Problem
from .._search.proposals import broad_phi, from_scratch
from .._types import Array
from .answers import Tasks
from .model import TaskModel
from .noise import Noise
from .stochastic_em import Chains, StochasticEM

_FIRST_SWEEPS = 4
_LLOYD_STEPS, _FIRST_NOISE = 10, 0.1
_FEW_ITEMS, _N_FEW_DRAWS = 7, 6
_START_WORK, _N_CLIMBS = 6e7, (4, 48)


def start(
    people: Tasks, size: int, noise: Noise, number: int, rng: np.random.Generator
) -> StochasticEM:
    """Return a new run. The two ways to guess fail differently, so they take turns."""
    chains = Chains(people, rng)
    mixture, chains.states[:, 0] = (_by_k_means, _by_climbing)[number % 2](
        chains, size, rng
    )
    # A tight or tiny group would keep the chains that it has, and gain no others.
    weights, phis = (mixture.weights + 1 / size) / 2, mixture.phis.clip(0.3)
    return warmed_up(
        chains, TaskModel(replace(mixture, weights=weights, phis=phis), noise)
    )


def warmed_up(chains: Chains, model: TaskModel) -> StochasticEM:
    """Return a run from `model`, whose chains have had time to forget their start."""
    for _ in range(_FIRST_SWEEPS):
        chains.step(model, jumps=True)
    return StochasticEM(chains, model)


def _by_k_means(
    chains: Chains, size: int, rng: np.random.Generator
) -> tuple[Mixture, Array]:
    """Cluster people by each item's share of wins. Return each chain's label too.

    scikit-learn's k-means would start threads, whose number could change the result.
    """
    counts, n_items = chains.counts, chains.people.n_items
    leads = (chains.people.item_ranks() - (n_items + 1) / 2)[chains.owners]
    points = np.nan_to_num(leads)
    centres = points[rng.choice(len(points), size, p=counts / counts.sum())]
    for _ in range(_LLOYD_STEPS):
        fits = 2 * centres @ points.T - np.vecdot(centres, centres)[:, None]
        members = (fits.argmax(axis=0) == np.arange(size)[:, None]) * counts
        centres = members @ points / members.sum(axis=1, keepdims=True).clip(1e-300)
    means = members @ points / (members @ ~np.isnan(leads) + 2)
    weights, phis = (
        members.sum(axis=1) / members.sum(),
        np.full(size, broad_phi(n_items)),
    )
    return Mixture(weights, phis, means.argsort(axis=1)), members.argmax(axis=0)


def _by_climbing(
    chains: Chains, size: int, rng: np.random.Generator
) -> tuple[Mixture, Array]:
    """Fit a mixture to rankings that are drawn from the answers alone.

    Among few items the draws repeat, so more of them and more climbs cost little.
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
    mixture = landscape.mixture(ascend(landscape, starts, n_jobs=1), 0)
    return mixture, posterior(chains.rankings(), mixture).resp.argmax(axis=0)


def no_taste(n_items: int) -> Mixture:
    return Mixture(np.ones(1), np.ones(1), np.arange(n_items)[None])

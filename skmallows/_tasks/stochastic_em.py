"""Stochastic EM: draw people's own rankings, and fit the mixture to the draws."""

from dataclasses import replace

import numpy as np

from .._model.kemeny import improve_by_insertion
from .._model.mixture import Mixture
from .._model.normaliser import solve_phis
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._search.landscape import Landscape
from .._search.population import Population
from .._types import Array
from .answers import Tasks
from .chains import Chains, Draw
from .inference import TaskModel

_STEPS_PER_EPOCH = 10
# Epochs in each of the two windows whose mean parameters must agree, and how closely.
_WINDOW, _DRIFT = 3, 0.006
# Nats. A swap is made for the first gain, and means "not settled" at the second.
_SMALL_GAIN, _CLEAR_GAIN = 0.05, 3.0


class StochasticEM:
    """One run. Weights, phis and noise move at each step, and centres each epoch."""

    def __init__(self, chains: Chains, model: TaskModel) -> None:
        self.chains, self.model = chains, model
        self.n_steps = 0
        self._means: list[TaskModel] = []

    def epoch(self) -> None:
        draws, models = [], []
        for step in range(_STEPS_PER_EPOCH):
            jumps = self.model.mixture.n_components > 1 and step % 2 == 0
            draws.append(self.chains.step(self.model, jumps))
            self.model = self._m_step(draws[-1])
            models.append(self.model)
        self.n_steps += len(draws)
        mixture, gain = self._centre_step(draws)
        self.model = replace(self.model, mixture=mixture)
        self._means = [] if gain > _CLEAR_GAIN else [*self._means, _mean(models)]

    def settle(self, max_epochs: int) -> bool:
        """Run until the parameters stop drifting, and average them. Say if they did."""
        self._means, is_settled = [], False
        for _ in range(max_epochs):
            self.epoch()
            if is_settled := self._has_settled():
                break
        self.model = self.averaged()
        return is_settled

    def averaged(self) -> TaskModel:
        mean = _mean(self._means[-_WINDOW:] or [self.model])
        return replace(
            mean, mixture=replace(mean.mixture, orderings=self.model.mixture.orderings)
        )

    def _has_settled(self) -> bool:
        if len(self._means) < 2 * _WINDOW:
            return False
        before, now = (_mean(self._means[-n * _WINDOW :][:_WINDOW]) for n in (2, 1))
        old, new = before.mixture, now.mixture
        phi_drifts = new.weights * (new.phi_table - old.phi_table).mean(axis=1)
        drift = np.abs(
            [*(new.weights - old.weights), *phi_drifts, now.noise - before.noise]
        )
        # Among few people, sampling error is the larger by far.
        return bool(
            drift.max() < _DRIFT * np.sqrt(1_000 / min(self.chains.people.total, 5_000))
        )

    def _e_step(self, rankings: Rankings) -> tuple[Landscape, Population, Array]:
        landscape = Landscape(self.model.mixture.spread, Features(rankings))
        population = Population.of([self.model.mixture], [0])
        return landscape, population, landscape.e_step(population).resp

    def _members(self, resp: Array, rankings: Rankings) -> Array:
        """Add one average person to each group, so that none empties or collapses."""
        return (
            resp + (1 / max(rankings.total, 10) if resp.shape[1] > 1 else 0)
        ) * rankings.counts

    def _m_step(self, draw: Draw) -> TaskModel:
        landscape, population, resp = self._e_step(draw.rankings)
        self.chains.relabel(resp[0])
        stepped = landscape.m_step(population, self._members(resp, draw.rankings), None)
        noise = self.model.noise
        if self.model.is_noise_fitted:
            noise = best_noise(self.chains.people, draw.agreement, noise)
        return replace(self.model, mixture=landscape.mixture(stepped, 0), noise=noise)

    def _centre_step(self, draws: list[Draw]) -> tuple[Mixture, float]:
        """Return the mixture with its centres moved, and the clearest swap's gain."""
        rankings = stack_draws(draws[::2])
        landscape, population, resp = self._e_step(rankings)
        members = self._members(resp, rankings)
        mixture = landscape.mixture(
            landscape.m_step(population, members, improve_by_insertion), 0
        )
        best_gain = 0.0
        for component, ordering in enumerate(mixture.orderings):
            if (ordering == self.model.mixture.orderings[component]).all():
                gains = self._swap_gains(draws, component)
                best_gain = max(best_gain, gains.max())
                _swap_neighbours(ordering, gains)
        return mixture, best_gain

    def _swap_gains(self, draws: list[Draw], component: int) -> Array:
        """Return what the true likelihood gains from each swap of neighbours.

        The draws lean towards the centre that they were drawn around, so EM alone would
        seldom make such a swap.
        """
        chains = self.chains
        firsts = chains.n_each.cumsum() - chains.n_each
        first, second = (
            np.add.reduceat(
                np.mean(
                    [d.swap_changes * (d.labels == component) for d in half], axis=0
                ),
                firsts,
                axis=1,
            )
            / chains.n_each
            for half in (draws[: len(draws) // 2], draws[len(draws) // 2 :])
        )
        ratios = (1 + (first + second) / 2).clip(1e-6)
        # The log of a noisy ratio is too low, by an amount that the two halves reveal.
        gains = np.log(ratios) + (first - second) ** 2 / (8 * ratios**2)
        return gains @ chains.people.counts


def _swap_neighbours(ordering: Array, gains: Array) -> None:
    while gains.max() > _SMALL_GAIN:
        place = int(gains.argmax())
        ordering[[place, place + 1]] = ordering[[place + 1, place]]
        gains[max(place - 1, 0) : place + 2] = 0


def stack_draws(draws: list[Draw]) -> Rankings:
    ranks = np.hstack([draw.rankings.ranks for draw in draws])
    return Rankings(ranks, np.tile(draws[0].rankings.counts, len(draws)) / len(draws))


def best_noise(people: Tasks, agreement: float, start: float) -> float:
    """The prior is one more pair, answered against the person one time in four."""
    powers = people.counts @ people.powers
    powers[1] += 1
    against = (people.counts @ people.n_pairs - agreement) / 2 + 1 / 4
    sizes = np.arange(1, people.n_items + 1)
    return float(solve_phis(np.array(against), sizes, powers, np.array(start), 1e-6))


def _mean(models: list[TaskModel]) -> TaskModel:
    weights = np.mean([model.mixture.weights for model in models], axis=0)
    phis = np.mean([model.mixture.phis for model in models], axis=0)
    noises = [model.noise for model in models]
    noise = float(np.mean(noises)) if np.ptp(noises) else noises[0]
    return replace(
        models[-1],
        mixture=replace(models[-1].mixture, weights=weights, phis=phis),
        noise=noise,
    )

"""Stochastic EM: draw people's own rankings, and fit the model to the draws."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks
from .._model.families import FAMILIES
from .._model.kemeny import improve_by_insertion
from .._model.mixture import MIN_PHI, Mixture
from .._model.normalizer import count_moments, log_factors, solve_phis
from .._rankings.canonical import rank_dtype
from .._rankings.features import Features
from .._rankings.table import Rankings
from .._search.climb import extrapolate
from .._types import Array, Members, Ranks
from . import kernels
from .answers import Tasks
from .model import TaskModel
from .noise import Noise
from .sums import decays_by_place, odds_of, wins_of

# benchmarks/tasks.py sets these.
# Few people get several chains each, as far as that many pairs of items allow.
_N_CHAINS, _CHAIN_CELLS, _MAX_COPIED = 400, 400_000, 5_000
_STEPS_PER_EPOCH = 8
# The share of its last change by which a parameter carries on. EM alone is slow here,
# since the drawn rankings say far more than the answers do.
_MOMENTUM = 0.7
# Epochs in each of the two windows whose mean parameters must agree, and how closely.
_WINDOW, _DRIFT = 2, 0.006
# Nats. A swap is made for the first gain, and means "not settled" at the second.
_SMALL_GAIN, _CLEAR_GAIN = 0.05, 3.0
_BLOCK_CELLS = 2**20
# Weak priors, as imagined data. Differences of taste and slips can explain the same
# answers, so among few people the likelihood alone may give a phi of 0, or call those
# who differ from the rest careless. Each place in a center is overtaken once more, and
# each noise level has some more pairs that were answered without a slip.
_PRIOR_OVERTAKERS, _PRIOR_SOUND_PAIRS = 1, 10


class Draw(NamedTuple):
    """What one step of the chains shows.

    Attributes
    ----------
    groups, levels : ndarray of shape (n_chains, n_components) and (n_chains, n_levels)
        The chances of each, given the chain's ranking.
    agreements : ndarray of shape (n_chains,)
        The pairs answered with that ranking, less those against it.
    overtakers : ndarray of shape (n_components, n_items - 1)
        In all of a group's rankings, the later items that overtook each place's.
    """

    groups: Array
    levels: Array
    agreements: Array
    overtakers: Array


class Chains:
    """Markov chains over people's own ranking, group and level: the E-step.

    Attributes
    ----------
    owners, counts : ndarray of shape (n_chains,)
        Each chain's person, and its share of their count. Everyone has at least one.
    orders : ndarray of shape (n_chains, n_items)
    states : ndarray of shape (n_chains, 2)
        The group and the level.
    """

    def __init__(self, people: Tasks, rng: np.random.Generator) -> None:
        fewest = min(_N_CHAINS, _CHAIN_CELLS / people.n_items**2)
        wanted = np.clip(
            people.total, fewest, max(fewest, _MAX_COPIED * fewest / _N_CHAINS)
        )
        self.n_each = np.rint(wanted * people.counts / people.total).clip(1).astype(int)
        self.owners = np.arange(len(people)).repeat(self.n_each)
        self.people, self.counts = people, (people.counts / self.n_each)[self.owners]
        self.orders = people.likely_orders[self.owners]
        self.states = np.zeros((len(self.owners), 2), dtype=np.int64)
        self._rng, self._wins = rng, wins_of(people)
        self._most_wins = self._wins.margins.max(initial=0)

    def rankings(self) -> Rankings:
        ranks = self.orders.argsort(axis=1).T.astype(
            rank_dtype(self.people.n_items), order="C"
        )
        return Rankings(ranks, self.counts)

    def step(
        self, model: TaskModel, jumps: bool, swap_changes: Array | None = None
    ) -> Draw:
        """Sweep every ranking, after a chance to jump to another group.

        Add to `swap_changes`, of shape (n_chains, n_components, n_items - 1), if given.
        """
        mixture, (n_chains, n_items) = model.mixture, self.orders.shape
        odds, decays = (
            odds_of(mixture, model.noise, self._most_wins),
            decays_by_place(mixture),
        )
        log_normalizers = log_factors(decays, np.arange(n_items, 1, -1)).sum(axis=1)
        log_priors = np.log(mixture.weights.clip(1e-300)) - log_normalizers
        level_terms = model.noise.log_terms(self.people.powers)
        jumps = jumps and mixture.n_components > 1
        uniforms = self._rng.random((1 + jumps, n_chains, n_items + 2))
        changes = (
            np.empty((0, 0, 0), np.float32) if swap_changes is None else swap_changes
        )

        def advance(some: slice) -> tuple[Array, ...]:
            chains = (
                odds,
                self._wins,
                self.owners[some],
                self.orders[some],
                self.states[some],
            )
            if jumps:
                kernels.jump(*chains, uniforms[1, some], log_priors)
            terms = log_priors, decays, level_terms
            return kernels.advance(
                *chains, uniforms[0, some], *terms, self.counts[some], changes[some]
            )

        blocks = row_blocks(n_chains, n_items**2 + 100, _BLOCK_CELLS)
        *by_chain, overtakers = zip(
            *map_threads(advance, blocks, self.people.n_jobs, np.inf), strict=True
        )
        groups, levels, agreements = map(np.concatenate, by_chain)
        return Draw(groups, levels, agreements, np.sum(overtakers, axis=0))


class StochasticEM:
    """One run. Weights, phis and noise move at each step, and centers each epoch.

    Attributes
    ----------
    n_open_swaps : float
        About how many swaps of neighbors in the centers the answers leave open.
    """

    def __init__(self, chains: Chains, model: TaskModel) -> None:
        self.chains, self.n_steps = chains, 0
        self.n_open_swaps = 0.0
        self.restart(model)

    def restart(self, model: TaskModel, moves_centers: bool = True) -> None:
        """Go on from another model, with the rankings as they are."""
        limits = model.mixture.n_components - 1, len(model.noise) - 1
        np.minimum(self.chains.states, limits, out=self.chains.states)
        self.model = self._stepped = model
        self._moves_centers = moves_centers
        self._means: list[TaskModel] = []

    def epoch(self) -> None:
        chains, mixture, models, drawn = self.chains, self.model.mixture, [], []
        shape = 2, len(chains.owners), mixture.n_components, mixture.n_items - 1
        swap_changes = (
            np.zeros(shape, dtype=np.float32) if self._moves_centers else None
        )
        for step in range(_STEPS_PER_EPOCH):
            half = (
                None
                if swap_changes is None
                else swap_changes[2 * step // _STEPS_PER_EPOCH]
            )
            draw = chains.step(self.model, step % 2 == 0, half)
            before, self._stepped = self._stepped, self._m_step(draw)
            self.model = _carried_on(before, self._stepped)
            models.append(self._stepped)
            if step % 2 and self._moves_centers:
                drawn.append((chains.rankings().ranks, draw.groups.T * chains.counts))
        self.n_steps += _STEPS_PER_EPOCH
        self._means = [*self._means, _mean(models)][-2 * _WINDOW :]
        if swap_changes is not None:
            gains = self.swap_gains(swap_changes / (_STEPS_PER_EPOCH // 2))
            self.n_open_swaps = float((1 - np.tanh(gains / 2) ** 2).sum())
            self._move_centers(gains, *map(np.hstack, zip(*drawn, strict=True)))

    def settle(self, max_epochs: int) -> bool:
        """Run until the parameters stop drifting, and say if they did."""
        for _ in range(max_epochs):
            if self._has_settled():
                break
            self.epoch()
        return self._has_settled()

    def averaged(self) -> TaskModel:
        mean = _mean(self._means[-_WINDOW:] or [self._stepped])
        return TaskModel(mean.mixture.heaviest_first(), mean.noise.sorted())

    def _has_settled(self) -> bool:
        if len(self._means) < 2 * _WINDOW:
            return False
        before, now = _mean(self._means[:_WINDOW]), _mean(self._means[_WINDOW:])
        old, new = before.mixture, now.mixture
        phi_drifts = new.weights * (new.phi_table - old.phi_table).mean(axis=1)
        slip_drifts = now.noise.weights * (now.noise.slips - before.noise.slips)
        drift = np.abs(
            [
                *(new.weights - old.weights),
                *phi_drifts,
                *slip_drifts,
                now.noise.mean - before.noise.mean,
            ]
        )
        # Among few people, sampling error is the larger by far.
        return bool(
            drift.max() < _DRIFT * np.sqrt(1_000 / min(self.chains.people.total, 5_000))
        )

    def _m_step(self, draw: Draw) -> TaskModel:
        return TaskModel(self._best_mixture(draw), self._best_noise(draw))

    def _best_mixture(self, draw: Draw) -> Mixture:
        """Each group gets one more typical person, so that it never empties."""
        mixture, sizes = (
            self.model.mixture,
            np.arange(self.model.mixture.n_items, 1, -1),
        )
        totals = self.chains.counts @ draw.groups
        overtakers = draw.overtakers + _PRIOR_OVERTAKERS
        if mixture.n_components > 1 or not mixture.has_one_phi:
            mean_decays = decays_by_place(mixture).mean(axis=1, keepdims=True)
            totals, overtakers = (
                totals + 1,
                overtakers + count_moments(mean_decays, sizes)[0],
            )
        if mixture.has_one_phi:
            terms = overtakers.sum(axis=1), sizes, totals[:, None] * np.ones(len(sizes))
        else:
            terms = overtakers, sizes[:, None], totals[:, None, None]
        phis = solve_phis(*terms, mixture.phis, 0.1)
        return replace(mixture, weights=totals / totals.sum(), phis=phis)

    def _best_noise(self, draw: Draw) -> Noise:
        """Refit the levels. A quarter of a slip each keeps them above 0."""
        noise, chains, people = self.model.noise, self.chains, self.chains.people
        if not noise.is_fitted:
            return noise
        members = draw.levels.T * chains.counts
        powers = (
            np.add.reduceat(members, chains.n_each.cumsum() - chains.n_each, axis=1)
            @ people.powers
        )
        sizes = np.arange(1, people.n_items + 1)
        against = (powers @ (sizes - 1) - members @ draw.agreements) / 2 + 1 / 4
        powers[:, 1] += 1 + _PRIOR_SOUND_PAIRS
        totals = members.sum(axis=1) + 1
        return Noise(
            solve_phis(against, sizes, powers, noise.levels, 0.1),
            totals / totals.sum(),
            True,
        )

    def _move_centers(self, gains: Array, ranks: Ranks, members: Members) -> None:
        """Take the family's own step on some draws. A center that stays tries swaps."""
        mixture, members = self.model.mixture, members / (_STEPS_PER_EPOCH // 2)
        features = Features(Rankings(ranks, members.sum(axis=0)))
        orderings, _ = FAMILIES[mixture.spread].m_step(
            features,
            members,
            mixture.orderings,
            mixture.phi_table,
            improve_by_insertion,
        )
        is_held = (orderings == mixture.orderings).all(axis=1)
        for component in np.flatnonzero(is_held):
            _swap_neighbors(orderings[component], gains[component].copy())
        if gains[is_held].max(initial=0) > _CLEAR_GAIN:
            self._means = []
        self.model, self._stepped, *self._means = (
            _recentered(one, orderings)
            for one in (self.model, self._stepped, *self._means)
        )

    def swap_gains(self, changes: Array) -> Array:
        """Return what the true likelihood gains from each swap of neighbors.

        The draws lean toward the center that they were drawn around, so EM alone would
        seldom make such a swap. `changes` has two halves' means for each chain, and the
        result has shape (n_components, n_items - 1).
        """
        chains = self.chains
        firsts = chains.n_each.cumsum() - chains.n_each
        first, second = np.add.reduceat(changes, firsts, axis=1) / chains.n_each[
            :, None, None
        ].astype(np.float32)
        ratios = (1 + (first + second) / 2).clip(1e-6)
        # The log of a noisy ratio is too low, by an amount that the two halves reveal.
        gains = np.log(ratios) + (first - second) ** 2 / (8 * ratios**2)
        return np.tensordot(chains.people.counts, gains, 1)


def _swap_neighbors(ordering: Array, gains: Array) -> None:
    while gains.max() > _SMALL_GAIN:
        place = int(gains.argmax())
        ordering[[place, place + 1]] = ordering[[place + 1, place]]
        gains[max(place - 1, 0) : place + 2] = 0


def _parameters(model: TaskModel) -> list[Array]:
    mixture, noise = model.mixture, model.noise
    return [mixture.weights, mixture.phis, noise.weights, noise.levels]


def _with_parameters(model: TaskModel, parameters: list[Array]) -> TaskModel:
    weights, phis, shares, levels = parameters
    mixture = replace(
        model.mixture, weights=weights / weights.sum(), phis=phis.clip(MIN_PHI, 1)
    )
    if not model.noise.is_fitted:
        return TaskModel(mixture, model.noise)
    return TaskModel(
        mixture, Noise(levels.clip(MIN_PHI, 1), shares / shares.sum(), True)
    )


def _carried_on(before: TaskModel, now: TaskModel) -> TaskModel:
    pairs = zip(_parameters(before), _parameters(now), strict=True)
    return _with_parameters(now, [extrapolate(*pair, _MOMENTUM) for pair in pairs])


def _mean(models: list[TaskModel]) -> TaskModel:
    by_parameter = zip(*map(_parameters, models), strict=True)
    return _with_parameters(
        models[-1], [np.mean(values, axis=0) for values in by_parameter]
    )


def _recentered(model: TaskModel, orderings: Array) -> TaskModel:
    mixture = model.mixture
    phis = FAMILIES[mixture.spread].carry(mixture.phis, mixture.orderings, orderings)
    return replace(model, mixture=replace(mixture, phis=phis, orderings=orderings))

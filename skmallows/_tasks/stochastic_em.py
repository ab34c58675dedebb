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

# The numbers in this block were chosen with benchmarks/tasks.py.
# A small study gets several chains for each respondent, to reach _N_CHAINS in all, or
# fewer if n_chains * n_items**2 would exceed _CHAIN_CELLS. Counted respondents are
# copied into separate chains, up to _MAX_COPIED in all.
_N_CHAINS, _CHAIN_CELLS, _MAX_COPIED = 400, 400_000, 5_000
_STEPS_PER_EPOCH = 8
# The share of its last change that is added to each parameter. EM alone is slow here,
# because the drawn rankings hold far more information than the answers do.
_MOMENTUM = 0.7
# A run has settled when the mean parameters of two windows of this many epochs differ
# by less than _DRIFT, for 1,000 respondents.
_WINDOW, _DRIFT = 2, 0.006
# Two neighbors in a center are swapped if that gains _SMALL_GAIN in log-likelihood.
# If it gains _CLEAR_GAIN, the run has not settled.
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
        The probability of each component and level, given the chain's ranking.
    agreements : ndarray of shape (n_chains,)
        The pairs answered with that ranking, less those against it.
    overtakers : ndarray of shape (n_components, n_items - 1)
        For each place in a center, how often a later item was ranked ahead of it.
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
        """Return the chains' present rankings, with their counts."""
        ranks = self.orders.argsort(axis=1).T.astype(
            rank_dtype(self.people.n_items), order="C"
        )
        return Rankings(ranks, self.counts)

    def step(
        self, model: TaskModel, jumps: bool, swap_changes: Array | None = None
    ) -> Draw:
        """Advance every chain by one sweep, and return what the M-step needs.

        With `jumps`, each chain is first offered a jump to another component. If
        `swap_changes` is given, of shape (n_chains, n_components, n_items - 1), the
        effect of swapping each two neighbors in a center is added to it.
        """
        mixture, (n_chains, n_items) = model.mixture, self.orders.shape
        odds, terms = odds_of(mixture, model.noise, self._most_wins), self._terms(model)
        jumps = jumps and mixture.n_components > 1
        uniforms = self._rng.random((2 if jumps else 1, n_chains, n_items + 2))
        if swap_changes is None:
            swap_changes = np.empty((0, 0, 0), np.float32)

        def advance(some: slice) -> Draw:
            block = kernels.ChainBlock(
                owners=self.owners[some],
                counts=self.counts[some],
                orders=self.orders[some],
                states=self.states[some],
                swap_changes=swap_changes[some],
            )
            if jumps:
                kernels.jump(odds, self._wins, terms, block, uniforms[1, some])
            return Draw(
                *kernels.advance(odds, self._wins, terms, block, uniforms[0, some])
            )

        blocks = row_blocks(n_chains, n_items**2 + 100, _BLOCK_CELLS)
        draws = list(map_threads(advance, blocks, self.people.n_jobs, np.inf))
        return Draw(
            groups=np.concatenate([draw.groups for draw in draws]),
            levels=np.concatenate([draw.levels for draw in draws]),
            agreements=np.concatenate([draw.agreements for draw in draws]),
            overtakers=np.sum([draw.overtakers for draw in draws], axis=0),
        )

    def _terms(self, model: TaskModel) -> kernels.LogTerms:
        mixture, decays = model.mixture, decays_by_place(model.mixture)
        n_choices = np.arange(mixture.n_items, 1, -1)
        log_normalizers = log_factors(decays, n_choices).sum(axis=1)
        return kernels.LogTerms(
            groups=np.log(mixture.weights.clip(1e-300)) - log_normalizers,
            decays=decays,
            levels=model.noise.log_terms(self.people.powers),
        )


class StochasticEM:
    """One run of stochastic EM.

    The weights, phis and noise are updated at every step. The centers are updated once
    an epoch, which is `_STEPS_PER_EPOCH` steps.

    Attributes
    ----------
    n_open_swaps : float
        About how many swaps of neighbors in the centers the answers leave undecided.
    """

    def __init__(self, chains: Chains, model: TaskModel) -> None:
        self.chains, self.n_steps = chains, 0
        self.n_open_swaps = 0.0
        self.restart(model)

    def restart(self, model: TaskModel, moves_centers: bool = True) -> None:
        """Continue from another model, keeping the chains' present rankings."""
        limits = model.mixture.n_components - 1, len(model.noise) - 1
        np.minimum(self.chains.states, limits, out=self.chains.states)
        self.model = self._stepped = model
        self._moves_centers = moves_centers
        self._means: list[TaskModel] = []

    def epoch(self) -> None:
        """Take one epoch of steps, and then update the centers."""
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
            # A swap with no gain or loss counts as 1, and a decisive one as 0.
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
        """Return the mean of the last epochs, which has far less Monte Carlo noise."""
        mean = _mean(self._means[-_WINDOW:] or [self._stepped])
        return TaskModel(mean.mixture.heaviest_first(), mean.noise.sorted())

    def _has_settled(self) -> bool:
        """Tell whether the mean parameters of the last two windows agree."""
        if len(self._means) < 2 * _WINDOW:
            return False
        before, now = _mean(self._means[:_WINDOW]), _mean(self._means[_WINDOW:])
        old, new = before.mixture, now.mixture
        phi_drifts = new.weights * (new.phi_table - old.phi_table).mean(axis=1)
        error_drifts = now.noise.weights * (
            now.noise.error_rates - before.noise.error_rates
        )
        drift = np.abs(
            [
                *(new.weights - old.weights),
                *phi_drifts,
                *error_drifts,
                now.noise.mean - before.noise.mean,
            ]
        )
        # The tolerance follows the sampling error, which is larger among few people.
        return bool(
            drift.max() < _DRIFT * np.sqrt(1_000 / min(self.chains.people.total, 5_000))
        )

    def _m_step(self, draw: Draw) -> TaskModel:
        return TaskModel(self._best_mixture(draw), self._best_noise(draw))

    def _best_mixture(self, draw: Draw) -> Mixture:
        """Refit the weights and phis to the drawn rankings.

        Each component also gets one imagined respondent who is typical of it, so that
        it never becomes empty.
        """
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
        """Refit the noise levels and their weights to the drawn rankings.

        Each level also gets one imagined respondent, with a quarter of a slip on one
        pair, so that neither its weight nor its noise becomes 0.
        """
        noise, chains, people = self.model.noise, self.chains, self.chains.people
        if not noise.is_fitted:
            return noise
        members = draw.levels.T * chains.counts
        first_chains = chains.n_each.cumsum() - chains.n_each
        by_person = np.add.reduceat(members, first_chains, axis=1)
        powers, sizes = by_person @ people.powers, np.arange(1, people.n_items + 1)
        n_answered = powers @ (sizes - 1)
        n_slips = (n_answered - members @ draw.agreements) / 2 + 1 / 4
        powers[:, 1] += 1 + _PRIOR_SOUND_PAIRS
        totals = members.sum(axis=1) + 1
        return Noise(
            levels=solve_phis(n_slips, sizes, powers, noise.levels, 0.1),
            weights=totals / totals.sum(),
            is_fitted=True,
        )

    def _move_centers(self, gains: Array, ranks: Ranks, members: Members) -> None:
        """Update the centers from rankings that were drawn during the epoch.

        A center that the family's own M-step leaves unchanged is improved by swaps of
        neighbors, which `gains` has from `swap_gains`.
        """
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
        """Return the log-likelihood that each swap of neighbors in a center would gain.

        The rankings were drawn around the present center and lean toward it, so EM
        alone would seldom make such a swap. `changes` has each chain's mean relative
        change in likelihood, for the first and the second half of the epoch. The result
        has shape (n_components, n_items - 1).
        """
        chains = self.chains
        firsts = chains.n_each.cumsum() - chains.n_each
        first, second = np.add.reduceat(changes, firsts, axis=1) / chains.n_each[
            :, None, None
        ].astype(np.float32)
        ratios = (1 + (first + second) / 2).clip(1e-6)
        # The log of a noisy ratio is biased downward by half its relative variance,
        # which the difference between the two halves estimates.
        gains = np.log(ratios) + (first - second) ** 2 / (8 * ratios**2)
        return np.tensordot(chains.people.counts, gains, 1)


def _swap_neighbors(ordering: Array, gains: Array) -> None:
    """Make the swaps that gain, best first and never two that overlap, in place."""
    while gains.max() > _SMALL_GAIN:
        place = int(gains.argmax())
        ordering[[place, place + 1]] = ordering[[place + 1, place]]
        gains[max(place - 1, 0) : place + 2] = 0


def _parameters(model: TaskModel) -> list[Array]:
    mixture, noise = model.mixture, model.noise
    return [mixture.weights, mixture.phis, noise.weights, noise.levels]


def _with_parameters(model: TaskModel, parameters: list[Array]) -> TaskModel:
    """Return the model with new `_parameters`, brought within their ranges."""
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
    """Apply momentum: continue the change from `before` to `now`."""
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

"""Markov chains over each person's own ranking and group: the E-step of the fit."""

from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks
from .._model.mixture import normalise, with_weights
from .._parameters import draw_seeds
from .._rankings.canonical import rank_dtype
from .._rankings.table import Rankings
from .._types import Array, Ranks
from .answers import Tasks, strength_of
from .inference import TaskModel
from .insertion import draw_slots, reinsert, slot_weights

# Few people get several chains each, and so does a row that counts for many.
_N_CHAINS = 600, 5_000
_BLOCK_CELLS, _MAX_CELLS_HELD = 2**16, 2**27


class Draw(NamedTuple):
    """What one step of the chains shows.

    Attributes
    ----------
    rankings : Rankings
        Each chain's ranking.
    agreement : float
        The weight of the pairs answered with those rankings, less those against.
    swap_changes : ndarray of shape (n_items - 1, n_chains)
        See `_swap_changes`.
    labels : ndarray of shape (n_chains,)
    """

    rankings: Rankings
    agreement: float
    swap_changes: Array
    labels: Array


class Chains:
    """At least one chain for each of `people`, who is its owner."""

    def __init__(self, people: Tasks, rng: np.random.Generator) -> None:
        wanted = np.clip(people.total, *_N_CHAINS) * people.counts / people.total
        self.n_each = np.rint(wanted).clip(1).astype(int)
        self.owners = np.arange(len(people)).repeat(self.n_each)
        self.people = people
        self.answers = people.take(
            self.owners, (people.counts / self.n_each)[self.owners]
        )
        self.labels = np.zeros(len(self.owners), dtype=np.intp)
        self._rng, n_items = rng, people.n_items
        self._blocks = row_blocks(len(self.owners), n_items, _BLOCK_CELLS)
        self._held: dict[int, Array] = {}
        wins = self.answers.item_ranks()
        keys = np.nan_to_num(wins, nan=n_items / 2) + rng.random(wins.shape)
        self._places = keys.argsort().argsort().T.astype(np.int16, order="C")

    def step(self, model: TaskModel, jumps: bool) -> Draw:
        """Sweep every ranking, after a chance to jump to another group."""
        answers, strength = self.answers, np.float32(strength_of(model.noise))
        shared = np.moveaxis(model.odds_by_item(), 0, -1).astype(np.float32)
        if jumps:
            at_centres = with_weights(
                model.log_joint_at_centres(answers), model.mixture.weights
            )

        def advance(task: tuple[slice, int]) -> tuple[Array, Array]:
            chains, rng = task[0], np.random.default_rng(task[1])
            net_wins = self._net_wins(chains)
            places, labels = self._places[:, chains].copy(), self.labels[chains]
            if jumps:
                state = places, labels, at_centres[:, chains]
                places, labels = _jump(model, net_wins, *state, rng)
            for item, uniforms in enumerate(rng.random(places.shape, np.float32)):
                odds = shared[item].take(labels, axis=1) + strength * net_wins[item]
                reinsert(places, item, odds, uniforms)
            self._places[:, chains], self.labels[chains] = places, labels
            signs = np.sign(places - places[:, None]).astype(np.float32)
            agreement = np.einsum("ijc,ijc->c", net_wins, signs) / 2
            return agreement, _swap_changes(model, net_wins, signs, labels)

        tasks = list(
            zip(self._blocks, draw_seeds(self._rng, len(self._blocks)), strict=True)
        )
        parts = map_threads(advance, tasks, answers.n_jobs, 10.0 * answers.n_cells)
        agreement, changes = map(np.hstack, zip(*parts, strict=True))
        rankings = Rankings(
            self._places.astype(rank_dtype(answers.n_items)), answers.counts
        )
        return Draw(
            rankings, float(agreement @ answers.counts), changes, self.labels.copy()
        )

    def relabel(self, resp: Array) -> None:
        """Draw each chain's group, given its ranking."""
        uniforms = self._rng.random(resp[0].shape)
        self.labels = draw_slots(resp.copy(), uniforms).astype(np.intp)

    def _net_wins(self, chains: slice) -> Array:
        if (net_wins := self._held.get(chains.start)) is None:
            net_wins = self.answers.dense(chains, np.float32)
            if self.answers.n_cells <= _MAX_CELLS_HELD:
                self._held[chains.start] = net_wins
        return net_wins


def _jump(
    model: TaskModel,
    net_wins: Array,
    places: Ranks,
    labels: Array,
    at_centres: Array,
    rng: np.random.Generator,
) -> tuple[Ranks, Array]:
    """Build a ranking in each other group, and choose among them and the present one.

    Where answers are few, a chain's ranking mostly copies its group's centre, and so
    would never leave that group. This is Carlin and Chib's (1995) move, with repeated
    insertion as the linking density.
    """
    orderings = model.mixture.orderings.T
    strength = np.float32(strength_of(model.noise))
    (n_items, size), chains = orderings.shape, np.arange(len(labels))
    present, decays = places[orderings], model.decays.astype(np.float32)
    is_own, built = np.arange(size)[:, None] == labels, np.zeros_like(present)
    log_weights = at_centres.copy()
    for place in reversed(range(n_items - 1)):
        later = built[place + 1 :]
        odds = strength * net_wins[orderings[place], orderings[place + 1 :]]
        weights, scales = slot_weights(later, odds + decays[:, place, None])
        drawn = draw_slots(weights, rng.random(is_own.shape, np.float32))
        log_weights += scales + np.log(weights[-1])
        own = (present[place + 1 :] < present[place]).sum(axis=0, dtype=np.int16)
        built[place] = np.where(is_own, own, drawn)
        later += later >= built[place]
    labels = draw_slots(normalise(log_weights).resp, rng.random(len(labels)))
    places[orderings[:, labels], chains] = built[:, labels, chains]
    return places, labels


def _swap_changes(
    model: TaskModel, net_wins: Array, signs: Array, labels: Array
) -> Array:
    """Estimate the relative change in a person's likelihood if two neighbours swap.

    They are those at each place of the chain's own centre. To swap them there is to
    swap them in the ranking. If that multiplies the ranking's prior by x and the
    answers' likelihood by y, then (x + y) / (1 + xy) has the right mean, and is exactly
    1 for a person who said nothing of either item.
    """
    changes = np.zeros((len(signs) - 1, len(labels)), dtype=np.float32)
    for component, shared in enumerate(model.odds_by_item().astype(np.float32)):
        chains = np.flatnonzero(labels == component)
        ordering = model.mixture.orderings[component]
        flips = np.diff(signs.take(chains, axis=2)[ordering], axis=0)
        own = np.diff(net_wins.take(chains, axis=2)[ordering], axis=0)
        log_x = np.einsum("pjc,pj->pc", flips, np.diff(shared[ordering], axis=0)) / -2
        log_y = np.einsum("pjc,pjc->pc", flips, own) * (strength_of(model.noise) / -2)
        log_ratio = np.logaddexp(log_x, log_y) - np.logaddexp(0, log_x + log_y)
        changes[:, chains] = np.expm1(log_ratio.clip(max=10))
    return changes

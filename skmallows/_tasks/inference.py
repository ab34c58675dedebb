"""Each person's likelihood, group and own ranking, given the parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks, serial_blas
from .._model import insertion
from .._model.groups import sample_mixture
from .._model.mixture import Posterior, normalise, with_weights
from .._model.model import Model
from .._model.normaliser import decays_of, log_factors
from .._rankings.convert import positions_of
from .._rankings.weights import rows_at
from .._search.simplify import best_single
from .._types import Array, Ranks
from .answers import Tasks, strength_of
from .particles import sum_by_particles
from .subsets import sum_exactly

MAX_EXACT_ITEMS = 15
_HIDDEN = 0.2  # of each person's tasks
# People times the square of the items, past which a sample of people is predicted.
_MAX_CELLS = 2_000_000
# The particles for one person and component: fewer as items make each dearer.
_PARTICLE_CELLS, _N_PARTICLES = 2**16, (64, 512)


@dataclass(frozen=True, eq=False)
class TaskModel(Model[Tasks]):
    """Each task is answered around its person's own ranking, with `noise` for phi."""

    noise: float
    is_noise_fitted: bool = False
    spreads = ("group", "item")
    positions_source = "inferred"
    # An estimated likelihood is dear, and too rough for a tiny step.
    slope_settings = 0.1, 1

    def log_densities(self, people: Tasks) -> Array:
        return infer(self, people, lambda beliefs: beliefs.log_densities).T

    def ranks(self, people: Tasks) -> Array:
        return infer(self, people, lambda b: b.mixed(b.pairs).sum(axis=0) + 0.5, True)

    def pairs(self, people: Tasks) -> Array:
        return infer(self, people, lambda b: b.mixed(b.pairs).clip(0, 1), True)

    def positions(self, people: Tasks) -> Array:
        return infer(self, people, lambda b: b.mixed(b.positions).clip(0, 1), True)

    def distances(self, people: Tasks) -> Array:
        centres = positions_of(self.mixture.orderings)
        is_against = centres[:, :, None] > centres[:, None]
        return infer(
            self, people, lambda b: np.tensordot(is_against, b.mixed(b.pairs)), True
        )

    def group_positions(self, people: Tasks, items: Array) -> Array:
        def in_each_group(beliefs: Beliefs) -> Array:
            own = beliefs.positions[np.arange(len(items))[:, None], items]
            return own * beliefs.resp[:, None, None]

        size = min(len(people), 2 * _MAX_CELLS // people.n_items**2)
        drawn = rows_at(people.counts, (np.arange(size) + 0.5) / size)
        if size < len(people):
            people = people.take(*np.unique(drawn, return_counts=True))
        totals = np.tensordot(
            people.counts, infer(self, people, in_each_group, True), 1
        )
        return totals / totals.sum(axis=2, keepdims=True).clip(1e-300)

    def simulate(self, people: Tasks, n_copies: int, rng: np.random.Generator) -> Ranks:
        """Each task keeps its shown items, and the sizes of its ties."""
        tasks = np.tile(people.tasks, n_copies)
        owners = np.arange(n_copies * len(people)).repeat(
            np.tile(people.n_tasks, n_copies)
        )
        own = sample_mixture(self.mixture, n_copies * len(people), rng)[0].T
        is_shown, answered = tasks < len(tasks), tasks.copy()
        sizes = is_shown.sum(axis=0)
        for size in np.unique(sizes[sizes > 1]):
            some = np.flatnonzero(sizes == size)
            items = np.nonzero(is_shown[:, some].T)[1].reshape(-1, size).T
            by_taste = np.take_along_axis(
                items, own[items, owners[some]].argsort(axis=0), 0
            )
            phis = np.full((1, size - 1), self.noise)
            positions = insertion.sample_from_front(phis, len(some), rng)
            ranks = np.sort(tasks[items, some], axis=0)
            answered[by_taste, some] = np.take_along_axis(ranks, positions, axis=0)
        return answered

    def other_parameters(self) -> dict[str, float]:
        return {"noise": self.noise}

    def n_parameters(self, people: Tasks) -> int:
        return super().n_parameters(people) + self.is_noise_fitted

    def held_out_accuracy(
        self, people: Tasks, rng: np.random.Generator
    ) -> tuple[float, float] | None:
        from .fit import refit  # the fit is built on this module

        some = rng.permutation(len(people))[: max(200, _MAX_CELLS // people.n_items**2)]
        if not (halves := people.take(some, people.counts[some]).split(_HIDDEN, rng)):
            return None
        known, hidden = halves
        own = np.sign(refit(self, known, 1.0, rng).pairs(known).round(9) - 0.5)
        places = best_single(known.rows).mixture.orderings[0].argsort()

        def accuracy(signs: Array) -> float:
            agreement = hidden.net_wins.multiply(signs.reshape(len(signs), -1)).sum(
                axis=1
            )
            return float(
                0.5 + hidden.counts @ agreement / (hidden.counts @ hidden.n_pairs) / 4
            )

        return accuracy(own), accuracy(np.sign(places - places[:, None])[None])

    @property
    def decays(self) -> Array:
        """By place in each centre, shape (n_components, n_items - 1)."""
        shape = self.mixture.n_components, self.mixture.n_items - 1
        return np.broadcast_to(decays_of(self.mixture.phi_table), shape)

    def odds_by_place(self) -> Array:
        """Return each component's log odds of one place's item above another's."""
        n_items = self.mixture.n_items
        ahead = np.pad(self.decays, [(0, 0), (0, 1)])[..., None] * (1 - np.tri(n_items))
        return ahead - ahead.mT

    def odds_by_item(self) -> Array:
        places, each = positions_of(self.mixture.orderings), range(len(self.decays))
        return self.odds_by_place()[
            np.c_[each][:, None], places[..., None], places[:, None]
        ]

    def log_joint_at_centres(self, answers: Tasks) -> Array:
        """Return log P(own ranking is the centre, answers | component)."""
        sizes = np.arange(self.mixture.n_items, 1, -1)
        log_normalisers = log_factors(self.decays, sizes).sum(axis=1, keepdims=True)
        centres = positions_of(self.mixture.orderings)
        return answers.log_likelihoods_at(centres, self.noise) - log_normalisers


class Beliefs(NamedTuple):
    """What some people's answers imply. The last axis of each array is the people.

    Attributes
    ----------
    log_densities, resp : ndarray of shape (n_components, n)
        log P(answers | component), and P(component | answers).
    log_density, variance : ndarray of shape (n,)
        log P(answers), and the variance of its estimate.
    pairs, positions : ndarray of shape (n_components, n_items, n_items, n), if asked
        P(i above j) and P(i in position p) in the person's ranking, by component.
    """

    log_densities: Array
    resp: Array
    log_density: Array
    variance: Array
    pairs: Array
    positions: Array

    def mixed(self, by_component: Array) -> Array:
        return (by_component * self.resp[:, None, None]).sum(axis=0)


def infer(
    model: TaskModel,
    answers: Tasks,
    answer: Callable[[Beliefs], Array],
    with_orders: bool = False,
    n_particles: int | None = None,
) -> Array:
    """Return `answer` for everyone, with the people on the first axis.

    It is exact for few items, unless `n_particles` asks for an estimate.
    """
    mixture, n_items = model.mixture, answers.n_items
    if n_particles is None and n_items > MAX_EXACT_ITEMS:
        n_particles = int(np.clip(_PARTICLE_CELLS // n_items**2, *_N_PARTICLES))
    at_centres, by_place = model.log_joint_at_centres(answers), model.odds_by_place()

    def of_block(people: slice) -> Array:
        own_odds, parts = strength_of(model.noise) * answers.dense(people), []
        for ordering, shared in zip(mixture.orderings, by_place, strict=True):
            odds = own_odds[np.ix_(ordering, ordering)] + shared[..., None]
            if n_particles is None:
                results = sum_exactly(odds, with_orders)
                variance = np.zeros(odds.shape[2])
            else:
                results, variance = sum_by_particles(
                    odds, answers.keys[people], n_particles, with_orders
                )
            places, orders = ordering.argsort(), [np.empty(0)] * 2
            if with_orders:
                orders = [results[1][np.ix_(places, places)], results[2][places]]
            parts.append([results[0], variance, *orders])
        log_sums, variances, pairs, positions = map(np.array, zip(*parts, strict=True))
        log_densities = log_sums + at_centres[:, people]
        log_density, resp = normalise(
            with_weights(log_densities.copy(), mixture.weights)
        )
        variance = (resp**2 * variances).sum(axis=0)
        beliefs = Beliefs(log_densities, resp, log_density, variance, pairs, positions)
        return np.moveaxis(answer(beliefs), -1, 0)

    size = n_items * max(n_particles, n_items) if n_particles else 4 * 2**n_items
    blocks = row_blocks(len(answers), size, 2**20)
    work = len(answers) * size * n_items * mixture.n_components
    with serial_blas():
        return np.concatenate(list(map_threads(of_block, blocks, answers.n_jobs, work)))


class Estimate(NamedTuple):
    """A total log-likelihood, the error of its estimate, and the responsibilities."""

    log_likelihood: float
    error: float
    posterior: Posterior


def score(model: TaskModel, answers: Tasks, n_particles: int | None = None) -> Estimate:
    log_density, variance, *resp = infer(
        model,
        answers,
        lambda b: np.vstack([b.log_density, b.variance, b.resp]),
        False,
        n_particles,
    ).T
    counts = answers.counts
    # The log of an unbiased estimate is low by about half of its variance.
    error = np.sqrt(counts**2 @ variance) + counts @ variance / 2
    return Estimate(
        float(counts @ log_density),
        float(error),
        Posterior(log_density, np.array(resp)),
    )

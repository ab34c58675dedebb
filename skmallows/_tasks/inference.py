"""Each person's likelihood, group and own ranking, given the parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._execution import map_threads, row_blocks, serial_blas
from .._model.mixture import Mixture
from .._model.normaliser import decays_of, log_factors
from .._model.posterior import normalise, with_weights
from .._rankings.convert import positions_of
from .._types import Array
from .answers import Answers, strength_of
from .particles import sum_by_particles
from .subsets import sum_exactly

MAX_EXACT_ITEMS = 15
# The particles for one person and component: fewer as items make each dearer.
_PARTICLE_CELLS, _N_PARTICLES = 2**16, (64, 512)


class Model(NamedTuple):
    mixture: Mixture
    noise: float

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

    def log_joint_at_centres(self, answers: Answers) -> Array:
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
    model: Model,
    answers: Answers,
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


class Score(NamedTuple):
    """A total log-likelihood, the error of its estimate, and the responsibilities."""

    log_likelihood: float
    error: float
    resp: Array


def score(model: Model, answers: Answers, n_particles: int | None = None) -> Score:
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
    return Score(float(counts @ log_density), float(error), np.array(resp))

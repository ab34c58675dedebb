"""Each person's likelihood, group, noise and own ranking, given the parameters."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .._execution import map_threads, row_blocks
from .._model.mixture import Mixture
from .._model.normalizer import centered_log_factors
from .._types import Array
from .answers import Tasks
from .noise import Noise
from .sums import EstimatedSums, ExactSums, decays_by_place, odds_of

MAX_EXACT_ITEMS = 15
# A person's particles in each half of an estimate: fewer as items make each dearer.
_PARTICLE_CELLS, _N_PARTICLES = 2**16, (48, 256)
# The steps in a block of people: a tenth of a second or so, which Ctrl-C waits for.
_BLOCK_WORK = 2**25


class Beliefs(NamedTuple):
    """What some people's answers imply.

    Attributes
    ----------
    log_joint : ndarray of shape (n, n_components, n_levels)
        log P(level, answers | component).
    chances : ndarray of shape (n, n_components, n_levels)
        P(component, level | answers).
    variances : ndarray of shape (n,)
        Of the estimate of log P(answers); 0 if it is exact.
    pairs, positions : ndarray of shape (n, n_components, n_items, n_items), if asked
        P(component, i above j | answers), and the same for i in position p.
    """

    log_joint: Array
    chances: Array
    variances: Array
    pairs: Array
    positions: Array


def infer(
    mixture: Mixture,
    noise: Noise,
    people: Tasks,
    answer: Callable[[Beliefs], Array],
    with_orders: bool = False,
    n_particles: int | None = None,
) -> Array:
    """Return `answer` for everyone, with the people on the first axis.

    It is exact for few items, unless `n_particles` asks for an estimate.
    """
    n_items, n_jobs_each = people.n_items, mixture.n_components * len(noise)
    if n_particles is None and n_items > MAX_EXACT_ITEMS:
        n_particles = int(np.clip(_PARTICLE_CELLS // n_items**2, *_N_PARTICLES))
    odds = odds_of(mixture, noise, people.net_wins.data.max(initial=0))
    factors = centered_log_factors(decays_by_place(mixture), np.arange(n_items, 1, -1))
    log_weights = np.log(mixture.weights.clip(1e-300))[:, None]

    def of_block(block: slice) -> Array:
        some = people.take(np.arange(len(people))[block], people.counts[block])
        sums = (
            ExactSums(odds, some)
            if n_particles is None
            else EstimatedSums(odds, some, n_particles)
        )
        terms = noise.log_terms(some.powers)[:, None] - factors.sum(axis=1)[:, None]
        jobs = np.argwhere(np.ones(terms.shape))
        log_sums, variances = sums.log_sums(
            jobs, (terms + log_weights).reshape(len(some), -1)
        )
        log_joint = terms + log_sums.reshape(terms.shape)
        chances = softmax(log_joint + log_weights, axis=(1, 2))
        variances = np.bincount(jobs[:, 0], chances.ravel() ** 2 * variances)
        tables = np.zeros((2, *terms.shape[:2], *[n_items * with_orders] * 2))
        if with_orders:
            kept = np.flatnonzero(chances > sums.negligible)
            (person, group, _), shares = jobs[kept].T, chances.ravel()[kept]
            shares /= np.bincount(person, shares)[person]
            for table, part in zip(
                tables, sums.chances(jobs, kept, shares), strict=True
            ):
                np.add.at(table, (person, group), part * shares[:, None, None])
        return answer(Beliefs(log_joint, chances, variances, *tables))

    work = n_jobs_each * (
        20 * n_items**2 + (0 if n_particles else 2**n_items * n_items // 4)
    )
    work += 4 * n_items**2 * (n_particles or 0) * (1 + 2 * with_orders)
    blocks = row_blocks(len(people), work, _BLOCK_WORK)
    return np.concatenate(
        list(map_threads(of_block, blocks, people.n_jobs, work * len(people)))
    )

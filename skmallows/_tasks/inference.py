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
# Each half of an estimate has _PARTICLE_CELLS / n_items**2 particles, kept within the
# range _N_PARTICLES, since a particle costs more with more items.
_PARTICLE_CELLS, _N_PARTICLES = 2**16, (48, 256)
# The operations in one block. That is about a tenth of a second, the longest that
# Ctrl-C has to wait.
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
    """Compute the `Beliefs` of a block of respondents at a time, and reduce each.

    Parameters
    ----------
    mixture : Mixture
    noise : Noise
    people : Tasks
    answer : callable
        Takes a block's beliefs, and returns an array with a row for each respondent.
        Those arrays are joined and returned.
    with_orders : bool, default=False
        Whether to compute `pairs` and `positions` too, which is far more work.
    n_particles : int, optional
        Estimate the sums over rankings with this many particles. By default they are
        exact up to `MAX_EXACT_ITEMS`, and estimated above.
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
        # A job is the sum over rankings for one person, group and level of noise.
        jobs = np.argwhere(np.ones(terms.shape))
        log_priors = (terms + log_weights).reshape(len(some), -1)
        log_sums, variances = sums.log_sums(jobs, log_priors)
        log_joint = terms + log_sums.reshape(terms.shape)
        chances = softmax(log_joint + log_weights, axis=(1, 2))
        variances = np.bincount(jobs[:, 0], chances.ravel() ** 2 * variances)
        size = n_items if with_orders else 0
        pairs, positions = tables = np.zeros((2, *terms.shape[:2], size, size))
        if with_orders:
            _add_orders(tables, sums, jobs, chances.ravel())
        return answer(Beliefs(log_joint, chances, variances, pairs, positions))

    # Roughly the operations for one respondent, to set the size of the blocks.
    work = n_jobs_each * 20 * n_items**2
    if n_particles:
        work += 4 * n_items**2 * n_particles * (3 if with_orders else 1)
    else:
        work += n_jobs_each * (2**n_items * n_items // 4)
    blocks = row_blocks(len(people), work, _BLOCK_WORK)
    return np.concatenate(
        list(map_threads(of_block, blocks, people.n_jobs, work * len(people)))
    )


def _add_orders(
    tables: Array, sums: ExactSums | EstimatedSums, jobs: Array, chances: Array
) -> None:
    """Add each job's pairs and positions to the two tables, weighted by its chance.

    Jobs with a negligible chance are left out, and a person's others take their share.
    """
    kept = np.flatnonzero(chances > sums.negligible)
    (person, group, _), shares = jobs[kept].T, chances[kept]
    shares /= np.bincount(person, shares)[person]
    for table, by_job in zip(tables, sums.chances(jobs, kept, shares), strict=True):
        np.add.at(table, (person, group), by_job * shares[:, None, None])

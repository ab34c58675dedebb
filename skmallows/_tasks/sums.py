"""Sums over all the rankings that a respondent may have: exact, or estimated.

A job is one respondent, in one component, at one noise level. An array of jobs has a
row with those three indices for each.
"""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import softmax

from .._execution import row_blocks
from .._model.mixture import Mixture
from .._model.normalizer import decays_of
from .._rankings.convert import positions_of
from .._types import Array
from . import kernels
from .answers import Tasks
from .noise import MIN_NOISE, Noise

# A sum under this may have lost terms to underflow, and is taken again in logs.
_SMALLEST_SUM = 1e-250
# Exact sums are computed in batches of about this many cells, and at least this many
# jobs, so that the inner loop over jobs is vectorized.
_EXACT_CELLS, _MIN_SIDE_BY_SIDE = 2**17, 32
# Sweeps to find a person's likely order, and particles in each half of an estimate.
_ROUGH_SWEEPS, _ROUGH_PARTICLES, _SWEEPS = 4, 2, 12
# A rough estimate may be off by a large factor, so particles are shared out in
# proportion to this power of it.
_TRUST = 0.5
# A respondent's probabilities are averaged over _CHANCE_CELLS / n_items**2 sweeps, kept
# within the range _N_CHANCE_SWEEPS, after a burn-in of _N_BURNT.
_CHANCE_CELLS, _N_CHANCE_SWEEPS, _N_BURNT = 2**20, (300, 1_500), 8


def decays_by_place(mixture: Mixture) -> Array:
    """Return -log(phi) for each place of each center, (n_components, n_items - 1)."""
    return decays_of(mixture.phi_table) * np.ones(mixture.n_items - 1)


def wins_of(people: Tasks) -> kernels.Wins:
    """Return the net wins in the form that the kernels take.

    The arrays are copied to fixed types, since Numba would compile the kernels again
    for any other type, or for a read-only array.
    """
    wins = people.net_wins
    is_won = wins.data > 0
    starts = np.r_[0, is_won.cumsum()][wins.indptr]
    parts = starts, *np.divmod(wins.indices[is_won], people.n_items), wins.data[is_won]
    return kernels.Wins(*(part.astype(np.uint32) for part in parts))


def odds_of(mixture: Mixture, noise: Noise, largest_margin: int) -> kernels.Odds:
    """Return the model in the form that the kernels take.

    `largest_margin` is the most net wins that any respondent has on one pair.
    """
    places, bound = positions_of(mixture.orderings), -np.log(MIN_NOISE)
    groups, strengths = np.arange(len(places))[:, None], noise.strengths
    by_item = decays_by_place(mixture)[groups, np.minimum(places, mixture.n_items - 2)]
    ahead = by_item[:, :, None] * (places[:, :, None] < places[:, None])
    logs = np.subtract(ahead, ahead.mT, order="C")
    powers = np.minimum(strengths[:, None] * np.arange(largest_margin + 1), bound)
    return kernels.Odds(
        mixture.orderings.astype(np.uint16, order="C"),
        logs,
        np.exp(logs.clip(-bound, bound)),
        strengths,
        np.exp(powers[..., None] * [1, -1]),
        # A weight this small stays negligible even after two more net wins.
        1e-5 * np.exp(-2 * strengths),
    )


class ExactSums:
    """Exact sums, by dynamic programming over subsets, in `2^n n` steps for a job."""

    #: A job with a lower posterior probability is left out of pairs and positions.
    negligible = 1e-14

    def __init__(self, odds: kernels.Odds, people: Tasks) -> None:
        self._odds, n_items = odds, people.n_items
        self._net_wins = people.net_wins.toarray().reshape(-1, n_items, n_items)

    def log_sums(self, jobs: Array, log_priors: Array) -> tuple[Array, Array]:
        """Return each job's log sum and its variance, shape (n_jobs,)."""
        return self._in_batches(jobs, with_orders=False)[0], np.zeros(len(jobs))

    def chances(self, jobs: Array, kept: Array, shares: Array) -> list[Array]:
        """Return the pairs and positions of some jobs, (n_kept, n_items, n_items)."""
        return self._in_batches(jobs[kept], with_orders=True)[1:]

    def _in_batches(self, jobs: Array, with_orders: bool) -> list[Array]:
        people, groups, levels = jobs.T
        strengths = self._odds.strengths[levels, None, None]
        logs = self._odds.logs[groups] + strengths * self._net_wins[people]
        size = min(2 ** logs.shape[1], _EXACT_CELLS // _MIN_SIDE_BY_SIDE)
        batches = row_blocks(len(jobs), size, _EXACT_CELLS)
        parts = (_recurse(logs[some], with_orders) for some in batches)
        return list(map(np.concatenate, zip(*parts, strict=True)))


def _recurse(logs: Array, with_orders: bool, in_logs: bool = False) -> list[Array]:
    """Return each job's log sum, and with `with_orders`, its pairs and positions.

    `logs` has the log odds of each pair, shape (n_jobs, n_items, n_items). Sums that
    underflow are computed again with `in_logs`, which is slower.
    """
    # Each pair is scaled so that its likelier way weighs 1.
    behind, n_items = -np.maximum(logs.transpose(1, 2, 0), 0), logs.shape[1]
    halves = np.split(behind if in_logs else np.exp(behind), [n_items // 2], axis=1)
    low, high = (_over_sets(half, in_logs) for half in halves)
    totals = kernels.sum_over_sets(low, high, in_logs)
    log_sums = totals[-1] if in_logs else np.log(totals[-1].clip(_SMALLEST_SUM))
    results = [log_sums + np.abs(logs).sum(axis=(1, 2)) / 4]
    if with_orders:
        *by_set, positions = kernels.follow_steps(totals, low, high, in_logs)
        below = np.hstack(
            [
                _members(half.shape[1]) @ one
                for half, one in zip(halves, by_set, strict=True)
            ]
        )
        results += [below.T * (1 - np.eye(n_items)), positions.transpose(2, 0, 1)]
    if not in_logs and (is_lost := totals[-1] < _SMALLEST_SUM).any():
        again = _recurse(logs[is_lost], with_orders, in_logs=True)
        for result, values in zip(results, again, strict=True):
            result[is_lost] = values
    return results


def _members(n_items: int) -> Array:
    """Return which items each set holds, shape (n_items, 2 ** n_items)."""
    return 1.0 * (np.arange(2**n_items) >> np.arange(n_items)[:, None] & 1)


def _over_sets(behind: Array, in_logs: bool) -> Array:
    """Combine the weights of pairs into weights of an item coming behind a whole set.

    `behind[i, j]` weighs item i coming behind item j, shape (n_items, n, n_jobs). The
    result has an entry for each subset of those n, shape (n_items, 2**n, n_jobs).
    """
    n_items, size, n_jobs = behind.shape
    table, times = (
        np.empty((n_items, 2**size, n_jobs)),
        np.add if in_logs else np.multiply,
    )
    table[:, 0] = 0 if in_logs else 1
    for item in range(size):
        times(
            table[:, : 2**item],
            behind[:, item, None],
            out=table[:, 2**item : 2 ** (item + 1)],
        )
    return table


class EstimatedSums:
    """Sums estimated by sequential Monte Carlo.

    A rough estimate of every job shows which matter, and those get most of the
    particles. A job's random numbers start at a hash of its respondent's answers. So a
    result does not depend on who else is in the data, and yet the errors of different
    respondents are independent.
    """

    negligible = 1e-4

    def __init__(self, odds: kernels.Odds, people: Tasks, n_particles: int) -> None:
        self._odds, self._people, self._n_particles = odds, people, n_particles
        self._wins = wins_of(people)

    def log_sums(self, jobs: Array, log_priors: Array) -> tuple[Array, Array]:
        """Return each job's log sum and its variance, shape (n_jobs,).

        `log_priors`, of shape (n_people, n_jobs_each), has the other factors of each
        job's probability. It decides how the particles are shared out.
        """
        self._orders = self._people.likely_orders[jobs[:, 0]]
        halves = self._run(
            kernels.sum_by_particles,
            jobs,
            np.arange(len(jobs)),
            _ROUGH_SWEEPS,
            _ROUGH_PARTICLES,
        )
        rough = log_priors + halves.mean(axis=1).reshape(log_priors.shape)
        sizes = np.rint(self._n_particles * softmax(_TRUST * rough, axis=1)).ravel()
        kept = np.flatnonzero(sizes)
        halves[kept] = self._run(
            kernels.sum_by_particles,
            jobs,
            kept,
            _SWEEPS,
            sizes[kept] + _ROUGH_PARTICLES,
        )
        gaps = np.diff(halves).ravel() / 2
        # The log of an unbiased estimate is low by about half of its variance.
        return np.logaddexp(*halves.T) - np.log(2) + np.tanh(gaps) ** 2 / 2, gaps**2

    def chances(self, jobs: Array, kept: Array, shares: Array) -> list[Array]:
        """Return the pairs and positions of the `kept` jobs, sharing out the sweeps."""
        n_sweeps = np.clip(_CHANCE_CELLS // self._people.n_items**2, *_N_CHANCE_SWEEPS)
        return self._run(
            kernels.average_sweeps, jobs, kept, _N_BURNT, np.ceil(n_sweeps * shares)
        )

    def _run(
        self, kernel: Any, jobs: Array, kept: Array, n_sweeps: int, sizes: Array | int
    ) -> Any:
        """Call a kernel on the `kept` jobs, each from its own place in `_uniforms`.

        `n_sweeps` and `sizes` are the two numbers that the kernel takes for each job.
        """
        jobs, orders, uniforms = jobs[kept], self._orders[kept], _uniforms()
        keys = (self._people.keys[jobs[:, 0]] >> np.uint64(20)).astype(np.int64)
        # Each of a respondent's jobs gets a number, and a prime spreads those out.
        job_numbers = jobs[:, 1:] @ [3, 1] + 20 * n_sweeps
        starts = (keys + 7_919 * job_numbers) % (len(uniforms) // 2)
        settings = np.broadcast_arrays(*jobs.T, n_sweeps, sizes, starts)
        result = kernel(
            self._odds,
            self._wins,
            np.column_stack(settings).astype(np.int64),
            orders,
            uniforms,
        )
        self._orders[kept] = orders
        return result


@cache
def _uniforms() -> Array:
    """Return the fixed random numbers that all the estimates draw on."""
    return np.random.default_rng(0).random(2**18)

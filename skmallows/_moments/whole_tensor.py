"""Fit a nonnegative model of any rank to all three moments at once.

This is not in the paper. One partition's block holds under a quarter of the triples,
which is too few for many components. Here Jennrich's answers only start a fit of
every cell, by the Poisson deviance. It reads the moments, and never the rows.
"""

from itertools import permutations
from math import comb
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import kl_div

from .._parameters import require
from .._types import Array
from .tensor_decomp import MAX_SAMPLES, decompose, random_partitions, scale_factors
from .top_moments import TopMoments

# The polish solves for every factor at once, at a cost of (items * rank)^3 a step.
_MAX_COMPONENTS = 50
_MIN_STARTS = 8
# Few items give more local optima and cheaper starts, so there are at least
# _STARTS_TIMES_ITEMS / n_items starts.
_STARTS_TIMES_ITEMS = 200
_MIN_STARTS_POLISHED = 2
_N_MULTIPLICATIVE_STEPS = 30
_MAX_SCORING_STEPS = 200
# The most that a step may change the log of an entry of a factor.
_LONGEST_STEP = 2.0
# The polish stops when a step lowers the deviance by less than this share.
_TOLERANCE = 1e-3
_TIGHT_PHI = 1e-5
# The smallest entry of a factor, so that its log stays finite.
_TINY = 1e-30


class LowRankFit(NamedTuple):
    """Factors, and how far they are from the moments and from a mixture.

    Attributes
    ----------
    factors : ndarray of shape (m + 2, rank)
    deviance : float
    misfit : float
        The deviance, plus that between each term's totals in the three moments. In a
        mixture each total is the component's weight. Without this, a term could explain
        one tight group's first places and another's triples, and seem to fit as well.
    """

    factors: Array
    deviance: float
    misfit: float


def check_rank(name: str, n_components: int) -> None:
    rule = f"at most {_MAX_COMPONENTS} for the moment method"
    require(n_components <= _MAX_COMPONENTS, name, rule, n_components)


def max_rank(n_items: int) -> int:
    """Return the most components that have fewer parameters than there are moments."""
    n_cells = sum(comb(n_items, order) for order in (1, 2, 3))
    return max(1, (n_cells - 1) // (n_items + 2))


def fit_whole_tensor(
    moments: TopMoments, rank: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Return P(component, item first), shape (rank, m), and the fit's conditioning.

    The conditioning compares the deviance that the last component saves with the most
    that a component fitted to noise would save.
    """
    tensor = StackedMoments(moments)
    starts = [tensor.improve(start) for start in _starts(moments, rank, rng)]
    starts.append(tensor.fit_of(_tight_groups(moments, rank)))
    starts.sort(key=lambda fit: fit.misfit)
    best = starts[0]
    for n_polished, start in enumerate(starts, start=1):
        best = min(best, tensor.polish(start), key=lambda fit: fit.misfit)
        if n_polished >= _MIN_STARTS_POLISHED and tensor.is_explained_by(best):
            break

    # A local optimum has two terms for one component and none for another. So the
    # least useful term is moved to where the fit is worst, for as long as that helps.
    noise = _deviance_of_noise(len(moments.items))
    for _ in range(rank):
        smaller = tensor.polish(tensor.improve(tensor.without_weakest(best.factors)))
        regrown = tensor.polish(tensor.improve(tensor.with_one_more(smaller.factors)))
        gain = best.misfit - regrown.misfit
        if gain > 0:
            best = regrown
        if gain < noise:
            break

    saved = max(0.0, smaller.deviance - best.deviance)
    masses = best.factors[:-2] * best.factors[-2] * best.factors[-1]
    return masses.T, float(np.sqrt(saved / noise))


def _deviance_of_noise(n_items: int) -> float:
    """Return a deviance that a needless component seldom saves, as simulations show."""
    return 4.0 * n_items + 20


def _starts(moments: TopMoments, rank: int, rng: np.random.Generator) -> list[Array]:
    """Start from each partition's decomposition, and at random where there is none."""
    size, estimates = len(moments.items), []
    for parts in random_partitions(size, rng):
        found = decompose(moments.third, parts, moments.n_samples, rank, rng)
        if found is not None:
            estimates.append(scale_factors(found, moments.first))
    while len(estimates) < max(_MIN_STARTS, _STARTS_TIMES_ITEMS // size):
        estimates.append(rng.dirichlet(np.ones(rank), size).T * moments.first)
    # A multiplicative step cannot move an entry away from zero.
    floor = 0.05 * (moments.first + 1 / moments.n_samples) / rank
    return [_factors_of(masses + floor) for masses in estimates]


def _tight_groups(moments: TopMoments, rank: int) -> Array:
    """Return the factors of groups with a phi near 0, on the commonest top threes.

    Such factors span many orders of magnitude, so no other start gets near them.
    """
    first, second, third = (
        one.copy() for one in (moments.first, moments.second, moments.third)
    )
    factors = np.full((len(first) + 2, rank), _TINY)
    for term in factors.T:
        triple = np.unravel_index(third.argmax(), third.shape)
        weight, orders = max(third[triple], _TINY), list(permutations(triple))
        # Other groups may add to its first places and its pair, but cannot take any.
        gaps = [np.r_[first[i], second[i, j]] - weight for i, j, _ in orders]
        i, j, k = orders[np.argmin([np.maximum(gap, -10 * gap).sum() for gap in gaps])]
        places = np.array([1 / _TIGHT_PHI, 1, _TIGHT_PHI])
        term[[i, j, k, -2, -1]] = np.cbrt(weight) * np.r_[places, _TIGHT_PHI, 1]
        first[i] -= weight
        second[[i, j], [j, i]] -= weight
        third[tuple(np.transpose(orders))] = 0
    return factors


def _factors_of(masses: Array) -> Array:
    """Return rough factors for P(component, item first), of shape (rank, m)."""
    weights = masses.sum(axis=1)
    # The cells of distinct items hold about a sixth of the cube of a vector's sum.
    scales = np.cbrt(6 * weights)
    items = masses.T * scales / weights
    return np.vstack([items, scales / 3, scales / 2])


class StackedMoments:
    """The three moments as one symmetric tensor, with a rank-1 term for each component.

    Two artificial items, a and b, follow the real ones. Cell (i, j, a) holds the second
    moment of i and j, and cell (i, a, b) the first moment of i. Cells that repeat an
    item, and cells (i, j, b), are not observed. Each cell appears in all six orders.
    """

    def __init__(self, moments: TopMoments) -> None:
        size = len(moments.items)
        shares = np.zeros((size + 2,) * 3)
        shares[:size, :size, :size] = moments.third
        i, j, k = np.ogrid[: size + 2, : size + 2, : size + 2]
        is_observed = (i != j) & (j != k) & (i != k)
        # Two more indices stand for "any item", so that one tensor also holds the
        # second and the first moments. It is symmetric, so each axis gets them.
        for axes in permutations(range(3)):
            shares.transpose(axes)[:size, :size, size] = moments.second
            shares.transpose(axes)[:size, size, size + 1] = moments.first
            is_observed.transpose(axes)[:size, :size, size + 1] = False
        self._n_samples = min(moments.n_samples, MAX_SAMPLES)
        self._shares = shares.reshape(size + 2, -1)
        self._is_observed = is_observed.reshape(size + 2, -1).astype(float)
        self._distinct_cells = np.flatnonzero(is_observed & (i < j) & (j < k))

    def fit_of(self, factors: Array) -> LowRankFit:
        """Return the factors with their Poisson deviance."""
        cells = self._distinct_cells
        expected = (factors @ _pair_products(factors).T).take(cells)
        divergence = kl_div(self._shares.take(cells), expected).sum()
        items, (a, b) = factors[:-2], factors[-2:]
        pairs = items[1:] * items[:-1].cumsum(axis=0)
        triples = items[2:] * pairs[:-1].cumsum(axis=0)
        totals = [a * b * items.sum(axis=0), a * pairs.sum(axis=0), triples.sum(axis=0)]
        imbalance = kl_div(totals, np.mean(totals, axis=0)).sum()
        scale = 2 * self._n_samples
        return LowRankFit(factors, scale * divergence, scale * (divergence + imbalance))

    def is_explained_by(self, fit: LowRankFit) -> bool:
        """Tell whether the deviance is no more than sampling noise would leave.

        Noise adds about one unit for each cell, and half as much again is allowed.
        """
        return fit.misfit < 1.5 * len(self._distinct_cells)

    def improve(self, factors: Array) -> LowRankFit:
        """Take multiplicative steps, which are cheap and safe far from the optimum."""
        for _ in range(_N_MULTIPLICATIVE_STEPS):
            products = _pair_products(factors)
            observed = (self._shares / (factors @ products.T)) @ products
            # A cell has three factors that all move, so a whole step would overshoot.
            ratios = np.sqrt(observed / (self._is_observed @ products))
            factors = np.maximum(factors * ratios, _TINY)
        return self.fit_of(factors)

    def polish(self, fit: LowRankFit) -> LowRankFit:
        """Converge by Fisher scoring on the log factors, with Levenberg's damping."""
        damping = 0.01
        for _ in range(_MAX_SCORING_STEPS):
            gradient, information, scale = self._derivatives(fit.factors)
            while True:
                damped = information + np.diag(damping * scale)
                step = cho_solve(cho_factor(damped), gradient)
                step = step.clip(-_LONGEST_STEP, _LONGEST_STEP)
                moved = fit.factors * np.exp(step).reshape(fit.factors.shape)
                trial = self.fit_of(np.maximum(moved, _TINY))
                if trial.deviance < fit.deviance:
                    break
                damping *= 10
                if damping > 1e3:
                    return fit
            gain, fit = fit.deviance - trial.deviance, trial
            damping = max(damping / 5, 1e-10)
            # An entry that is rising from near zero lowers the deviance very little at
            # first, so a small gain does not yet mean convergence.
            is_rising = step.max() == _LONGEST_STEP
            if gain < _TOLERANCE * (fit.deviance + 1) and not is_rising:
                break
        return fit

    def _derivatives(self, factors: Array) -> tuple[Array, Array, Array]:
        """Return the gradient, Fisher's information, and each entry's expected share.

        All are for the logs of the factors, flattened.
        """
        size, rank = factors.shape
        products = _pair_products(factors)
        precision = self._is_observed / (factors @ products.T)
        expected = factors * (self._is_observed @ products)
        observed = factors * ((self._shares * precision) @ products)

        # Two different items share the cells of all the third items.
        squares = (factors[:, :, None] * factors[:, None]).reshape(size, -1)
        shared = precision.reshape(-1, size) @ squares
        blocks = shared.reshape(size, size, -1) * squares * squares[:, None]
        # An item's own block sums over pairs of other items, each met twice above.
        blocks[np.arange(size), np.arange(size)] = blocks.sum(axis=1) / 2
        information = blocks.reshape(size, size, rank, rank).transpose(0, 2, 1, 3)
        return (
            (observed - expected).ravel() / 2,
            information.reshape(size * rank, -1),
            expected.ravel() / 2 + _TINY,
        )

    def without_weakest(self, factors: Array) -> Array:
        """Merge the two terms whose merger costs least."""
        masses = (factors[:-2] * factors[-2] * factors[-1]).T
        weights = masses.sum(axis=1)
        roots = np.sqrt(masses / weights[:, None])
        # This is Ward's criterion, with the Hellinger distance between the vectors.
        sizes = np.outer(weights, weights) / np.add.outer(weights, weights)
        costs = sizes * (1 - roots @ roots.T)
        np.fill_diagonal(costs, np.inf)
        kept, dropped = np.unravel_index(costs.argmin(), costs.shape)
        masses[kept] += masses[dropped]
        merged = factors.copy()
        merged[:, [kept]] = _factors_of(masses[[kept]])
        return np.delete(merged, dropped, axis=1)

    def with_one_more(self, factors: Array) -> Array:
        """Add a term around the pair of items whose cells are most underestimated."""
        size = len(factors)
        expected = factors @ _pair_products(factors).T
        excess = (self._shares - expected).clip(0).reshape((size,) * 3)[:-2, :-2, :-2]
        misfit = (
            excess**2 / (self._shares + expected).reshape((size,) * 3)[:-2, :-2, :-2]
        )
        by_pair = misfit.sum(axis=2)
        pair = np.unravel_index(by_pair.argmax(), by_pair.shape)
        masses = excess[list(pair)].sum(axis=(0, 1))
        masses[list(pair)] = masses.max()
        masses += 0.01 * masses.mean() + _TINY
        return np.hstack([factors, _factors_of(masses[None])])


def _pair_products(factors: Array) -> Array:
    """Return the Khatri-Rao product of the factors with themselves."""
    return (factors[:, None] * factors).reshape(-1, factors.shape[1])

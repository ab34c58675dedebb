"""Whether people at different levels of an attribute rank differently. No model."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from .._execution import row_blocks
from .._rankings.weights import Weights, draw_people
from .._types import Array, Counts

N_PERMUTATIONS = 1_999
# The test looks at the pairs among this many items: those whose ranks vary most.
MAX_TESTED_ITEMS = 30
# A larger level is tested on a random sample of its people.
_MAX_PEOPLE = 200_000
# This many people of each level move one by one. Any others move in random bundles.
_N_SINGLES, _N_BUNDLES = 300, 1_000

# From some rows to how each puts every pair: 1, -1, or 0 if it does not order it.
PairSigns = Callable[[slice], Array]


def mean_ranks(ranks: Array, levels: Array, counts: Counts) -> Array:
    """Average `ranks[row, item]` at each level, leaving out NaN.

    `ranks` has shape (n_rows, n_items), and the result (n_levels, n_items).
    """
    by_level = csr_array((counts, (levels, np.arange(len(levels)))))
    shown = by_level @ ~np.isnan(ranks)
    return by_level @ np.nan_to_num(ranks) / np.where(shown > 0, shown, np.nan)


def most_varied_items(ranks: Array, counts: Counts) -> Array:
    """Choose the items to test, without a look at the levels."""
    means = mean_ranks(ranks, np.zeros(len(ranks), dtype=int), counts)
    squares = counts @ np.nan_to_num((ranks - means) ** 2)
    return np.sort(np.argsort(-squares, kind="stable")[:MAX_TESTED_ITEMS])


def permutation_test(
    signs: PairSigns, levels: Array, n_tested: int, weights: Weights
) -> float:
    """Test that the first `n_tested` levels prefer each pair's items equally often.

    The statistic sums each level's squared, standardized gap on each pair. Only those
    who order a pair count toward it, so levels may differ in how much they rank.
    """
    if n_tested < 2:
        return 1.0
    # A seed of its own, so that the same data always give the same answer.
    rng = np.random.default_rng(0)
    people = [
        draw_people(weights.people * (levels == one), _MAX_PEOPLE, rng)
        for one in range(n_tested)
    ]
    rows, sizes = np.concatenate(people), np.array(list(map(len, people)))
    bundle = -(-len(rows) // _N_BUNDLES)
    n_bundles = (sizes - _N_SINGLES).clip(0) // bundle
    singles, bundles = (
        np.arange(n_tested).repeat(n) for n in (sizes - bundle * n_bundles, n_bundles)
    )
    units = np.r_[
        np.arange(len(singles)), len(singles) + np.arange(len(bundles)).repeat(bundle)
    ]
    own = _totals(signs, rows, levels[rows], weights)
    by_unit = _totals(signs, rng.permutation(rows), units, weights)
    # A gap is measured from the share of all who order the pair.
    overall = own[0].sum(axis=0) / own[1].sum(axis=0).clip(1e-300)
    own, by_unit = (
        np.hstack([net - overall * comparisons, variances])
        for net, comparisons, variances in (own, by_unit)
    )
    observed, n_as_large = _statistic(own), 0
    for batch in row_blocks(N_PERMUTATIONS, len(by_unit) * n_tested):
        size = len(range(N_PERMUTATIONS)[batch])
        labels = np.hstack(
            [rng.permuted(np.tile(x, (size, 1)), axis=1) for x in (singles, bundles)]
        )
        is_dealt = (labels[:, None] == np.arange(n_tested)[:, None]).astype(float)
        statistics = _statistic(np.tensordot(is_dealt, by_unit, 1))
        n_as_large += (statistics >= observed * (1 - 1e-9) - 1e-12).sum()
    return float((1 + n_as_large) / (1 + N_PERMUTATIONS))


def _totals(signs: PairSigns, rows: Array, units: Array, weights: Weights) -> Array:
    """Sum by unit and pair: net wins, the weight that compares, and its square.

    The result has shape (3, n_units, n_pairs).
    """
    each, shape = weights.each[rows], (units.max() + 1, len(weights.values))
    first, second = (
        csr_array((w, (units, rows)), shape).tocsc() for w in (each, each**2)
    )
    totals: Array = np.zeros(())
    for block in row_blocks(shape[1], MAX_TESTED_ITEMS**2, block_size=2**24):
        net = signs(block)
        some, squared, compares = first[:, block], second[:, block], np.abs(net)
        totals = totals + np.array([some @ net, some @ compares, squared @ compares])
    return totals


def _statistic(totals: Array) -> Array:
    """Reduce gaps and their variances, of shape (..., n_levels, 2 * n_pairs)."""
    gaps, variances = np.split(totals, 2, axis=-1)
    return (gaps**2 / variances.clip(1e-300)).sum(axis=(-2, -1))

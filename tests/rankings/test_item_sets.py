import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from skmallows._rankings.item_sets import ItemSets


@given(st.integers(2, 9), st.integers(1, 12), st.integers(0, 2**32))
def test_listing_the_smaller_side_changes_no_sum(n_items, n_sets, seed):
    rng = np.random.default_rng(seed)
    holds = rng.random((n_sets, n_items)) < 1.3 * rng.random((n_sets, 1))
    orderings, weights = (
        rng.random((2, n_items)).argsort(),
        rng.normal(size=(2, n_sets)),
    )
    sets, held = ItemSets(holds, np.float64), holds.T[orderings]
    left = held[:, ::-1].cumsum(axis=1)[:, ::-1]

    slopes = rng.random((2, n_items - 1, 1))
    terms = slopes * np.log(sets.sizes)
    sums = (slopes * np.log(np.where(held, left, 1))[:, :-1]).sum(axis=1)
    assert_allclose(sets.sum_over_members(orderings, terms), sums, atol=1e-12)
    tallied = (sets.tally_sizes(orderings, weights) * terms).sum(axis=(1, 2))
    assert_allclose(tallied, np.vecdot(weights, sums), atol=1e-12)
    for power, found in enumerate(sets.count_sums(orderings, weights)):
        expected = left**power @ (held * weights[:, None]).mT
        assert_allclose(found[:, :n_items], expected[:, : found.shape[1]], atol=1e-9)

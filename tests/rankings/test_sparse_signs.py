"""Rows stored as lists of wins give the products of the full matrix of signs."""

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

from skmallows._rankings.signs import DenseSigns
from skmallows._rankings.sparse_signs import sparse_signs
from skmallows._rankings.table import Rankings
from tests import strategies


@given(strategies.messy_rows(max_items=9), strategies.unranked_modes)
def test_sparse_signs_equal_dense_ones(rows_and_center, unranked):
    X, center = rows_and_center
    rows, rng = Rankings.in_order(X, unranked), np.random.default_rng(0)
    sparse = sparse_signs(rows.ranks, rows.n_listed_pairs, np.float64)
    dense = DenseSigns(rows.ranks, np.float64)
    weights, strengths = rng.random((2, len(X))), rng.random((1, len(center)))
    assert_allclose(sparse.margins(weights), dense.margins(weights), atol=1e-12)
    assert_allclose(sparse.comparisons(weights), dense.comparisons(weights), atol=1e-12)
    assert_allclose(
        sparse.agreement(center[None], strengths),
        dense.agreement(center[None], strengths),
        atol=1e-12,
    )


@pytest.mark.parametrize("n_held", [0, 200, 10**6])
def test_blocks_give_the_same_whether_held_or_rebuilt(n_held, rng, monkeypatch):
    monkeypatch.setattr("skmallows._rankings.sparse_signs._ENTRIES_PER_BLOCK", 100)
    monkeypatch.setattr("skmallows._rankings.sparse_signs._MAX_ENTRIES_HELD", n_held)
    rows, weights = Rankings.in_order(rng.random((50, 6))), rng.random((2, 50))
    sparse = sparse_signs(rows.ranks, rows.n_listed_pairs, np.float64)
    expected = DenseSigns(rows.ranks, np.float64).margins(weights)
    for _ in range(2):
        assert_allclose(sparse.margins(weights), expected, atol=1e-12)

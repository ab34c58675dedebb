"""Each quicker way to a sum agrees with the plain one, on both sides of its limit."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import score_items
from skmallows._rankings import products
from skmallows._rankings.features import Features, SortedIncidence
from skmallows._rankings.table import Rankings


def rows(n_rows, n_items, kind, rng):
    X = rng.random((n_rows, n_items)).argsort().astype(float)
    if kind == "ties and blanks":
        X = np.where(rng.random(X.shape) < 0.1, np.nan, X // 2)
    return X


@pytest.mark.parametrize("kind", ["complete", "ties and blanks"])
@pytest.mark.parametrize("n_items", [39, 40, 260])
def test_rows_of_equal_weight_are_counted_rightly(n_items, kind, rng):
    X = rows(200, n_items, kind, rng)
    weights = np.vstack([np.arange(200) < 90, np.arange(200) >= 90]) * [[2.5], [1.0]]
    weights[:, :20] = rng.normal(size=(2, 20))
    weights[0, 150:] = 1e-40 * rng.random(50)
    wins = np.einsum("cr,rij->cij", weights, X[:, :, None] < X[:, None])
    signs = Rankings.in_order(X, "unseen").signs
    assert_allclose(signs.margins(weights), wins - wins.mT, atol=1e-9)
    assert_allclose(signs.comparisons(weights), wins + wins.mT, atol=1e-9)


@pytest.mark.parametrize("n_rows", [100, 2000])
def test_remembered_centers_give_the_same_agreement(n_rows, rng):
    rankings = Rankings.in_order(rows(n_rows, 17, "complete", rng))
    features = Features(rankings, np.float32, is_reused=True)
    centers = np.vstack([rng.random((3, 17)).argsort(), rankings.ranks[:, 0].argsort()])
    for chosen in [0, 1], [1, 2, 1, 3], [3, 0]:
        expected = 136 - 2 * rankings.distances(centers[chosen])
        found = features.signs.agreement(centers[chosen], np.full((len(chosen), 1), 2))
        assert_array_equal(found, 2 * expected)
        assert_array_equal(features.choice_agreement(centers[chosen]).sum(2), expected)


@pytest.mark.parametrize(("n_rows", "is_sliced"), [(600, False), (1500, True)])
def test_sorted_patterns_are_summed_by_slices(n_rows, is_sliced, rng):
    X = rows(n_rows, 6, "complete", rng)
    lengths = rng.integers(1, 4, (n_rows, 1))
    rankings = Rankings.in_order(np.where(lengths > X, X, np.nan))
    rankings = rankings.take(rankings.ties.of_row.argsort(), rankings.counts)
    patterns, of_row = Features(rankings).patterns, rankings.ties.of_row
    assert isinstance(patterns, SortedIncidence) == is_sliced
    weights, values = rng.random((2, n_rows)), rng.random((2, 3))
    assert_allclose(patterns.totals(weights), [np.bincount(of_row, w) for w in weights])
    expected = weights - values[:, of_row]
    patterns.subtract(values, weights)
    assert_allclose(weights, expected)


def test_sparse_products_give_the_same_scores(rng, monkeypatch):
    X = rows(1500, 120, "complete", rng)
    pairs, weights = np.where(X < 2, X, np.nan), rng.uniform(0.5, 1.5, 1500)
    sparse = score_items(pairs, weights, unranked="unseen")
    monkeypatch.setattr(products, "_MAX_DENSITY", -1)
    dense = score_items(pairs, weights, unranked="unseen")
    assert_allclose(sparse.intervals, dense.intervals)

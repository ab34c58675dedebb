import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal

from skmallows._rankings.canonical import canonical_ranks, public_ranks
from skmallows._rankings.table import Rankings
from tests import reference, strategies


def messy_matrix(rng, n_rows, n_items):
    X = rng.integers(1, n_items + 1, size=(n_rows, n_items)).astype(float)
    X[rng.random(X.shape) < 0.2] = np.nan
    return X


@pytest.mark.parametrize("n_items", [2, 15, 16, 33, 254, 255, 256, 300])
@pytest.mark.parametrize("scale", [1, 0.37, -1, 1000])
def test_canonical_rank_counts_the_items_ahead(rng, n_items, scale):
    X = messy_matrix(rng, 5, n_items) * scale
    expected = 1.0 + (X[:, None, :] < X[:, :, None]).sum(axis=2)
    expected[np.isnan(X)] = np.nan
    assert_array_equal(public_ranks(canonical_ranks(X, "unseen")), expected)
    last = np.where(np.isnan(X), 1 + (~np.isnan(X)).sum(1, keepdims=True), expected)
    assert_array_equal(public_ranks(canonical_ranks(X, "last")), last)


@pytest.mark.parametrize(
    "row",
    [
        np.array([2**62 + 1, 2**62, 2**62 + 2]),
        np.array([0, -128, 127], dtype=np.int8),
        np.array([254, 0, 255], dtype=np.uint8),
        np.array([1.2, 1.1, 1.3], dtype=np.float16),
        np.array([257, 1, 513], dtype=np.uint16),
    ],
)
def test_no_dtype_loses_the_order(row):
    assert public_ranks(canonical_ranks(row[None], "last")).tolist() == [[2, 1, 3]]


@pytest.mark.parametrize("n_items", [3, 15, 16, 70, 300])
@pytest.mark.parametrize("unranked", ["last", "unseen"])
def test_distances_and_margins_match_a_naive_count(rng, n_items, unranked):
    X = messy_matrix(rng, 12, n_items)
    ordering, weights = rng.permutation(n_items), rng.random((2, len(X)))
    rankings = Rankings.in_order(X, unranked)
    if unranked == "last":
        X = np.nan_to_num(X, nan=np.inf)
    assert_array_equal(
        rankings.distances(ordering[None])[0], reference.distance(X, ordering)
    )
    wins = np.einsum("kr,rij->kij", weights, X[:, :, None] < X[:, None, :])
    assert_allclose(rankings.signs.margins(weights), wins - wins.mT, atol=1e-12)


def test_distance_of_a_long_reversal_does_not_overflow():
    rankings = Rankings.in_order(np.arange(700)[None])
    assert rankings.distances(np.arange(700)[None, ::-1]).item() == 700 * 699 // 2


@given(strategies.messy_rows(max_items=18), strategies.unranked_modes)
def test_counts_equal_repeated_rows_in_any_order(rows, unranked):
    X, _ = rows
    counts = (np.arange(len(X)) + 1) % 3
    weighted = Rankings.merged(X, counts.astype(float), unranked)
    repeated = Rankings.merged(np.repeat(X, counts, axis=0)[::-1], None, unranked)
    assert_array_equal(weighted.ranks, repeated.ranks)
    assert_array_equal(weighted.counts, repeated.counts)


@pytest.mark.slow
def test_threads_do_not_change_a_bit(rng):
    X = rng.random((30_000, 90))
    one, two = (Rankings.merged(X, n_jobs=n_jobs) for n_jobs in (1, 2))
    weights, ordering = rng.random((2, len(X))), rng.permutation(90)[None]
    assert_array_equal(one.signs.margins(weights), two.signs.margins(weights))
    assert_array_equal(one.distances(ordering), two.distances(ordering))


def test_thinning_keeps_frequent_rows_and_the_total(rng):
    counts = np.r_[1e6, np.ones(5039)]
    rankings = Rankings.merged(reference.all_ranks(7), counts)
    thin = rankings.thinned(500, rng)
    assert 400 < thin.n_rows < 600
    assert thin.counts.max() == 1e6
    assert thin.total - 1e6 == pytest.approx(5039, rel=0.2)


@pytest.mark.parametrize("unranked", ["last", "unseen"])
def test_distances_updated_from_a_nearby_center_are_exact(rng, unranked):
    X = messy_matrix(rng, 12, 60)
    rankings, ordering = Rankings.in_order(X, unranked), rng.permutation(60)
    for _ in range(40):
        start = rng.integers(55)
        rng.shuffle(ordering[start : start + 6])
        afresh = Rankings.in_order(X, unranked).distances(ordering[None])
        assert_array_equal(rankings.distances(ordering[None]), afresh)

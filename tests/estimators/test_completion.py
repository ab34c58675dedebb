"""predict_ranks, predict_pairs and predict_positions, against enumeration."""

from copy import copy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests import reference
from tests.samples import FRAME, fitted, fitted_with

each_spread = pytest.mark.parametrize("spread", ["group", "item", "stage"])
rows = st.lists(
    st.sampled_from([np.nan, 1.0, 2.0, 3.0, 4.0, 5.0]), min_size=7, max_size=7
)


def by_enumeration(model, row):
    parts = zip(model.weights_, model.phis_, model.orderings_, strict=True)
    chances = sum(
        w * reference.complete_probabilities(model.spread, *rest) for w, *rest in parts
    )
    chances = chances * reference.agreeing(row)
    chances, X = chances / chances.sum(), reference.all_ranks(7)
    return (
        chances @ X,
        np.einsum("r,rij->ij", chances, X[:, :, None] < X[:, None]) + np.eye(7) / 2,
        np.einsum("r,rij->ij", chances, X[:, :, None] == np.arange(1, 8)),
    )


def predictions(model, X):
    return model.predict_ranks(X), model.predict_pairs(X), model.predict_positions(X)


@each_spread
@given(st.lists(rows, min_size=1, max_size=3))
def test_exact_for_complete_top_t_and_tied_rows(spread, rows):
    X = np.array([*rows, [np.nan] * 7, [3, 1, 2, 7, 6, 5, 4], rows[0]])
    X += (spread == "stage") * np.arange(7) / 100
    model = fitted_with(spread)
    for row, *found in zip(X, *predictions(model, X), strict=True):
        for ours, expected in zip(found, by_enumeration(model, row), strict=True):
            assert_allclose(ours, expected, atol=1e-12)


@each_spread
def test_unseen_items_follow_the_stated_assumption(spread):
    model = copy(fitted_with(spread)).set_params(unranked="unseen")
    nan = np.nan
    X = np.array([[2, nan, 1, nan, 3, 3, nan], [nan] * 7, [nan, 1, *[nan] * 5]])
    ranks, pairs, positions = predictions(model, X)
    assert_allclose(ranks, positions @ np.arange(1, 8))
    assert_allclose(ranks, 0.5 + pairs.sum(axis=1))
    assert_allclose([positions.sum(axis=1), positions.sum(axis=2)], 1)
    assert_allclose(pairs + pairs.mT, 1)
    assert_allclose([pairs[0, 2, 0], pairs[0, 0, 4]], 1)
    means = model.predict_proba(X) @ model.expected_ranks_
    assert_allclose(ranks[0, [1, 3, 6]], means[0, [1, 3, 6]], atol=0.12)
    assert_allclose(ranks[1:], means[1:])
    assert_array_equal(model.predict_ranks(X[:1]), ranks[:1])


def test_blocks_keep_rows_in_order():
    top = FRAME.where(FRAME <= 2)
    many = top.iloc[np.tile(np.arange(800), 30)]
    assert_allclose(
        fitted().predict_pairs(many), np.tile(fitted().predict_pairs(top), (30, 1, 1))
    )


def test_a_result_too_large_is_refused_with_its_size():
    many = np.broadcast_to(np.arange(1, 8), (50_000_000, 7))
    with pytest.raises(ValueError, match=r"\(50000000, 7, 7\) and take 19.6 GB"):
        fitted_with("item").predict_pairs(many)

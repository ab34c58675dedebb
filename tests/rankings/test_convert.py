import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmallows import kendall_distance, orderings_from_ranks, ranks_from_orderings
from tests import reference, strategies


def test_ranks_and_orderings_are_different_things():
    assert ranks_from_orderings([[2, 0, 3, 1]]).tolist() == [[2, 4, 1, 3]]
    assert orderings_from_ranks([[0.2, 9, -1, 5]]).tolist() == [[2, 0, 3, 1]]
    assert orderings_from_ranks(pd.DataFrame([[2, 3, 1]])).tolist() == [[2, 0, 1]]


@given(st.permutations(range(7)))
def test_round_trip(ordering):
    assert orderings_from_ranks(ranks_from_orderings(ordering)).tolist() == ordering


def test_partial_orderings_leave_nan():
    ranks = ranks_from_orderings([[3, 0], [], [1]], n_items=4)
    nan = np.nan
    assert_array_equal(ranks, [[2, nan, nan, 1], [nan] * 4, [nan, 1, nan, nan]])


@pytest.mark.parametrize(
    ("orderings", "message"),
    [
        ([[0, 1, 2], [1, 1, 0]], "Item 1 is repeated in the ordering in row 1"),
        ([[1, 2, 3]], "row 0 has 3. Subtract 1"),
        ([[0, -1, 1]], "row 0 has -1"),
        ([[0, 1.5, 2]], "row 0 has 1.5"),
        ([["a", "b"]], "RankingEncoder"),
    ],
)
def test_bad_orderings(orderings, message):
    with pytest.raises(ValueError, match=message):
        ranks_from_orderings(orderings)


@pytest.mark.parametrize("row", [[1, 1, 2], [1, np.nan, 2]])
def test_a_tied_or_partial_row_has_no_ordering(row):
    with pytest.raises(ValueError, match="Row 1 has a tie or an unranked item"):
        orderings_from_ranks([[1, 2, 3], row])


@given(strategies.messy_rows(), strategies.unranked_modes)
def test_kendall_distance_counts_opposed_pairs(rows, unranked):
    X, _ = rows
    filled = np.nan_to_num(X, nan=np.inf) if unranked == "last" else X
    above = filled[:, :, None] < filled[:, None, :]
    expected = np.einsum("aij,bji->ab", above, above, dtype=int)
    assert_array_equal(kendall_distance(X, X, unranked=unranked), expected)
    assert_array_equal(kendall_distance(X[0], X, unranked=unranked), expected[0])


def test_kendall_distance_takes_ranks():
    ordering, X = [2, 0, 3, 1], reference.all_ranks(4)
    distances = kendall_distance(X, ranks_from_orderings(ordering))
    assert_array_equal(distances, reference.distance(X, ordering))
    with pytest.raises(ValueError, match="a has 2 and b has 3"):
        kendall_distance([1, 2], [1, 2, 3])

"""Columns that only their values mark as a ranking."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmallows.io import read_rankings

FRUIT = ["apple", "pear", "plum", "fig"]


def test_answers_coded_1_and_2_are_not_a_ranking_of_two():
    codes = [(1, 2), (2, 1)] * 7 + [(1, 1), (2, 2)] * 3
    frame = pd.DataFrame(codes, columns=["flies", "swims"]).assign(legs=[4, 6] * 10)
    with pytest.raises(ValueError, match="no ranking"):
        read_rankings(frame)


@pytest.mark.slow
@pytest.mark.parametrize("n_others", [1, 30, 400])
def test_a_ranking_is_found_among_many_measurements(rng, n_others):
    ranks = rng.random((50, 4)).argsort(axis=1) + 1
    others = pd.DataFrame(rng.normal(70, 9, (50, n_others))).add_prefix("weight ")
    frame = pd.DataFrame(ranks, columns=FRUIT).join(others)
    assert_array_equal(read_rankings(frame).X, ranks)


@pytest.mark.slow
@pytest.mark.parametrize("highest", [2, 5, 100])
def test_a_wide_table_of_ratings_is_no_ranking(rng, highest):
    frame = pd.DataFrame(rng.integers(1, highest + 1, (30, 400))).add_prefix("gene ")
    with pytest.raises(ValueError, match="Found no ranking"):
        read_rankings(frame)

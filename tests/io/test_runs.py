"""Columns that only their values mark as a ranking."""

import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmallows.io import read_rankings
from skmallows.io._tables import rank_blocks

FRUIT = ["apple", "pear", "plum", "fig"]


def test_answers_coded_1_and_2_are_not_a_ranking_of_two():
    codes = [(1, 2), (2, 1)] * 7 + [(1, 1), (2, 2)] * 3
    frame = pd.DataFrame(codes, columns=["flies", "swims"]).assign(legs=[4, 6] * 10)
    with pytest.raises(ValueError, match="no ranking"):
        read_rankings(frame)


@pytest.mark.parametrize("n_others", [1, 30])
def test_in_a_very_large_table_a_run_must_be_nearly_all_of_it(
    monkeypatch, rng, n_others
):
    ranks = rng.random((50, 4)).argsort(axis=1) + 1
    others = {f"weight {i}": rng.normal(70, 9, 50) for i in range(n_others)}
    frame = pd.DataFrame(ranks, columns=FRUIT).assign(**others)
    assert_array_equal(read_rankings(frame).X, ranks)

    monkeypatch.setattr(rank_blocks, "_MOST_CELLS_WEIGHED", 4 * frame.size)
    if n_others > 1:
        with pytest.raises(ValueError, match="name its columns"):
            read_rankings(frame)
    options = {"columns": FRUIT} if n_others > 1 else {}
    assert_array_equal(read_rankings(frame, **options).X, ranks)

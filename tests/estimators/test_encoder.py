import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from skmallows import RankingEncoder

nan = np.nan


def test_names_become_ranks_and_come_back():
    lists = [["c", "a", "b"], ["b"], [("a", "c"), "b"], []]
    encoder = RankingEncoder().fit(lists)
    ranks = encoder.transform(lists)
    assert_array_equal(ranks, [[2, 3, 1], [nan, 1, nan], [1, 3, 1], [nan] * 3])
    assert encoder.inverse_transform(ranks) == lists
    assert encoder.get_feature_names_out().tolist() == ["a", "b", "c"]


@given(st.lists(st.lists(st.sampled_from(["a", "b", 3, 10]), unique=True), min_size=1))
def test_round_trip(lists):
    encoder = RankingEncoder(items=["b", 10, "a", 3]).fit(lists)
    assert encoder.inverse_transform(encoder.transform(lists)) == lists


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame([["b", "a"], ["a", None]]),
        pd.DataFrame([["b", "a"], ["a", None]], dtype="string"),
        np.array([["b", "a"], ["a", ""]]),
        pd.Series([["b", "a"], ["a"]]),
        pd.DataFrame({"lists": [["b", "a"], ["a"]]}),
    ],
)
def test_padded_tables(table):
    assert_array_equal(RankingEncoder().fit_transform(table), [[2, 1], [1, nan]])


def test_items_set_the_columns_and_frames_are_matched_by_name():
    encoder = RankingEncoder(items=["z", "b", "a"]).set_output(transform="pandas")
    frame = encoder.fit_transform([["a", "b"]])
    assert list(frame) == ["z", "b", "a"]
    assert_array_equal(frame, [[nan, 2, 1]])
    assert encoder.inverse_transform(frame[["a", "b", "z"]]) == [["a", "b"]]


def test_unknown_items():
    with pytest.raises(ValueError, match="Row 0 has the unknown item 'x'"):
        RankingEncoder().fit([["a", "b"]]).transform([["x", "b"]])
    lenient = RankingEncoder(handle_unknown="ignore").fit([["a", "b"]])
    assert_array_equal(lenient.transform([["x", "b"]]), [[nan, 1]])


@pytest.mark.parametrize(
    ("encoder", "lists", "message"),
    [
        (RankingEncoder(), [["a"], ["a", "b", "a"]], "'a' is repeated in row 1"),
        (RankingEncoder(), ["abc"], "list of item names, best first; row 0"),
        (RankingEncoder(), [{"a", "b"}], "list of item names"),
        (RankingEncoder(), [[]], "names no item"),
        (RankingEncoder(items=["a", "a"]), [["a"]], "items must be"),
        (RankingEncoder(handle_unknown="skip"), [["a"]], "handle_unknown must be"),
    ],
)
def test_bad_input(encoder, lists, message):
    with pytest.raises(ValueError, match=message):
        encoder.fit(lists)

from collections import Counter

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from skmallows import count_rankings


@pytest.fixture(params=[4, 20])
def X(request, rng):
    rows = np.argsort(rng.random((30, request.param)), axis=1) + 1
    return rows[rng.integers(30, size=500)]


@pytest.mark.parametrize(
    "form",
    [
        lambda X: X,
        lambda X: X.tolist(),
        lambda X: X * 0.1 - 7,
        lambda X: [X[:100], X[100:]],
        lambda X: iter([X[:0], X[:7].astype(np.uint8), X[7:].astype(float)]),
        lambda X: da.from_array(X, chunks=(23, 3)),
    ],
)
def test_every_form_gives_the_true_counts(X, form):
    rows, counts = count_rankings(form(X))
    assert len(rows) == len(np.unique(X, axis=0))
    assert dict(zip(map(tuple, rows), counts, strict=True)) == Counter(map(tuple, X))


def test_ties_nan_and_weights_are_kept():
    X = [[5, 5, np.nan, 9], [1, 1, np.nan, 2], [1, 2, 3, 4]]
    rows, counts = count_rankings(X, sample_weight=[2, 0.5, 0])
    assert_array_equal(rows, [[1, 1, np.nan, 3]])
    assert counts.tolist() == [2.5]


def test_column_names_are_kept_and_must_agree():
    frame = pd.DataFrame([[2, 1]], columns=["tea", "coffee"])
    rows, counts = count_rankings(iter([frame, frame]))
    assert rows.equals(frame)
    assert counts.tolist() == [2]
    with pytest.raises(ValueError, match="Chunk 1 has the columns"):
        count_rankings([frame, frame[["coffee", "tea"]]])


@pytest.mark.parametrize(
    ("chunks", "message"),
    [
        ([], "no rankings"),
        ([[[1, 2]], [[1, 2, 3]]], "Chunk 1 has 3 columns"),
        ([[[1, 2]], [[1, np.inf]]], "In chunk 1: X contains infinity at row 0"),
    ],
)
def test_bad_chunks(chunks, message):
    with pytest.raises(ValueError, match=message):
        count_rankings(iter(chunks))


def test_weights_need_a_whole_array():
    with pytest.raises(ValueError, match="sample_weight cannot be used with chunks"):
        count_rankings(iter([[[1, 2]]]), sample_weight=[1])

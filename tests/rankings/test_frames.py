"""Every public function takes pandas, polars and Arrow alike."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skmallows import (
    MallowsMixture,
    MallowsMixture2,
    RankingEncoder,
    compare,
    count_rankings,
    kendall_distance,
    orderings_from_ranks,
    ranks_from_orderings,
)
from skmallows.io import read_rankings, write_preflib
from tests.samples import FRAME, fitted

nan = np.nan
COLUMNS = {"tea": [2, None, 2, 3], "milk": [3, 1, 3, 1], "cola": [1, 2, 1, 2]}
RANKS = np.array([[2, 3, 1], [nan, 1, 2], [2, 3, 1], [3, 1, 2]])
REVERSED = dict(reversed(COLUMNS.items()))
MAKERS = {
    "pandas": pd.DataFrame,
    "pandas Int64": lambda columns: pd.DataFrame(columns, dtype="Int64"),
    "pandas object": lambda columns: pd.DataFrame(columns, dtype="Int64").astype(
        object
    ),
    "pandas category": lambda columns: pd.DataFrame(columns, dtype="Int64").astype(
        "category"
    ),
    "polars": pl.DataFrame,
    "Arrow": pa.table,
}
each_maker = pytest.mark.parametrize("make", MAKERS.values(), ids=list(MAKERS))
each_library = pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])


@each_maker
def test_estimators_keep_and_check_names(make):
    model = MallowsMixture(1, random_state=0).fit(make(COLUMNS))
    assert list(model.feature_names_in_) == list(COLUMNS)
    assert_allclose(
        model.score_samples(make(COLUMNS)),
        MallowsMixture(1, random_state=0).fit(RANKS).score_samples(RANKS),
    )
    with pytest.raises(ValueError, match="feature names should match"):
        model.predict(make(REVERSED))
    assert compare(
        make(COLUMNS), estimators={"one": model}, n_splits=2
    ).scores.shape == (1, 2)


@each_maker
def test_kendall_distance_matches_columns_by_name(make):
    assert_array_equal(
        kendall_distance(make(COLUMNS), make(REVERSED)), kendall_distance(RANKS, RANKS)
    )
    with pytest.raises(ValueError, match="cannot be matched by name: 'ale'"):
        kendall_distance(make(COLUMNS), make({"tea": [1], "cola": [2], "ale": [3]}))


def test_a_pandas_row_has_names_too():
    frame = pd.DataFrame(COLUMNS)
    assert kendall_distance(frame.iloc[0], frame.iloc[0][::-1]) == 0


@each_maker
def test_counting_writing_and_reading(make, tmp_path):
    for X, scale in (make(COLUMNS), 1), ([make(COLUMNS)] * 2, 2):
        rows, counts = count_rankings(X)
        assert_array_equal(rows, count_rankings(RANKS)[0])
        assert_array_equal(counts, scale * count_rankings(RANKS)[1])
    with pytest.raises(ValueError, match="Chunk 1 has the columns"):
        count_rankings(iter([make(COLUMNS), make(REVERSED)]))
    write_preflib(tmp_path / "x.soi", make(COLUMNS))
    assert read_rankings(tmp_path / "x.soi").item_names == list(COLUMNS)
    assert_array_equal(read_rankings(make(COLUMNS)).X, RANKS)


@each_maker
def test_orderings(make):
    orderings = make({"first": [2, 1], "second": [0, 2], "third": [1, 0]})
    assert ranks_from_orderings(orderings).tolist() == [[2, 3, 1], [3, 1, 2]]
    assert orderings_from_ranks(orderings).tolist() == [[1, 2, 0], [2, 0, 1]]


@each_library
def test_one_column_of_lists(make):
    assert ranks_from_orderings(make({"order": [[2, 0, 1]]})).tolist() == [[2, 3, 1]]
    frame = make({"order": [["b", "a"], None, ["a"]]})
    for lists in frame, frame["order"]:
        assert_array_equal(
            RankingEncoder().fit_transform(lists), [[2, 1], [nan, nan], [1, nan]]
        )
    with pytest.raises(ValueError, match=r"is a list\. RankingEncoder"):
        MallowsMixture(1).fit(frame)


@each_library
def test_the_encoder_reads_columns_of_names_and_inverts_by_name(make):
    encoder = RankingEncoder()
    assert_array_equal(
        encoder.fit_transform(make({"1": ["b", "a"], "2": ["a", None]})),
        [[2, 1], [1, nan]],
    )
    assert encoder.inverse_transform(make({"b": [1], "a": [2]})) == [["b", "a"]]


def test_the_encoder_takes_tuples_and_iterators():
    rows = [("b", "a"), ("a", "b")]
    for lists in pd.DataFrame({"order": rows}), iter(rows):
        assert RankingEncoder().fit_transform(lists).tolist() == [[2, 1], [1, 2]]
    spent = iter(rows)
    with pytest.raises(ValueError, match="iterator with no rows left"):
        RankingEncoder().fit(spent).transform(spent)


def test_pandas_na_in_a_list_of_lists():
    assert kendall_distance([[1, pd.NA, 2]], [1, 2, 3]).tolist() == [1]


def test_a_dask_frame_is_fitted_with_its_names():
    import dask.dataframe

    frame = dask.dataframe.from_pandas(FRAME, npartitions=3)
    model = MallowsMixture2(random_state=0).fit(frame)
    assert list(model.feature_names_in_) == list(FRAME)
    assert model.score(frame) == pytest.approx(fitted().score(FRAME))


@pytest.mark.parametrize("method", ["fit", "fit_predict", "fit_transform", "score"])
def test_a_lazy_frame_is_collected_once(method):
    runs = []
    lazy = pl.from_pandas(FRAME).lazy().map_batches(lambda df: runs.append(1) or df)
    getattr(MallowsMixture2(random_state=0).fit(FRAME), method)(lazy)
    assert runs == [1]


@pytest.mark.parametrize("mark", [0, -1, -99])
@pytest.mark.parametrize("call", [MallowsMixture(1).fit, count_rankings])
def test_a_number_for_unranked_is_refused(call, mark):
    rows = np.array([[0, 0, 1, 2], [2, 1, 3, 0], [1, 0, 0, 0]])
    with pytest.raises(ValueError, match=f"{mark} seems to mean unranked"):
        call(np.where(rows, rows, mark))


@pytest.mark.parametrize(
    "rows",
    [
        [[0, 3, 1, 2], [2, 1, 3, 0]] * 5,
        [[0, 0, 2, 3], [2, 1, 3, 0]] * 5,
        [[-1, -4, -2, -3], [-3, -2, -4, -1]] * 5,
        [[-1, 0, 1, 2], [2, 0, -1, 1]] * 5,
    ],
)
def test_ranks_from_zero_and_negated_scores_are_taken_as_they_are(rows):
    assert count_rankings(rows)[1].tolist() == [5, 5]

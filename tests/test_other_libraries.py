"""What threads and other libraries' containers do to a fit."""

from concurrent.futures import ThreadPoolExecutor
from threading import Event

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from skmallows import MallowsMixture, count_rankings

COLUMNS = {"a": [1.0, 2.0, 2.0], "b": [2.0, 1.0, 1.0]}


def blas_threads():
    return {
        one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"
    }


class Waiting(MallowsMixture):
    def _estimate(self, *arguments):
        self.has_begun.set()
        self.may_end.wait(20)
        self.threads.update(blas_threads())
        return super()._estimate(*arguments)


def test_blas_gets_its_threads_back_whichever_fit_ends_last():
    with threadpool_limits(2, "blas"), ThreadPoolExecutor(2) as pool:
        models, fits = [Waiting(1), Waiting(1)], []
        for model in models:
            model.has_begun, model.may_end, model.threads = Event(), Event(), set()
            fits.append(pool.submit(model.fit, [[1, 2]]))
            model.has_begun.wait(20)
        for model, fit in zip(models, fits, strict=True):
            model.may_end.set()
            assert fit.result().threads == {1}
        assert blas_threads() == {2}


def dask_frame(columns):
    return dd.from_pandas(pd.DataFrame(columns), 2)


@pytest.mark.parametrize("frame", [pa.record_batch, pl.LazyFrame, dask_frame])
def test_frames_and_chunks_of_them_keep_their_names(frame):
    assert MallowsMixture(1).fit(frame(COLUMNS)).feature_names_in_.tolist() == [
        "a",
        "b",
    ]
    for X, n_copies in (frame(COLUMNS), 1), ([frame(COLUMNS)] * 2, 2):
        rows, counts = count_rankings(X)
        assert dict(zip(np.asarray(rows)[:, 0], counts / n_copies, strict=True)) == {
            1: 1,
            2: 2,
        }
    with pytest.raises(ValueError, match=r"Chunk 1 has the columns \['b', 'a'\]"):
        count_rankings([frame(COLUMNS), frame(dict(reversed(COLUMNS.items())))])


def test_a_dask_array_keeps_its_mask():
    X = da.ma.masked_equal(da.from_array(np.array([[2, -1, 1]] * 4), 2), -1)
    assert MallowsMixture(1).fit(X).orderings_.tolist() == [[2, 0, 1]]
    np.testing.assert_array_equal(count_rankings(X)[0], [[2, np.nan, 1]])

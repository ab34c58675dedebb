"""Results on worker processes equal those of a local run."""

import subprocess
import sys
from pathlib import Path

import dask.array as da
import joblib
import pytest
from distributed import Client, LocalCluster, get_task_stream
from numpy.testing import assert_array_equal
from sklearn.model_selection import cross_val_score

from skmallows import (
    EMMallowsMixture,
    MallowsMixture2,
    bootstrap,
    compare,
    count_rankings,
)
from tests.samples import X

MODEL = MallowsMixture2(random_state=0)
JOBS = {
    "restarts": lambda n: (
        EMMallowsMixture(n_init=4, n_jobs=n, random_state=0).fit(X).phis_
    ),
    "bootstrap": lambda n: (
        bootstrap(MODEL, X, n_resamples=4, n_jobs=n, random_state=0).phis
    ),
    "compare": lambda n: compare(X, n_splits=2, n_jobs=n, random_state=0).scores,
    "cross_val_score": lambda n: cross_val_score(MODEL, X, cv=2, n_jobs=n),
}

pytestmark = [pytest.mark.xdist_group("dask"), pytest.mark.slow]


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=2, processes=True, **options) as cluster,
        Client(cluster) as c,
    ):
        yield c


@pytest.mark.parametrize("name", JOBS)
def test_joblib_backend(client, name):
    local = JOBS[name](1)
    with joblib.parallel_config(backend="dask"), get_task_stream(client) as stream:
        remote = JOBS[name](-1)
    assert stream.data
    assert_array_equal(remote, local)


def test_counting_runs_on_the_workers(client):
    with get_task_stream(client) as stream:
        rows, counts = count_rankings(da.from_array(X, chunks=(40, 7)))
    assert sum("tally_block" in str(task["key"]) for task in stream.data) == 20
    assert_array_equal(rows, count_rankings(X)[0])
    assert_array_equal(counts, count_rankings(X)[1])


def test_threads_stay_local_under_the_backend(client, rng):
    rows = rng.random((12_000, 140))
    model = EMMallowsMixture(1, n_init=1, n_jobs=2, random_state=0).fit(rows[:50])
    with joblib.parallel_config(backend="dask"):
        remote = model.score_samples(rows)
    assert_array_equal(remote, model.score_samples(rows))


def test_a_benchmark_runs_unchanged(client):
    def table(*options):
        command = [sys.executable, "-m", "benchmarks", "overlapping_groups", "--quick"]
        root = Path(__file__).parents[1]
        output = subprocess.check_output([*command, *options], text=True, cwd=root)
        lines = output.splitlines()
        return [line for line in lines if "seconds" not in line]

    with get_task_stream(client) as stream:
        remote = table("--scheduler", client.scheduler.address)
    assert stream.data
    assert remote == table("--jobs", "1")

import gc
import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from joblib import parallel_config


def is_quick(config):
    return config.option.markexpr == "not slow"


def pytest_configure(config):
    n_examples = 10 if is_quick(config) else 40
    settings.register_profile(
        "seeded", derandomize=True, max_examples=n_examples, deadline=None
    )
    settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the collector all that importing made and keeps."""
    gc.freeze()


@pytest.fixture(autouse=True)
def jobs_in_threads(pytestconfig):
    """Starting workers takes seconds, so only the full run uses real processes."""
    with (
        parallel_config(backend="threading")
        if is_quick(pytestconfig)
        else nullcontext()
    ):
        yield


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("SKMALLOWS_DATA")
    if not folder:
        pytest.skip("set SKMALLOWS_DATA to the folder of real data files")
    return Path(folder).resolve()


@pytest.fixture
def rng():
    return np.random.default_rng(20)

import gc
import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from joblib import parallel_config


def pytest_configure(config):
    # A run with the slow checks also tries more examples.
    n_examples = 10 if config.option.markexpr == "not slow" else 40
    settings.register_profile(
        "seeded", derandomize=True, max_examples=n_examples, deadline=None
    )
    settings.load_profile("seeded")


def pytest_collection_finish():
    """Spare the collector all that importing made and keeps."""
    gc.freeze()


@pytest.fixture(autouse=True)
def jobs_in_threads(request):
    """Starting workers takes seconds, so only the slow checks use real processes."""
    with (
        nullcontext()
        if request.node.get_closest_marker("slow")
        else parallel_config(backend="threading")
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

import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def data_dir():
    folder = os.environ.get("SKMALLOWS_DATA")
    if not folder:
        pytest.skip("set SKMALLOWS_DATA to the folder of real data files")
    return Path(folder).resolve()


@pytest.fixture
def rng():
    return np.random.default_rng(20)

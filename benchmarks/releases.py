"""Run a benchmark's function on a released commit, in a process of its own."""

import io
import os
import pickle
import subprocess
import sys
import tarfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

LAST_RELEASE = "4fd8c87"
ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_CHILD = """
import pathlib, pickle, sys
path = pathlib.Path(sys.argv[1])
function, arguments = pickle.loads(path.read_bytes())
path.write_bytes(pickle.dumps(function(*arguments)))
"""


@contextmanager
def source_of(release: str | None) -> Iterator[Path]:
    """Yield the folder that holds a release's package. None is this checkout."""
    if release is None:
        yield ROOT
        return
    archive = subprocess.check_output(
        ["git", "archive", release, "skmallows"], cwd=ROOT
    )
    with (
        TemporaryDirectory() as folder,
        tarfile.open(None, "r", io.BytesIO(archive)) as tar,
    ):
        tar.extractall(folder, filter="data")
        yield Path(folder)


def call_in(release: str | None, function: Callable[..., Any], *arguments: Any) -> Any:
    """Return `function(*arguments)`, with BLAS on one thread.

    The function and its module may use only the public names that the release has.
    """
    with source_of(release) as source, TemporaryDirectory() as folder:
        path = Path(folder, "call.pickle")
        path.write_bytes(pickle.dumps((function, arguments)))
        paths = os.pathsep.join([str(source), str(ROOT)])
        environment = os.environ | ONE_THREAD | {"PYTHONPATH": paths}
        command = [sys.executable, "-c", _CHILD, path]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return pickle.loads(path.read_bytes())

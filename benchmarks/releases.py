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

LAST_RELEASE = "1f203bf"
ROOT = Path(__file__).resolve().parents[1]
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
_WORKER = """
import pickle, sys
while sys.stdin.buffer.peek():
    function, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(function(*arguments), sys.stdout.buffer)
    sys.stdout.flush()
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


@contextmanager
def worker(release: str | None) -> Iterator[Callable[..., Any]]:
    """Yield `call(function, *arguments)`, which runs with BLAS on one thread.

    The function and its module may use only the public names that the release has.
    """
    with source_of(release) as source, TemporaryDirectory() as folder:
        paths = {"PYTHONPATH": os.pathsep.join([str(source), str(ROOT)])}
        with subprocess.Popen(
            [sys.executable, "-W", "ignore", "-c", _WORKER],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=os.environ | ONE_THREAD | paths,
        ) as process:

            def call(function: Callable[..., Any], *arguments: Any) -> Any:
                pickle.dump((function, arguments), process.stdin)
                process.stdin.flush()
                return pickle.load(process.stdout)

            yield call

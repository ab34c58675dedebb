"""Run a benchmark's function on a released commit, in a process of its own."""

import inspect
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
import importlib, pathlib, pickle, sys
path = pathlib.Path(sys.argv[1])
module, name, arguments = pickle.loads(path.read_bytes())
result = getattr(importlib.import_module(module), name)(*arguments)
path.write_bytes(pickle.dumps(result))
"""


@contextmanager
def source_of(release: str | None) -> Iterator[Path]:
    """Yield the folder that holds a release's package. None is this checkout."""
    if release is None:
        yield ROOT
        return
    archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
    with (
        TemporaryDirectory() as folder,
        tarfile.open(None, "r", io.BytesIO(archive)) as tar,
    ):
        tar.extractall(folder, filter="data")
        yield Path(folder)


def call_in(
    release: str | None, function: Callable[..., Any], *arguments: Any, **variables: str
) -> Any:
    """Return `function(*arguments)`. It may use only the package's public names."""
    script = Path(inspect.getfile(function)).resolve()
    with source_of(release) as source, TemporaryDirectory() as folder:
        path = Path(folder, "call.pickle")
        path.write_bytes(pickle.dumps((script.stem, function.__name__, arguments)))
        paths = os.pathsep.join([str(source), str(script.parent)])
        environment = os.environ | variables | {"PYTHONPATH": paths}
        command = [sys.executable, "-c", _CHILD, path]
        subprocess.run(command, cwd=folder, env=environment, check=True)
        return pickle.loads(path.read_bytes())

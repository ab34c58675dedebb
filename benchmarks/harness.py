"""What the benchmarks share: options, parallel trials, clocks and plots."""

import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple
from zipfile import ZipFile

import numpy as np
from joblib import Parallel, delayed, parallel_config
from sklearn.base import clone
from tqdm import tqdm

from skmallows import EMMallowsMixture, MallowsMixture2

from .releases import LAST_RELEASE

METHODS = {
    "moments": MallowsMixture2(refine=False),
    "default": MallowsMixture2(),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
}


class Options(NamedTuple):
    """The flags of `python -m benchmarks` that a benchmark obeys."""

    seed: int = 0
    quick: bool = False
    jobs: int = -1
    scheduler: str | None = None
    release: str = LAST_RELEASE
    plot: Path | None = None


class Unavailable(Exception):
    """A benchmark needs data or a package that is not there."""


@contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    from distributed import Client

    with Client(scheduler) as client, TemporaryDirectory() as folder:
        with ZipFile(path := Path(folder, "benchmarks.zip"), "w") as archive:
            for module in Path(__file__).parent.glob("*.py"):
                archive.write(module, f"benchmarks/{module.name}")
        client.upload_file(str(path))
        with parallel_config(backend="dask"):
            yield


def _quietly(trial: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return trial(*arguments)


def run_trials(
    trial: Callable[..., Any], settings: Sequence[Any], n_trials: int, options: Options
) -> np.ndarray:
    """Return `trial(setting, rng)` in an array of shape (settings, trials, ...)."""
    seeds = iter(np.random.SeedSequence(options.seed).spawn(len(settings) * n_trials))
    tasks = [
        delayed(_quietly)(trial, setting, np.random.default_rng(next(seeds)))
        for setting in settings
        for _ in range(n_trials)
    ]
    with _backend(options.scheduler):
        stream = Parallel(options.jobs, return_as="generator")(tasks)
        progress = tqdm(stream, trial.__name__, len(tasks), leave=False, disable=None)
        results = np.array(list(progress))
    return results.reshape(len(settings), n_trials, *results.shape[1:])


def seeded(model: Any, rng: np.random.Generator) -> Any:
    return clone(model).set_params(random_state=int(rng.integers(2**31)))


def cpu_seconds(function: Callable[[], Any], repeats: int = 1) -> float:
    """Return the median CPU time of a call. A slow one is not repeated."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < 3:
        start = time.process_time()
        function()
        times.append(time.process_time() - start)
    return float(np.median(times))


def timed_fit(
    model: Any, X: Any, counts: np.ndarray | None = None, repeats: int = 1
) -> float:
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return cpu_seconds(lambda: model.fit(X, sample_weight=counts), repeats)


def data_folder() -> Path | None:
    folder = os.environ.get("SKMALLOWS_DATA")
    return Path(folder).resolve() if folder else None


def required_data_folder() -> Path:
    if (folder := data_folder()) is None:
        raise Unavailable("set SKMALLOWS_DATA to the folder of real data files.")
    return folder


def plot_shares(
    options: Options,
    name: str,
    x: Sequence[Any],
    shares: dict[str, np.ndarray],
    labels: tuple[str, str],
) -> None:
    """Draw each method's shares against `x`, if a folder for plots was given."""
    if options.plot is None:
        return
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(6.5, 0.45 * len(x)), 4), layout="constrained")
    ax = figure.subplots()
    for (method, values), marker in zip(shares.items(), "os^vDx", strict=False):
        ax.plot(list(map(str, x)), 100 * values, marker=marker, label=method, alpha=0.8)
    if len(x) > 12:
        ax.tick_params(axis="x", labelrotation=90)
    ax.set(xlabel=labels[0], ylabel=labels[1], ylim=(-3, 103))
    figure.legend(
        loc="outside upper center", ncols=len(shares), frameon=False, fontsize=9
    )
    figure.savefig(options.plot / f"{name}.png", dpi=100)

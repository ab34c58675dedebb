"""What the benchmark scripts share: options, parallel trials, tables and plots."""

import argparse
import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from joblib import Parallel, delayed, parallel_config
from releases import LAST_RELEASE
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from tqdm import tqdm

from skmallows import EMMallowsMixture, MallowsMixture2

METHODS = {
    "moments": MallowsMixture2(refine=False),
    "moments, then EM": EMMallowsMixture(init="moments"),
    "default": MallowsMixture2(),
    "EM, 1 start": EMMallowsMixture(n_init=1),
    "EM, 10 starts": EMMallowsMixture(n_init=10),
}


def parse_options(
    description: str | None, with_sections: bool = False
) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small, rough run")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1)
    parser.add_argument("--scheduler", help="address of a Dask scheduler to run on")
    parser.add_argument("--plot", help="also draw the results to this file")
    parser.add_argument("--release", default=LAST_RELEASE, help="a commit to time too")
    if with_sections:
        parser.add_argument("--only", action="append", help="run only this part")
    return parser.parse_args()


@contextmanager
def _backend(scheduler: str | None) -> Iterator[None]:
    if scheduler is None:
        yield
        return
    from distributed import Client

    with Client(scheduler) as client, parallel_config(backend="dask"):
        for module in "releases", "harness", "studies", "simulation", "best_known":
            client.upload_file(str(Path(__file__).with_name(f"{module}.py")))
        yield


def _quietly(trial: Callable[..., Any], *arguments: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        return trial(*arguments)


def run_trials(
    trial: Callable[..., Any],
    settings: Sequence[Any],
    n_trials: int,
    options: argparse.Namespace,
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
        results = np.array(list(tqdm(stream, trial.__name__, len(tasks), leave=False)))
    return results.reshape(len(settings), n_trials, *results.shape[1:])


def seeded(model: Any, rng: np.random.Generator) -> Any:
    return clone(model).set_params(random_state=int(rng.integers(2**31)))


def timed_fit(model: Any, X: np.ndarray, counts: np.ndarray | None = None) -> float:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        start = time.perf_counter()
        model.fit(X, sample_weight=counts)
    return time.perf_counter() - start


def data_folder() -> Path | None:
    folder = os.environ.get("SKMALLOWS_DATA")
    return Path(folder).resolve() if folder else None


def required_data_folder() -> Path:
    if (folder := data_folder()) is None:
        raise SystemExit("Set SKMALLOWS_DATA to the folder of real data files.")
    return folder


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


def percents(shares: Iterable[float]) -> list[str]:
    return [f"{100 * share:.1f}".removesuffix(".0") + "%" for share in shares]


def plot_shares(
    path: str | None,
    x: Sequence[Any],
    shares: dict[str, np.ndarray],
    xlabel: str,
    ylabel: str,
) -> None:
    if path is None:
        return
    from matplotlib.figure import Figure

    figure = Figure(figsize=(max(6.5, 0.45 * len(x)), 4), layout="constrained")
    ax = figure.subplots()
    for (name, values), marker in zip(shares.items(), "os^vDx", strict=False):
        ax.plot(list(map(str, x)), 100 * values, marker=marker, label=name, alpha=0.8)
    if len(x) > 12:
        ax.tick_params(axis="x", labelrotation=90)
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(-3, 103))
    figure.legend(
        loc="outside upper center", ncols=len(shares), frameon=False, fontsize=9
    )
    figure.savefig(path, dpi=100)

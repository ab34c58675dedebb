"""Speed and memory, with the bars beside them. Real files need SKMALLOWS_DATA."""

import resource
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from harness import data_folder, parse_options, print_table
from prefsampling.ordinal import mallows
from simulation import Truth, centres_apart
from tqdm import tqdm

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2, count_rankings
from skmallows.io import read_rankings

# Rows, items, phis, and the bars: fit in U, sampling in U, memory in MB.
SIMULATED = [
    (5_000, 10, [0.65, 0.75], 0.6, None, None),
    (5_000_000, 10, [0.3, 0.5], 4, 3, 400),
    (100_000, 100, [0.7, 0.8], 10, 1, 500),
    (10_000, 1_000, [0.7, 0.8], 60, None, 1500),
]
REAL = [
    ("Dublin West, k=2", "00001-00000002.soi", 2, 2),
    ("Dublin West, k=4", "00001-00000002.soi", 4, 20),
    ("885 board games, k=2", "00041-00000001.soc", 2, 20),
    ("Minneapolis 2009, 379 items, k=2", "00018-00000001.soi", 2, 20),
]

Row = tuple[str, float, str, float | None]


def seconds(function: Callable[[], Any], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def peak_megabytes(function: Callable[[], Any]) -> float:
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def pair(n_items: int, phis: list[float], rng: np.random.Generator) -> Truth:
    orderings = np.array([rng.permutation(n_items), rng.permutation(n_items)])
    if n_items == 10:
        orderings = centres_apart(10, 16, rng)
    return Truth(np.array([0.3, 0.7]), np.array(phis), orderings)


def default_fit(X: np.ndarray, truth: Truth) -> MallowsMixture2:
    model = MallowsMixture2(n_jobs=2, random_state=0).fit(X)
    if not truth.has_centres(model.orderings_):
        print(f"Wrong centres on {X.shape[0]:,} x {X.shape[1]:,}", file=sys.stderr)
    return model


def simulated(unit: float, quick: bool, rng: np.random.Generator) -> Iterator[Row]:
    for n_rows, n_items, phis, fit_bar, sample_bar, memory_bar in SIMULATED[
        : 1 if quick else None
    ]:
        truth, size = pair(n_items, phis, rng), f"{n_rows:,} x {n_items:,}"
        X = truth.sample(n_rows, rng).astype(np.int64)
        fit = partial(default_fit, X, truth)
        yield f"fit {size}", seconds(fit) / unit, "U", fit_bar
        yield (
            f"sample {size}",
            seconds(partial(truth.sample, n_rows, rng)) / unit,
            "U",
            sample_bar,
        )
        yield f"memory {size}", peak_megabytes(fit), "MB", memory_bar
        if n_rows == 5_000_000:
            model = fit()
            for method in (model.predict_proba, model.score_samples):
                yield (
                    f"{method.__name__} {size}",
                    seconds(partial(method, X)) / unit,
                    "U",
                    2,
                )


def real(unit: float) -> Iterator[Row]:
    folder = data_folder()
    if folder is None:
        return
    for label, name, size, bar in REAL:
        data = read_rankings(folder / "preflib" / name)
        model = MallowsMixture2() if size == 2 else MallowsMixture(size)
        model.set_params(n_jobs=2, random_state=0)
        yield (
            label,
            seconds(partial(model.fit, data.X, None, data.sample_weight)) / unit,
            "U",
            bar,
        )
    ballots = str(folder / "tables/minneapolis-2013-ballots.csv")
    command = f"skmallows.io.read_rankings({ballots!r})"
    yield (
        "read 80,101 ballots from CSV",
        in_fresh_python("import skmallows.io", command),
        "s",
        1,
    )


def growth(rng: np.random.Generator) -> Iterator[Row]:
    def fit_seconds(n_rows: int, n_items: int, phis: list[float]) -> float:
        truth = pair(n_items, phis, rng)
        return seconds(
            partial(default_fit, truth.sample(n_rows, rng).astype(np.int64), truth)
        )

    for small, large, phis, bar in [
        ((500_000, 10), (5_000_000, 10), [0.3, 0.5], 12),
        ((10_000, 100), (100_000, 100), [0.7, 0.8], 12),
        ((10_000, 100), (10_000, 1_000), [0.7, 0.8], 120),
    ]:
        label = "time from {:,} x {:,} to {:,} x {:,}".format(*small, *large)
        yield label, fit_seconds(*large, phis) / fit_seconds(*small, phis), "times", bar
    X = pair(10, [0.65, 0.75], rng).sample(50_000, rng)
    for n_init in (1, 20):
        model = EMMallowsMixture(n_init=n_init, random_state=0)
        yield (
            f"memory 50,000 x 10, EM, n_init={n_init}",
            peak_megabytes(partial(model.fit, X)),
            "MB",
            None,
        )


def in_fresh_python(setup: str, statement: str) -> float:
    clock = "from time import perf_counter as now; start = now()"
    program = f"{setup}; {clock}; {statement}; print(now() - start)"
    command = [sys.executable, "-W", "ignore", "-c", program]
    return float(np.median([float(subprocess.check_output(command)) for _ in range(3)]))


def start_up() -> Iterator[Row]:
    statement = (
        "from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2"
    )
    yield (
        "import the estimators, after scikit-learn",
        in_fresh_python("import sklearn", statement),
        "s",
        0.1,
    )
    command = [sys.executable, "-m", "skmallows", "--help"]
    yield (
        "skmallows --help",
        seconds(partial(subprocess.check_output, command)),
        "s",
        0.3,
    )


def stream(n_chunks: int, seed: int) -> tuple[float, float]:
    rng, start = np.random.default_rng(seed), time.perf_counter()
    truth = pair(10, [0.65, 0.75], rng)
    rows, counts = count_rankings(truth.sample(1_000_000, rng) for _ in range(n_chunks))
    model = MallowsMixture2(n_jobs=2, random_state=0).fit(rows, sample_weight=counts)
    if not truth.has_centres(model.orderings_):
        print("Wrong centres on the stream", file=sys.stderr)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - start, peak / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def streaming(quick: bool, seed: int) -> Iterator[Row]:
    n_chunks = 2 if quick else 100
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        elapsed, megabytes = process.submit(stream, n_chunks, seed).result()
    yield f"draw, count and fit {n_chunks} million x 10", elapsed, "s", None
    yield "its peak resident memory", megabytes, "MB", 2000


def samplers(rng: np.random.Generator) -> Iterator[Row]:
    for n_rows, n_items in (20_000, 10), (2_000, 100):
        truth = Truth(np.ones(1), np.array([0.7]), rng.permutation(n_items)[None])
        theirs = seconds(partial(mallows, n_rows, n_items, 0.7, seed=0), repeats=1)
        ours = seconds(partial(truth.sample, n_rows, rng))
        yield (
            f"sampler against prefsampling, {n_rows:,} x {n_items}",
            theirs / ours,
            "times faster",
            None,
        )


def main() -> None:
    options = parse_options(__doc__)
    rng = np.random.default_rng(options.seed)
    # First, because a child process inherits the peak memory that its parent has had.
    streamed = list(streaming(options.quick, options.seed))
    shuffled = rng.permuted(np.tile(np.arange(1, 11), (5_000_000, 1)), axis=1)
    unit = seconds(partial(np.argsort, shuffled, axis=1), repeats=5)
    del shuffled
    sections = [
        simulated(unit, options.quick, rng),
        start_up(),
        samplers(rng),
        iter(streamed),
    ]
    if not options.quick:
        sections[1:1] = [real(unit), growth(rng)]
    rows = tqdm(
        (row for section in sections for row in section), "measuring", leave=False
    )
    print_table(
        f"U = {unit:.2f} s",
        ["what", "measured", "bar", "met"],
        [
            [
                label,
                f"{value:,.{2 if value < 10 else 0}f} {units}",
                f"{bar:,} {units}" if bar else "",
                "" if bar is None else "yes" if value <= bar else "NO",
            ]
            for label, value, units, bar in rows
        ],
    )


if __name__ == "__main__":
    main()

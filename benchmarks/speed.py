"""Speed and memory, with the bars beside them. Real files need SKMALLOWS_DATA.

Each part prints when it is done, and --only runs it alone: resident, simulated,
start_up, samplers, not_mallows, real, families, growth or known_groups.
"""

import os
import resource
import subprocess
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from harness import data_folder, parse_options, print_table, timed_fit
from prefsampling.ordinal import mallows
from releases import call_in
from studies import tastes

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    bootstrap,
    count_rankings,
    profile,
)
from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings

# Rows, items, phis, and the bars: fit in U, sampling in U, memory in MB.
SIMULATED = [
    (5_000, 10, [0.65, 0.75], 0.6, None, None),
    (5_000_000, 10, [0.3, 0.5], 4, 3, 400),
    (100_000, 100, [0.7, 0.8], 10, 1, 500),
    (10_000, 1_000, [0.7, 0.8], 60, None, 1500),
]
SIXTEEN_SWAPS = [2, 0, 6, 4, 1, 9, 7, 8, 3, 5]
DUBLIN, STAR_WARS = "preflib/00001-00000002.soi", "tables/star-wars-surveymonkey.csv"
MINNEAPOLIS = "tables/minneapolis-2013-ballots.csv"
# The file, the number of groups, and the bar in U.
REAL = [
    ("Star Wars, auto", STAR_WARS, "auto", 6),
    ("Dublin West, k=2", DUBLIN, 2, 2),
    ("Dublin West, k=4", DUBLIN, 4, 2.5),
    ("Dublin West, auto", DUBLIN, "auto", 60),
    ("Minneapolis 2013, k=4", MINNEAPOLIS, 4, 40),
    ("885 board games, k=2", "preflib/00041-00000001.soc", 2, 20),
    ("Minneapolis 2009, 379 items, k=2", "preflib/00018-00000001.soi", 2, 20),
]
BOOTSTRAPS = [("Star Wars, k=2", STAR_WARS, 2, 8), ("Dublin West, k=4", DUBLIN, 4, 100)]

SECTIONS = ["resident", "simulated", "start_up", "samplers", "not_mallows", "real"]
SECTIONS += ["families", "growth", "known_groups"]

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


def pair(n_items: int, phis: Any, rng: np.random.Generator) -> dict[str, Any]:
    """Return the parameters of two groups, in a form that every release can draw."""
    first = rng.permutation(n_items)
    second = first[SIXTEEN_SWAPS] if n_items == 10 else rng.permutation(n_items)
    return {"weights": [0.3, 0.7], "phis": phis, "orderings": np.array([first, second])}


def draw(truth: dict[str, Any], n_rows: int, rng: np.random.Generator) -> np.ndarray:
    return make_mallows_mixture(n_rows, **truth, random_state=rng)[0]


def default_fit(
    X: np.ndarray, truth: dict[str, Any], counts: np.ndarray | None = None
) -> MallowsMixture2:
    model = MallowsMixture2(n_jobs=2, random_state=0).fit(X, sample_weight=counts)
    if not np.array_equal(model.orderings_, truth["orderings"][::-1]):
        print(f"Wrong centers on {X.shape[0]:,} x {X.shape[1]:,}", file=sys.stderr)
    return model


def simulated(unit: float, quick: bool, rng: np.random.Generator) -> Iterator[Row]:
    for n_rows, n_items, phis, fit_bar, sample_bar, memory_bar in SIMULATED[
        : 1 if quick else None
    ]:
        truth, size = pair(n_items, phis, rng), f"{n_rows:,} x {n_items:,}"
        X = draw(truth, n_rows, rng).astype(np.int64)
        fit = partial(default_fit, X, truth)
        yield f"fit {size}", seconds(fit) / unit, "U", fit_bar
        yield (
            f"sample {size}",
            seconds(partial(draw, truth, n_rows, rng)) / unit,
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


def estimator(size: int | str, **parameters: Any) -> MallowsMixture | MallowsMixture2:
    model = MallowsMixture2() if size == 2 and not parameters else MallowsMixture(size)
    return model.set_params(n_jobs=2, random_state=0, **parameters)


def fit_seconds(model: Any, X: np.ndarray, counts: np.ndarray | None = None) -> float:
    """Take the median of three runs, or one run if it is slow."""
    first = timed_fit(model, X, counts)
    more = [timed_fit(model, X, counts) for _ in range(2 * (first < 5))]
    return float(np.median([first, *more]))


def not_mallows(unit: float, rng: np.random.Generator) -> Iterator[Row]:
    # How rugged the likelihood is varies from draw to draw, and the time with it.
    X, *others = (tastes(5_000, 10, rng) for _ in range(5))
    for size, bar in (2, 0.3), (4, 2.5), ("auto", 25):
        times = [fit_seconds(estimator(size), rows) / unit for rows in (X, *others)]
        label = f"5,000 x 10 of mixed tastes, k={size}"
        yield f"{label}, median of 5 draws", float(np.median(times)), "U", bar
        yield f"{label}, slowest", max(times), "U", bar
    top_three = np.tile(np.where(X <= 3, X, np.nan), (200, 1))
    for spread in "group", "item", "stage":
        predict = partial(estimator(4, spread=spread).fit(X).predict_ranks, top_three)
        label = f"predict_ranks, a million top-3 rows, {spread}"
        yield label, seconds(predict) / unit, "U", 5


def known_groups(unit: float, rng: np.random.Generator) -> Iterator[Row]:
    X = tastes(100_000, 10, rng)
    run = partial(profile, estimator(2).fit(X), X, rng.integers(5, size=len(X)))
    yield "profile 100,000 x 10, five levels", seconds(run) / unit, "U", 10


def families(unit: float, rng: np.random.Generator) -> Iterator[Row]:
    complete = tastes(5_000, 14, rng)
    ballots = np.where(complete <= rng.integers(1, 15, (5_000, 1)), complete, np.nan)
    cases = {"5,000 x 14": (complete, None), "5,000 ballots x 14": (ballots, None)}
    if folder := data_folder():
        for label, name in ("Star Wars", STAR_WARS), ("Dublin West", DUBLIN):
            data = read_rankings(folder / name)
            cases[label] = data.X, data.sample_weight
    for (label, rows), size in product(cases.items(), (2, 4)):
        base = fit_seconds(estimator(size, spread="group"), *rows)
        for spread in "item", "stage":
            ratio = fit_seconds(estimator(size, spread=spread), *rows) / base
            yield f"{label}, k={size}: {spread} against group", ratio, "times", 10
    truth = pair(100, rng.uniform(0.3, 0.8, (2, 99)), rng) | {"spread": "item"}
    fit = partial(estimator(2, spread="item").fit, draw(truth, 10_000, rng))
    yield "fit 10,000 x 100, item", seconds(fit, 1) / unit, "U", 30
    yield "memory 10,000 x 100, item", peak_megabytes(fit), "MB", None


def real(unit: float) -> Iterator[Row]:
    folder = data_folder()
    if folder is None:
        return
    for label, name, size, bar in REAL:
        data = read_rankings(folder / name)
        elapsed = fit_seconds(estimator(size), data.X, data.sample_weight)
        yield label, elapsed / unit, "U", bar
    for label, name, size, bar in BOOTSTRAPS:
        data = read_rankings(folder / name)
        rows = data.X, data.sample_weight
        model = estimator(size).fit(rows[0], sample_weight=rows[1])
        run = partial(bootstrap, model, *rows, n_jobs=2, random_state=0)
        yield (
            f"200 resamples, {label}",
            seconds(run, 3 if size == 2 else 1) / unit,
            "U",
            bar,
        )
    ballots = str(folder / MINNEAPOLIS)
    command = f"skmallows.io.read_rankings({ballots!r})"
    yield (
        "read 80,101 ballots from CSV",
        in_fresh_python("import skmallows.io", command),
        "s",
        1,
    )


def growth(rng: np.random.Generator) -> Iterator[Row]:
    def planted_seconds(n_rows: int, n_items: int, phis: list[float]) -> float:
        truth = pair(n_items, phis, rng)
        return seconds(
            partial(default_fit, draw(truth, n_rows, rng).astype(np.int64), truth)
        )

    for small, large, phis, bar in [
        ((500_000, 10), (5_000_000, 10), [0.3, 0.5], 12),
        ((10_000, 100), (100_000, 100), [0.7, 0.8], 12),
        ((10_000, 100), (10_000, 1_000), [0.7, 0.8], 120),
    ]:
        label = "time from {:,} x {:,} to {:,} x {:,}".format(*small, *large)
        yield (
            label,
            planted_seconds(*large, phis) / planted_seconds(*small, phis),
            "times",
            bar,
        )
    X = draw(pair(10, [0.65, 0.75], rng), 50_000, rng)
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
    with TemporaryDirectory() as folder:
        # An installed package has its bytecode, which the first of the runs leaves
        # here.
        cache = {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        outputs = [
            subprocess.check_output(command, env=os.environ | cache) for _ in range(3)
        ]
    return float(np.median(list(map(float, outputs))))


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


def stream(n_chunks: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    truth = pair(10, [0.65, 0.75], rng)
    rows, counts = count_rankings(draw(truth, 1_000_000, rng) for _ in range(n_chunks))
    default_fit(rows, truth, counts)


def widest(seed: int) -> None:
    rng = np.random.default_rng(seed)
    estimator(2).fit(draw(pair(5_000, [0.7, 0.8], rng), 20, rng))


def write_survey(path: Path, seed: int) -> None:
    """Write 200,000 rows of an id, a question of 20 ranks, and 39 other answers."""
    rng = np.random.default_rng(seed)
    others = rng.integers(100, size=(200_000, 39))
    cells = np.column_stack([np.arange(200_000), tastes(200_000, 20, rng), others])
    names = ["id", *(f"Rank [item {i}]" for i in range(20))]
    header = ",".join(names + [f"answer {i}" for i in range(39)])
    np.savetxt(path, cells, "%d", ",", header=header, comments="")


def refusal_seconds(path: Path, header: str, seed: int) -> float:
    """Time the refusal of 1,500 columns of numbers that rank nothing."""
    cells = np.random.default_rng(seed).integers(1, 100, (300, 1_500))
    names = ",".join(map(header.format, range(1_500)))
    np.savetxt(path, cells, "%d", ",", header=names, comments="")

    def refuse() -> None:
        try:
            read_rankings(path)
        except ValueError:
            return
        print(f"Columns like {header!r} were read as a ranking", file=sys.stderr)

    return seconds(refuse, repeats=1)


def _measured(function: Callable[..., Any], *arguments: Any) -> tuple[float, float]:
    warnings.simplefilter("ignore")
    elapsed = seconds(partial(function, *arguments), repeats=1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed, peak / (1e6 if sys.platform == "darwin" else 1e3)


def in_own_process(
    function: Callable[..., Any], *arguments: Any
) -> tuple[float, float]:
    """Return the seconds, and the whole process's peak resident megabytes."""
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as process:
        return process.submit(_measured, function, *arguments).result()


def resident(unit: float, quick: bool, seed: int) -> Iterator[Row]:
    n_chunks = 2 if quick else 100
    elapsed, megabytes = in_own_process(stream, n_chunks, seed)
    yield f"draw, count and fit {n_chunks} million x 10", elapsed, "s", None
    yield "its peak resident memory", megabytes, "MB", 2000
    if quick:
        return
    elapsed, megabytes = in_own_process(widest, seed)
    yield "fit 20 x 5,000", elapsed / unit, "U", 50
    yield "its peak resident memory", megabytes, "MB", 1500
    with TemporaryDirectory() as folder:
        path = Path(folder, "survey.csv")
        in_own_process(write_survey, path, seed)
        elapsed, megabytes = in_own_process(read_rankings, path)
        size = path.stat().st_size / 1e6
        headers = "m{}", "item {} score", "winner x{}y"
        slowest = max(refusal_seconds(path, header, seed) for header in headers)
    yield f"read 200,000 x 60 from a {size:.0f} MB CSV", elapsed / unit, "U", 15
    yield "its peak resident memory", megabytes / size, "times the file", 14
    yield "refuse 300 x 1,500, slowest of three headers", slowest / unit, "U", 10


def unit_seconds(seed: int) -> float:
    ranks = np.tile(np.arange(1, 11), (5_000_000, 1))
    shuffled = np.random.default_rng(seed).permuted(ranks, axis=1)
    return seconds(partial(np.argsort, shuffled, axis=1), repeats=5)


def samplers(rng: np.random.Generator) -> Iterator[Row]:
    for n_rows, n_items in (20_000, 10), (2_000, 100):
        truth = {"weights": [1], "phis": [0.7], "orderings": [rng.permutation(n_items)]}
        theirs = seconds(partial(mallows, n_rows, n_items, 0.7, seed=0), repeats=1)
        ours = seconds(partial(draw, truth, n_rows, rng))
        yield (
            f"sampler against prefsampling, {n_rows:,} x {n_items}",
            theirs / ours,
            "times faster",
            None,
        )


def measure(section: str, unit: float, quick: bool, seed: int) -> list[Row]:
    warnings.simplefilter("ignore", UserWarning)
    rng = np.random.default_rng(seed)
    sections = {
        "resident": resident(unit, quick, seed),
        "simulated": simulated(unit, quick, rng),
        "start_up": start_up(),
        "samplers": samplers(rng),
        "not_mallows": not_mallows(unit, rng),
        "real": real(unit),
        "families": families(unit, rng),
        "growth": growth(rng),
        "known_groups": known_groups(unit, rng),
    }
    return list(sections[section])


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    unit = call_in(None, unit_seconds, options.seed)
    header = ["what", "measured", f"times {options.release}'s", "bar", "met"]
    for section in options.only or SECTIONS[: 4 if options.quick else None]:
        lines = []
        settings = section, unit, options.quick, options.seed
        ours, theirs = (
            call_in(one, measure, *settings) for one in (None, options.release)
        )
        for (label, value, units, bar), (_, released, *_) in zip(
            ours, theirs, strict=True
        ):
            lines.append(
                [
                    label,
                    f"{value:,.{2 if value < 10 else 0}f} {units}",
                    f"{value / released:.2f}",
                    f"{bar:,} {units}" if bar else "",
                    "" if bar is None else "yes" if value <= bar else "NO",
                ]
            )
        print_table(f"{section}; U = {unit:.2f} s", header, lines)


if __name__ == "__main__":
    main()

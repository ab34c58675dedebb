"""CPU time on one thread, beside a release. The real files need SKMALLOWS_DATA."""

import os
import resource
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice, product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.stats import gmean

from skmallows import MallowsMixture, MallowsMixture2, bootstrap, profile, score_items
from skmallows.io import read_rankings

from .harness import (
    Options,
    beside_release,
    cpu_seconds,
    data_folder,
    required_data_folder,
    timed_fit,
)
from .lockstep import in_lockstep
from .results import Table, at_most
from .studies import by_utilities, draw, tastes, two_groups

# The rows, the items and the two phis.
SIMULATED = [
    (5_000, 10, [0.65, 0.75]),
    (5_000_000, 10, [0.3, 0.5]),
    (100_000, 100, [0.7, 0.8]),
    (10_000, 1_000, [0.7, 0.8]),
]
DUBLIN, STAR_WARS = "preflib/00001-00000002.soi", "tables/star-wars-surveymonkey.csv"
MINNEAPOLIS = "tables/minneapolis-2013-ballots.csv"
REAL = {
    'Star Wars, "auto"': (STAR_WARS, "auto"),
    "Dublin West, k=2": (DUBLIN, 2),
    "Dublin West, k=4": (DUBLIN, 4),
    "Minneapolis 2013, k=4": (MINNEAPOLIS, 4),
    "885 board games, k=2": ("preflib/00041-00000001.soc", 2),
    "Minneapolis 2009, 379 items, k=2": ("preflib/00018-00000001.soi", 2),
}
BOOTSTRAPS = {"Star Wars, k=2": (STAR_WARS, 2), "Dublin West, k=4": (DUBLIN, 4)}
# How long a search runs varies with its seed, so a time is the mean over several.
N_SEEDS = 3
# A short fit's time is noisier, so it gets more seeds, until they add up to enough.
MOST_SEEDS, ENOUGH_SECONDS = 20, 2

Timings = Iterator[tuple[str, float]]


def estimator(size: int | str, **parameters: Any) -> MallowsMixture | MallowsMixture2:
    model = MallowsMixture2() if size == 2 and not parameters else MallowsMixture(size)
    return model.set_params(random_state=0, **parameters)


def fit_seconds(model: Any, rows: tuple, rng: np.random.Generator) -> float:
    seeds, times = rng.integers(2**31, size=MOST_SEEDS).tolist(), []
    while seeds and (len(times) < N_SEEDS or sum(times) < ENOUGH_SECONDS):
        times.append(timed_fit(model.set_params(random_state=seeds.pop()), *rows))
    return np.mean(times)


def read(name: str) -> tuple[np.ndarray, np.ndarray]:
    data = read_rankings(required_data_folder() / name)
    return data.X, data.sample_weight


def time_simulated(rng: np.random.Generator) -> Timings:
    for n_rows, n_items, phis in SIMULATED:
        truth, size = two_groups(n_items, phis, rng), f"{n_rows:,} x {n_items:,}"
        X, model = draw(truth, n_rows, rng).astype(np.int64), estimator(2)
        yield f"fit {size}", fit_seconds(model, (X,), rng)
        if n_rows < 100_000:
            continue
        yield f"sample {size}", cpu_seconds(partial(draw, truth, n_rows, rng), 3)
        for method in model.predict_proba, model.score_samples:
            yield f"{method.__name__} {size}", cpu_seconds(partial(method, X), 15)
    truth = {"weights": [1], "phis": [0.9], "orderings": [rng.permutation(1_000)]}
    X = draw(truth, 2_000, rng)
    yield "fit 2,000 x 1,000 of one group", fit_seconds(estimator(2), (X,), rng)


def time_mixed_tastes(rng: np.random.Generator) -> Timings:
    # How rugged the likelihood is varies from draw to draw, and the time with it.
    draws = [tastes(5_000, 10, rng) for _ in range(30)]
    for size, n_draws in (2, 30), (4, 10), ("auto", 4):
        times = [timed_fit(estimator(size), X) for X in draws[:n_draws]]
        yield f"5,000 x 10 of mixed tastes, k={size}", np.mean(times)
    X = draws[0]
    top_three = np.tile(np.where(X <= 3, X, np.nan), (200, 1))
    for spread in "group", "item", "stage":
        predict = partial(estimator(4, spread=spread).fit(X).predict_ranks, top_three)
        yield f"predict_ranks, a million top-3 rows, {spread}", cpu_seconds(predict, 3)


def time_real(rng: np.random.Generator) -> Timings:
    for label, (name, size) in REAL.items():
        yield label, fit_seconds(estimator(size), read(name), rng)


def time_families(rng: np.random.Generator) -> Timings:
    complete = tastes(5_000, 14, rng)
    ballots = np.where(complete <= rng.integers(1, 15, (5_000, 1)), complete, np.nan)
    cases = {"5,000 x 14": (complete,), "5,000 ballots x 14": (ballots,)}
    if data_folder():
        cases |= {"Star Wars": read(STAR_WARS), "Dublin West": read(DUBLIN)}
    for label, size, spread in product(cases, (2, 4), ("item", "stage")):
        model = estimator(size, spread=spread)
        yield f"{label}, k={size}, {spread}", fit_seconds(model, cases[label], rng)
    truths = [two_groups(100, rng.uniform(0.3, 0.8, (2, 99)), rng) for _ in range(5)]
    draws = [draw(truth | {"spread": "item"}, 10_000, rng) for truth in truths]
    times = [timed_fit(estimator(2, spread="item"), X) for X in draws]
    yield "10,000 x 100, k=2, item", np.mean(times)


def time_analyses(rng: np.random.Generator) -> Timings:
    X = tastes(100_000, 10, rng)
    run = partial(profile, estimator(2).fit(X), X, rng.integers(5, size=len(X)))
    yield "profile 100,000 x 10, five levels", cpu_seconds(run, 3)
    people = list(by_utilities(np.linspace(-1, 1, 40), 10_000, 18, 4, rng))
    run = partial(score_items, people)
    yield "score_items, 10,000 people, 18 tasks, 40 items", cpu_seconds(run, 3)
    for label, (name, size) in BOOTSTRAPS.items() if data_folder() else ():
        X, counts = read(name)
        model = estimator(size).fit(X, sample_weight=counts)
        run = partial(bootstrap, model, X, counts, random_state=0)
        yield f"200 resamples, {label}", cpu_seconds(run, 3)


def process_seconds(*arguments: str) -> float:
    """Return the least CPU time of a fresh Python, whose first run leaves bytecode."""
    totals = [sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])]
    with TemporaryDirectory() as folder:
        cache = {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
        for _ in range(4):
            command = [sys.executable, "-W", "ignore", *arguments]
            subprocess.check_output(command, env=os.environ | cache)
            totals.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))
    return np.diff(totals).min()


def time_start_up(rng: np.random.Generator) -> Timings:
    yield "skmallows --help", process_seconds("-m", "skmallows", "--help")
    statement = "from skmallows import EMMallowsMixture, MallowsMixture2"
    yield "import the estimators, with scikit-learn", process_seconds("-c", statement)
    if folder := data_folder():
        path = str(folder / MINNEAPOLIS)
        statement = f"import skmallows.io; skmallows.io.read_rankings({path!r})"
        yield "start, and read 80,101 ballots", process_seconds("-c", statement)


def measure(
    timer: Callable[..., Timings], options: Options, folder: Path
) -> dict[str, float]:
    warnings.simplefilter("ignore", UserWarning)
    timings = timer(np.random.default_rng(options.seed))
    return dict(in_lockstep(islice(timings, 1 if options.quick else None), folder))


def compared(timer: Callable[..., Timings], options: Options) -> Table:
    """Time each case here and in the release at once, whatever the number of jobs."""
    with TemporaryDirectory() as folder:
        call = timer, options, Path(folder)
        [(ours, theirs)] = beside_release(measure, [call], options._replace(jobs=2))
    ratios = {label: ours[label] / theirs[label] for label in ours}
    return Table(
        "CPU time on one thread",
        ["what", "seconds", f"times {options.release}'s"],
        ([label, f"{ours[label]:.2f}", f"{ratios[label]:.2f}"] for label in ours),
        [
            at_most("the geometric mean of the ratios", gmean([*ratios.values()]), 1),
            at_most("each ratio", max(ratios.values()), 1.3),
        ],
    )


def simulated(options: Options) -> Table:
    return compared(time_simulated, options)


def mixed_tastes(options: Options) -> Table:
    return compared(time_mixed_tastes, options)


def real(options: Options) -> Table:
    required_data_folder()
    return compared(time_real, options)


def families(options: Options) -> Table:
    return compared(time_families, options)


def analyses(options: Options) -> Table:
    return compared(time_analyses, options)


def start_up(options: Options) -> Table:
    table = compared(time_start_up, options)
    # Both sides mostly import the same libraries, so the mean ratio is 1 plus noise.
    del table.bars[0]
    return table


PARTS = [simulated, mixed_tastes, real, families, analyses, start_up]

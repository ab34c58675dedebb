"""Several tasks a person: real studies (SKMALLOWS_DATA), planted truths and speed."""

import os
import subprocess
import sys
import time
import timeit
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.stats import gmean
from sklearn.metrics import roc_auc_score

from skmallows import HierarchicalMallowsMixture, bootstrap, kendall_distance
from skmallows.io import read_rankings

from .harness import (
    Options,
    beside_release,
    cpu_seconds,
    required_data_folder,
    run_trials,
    seeded,
)
from .memory import in_own_process
from .releases import source_of
from .results import Table, at_least, at_most, percents, within
from .studies import NOISE, Study, by_themes, by_utilities, load, shuffled, simulate

SIX = ["rice", "issues", "agritourism", "training", "wiki-gpa", "wiki-layoff"]
OTHERS = ["beaches", "sounds", "topmodel", "cems", "mtbench", "german-parties"]
PLANTED = {"15 pairs of 10 items": (10, 2), "15 best-worst tasks, 4 of 20": (20, 4)}
# People, items, tasks, and the items in a task.
SIMULATED = {
    "130 x 130, 8 pairs": (130, 130, 8, 2),
    "2,000 x 40, 18 tasks": (2_000, 40, 18, 4),
}
THEMES = "600 x 24, six themes"


def study(name: str, seed: int) -> Study:
    if name == THEMES:
        X = by_themes(600, np.random.default_rng(seed))
        return list(X[:, :12]), list(X[:, 12:])
    if name not in SIMULATED:
        return load(required_data_folder(), name)
    (n_people, n_items, n_tasks, size), rng = (
        SIMULATED[name],
        np.random.default_rng(seed),
    )
    X = by_utilities(rng.normal(size=n_items), n_people, n_tasks + 8, size, rng)
    return list(X[:, :n_tasks]), list(X[:, n_tasks:])


def hidden_pairs(name: str, seed: int) -> list[float]:
    """Return the CPU seconds of a default fit, and how it predicts the hidden pairs."""
    warnings.simplefilter("ignore")
    rng, (known, hidden) = np.random.default_rng(seed), study(name, seed)
    for n_items in 5, 16:  # so that compiling is not timed
        HierarchicalMallowsMixture(2, effort=0.1).fit(
            simulate(5, n_items, 2, [1], rng)[0]
        )
    start = time.process_time()
    model = HierarchicalMallowsMixture(random_state=seed).fit(known)
    elapsed, said = time.process_time() - start, []
    noises = model.predict_noise(known)
    for above, noise, tasks in zip(
        model.predict_pairs(known), noises, hidden, strict=True
    ):
        own = above[np.nonzero(tasks[:, :, None] < tasks[:, None])[1:]]
        said += ((own + noise * (1 - own)) / (1 + noise)).tolist()
    sizes = model.n_components_, len(model.noise_levels_)
    return [elapsed, np.mean(np.array(said) > 0.5), np.log(said).mean(), *sizes]


def mean_over_seeds(name: str, first_seed: int, n_seeds: int) -> np.ndarray:
    """Among many items, one seed's log probability may be off by 0.005."""
    return np.mean([hidden_pairs(name, first_seed + n) for n in range(n_seeds)], axis=0)


def predictions(names: list[str], options: Options) -> tuple[Table, np.ndarray]:
    """Return the comparison with the release, and its figures as (n_names, 2, 5)."""
    names, n_seeds = (names[:1], 1) if options.quick else (names, 5)
    calls = [(name, options.seed, n_seeds) for name in names]
    results = np.array(beside_release(mean_over_seeds, calls, options))
    rows = []
    for name, (ours, theirs) in zip(names, results, strict=True):
        seconds, right, log_probability, n_groups, _ = ours
        cells = f"{n_groups:.1f}", f"{right:.1%}", f"{log_probability:.3f}"
        rows.append([name, *cells, f"{theirs[2]:.3f}", f"{seconds:.1f}"])
    ratio = gmean(results[:, 0, 0] / results[:, 1, 0])
    table = Table(
        f"Hidden pairs, as means over {n_seeds} seeds",
        ["data", "groups", "right", "log probability", options.release, "seconds"],
        rows,
        [at_most("the mean time over the release's", ratio, 1.3)],
    )
    return table, results


def real(options: Options) -> Table:
    required_data_folder()
    table, results = predictions([*SIX, "llmfao"], options)
    on_six = results[:6, 0, 2].mean()
    table.bars.append(at_least("the mean log probability on six", on_six, -0.45))
    return table


def others(options: Options) -> Table:
    required_data_folder()
    return predictions(OTHERS, options)[0]


def simulated(options: Options) -> Table:
    return predictions([*SIMULATED, THEMES], options)[0]


def recovery(setting: tuple[str, list[float]], rng: np.random.Generator) -> list[bool]:
    name, weights = setting
    X, centers = simulate(1_000, *PLANTED[name], weights, rng)
    model = seeded(HierarchicalMallowsMixture(), rng).fit(X)
    return [
        model.n_components_ == len(weights),
        kendall_distance(model.centers_, centers).min(axis=0).max() <= 2,
        abs(model.noise_ - NOISE) <= 0.02,
        len(model.noise_levels_) == 1,
    ]


def planted(options: Options) -> Table:
    settings = [(name, weights) for name in PLANTED for weights in ([0.65, 0.35], [1])]
    settings, n_trials = (settings[:1], 1) if options.quick else (settings, 10)
    results = run_trials(recovery, settings, n_trials, options).mean(axis=1)
    return Table(
        f'"auto" on 1,000 people, in {n_trials} trials a row',
        [
            "tasks",
            "groups",
            "k found",
            "within 2 swaps",
            "noise within 0.02",
            "one level",
        ],
        (
            [name, len(weights), *percents(shares)]
            for (name, weights), shares in zip(settings, results, strict=True)
        ),
        [at_least("each share", results.min(), 0.9)],
    )


def finds_careless(folder: Path, rng: np.random.Generator) -> float:
    X = load(folder, "agritourism")[0]
    is_careless = rng.permutation(len(X)) < 0.15 * len(X)
    X = [
        shuffled(tasks, rng) if bad else tasks
        for tasks, bad in zip(X, is_careless, strict=True)
    ]
    model = seeded(HierarchicalMallowsMixture(), rng).fit(X)
    return roc_auc_score(is_careless, model.predict_noise(X))


def careless(options: Options) -> Table:
    n_trials = 1 if options.quick else 10
    areas = run_trials(finds_careless, [required_data_folder()], n_trials, options)
    return Table(
        f"`predict_noise` finds 15% of people who answer at random; {n_trials} trials",
        ["lowest AUC", "highest AUC"],
        [[f"{areas.min():.3f}", f"{areas.max():.3f}"]],
        [at_least("each AUC", areas.min(), 0.95)],
    )


def stated_error(setting: tuple[Path, str], rng: np.random.Generator) -> list[float]:
    model = seeded(HierarchicalMallowsMixture(), rng).fit(load(*setting)[0])
    words = model.summary().split()
    return [model.log_likelihood_, float(words[words.index("error") + 2].rstrip("."))]


def covers(name: str, rng: np.random.Generator) -> np.ndarray:
    X, _ = simulate(200, *PLANTED[name], [0.65, 0.35], rng)
    model = seeded(HierarchicalMallowsMixture(2), rng)
    result = bootstrap(model, X, n_resamples=39, random_state=rng)
    low, high = np.vstack([result.weights[:1], result.phis, result.noise]).T
    truth = np.array([0.65, 0.5, 0.6, NOISE])
    return (low <= truth) & (truth <= high)


def stated_errors(options: Options) -> Table:
    names = ["wiki-layoff", "wiki-gpa", "llmfao"]
    names, n_seeds = (names[:1], 2) if options.quick else (names, 12)
    settings = [(required_data_folder(), name) for name in names]
    results = run_trials(stated_error, settings, n_seeds, options)
    stated, actual = results[..., 1].mean(axis=1), results[..., 0].std(axis=1, ddof=1)
    return Table(
        "The error of the log-likelihood",
        ["data", "stated", f"SD over {n_seeds} seeds"],
        zip(names, stated.round(1), actual.round(1), strict=True),
        [within("each stated error over the SD", stated / actual, 0.5, 2)],
    )


def coverage(options: Options) -> Table:
    names, n_trials = (list(PLANTED)[:1], 1) if options.quick else (list(PLANTED), 40)
    covered = run_trials(covers, names, n_trials, options).mean(axis=1)
    return Table(
        f"95% intervals that cover, in {n_trials} trials a row",
        ["tasks", "weight", "first phi", "second phi", "noise", "all"],
        (
            [name, *percents([*row, row.mean()])]
            for name, row in zip(names, covered, strict=True)
        ),
        [within("each row's coverage", covered.mean(axis=1), 0.9, 0.98)],
    )


def fit_planted(n_people: int, seed: int) -> None:
    X = simulate(n_people, 30, 4, [0.5, 0.3, 0.2], np.random.default_rng(seed))[0]
    HierarchicalMallowsMixture(random_state=seed).fit(X)


def growth(options: Options) -> Table:
    sizes = [50] if options.quick else [1_000, 2_500, 10_000]
    results = [in_own_process(fit_planted, size, options.seed) for size in sizes]
    return Table(
        '"auto" on 30 items',
        ["people", "seconds", "MB in all"],
        (
            [f"{size:,}", f"{seconds:.1f}", f"{peak:.0f}"]
            for size, (seconds, peak) in zip(sizes, results, strict=True)
        ),
        [at_most("the peak in MB", results[-1][1], 500)],
    )


def reading(options: Options) -> Table:
    rng, times = np.random.default_rng(options.seed), {}
    design = rng.random((300, 18, 40)).argsort()[..., :4] + 1
    keys = np.indices((300, 18)).reshape(2, -1).T + 1
    picks = [f"MD_{task}_{pick}" for task in range(1, 19) for pick in "bw"]
    with TemporaryDirectory() as folder:

        def saved(name: str, header: list[str], *blocks: np.ndarray) -> Path:
            path, cells = Path(folder, name), np.column_stack(blocks)
            np.savetxt(path, cells, "%d", ",", header=",".join(header), comments="")
            return path

        slots = [f"Item{slot}" for slot in range(1, 5)]
        plan = saved(
            "design.csv", ["Version", "Set", *slots], keys, design.reshape(-1, 4)
        )
        for size in (50, 500) if options.quick else (2_000, 20_000):
            versions = rng.integers(300, size=size)
            places = rng.random((size, 18, 4)).argsort()[..., :2]
            answers = np.take_along_axis(design[versions], places, 2).reshape(size, -1)
            header = ["sys_RespNum", "sys_MXDVersion_MD", *picks]
            path = saved("answers.csv", header, np.arange(size), versions + 1, answers)
            times[size] = cpu_seconds(partial(read_rankings, path, design=plan), 3)
    fewer, more = times.values()
    return Table(
        "Reading a Sawtooth export of 18 tasks",
        ["people", "seconds"],
        ([f"{size:,}", f"{seconds:.2f}"] for size, seconds in times.items()),
        [at_most("the growth in time with ten times the people", more / fewer, 12)],
    )


def first_command(options: Options) -> Table:
    rice, times = required_data_folder() / "tasks/rice.csv", []
    command = [sys.executable, "-m", "skmallows", "fit", rice, "--person", "person"]
    releases = [None] if options.quick else [None, options.release]
    for release in releases:
        with source_of(release) as source, TemporaryDirectory() as cache:
            variables = {"PYTHONPATH": str(source), "NUMBA_CACHE_DIR": cache}
            settings = {"cwd": cache, "env": os.environ | variables, "check": True}
            run = partial(subprocess.run, command, capture_output=True, **settings)
            times.append(timeit.repeat(run, number=1, repeat=2))
    ratio = np.divide(times[0], times[-1]).max()
    return Table(
        "Seconds for the command on rice",
        ["", "first, with compiling", "second"],
        (
            [release or "now", *(f"{seconds:.1f}" for seconds in row)]
            for release, row in zip(releases, times, strict=True)
        ),
        [at_most("each time over the release's", ratio, 1.3)],
    )


PARTS = [real, others, simulated, planted, careless, stated_errors, coverage]
PARTS += [growth, reading, first_command]

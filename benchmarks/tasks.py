"""Several tasks a person: real studies (SKMALLOWS_DATA), planted truths and speed."""

import os
import subprocess
import sys
import time
import warnings
from argparse import Namespace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from harness import (
    parse_options,
    percents,
    print_table,
    required_data_folder,
    run_trials,
    seeded,
)
from releases import ONE_THREAD, call_in, source_of
from sklearn.metrics import roc_auc_score
from speed import in_own_process, seconds
from studies import NOISE, Study, by_themes, by_utilities, load, shuffled, simulate

from skmallows import HierarchicalMallowsMixture, bootstrap, kendall_distance
from skmallows.io import read_rankings

SIX = ["issues", "rice", "agritourism", "training", "wiki-gpa", "wiki-layoff"]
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
    has_levels = hasattr(model, "predict_noise")
    noises = model.predict_noise(known) if has_levels else [model.noise_] * len(known)
    for above, noise, tasks in zip(
        model.predict_pairs(known), noises, hidden, strict=True
    ):
        own = above[np.nonzero(tasks[:, :, None] < tasks[:, None])[1:]]
        said += ((own + noise * (1 - own)) / (1 + noise)).tolist()
    sizes = model.n_components_, len(model.noise_levels_) if has_levels else 1
    return [elapsed, np.mean(np.array(said) > 0.5), np.log(said).mean(), *sizes]


def mean_over_seeds(name: str, first_seed: int, n_seeds: int) -> np.ndarray:
    """Among many items, one seed's log probability may be off by 0.005."""
    return np.mean([hidden_pairs(name, first_seed + n) for n in range(n_seeds)], axis=0)


def beside_release(names: list[str], options: Namespace) -> np.ndarray:
    """Print the comparison, and return it as (n_names, 2, 5)."""
    seeds = options.seed, 1 if options.quick else 5
    results = np.array(
        [
            [
                call_in(one, mean_over_seeds, name, *seeds, **ONE_THREAD)
                for one in (None, options.release)
            ]
            for name in names
        ]
    )
    rows = (
        [
            name,
            *(f"{size:.1f}" for size in ours[3:]),
            *(
                f"{right:.1%}, {log:.3f}, {elapsed:.1f} s"
                for elapsed, right, log, *_ in (ours, theirs)
            ),
            f"{ours[0] / theirs[0]:.2f}",
        ]
        for name, (ours, theirs) in zip(names, results, strict=True)
    )
    header = ["data", "groups", "levels", "now", options.release, "ratio of times"]
    print_table("Hidden pairs: right, log probability and CPU time", header, rows)
    return results


def real(options: Namespace) -> None:
    results = beside_release(SIX[1:2] if options.quick else [*SIX, "llmfao"], options)
    ratio = np.exp(-np.diff(np.log(results[..., 0])).mean())
    print(f"\nGeometric mean of the ratios of times (bar: 1.3): {ratio:.2f}")
    ours, theirs = results[:6, :, 2].mean(axis=0)
    print(f"Log probability on six (bar: -0.450): {ours:.4f}, against {theirs:.4f}")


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


def planted(options: Namespace) -> None:
    settings = [(name, weights) for name in PLANTED for weights in ([0.65, 0.35], [1])]
    settings, n_trials = (settings[:1], 1) if options.quick else (settings, 10)
    results = run_trials(recovery, settings, n_trials, options).mean(axis=1)
    print_table(
        f'"auto" on 1,000 people, {n_trials} trials',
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


def careless(options: Namespace) -> None:
    areas = run_trials(
        finds_careless, [required_data_folder()], 1 if options.quick else 10, options
    )
    print(
        f"\nAUC for shuffled people (bar: 0.95): {areas.min():.3f} to {areas.max():.3f}"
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


def doubts(options: Namespace) -> None:
    names, n_seeds = ["wiki-gpa", "wiki-layoff", "llmfao"], 2 if options.quick else 12
    settings = [(required_data_folder(), name) for name in names]
    values, errors = np.moveaxis(
        run_trials(stated_error, settings, n_seeds, options), 2, 0
    )
    figures = np.column_stack([errors.mean(axis=1), values.std(axis=1, ddof=1)]).round(
        1
    )
    header = ["data", "stated error", f"SD over {n_seeds} seeds"]
    print_table(
        "Log-likelihood",
        header,
        ([name, *row] for name, row in zip(names, figures, strict=True)),
    )
    n_trials = 1 if options.quick else 40
    covered = run_trials(covers, list(PLANTED), n_trials, options).mean(axis=1)
    print_table(
        f"95% intervals that cover, in {n_trials} trials (bar: 90% to 98%)",
        ["tasks", "weight", "first phi", "second phi", "noise", "all"],
        (
            [name, *percents([*row, row.mean()])]
            for name, row in zip(PLANTED, covered, strict=True)
        ),
    )


def fit_planted(n_people: int, seed: int) -> None:
    X = simulate(n_people, 30, 4, [0.5, 0.3, 0.2], np.random.default_rng(seed))[0]
    HierarchicalMallowsMixture(random_state=seed).fit(X)


def growth(options: Namespace) -> None:
    sizes = [200] if options.quick else [1_000, 2_500, 10_000]
    results = (in_own_process(fit_planted, size, options.seed) for size in sizes)
    rows = (
        [f"{size:,}", f"{elapsed:.1f}", f"{peak:.0f}"]
        for size, (elapsed, peak) in zip(sizes, results, strict=True)
    )
    print_table(
        '"auto" on 30 items', ["people", "seconds", "MB in all (bar: 500)"], rows
    )


def reading(options: Namespace) -> None:
    rng, rows = np.random.default_rng(options.seed), []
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
        for size in 2_000, 20_000:
            versions = rng.integers(300, size=size)
            places = rng.random((size, 18, 4)).argsort()[..., :2]
            answers = np.take_along_axis(design[versions], places, 2).reshape(size, -1)
            header = ["sys_RespNum", "sys_MXDVersion_MD", *picks]
            path = saved("answers.csv", header, np.arange(size), versions + 1, answers)
            rows.append(
                [
                    f"{size:,}",
                    f"{seconds(partial(read_rankings, path, design=plan)):.2f}",
                ]
            )
    print_table("Reading a Sawtooth export of 18 tasks", ["people", "seconds"], rows)


def first_command(options: Namespace) -> None:
    rice, rows = required_data_folder() / "tasks/rice.csv", []
    command = [sys.executable, "-m", "skmallows", "fit", rice, "--person", "person"]
    for release in None, options.release:
        with source_of(release) as source, TemporaryDirectory() as cache:
            environment = os.environ | {
                "PYTHONPATH": str(source),
                "NUMBA_CACHE_DIR": cache,
            }
            rows.append([release or "now"])
            for _ in range(2):
                start = time.perf_counter()
                subprocess.run(
                    command, cwd=cache, env=environment, capture_output=True, check=True
                )
                rows[-1].append(f"{time.perf_counter() - start:.1f}")
    print_table("Seconds for the command on rice", ["", "first", "second"], rows)


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    sections = {
        "real": real,
        "others": lambda options: beside_release(OTHERS, options),
        "simulated": lambda options: beside_release([*SIMULATED, THEMES], options),
        **{
            part.__name__: part
            for part in (planted, careless, doubts, growth, reading, first_command)
        },
    }
    for name in options.only or (["real", "planted"] if options.quick else sections):
        sections[name](options)


if __name__ == "__main__":
    main()

"""Several tasks a person: real studies (SKMALLOWS_DATA), planted truths and speed."""

import time
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from skmallows import HierarchicalMallowsMixture, bootstrap, kendall_distance

from .harness import (
    Options,
    required_data_folder,
    run_trials,
    seeded,
)
from .memory import in_own_process
from .results import Table, at_least, at_most, percents, within
from .small_studies import log_uniform
from .studies import NOISE, by_utilities, load, shuffled, simulate

SIX = ["rice", "issues", "agritourism", "training", "wiki-gpa", "wiki-layoff"]
PLANTED = {"15 pairs of 10 items": (10, 2), "15 best-worst tasks, 4 of 20": (20, 4)}


def hidden_pairs(setting: tuple[Path, str], rng: np.random.Generator) -> list[float]:
    """Return the CPU seconds of a default fit, and how it predicts the hidden pairs."""
    known, hidden = load(*setting)
    for n_items in 5, 16:  # so that compiling is not timed
        HierarchicalMallowsMixture(2, effort=0.1).fit(
            simulate(5, n_items, 2, [1], rng)[0]
        )
    start = time.process_time()
    model = seeded(HierarchicalMallowsMixture(), rng).fit(known)
    elapsed, said = time.process_time() - start, []
    noises = model.predict_noise(known)
    for above, noise, tasks in zip(
        model.predict_pairs(known), noises, hidden, strict=True
    ):
        own = above[np.nonzero(tasks[:, :, None] < tasks[:, None])[1:]]
        said += ((own + noise * (1 - own)) / (1 + noise)).tolist()
    right = np.mean(np.array(said) > 0.5)
    return [model.n_components_, right, np.log(said).mean(), elapsed]


def real(options: Options) -> Table:
    names, n_seeds = (SIX[:1], 1) if options.quick else ([*SIX, "llmfao"], 3)
    settings = [(required_data_folder(), name) for name in names]
    results = run_trials(hidden_pairs, settings, n_seeds, options).mean(axis=1)
    return Table(
        f"Hidden pairs, as means over {n_seeds} seeds",
        ["data", "groups", "right", "log probability", "seconds"],
        (
            [name, *map(format, row, [".1f", ".1%", ".3f", ".1f"])]
            for name, row in zip(names, results, strict=True)
        ),
        [at_least("the mean log probability on six", results[:6, 2].mean(), -0.45)],
    )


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
    settings, n_trials = (settings[:1], 1) if options.quick else (settings, 3)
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
        [at_least("the mean share", results.mean(), 0.9)],
    )


def counts_groups(size: int, rng: np.random.Generator) -> list[int]:
    """Return the number of groups that is chosen, and the one that BIC alone likes."""
    n_people, n_items = log_uniform(300, 3_000, rng), log_uniform(6, 20, rng)
    tastes = rng.normal(0, 1.5, (size, n_items))
    X = np.vstack([by_utilities(one, n_people // size, 12, 4, rng) for one in tastes])
    model = seeded(HierarchicalMallowsMixture(), rng).fit(X)
    return [model.n_components_, model.criteria_["bic"].argmin() + 1]


def utility_groups(options: Options) -> Table:
    sizes, n_trials = ([1], 1) if options.quick else ([1, 2, 3], 15)
    found = run_trials(counts_groups, sizes, n_trials, options)
    shares = (found == np.reshape(sizes, (-1, 1, 1))).mean(axis=1)
    return Table(
        f"The right number of groups of noisy utilities, in {n_trials} trials a row",
        ["groups", "auto", "BIC alone"],
        ([size, *percents(row)] for size, row in zip(sizes, shares, strict=True)),
        [at_least('the share of "auto"', shares[:, 0].mean(), 0.85)],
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
    n_trials = 1 if options.quick else 3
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
    names, n_seeds = (names[:1], 2) if options.quick else (names, 6)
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
    names, n_trials = (list(PLANTED)[:1], 1 if options.quick else 15)
    covered = run_trials(covers, names, n_trials, options).mean(axis=1)
    return Table(
        f"95% intervals that cover, in {n_trials} trials a row",
        ["tasks", "weight", "first phi", "second phi", "noise", "all"],
        (
            [name, *percents([*row, row.mean()])]
            for name, row in zip(names, covered, strict=True)
        ),
        [at_least("the coverage", covered.mean(), 0.9)],
    )


def fit_planted(n_people: int, seed: int) -> None:
    X = simulate(n_people, 30, 4, [0.5, 0.3, 0.2], np.random.default_rng(seed))[0]
    HierarchicalMallowsMixture(random_state=seed).fit(X)


def growth(options: Options) -> Table:
    sizes = [50] if options.quick else [1_000, 5_000]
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


PARTS = [real, planted, utility_groups, careless, stated_errors, coverage, growth]

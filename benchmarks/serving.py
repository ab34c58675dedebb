"""Predictions for one row, refits after new rows, and the cost of a test."""

import copy
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.base import clone
from sklearn.mixture import GaussianMixture

from skmallows import (
    BayesianMallowsMixture,
    MallowsMixture,
    PlackettLuceMixture,
    check_components,
)
from skmallows.datasets import make_mallows_mixture, make_orderings

from .best_known import DATA_SETS
from .harness import (
    Options,
    cpu_seconds,
    required_data_folder,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, at_most, percents
from .studies import tastes

SIMULATED = "mixed tastes, 2,500 x 10"
REFITTED = MallowsMixture(6), PlackettLuceMixture(6)


def one_row(options: Options) -> Table:
    rng = np.random.default_rng(options.seed)
    X, n_calls = tastes(500, 10, rng), 1 if options.quick else 50
    top = np.where(X[:1] <= 3, X[:1], np.nan)

    def seconds(method: Callable, row: np.ndarray) -> float:
        return cpu_seconds(lambda: [method(row) for _ in range(n_calls)], repeats=5)

    unit = seconds(seeded(GaussianMixture(6), rng).fit(X).predict_proba, X[:1])
    models, ratios = [*REFITTED, BayesianMallowsMixture(10)], []
    for model in models[: 1 if options.quick else None]:
        with warnings.catch_warnings(action="ignore"):
            model = seeded(model, rng).fit(X)
        calls = (model.predict_proba, X[:1]), (model.predict_ranks, top)
        ratios.append([seconds(*call) / unit for call in calls])
    return Table(
        "CPU time for one row of 10 items, over `GaussianMixture.predict_proba`'s",
        ["model", "predict_proba", "predict_ranks of a top three"],
        (
            [f"`{model!r}`", *(f"{ratio:.1f}" for ratio in own)]
            for model, own in zip(models, ratios, strict=False)
        ),
        [
            at_most("the ratio of MallowsMixture.predict_proba", ratios[0][0], 2),
            at_most("the ratio of the Bayesian predict_ranks", ratios[-1][1], 300),
        ],
    )


def refit(setting: tuple[Path, str], rng: np.random.Generator) -> list[list[float]]:
    """Return each model's share of labels kept, and its warm and new fits' seconds."""
    folder, name = setting
    if name == SIMULATED:
        X = tastes(2_500, 10, rng)
    else:
        X, counts = DATA_SETS[name].load(folder, rng)
        X = rng.permutation(X.repeat(counts, axis=0))
    old, results = X[: round(len(X) / 1.02)], []
    for model in REFITTED:
        model = seeded(model, rng).set_params(warm_start=True).fit(old)
        warm = copy.deepcopy(model)
        seconds = timed_fit(warm, X), timed_fit(clone(model), X)
        results.append([np.mean(warm.predict(old) == model.predict(old)), *seconds])
    return results


def warm_start(options: Options) -> Table:
    names = [SIMULATED, "Star Wars", "Dublin West"][: 1 if options.quick else None]
    settings = [(required_data_folder(), name) for name in names]
    kept, warm, new = (
        run_trials(refit, settings, 1 if options.quick else 5, options)
        .mean(axis=1)
        .transpose(2, 0, 1)
    )
    return Table(
        "A warm start of six groups after 2% more rows: the labels kept, and how "
        "many times as fast as a new fit it is",
        ["data", "MallowsMixture", "PlackettLuceMixture"],
        (
            [name, *map("{}; {:.1f}".format, percents(shares), speedups)]
            for name, shares, speedups in zip(names, kept, new / warm, strict=True)
        ),
        [
            at_least("each share of labels kept", kept.min(), 0.9),
            at_least("each speed-up of MallowsMixture", (new / warm)[:, 0].min(), 5),
            at_least("each of PlackettLuceMixture", (new / warm)[:, 1].min(), 5),
        ],
    )


def checked(size: int, rng: np.random.Generator) -> list[float]:
    X, _ = make_mallows_mixture(
        150,
        weights=np.full(size, 1 / size),
        phis=np.full(size, 0.6),
        orderings=make_orderings(10, size, random_state=rng),
        random_state=rng,
    )
    seconds = timed_fit(model := seeded(MallowsMixture(3), rng), X)
    return [seconds, cpu_seconds(partial(check_components, model, X, random_state=rng))]


def check_cost(options: Options) -> Table:
    sizes, n_trials = ([3], 1) if options.quick else ([3, 4], 8)
    fits, checks = run_trials(checked, sizes, n_trials, options).mean(axis=1).T
    return Table(
        "`check_components` of three groups among 150 people takes as long as so "
        "many fits",
        ["true groups", "fits"],
        zip(sizes, (checks / fits).round().astype(int), strict=True),
        [at_most("each number of fits", (checks / fits).max(), 50)],
    )


PARTS = [one_row, warm_start, check_cost]

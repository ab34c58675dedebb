"""Held-out log-likelihood of the families and of Plackett-Luce (SKMALLOWS_DATA)."""

from itertools import product
from pathlib import Path

import numpy as np

from skmallows import BayesianMallowsMixture, MallowsMixture, count_rankings

from .best_known import DATA_SETS
from .harness import (
    Options,
    required_data_folder,
    run_trials,
)
from .plackett_luce import PlackettLuceMixture
from .results import Table, at_least, at_most

NAMES = ["Star Wars", "APA 1998", "Oxley", "Burlington", "Dublin West", "Breakfasts"]
MODELS = ["group", "item", "stage", "Plackett-Luce"]
SIZES = [2, 4, 8, 16]


def split(folder: Path, name: str, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return the distinct rows, and their counts to fit and to score."""
    X, counts = count_rankings(*DATA_SETS[name].load(folder, rng))
    # Neither "stage" nor Plackett-Luce takes a tie, so Burlington's few are left out.
    is_strict = ~(np.diff(np.sort(X, axis=1), axis=1) == 0).any(axis=1)
    X, counts = X[is_strict], counts[is_strict].astype(int)
    train = rng.multivariate_hypergeometric(counts, round(0.7 * counts.sum()))
    return X, train, counts - train


def held_out_score(model, X: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    return model.fit(X, sample_weight=train).score(X, sample_weight=test)


def with_best_in_bold(scores: np.ndarray) -> list[str]:
    return [f"**{s:.3f}**" if s == scores.max() else f"{s:.3f}" for s in scores]


def trial(setting: tuple[Path, str, int], rng: np.random.Generator) -> list[float]:
    folder, name, size = setting
    data, seed = split(folder, name, rng), int(rng.integers(2**31))
    models = [MallowsMixture(size, spread=s, random_state=seed) for s in MODELS[:3]]
    models.append(PlackettLuceMixture(size, random_state=seed))
    return [held_out_score(model, *data) for model in models]


def spreads(options: Options) -> Table:
    folder, cells = required_data_folder(), list(product(NAMES, [1, 4]))
    cells, n_splits = (cells[:2], 1) if options.quick else (cells, 3)
    settings = [(folder, *cell) for cell in cells]
    scores = run_trials(trial, settings, n_splits, options).mean(axis=1)
    n_wins = (scores[:, :3].max(axis=1) > scores[:, 3]).sum()
    return Table(
        f"Log-likelihood of a held-out person, over {n_splits} splits of 70% to 30%",
        ["data", "k", *MODELS],
        (
            [*cell, *with_best_in_bold(row)]
            for cell, row in zip(cells, scores, strict=True)
        ),
        [at_least("the share of rows won by one of ours", n_wins / len(cells), 0.5)],
    )


def best_size_trial(setting: tuple[Path, str], rng: np.random.Generator) -> list[float]:
    """Return the held-out score at each size: Bayesian, item, and Plackett-Luce."""
    X, train, test = split(*setting, rng)
    seed, scores = int(rng.integers(2**31)), []
    for size in SIZES:
        models = (
            BayesianMallowsMixture(size, n_draws=100, random_state=seed),
            MallowsMixture(size, spread="item", effort=0.3, random_state=seed),
            PlackettLuceMixture(size, random_state=seed),
        )
        scores.append([held_out_score(model, X, train, test) for model in models])
    return scores


def best_sizes(options: Options) -> Table:
    names = NAMES[-1:] if options.quick else NAMES
    settings = [(required_data_folder(), name) for name in names]
    scores = run_trials(best_size_trial, settings, 1, options)[:, 0]
    best, sizes = scores.max(axis=1), np.take(SIZES, scores.argmax(axis=1))

    def cells(row: np.ndarray, own_sizes: np.ndarray) -> list[str]:
        return list(map("{} (k={})".format, with_best_in_bold(row), own_sizes))

    return Table(
        f"The same on one split, with each model at the best of the sizes {SIZES}",
        ["data", "Bayesian", "item", "Plackett-Luce"],
        ([name, *cells(*row)] for name, *row in zip(names, best, sizes, strict=True)),
        [at_most("the Bayesian's largest loss", (best[:, 2] - best[:, 0]).max(), 0.1)],
    )


PARTS = [spreads, best_sizes]

"""How often each method reaches the best fit known on public data (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2

from .best_known import CELLS, DATA_SETS
from .harness import (
    Options,
    plot_shares,
    required_data_folder,
    run_trials,
    seeded,
)
from .results import Table, at_most

TOLERANCE = 0.05
NAMES = ["no prior", "default", "EM, 1 start", "EM, 10 starts", "MallowsMixture2"]


def trial(setting: tuple[Path, str, int], rng: np.random.Generator) -> np.ndarray:
    """Return how far each method ends below the best known log-likelihood."""
    folder, name, size = setting
    data_set = DATA_SETS[name]
    X, counts = data_set.load(folder, rng)
    methods = [
        MallowsMixture(size, prior_strength=0),
        MallowsMixture(size),
        EMMallowsMixture(size, n_init=1),
        EMMallowsMixture(size),
        *[MallowsMixture2(prior_strength=0)] * (size == 2),
    ]
    shortfalls = np.full(len(NAMES), np.nan)
    for index, method in enumerate(methods):
        model = seeded(method, rng).set_params(unranked=data_set.unranked)
        model.fit(X, sample_weight=counts)
        shortfalls[index] = data_set.best[size] - model.log_likelihood_
    return shortfalls


def best_known(options: Options) -> Table:
    folder = required_data_folder()
    cells, n_seeds = (CELLS[:3], 1) if options.quick else (CELLS, 5)
    settings = [(folder, *cell) for cell in cells]
    shortfalls = run_trials(trial, settings, n_seeds, options)
    reached, worst = (shortfalls < TOLERANCE).sum(axis=1), shortfalls.max(axis=1)
    shares = {NAMES[index]: reached[:, index] / n_seeds for index in (0, 2, 3)}
    names = [f"{name}, {size}" for name, size in cells]
    labels = "Data and k", "Seeds that reach the best, %"
    plot_shares(options, "real-data", names, shares, labels)
    rows = (
        [
            *(name, size, f"{DATA_SETS[name].best[size]:,.2f}"),
            *(counts[0], counts[4] if size == 2 else "", counts[2], counts[3]),
            f"{gaps[1]:z.2f}",
        ]
        for (name, size), counts, gaps in zip(cells, reached, worst, strict=True)
    )
    methods = "MallowsMixture", "MallowsMixture2", "EM, 1 start", "EM, 10 starts"
    plain = np.nanmax(worst[:, [0, 4]])
    return Table(
        f"Seeds, of {n_seeds}, that reach the best known fit with no prior",
        ["data", "k", "best known", *methods, "the prior's cost"],
        rows,
        [
            at_most("every shortfall with no prior", plain, TOLERANCE).always(),
            at_most("every shortfall with the prior", worst[:, 1].max(), 1).always(),
        ],
    )


def shortfalls_on_dublin_north(folder: Path, rng: np.random.Generator) -> list[float]:
    data_set = DATA_SETS["Dublin North"]
    X, counts = data_set.load(folder, rng)
    models = MallowsMixture(2, prior_strength=0), MallowsMixture2(prior_strength=0)
    fits = (seeded(model, rng).fit(X, sample_weight=counts) for model in models)
    return [data_set.best[2] - fit.log_likelihood_ for fit in fits]


def dublin_north(options: Options) -> Table:
    """At k=2 there is an optimum 6.2 below the best, on which the runs can agree."""
    folders, n_seeds = [required_data_folder()], 1 if options.quick else 40
    [shortfalls] = run_trials(shortfalls_on_dublin_north, folders, n_seeds, options)
    return Table(
        f"Seeds, of {n_seeds}, that reach the best known fit of Dublin North at k=2",
        ["MallowsMixture", "MallowsMixture2"],
        [(shortfalls < TOLERANCE).sum(axis=0)],
        [at_most("every shortfall", shortfalls.max(), TOLERANCE).always()],
    )


PARTS = [best_known, dublin_north]

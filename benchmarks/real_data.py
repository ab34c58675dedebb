"""How often each method reaches the best fit known on public data (SKMALLOWS_DATA)."""

from pathlib import Path
from typing import Any

import numpy as np

from skmallows import EMMallowsMixture, MallowsMixture

from .best_known import DATA_SETS, FAMILIES, HARDER, DataSet
from .harness import Options, plot_shares, required_data_folder, run_trials, seeded
from .results import Table, at_least, at_most, negligible_gap

# A fit this close has the best known centers.
SAME_FIT = 0.05


def trial(
    setting: tuple[Path, DataSet, int, list[Any]], rng: np.random.Generator
) -> list[float]:
    """Return the number of people, and how far each model ends below the best known."""
    folder, data_set, size, models = setting
    X, counts = data_set.load(folder, rng)
    shared = {"spread": data_set.spread, "unranked": data_set.unranked}
    models = [
        seeded(one, rng).set_params(n_components=size, **shared) for one in models
    ]
    values = [model.fit(X, sample_weight=counts).log_likelihood_ for model in models]
    return [counts.sum(), *np.subtract(data_set.best[size], values)]


def shortfalls_on(
    data_sets: dict[str, DataSet], models: list[Any], n_seeds: int, options: Options
) -> tuple[list[list[str]], np.ndarray, np.ndarray]:
    """Return each case's first cells, its people, and (case, seed, model) gaps."""
    cases = [(name, size) for name in data_sets for size in data_sets[name].best]
    cases, n_seeds = (cases[:2], 1) if options.quick else (cases, n_seeds)
    folder = required_data_folder()
    settings = [(folder, data_sets[name], size, models) for name, size in cases]
    results = run_trials(trial, settings, n_seeds, options)
    cells = [[name, str(k), f"{data_sets[name].best[k]:,.2f}"] for name, k in cases]
    return cells, results[..., 0], results[..., 1:]


def best_known(options: Options) -> Table:
    models = [MallowsMixture(prior_strength=0), EMMallowsMixture(), MallowsMixture()]
    cells, _, shortfalls = shortfalls_on(DATA_SETS, models, 5, options)
    is_reached = shortfalls[..., :2] < SAME_FIT
    methods = ["MallowsMixture", "EM, 10 starts"]
    shares = dict(zip(methods, is_reached.mean(axis=1).T, strict=True))
    names = [f"{name}, {size}" for name, size, _ in cells]
    labels = "Data and k", "Seeds that reach the best, %"
    plot_shares(options, "real-data", names, shares, labels)
    costs = np.median(shortfalls[..., 2], axis=1)
    rows = zip(cells, is_reached.sum(axis=1), costs, strict=True)
    share = is_reached[..., 0].mean()
    return Table(
        f"Seeds, of {shortfalls.shape[1]}, that reach the best known fit with no prior",
        ["data", "k", "best known", *methods, "the prior's median cost"],
        ([*case, *counts, f"{cost:z.2f}"] for case, counts, cost in rows),
        [
            at_least("the share that reaches it", share, 0.95).always(),
            at_most("each median cost of the prior", costs.max(), 1).always(),
        ],
    )


def hits(data_sets: dict[str, DataSet], n_seeds: int, options: Options) -> Table:
    model = MallowsMixture(prior_strength=0)
    cells, n_people, shortfalls = shortfalls_on(data_sets, [model], n_seeds, options)
    is_hit = shortfalls[..., 0] <= negligible_gap(n_people)
    rows = zip(cells, is_hit.sum(axis=1), shortfalls[..., 0], strict=True)
    return Table(
        f"Seeds, of {is_hit.shape[1]}, within 1 + 0.001 a person of the best known fit",
        ["data", "k", "best known", "hits", "mean shortfall", "least shortfall"],
        (
            [*case, n_hits, f"{gaps.mean():z.1f}", f"{gaps.min():z.1f}"]
            for case, n_hits, gaps in rows
        ),
        [at_least("the share of hits", is_hit.mean(), 0.9).always()],
    )


def harder(options: Options) -> Table:
    return hits(HARDER, 5, options)


def families(options: Options) -> Table:
    return hits(FAMILIES, 2, options)


PARTS = [best_known, harder, families]

"""Many groups, many items, and a phi for each item or stage (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np

from skmallows import MallowsMixture

from .best_known import DATA_SETS, FAMILIES, HARDER, DataSet
from .harness import (
    Options,
    beside_release,
    required_data_folder,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, at_most

N_SEEDS = 3


def trial(setting: tuple[Path, DataSet, int, float], rng: np.random.Generator) -> float:
    folder, data_set, size, prior_strength = setting
    model = MallowsMixture(size, spread=data_set.spread, unranked=data_set.unranked)
    model = seeded(model, rng).set_params(prior_strength=prior_strength)
    X, counts = data_set.load(folder, rng)
    return model.fit(X, sample_weight=counts).log_likelihood_


def against_known(data_sets: dict[str, DataSet], options: Options) -> Table:
    cells = [(name, size) for name in data_sets for size in data_sets[name].best]
    cells, n_seeds = (cells[:1], 1) if options.quick else (cells, N_SEEDS)
    settings = [(required_data_folder(), data_sets[name], k) for name, k in cells]
    plain = run_trials(trial, [(*one, 0) for one in settings], n_seeds, options)
    default = run_trials(trial, [(*one, 1) for one in settings], 1, options)[:, 0]
    known = np.array([data_sets[name].best[size] for name, size in cells])
    tolerances = [data_sets[name].tolerance for name, _ in cells]
    gains = np.column_stack([plain.min(axis=1), plain.max(axis=1), default])
    gains -= known[:, None]
    n_short = (-gains[:, 0] > tolerances).sum()
    return Table(
        f"Log-likelihood above the best known, in {n_seeds} seeds with no prior",
        ["data", "k", "known", "worst seed", "best seed", "with the prior"],
        (
            [*cell, f"{value:,.1f}", *(f"{gain:z.1f}" for gain in row)]
            for cell, value, row in zip(cells, known, gains, strict=True)
        ),
        [at_most("the number of rows that fall short", n_short, 0).always()],
    )


def harder(options: Options) -> Table:
    return against_known(HARDER, options)


def families(options: Options) -> Table:
    return against_known(FAMILIES, options)


def auto_on_dublin_west(seeds: range, max_components: int) -> list[float]:
    """Return the log-likelihood for each seed, with no prior in any release."""
    model, values = MallowsMixture(max_components=max_components), []
    if "prior_strength" in model.get_params():
        model.set_params(prior_strength=0)
    for rng in map(np.random.default_rng, seeds):
        fit = seeded(model, rng)
        timed_fit(fit, *DATA_SETS["Dublin West"].load(required_data_folder(), rng))
        values.append(fit.log_likelihood_)
    return values


def auto(options: Options) -> Table:
    required_data_folder()
    n_seeds, max_components = (1, 2) if options.quick else (10, 10)
    call = range(options.seed, options.seed + n_seeds), max_components
    [values] = np.array(beside_release(auto_on_dublin_west, [call], options))
    ours, theirs = values.mean(axis=1)
    return Table(
        f'Log-likelihood of "auto" on Dublin West, over {n_seeds} seeds',
        ["", "mean", "worst", "best"],
        (
            [name, *(f"{value:,.1f}" for value in (row.mean(), row.min(), row.max()))]
            for name, row in zip(["now", options.release], values, strict=True)
        ),
        [at_least("the mean gain over the release", ours - theirs, -0.05)],
    )


PARTS = [harder, families, auto]

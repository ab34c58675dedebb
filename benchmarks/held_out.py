"""Held-out log-likelihood and time of every model of one ranking (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np
from scipy.stats import gmean

from skmallows import (
    BayesianMallowsMixture,
    MallowsMixture,
    PlackettLuceMixture,
    count_rankings,
)

from .best_known import DATA_SETS
from .harness import Options, required_data_folder, run_trials, seeded, timed_fit
from .results import Table, at_least, at_most

SMALL = ["Breakfasts", "Star Wars"]
LARGE = ["APA 1998", "Oxley", "Burlington", "Dublin West", "Dublin North"]
MODELS = {
    "group": MallowsMixture(),
    "stage": MallowsMixture(spread="stage"),
    "item": MallowsMixture(spread="item"),
    "Bayesian": BayesianMallowsMixture(n_draws=50),
    "P-L, none": PlackettLuceMixture(effects="none"),
    "P-L, stage": PlackettLuceMixture(),
    "P-L, context": PlackettLuceMixture(effects="context"),
}
SIZES = [2, 4, 10]


def split(folder: Path, name: str, rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Return the distinct rows, and their counts to fit and to score."""
    X, counts = count_rankings(*DATA_SETS[name].load(folder, rng))
    # A phi for each stage takes no tie, so Burlington's few are left out.
    is_strict = ~(np.diff(np.sort(X, axis=1), axis=1) == 0).any(axis=1)
    X, counts = X[is_strict], counts[is_strict].astype(int)
    train = rng.multivariate_hypergeometric(counts, round(0.7 * counts.sum()))
    return X, train, counts - train


def trial(setting: tuple[Path, str, list[int]], rng: np.random.Generator) -> np.ndarray:
    """Return the held-out scores and the seconds, shape (2, n_models, n_sizes)."""
    folder, name, sizes = setting
    X, train, test = split(folder, name, rng)
    results = np.empty((2, len(MODELS), len(sizes)))
    for row, template in enumerate(MODELS.values()):
        for column, size in enumerate(sizes):
            model = seeded(template, rng).set_params(n_components=size)
            seconds = timed_fit(model, X, train)
            results[:, row, column] = model.score(X, sample_weight=test), seconds
    return results


def run(options: Options) -> Table:
    names, sizes = (LARGE[1:2], SIZES[:1]) if options.quick else (SMALL + LARGE, SIZES)
    settings = [(required_data_folder(), name, sizes) for name in names]
    scores, seconds = run_trials(trial, settings, 1, options)[:, 0].swapaxes(0, 1)
    best, is_large = scores.max(axis=2), np.isin(names, LARGE)
    rows = [
        [name, *(f"**{s:.3f}**" if s == row.max() else f"{s:.3f}" for s in row)]
        for name, row in zip(names, best, strict=True)
    ]
    times = dict(zip(MODELS, gmean(seconds[is_large], axis=(0, 2)), strict=True))
    of = dict(zip(MODELS, best[is_large].T, strict=True))
    lead, context_lead = of["P-L, stage"] - of["item"], of["P-L, context"] - of["item"]
    speedup = times["item"] / times["P-L, stage"]
    bayesian_loss = of["P-L, none"] - of["Bayesian"]
    return Table(
        f"Log-likelihood of a held-out person, at the best of the sizes {sizes}",
        ["data", *MODELS],
        [*rows, ["seconds a fit", *(f"{value:.2f}" for value in times.values())]],
        [
            at_least('the mean lead of stage effects over "item"', lead.mean(), 0),
            at_least("their least lead", lead.min(), -0.02),
            at_least("the mean lead of context effects", context_lead.mean(), 0.04),
            at_least('the speedup of stage effects over "item"', speedup, 4),
            at_most("the Bayesian's largest loss to P-L", bayesian_loss.max(), 0.1),
        ],
    )


PARTS = [run]

"""Hide all but the top of held-out rankings, and predict the order of the rest."""

from pathlib import Path

import numpy as np

from skmallows import MallowsMixture

from .best_known import DATA_SETS
from .harness import (
    Options,
    data_folder,
    run_trials,
    seeded,
)
from .results import Table, at_least, percents
from .studies import tastes

SIMULATED = "mixed tastes, 5,000 x 10"
MODELS = {
    "one consensus": MallowsMixture(1),
    "6 groups": MallowsMixture(6),
    "6 groups, item": MallowsMixture(6, spread="item"),
}
TOPS = [2, 3]


def complete_rankings(folder: Path, name: str, rng: np.random.Generator) -> np.ndarray:
    if name == SIMULATED:
        return tastes(5_000, 10, rng)
    X, counts = DATA_SETS[name].load(folder, rng)
    return X.repeat(counts * ~np.isnan(X).any(axis=1), axis=0)


def trial(setting: tuple[Path, str], rng: np.random.Generator) -> np.ndarray:
    X = rng.permutation(complete_rankings(*setting, rng))
    train, test = np.split(X, [round(0.7 * len(X))])
    errors = np.empty((len(TOPS), len(MODELS)))
    for column, model in enumerate(MODELS.values()):
        model = seeded(model, rng).fit(train)
        for row, top in enumerate(TOPS):
            chances = model.predict_pairs(np.where(test <= top, test, np.nan))
            is_hidden = (top < test[:, :, None]) & (test[:, :, None] < test[:, None])
            errors[row, column] = np.mean((1 - np.sign(chances[is_hidden] - 0.5)) / 2)
    return errors


def run(options: Options) -> Table:
    folder = data_folder()
    names = [SIMULATED] + ["Star Wars", "Dublin West"] * (folder is not None)
    names, n_splits = (names[:1], 1) if options.quick else (names, 3)
    settings = [(folder, name) for name in names]
    errors = run_trials(trial, settings, n_splits, options).mean(axis=1)
    gain = (errors[..., 0] - errors[..., 1]).min()
    return Table(
        f"Hidden pairs that are ordered wrongly, over {n_splits} splits of 70% to 30%",
        ["data", "shown", *MODELS],
        (
            [name, f"top {top}", *percents(row)]
            for name, rows in zip(names, errors, strict=True)
            for top, row in zip(TOPS, rows, strict=True)
        ),
        [at_least("the gain of six groups over one consensus", gain, 0)],
    )


PARTS = [run]

"""Held-out log-likelihood of the families and of Plackett-Luce (SKMALLOWS_DATA)."""

from pathlib import Path

import numpy as np
from best_known import DATA_SETS
from harness import parse_options, print_table, required_data_folder, run_trials
from plackett_luce import PlackettLuceMixture

from skmallows import MallowsMixture, count_rankings

NAMES = ["Star Wars", "APA 1998", "Oxley", "Burlington", "Dublin West", "Breakfasts"]
MODELS = ["group", "item", "stage", "Plackett-Luce"]


def trial(setting: tuple[Path, str, int], rng: np.random.Generator) -> list[float]:
    folder, name, size = setting
    X, counts = count_rankings(*DATA_SETS[name].load(folder, rng))
    # Neither "stage" nor Plackett-Luce takes a tie, so Burlington's few are left out.
    is_strict = ~(np.diff(np.sort(X, axis=1), axis=1) == 0).any(axis=1)
    X, counts = X[is_strict], counts[is_strict].astype(int)
    train = rng.multivariate_hypergeometric(counts, round(0.7 * counts.sum()))
    seed = int(rng.integers(2**31))
    models = [MallowsMixture(size, spread=s, random_state=seed) for s in MODELS[:3]]
    return [
        model.fit(X, sample_weight=train).score(X, sample_weight=counts - train)
        for model in [*models, PlackettLuceMixture(size, random_state=seed)]
    ]


def main() -> None:
    options, folder = parse_options(__doc__), required_data_folder()
    cells = [(name, size) for name in NAMES for size in (1, 2, 4)]
    cells, n_splits = (cells[:2], 1) if options.quick else (cells, 3)
    scores = run_trials(trial, [(folder, *cell) for cell in cells], n_splits, options)
    print_table(
        f"For each person; 70% to fit and 30% to score, over {n_splits} splits",
        ["data", "k", *MODELS],
        (
            [*cell, *(f"**{s:.3f}**" if s == row.max() else f"{s:.3f}" for s in row)]
            for cell, row in zip(cells, scores.mean(axis=1), strict=True)
        ),
    )


if __name__ == "__main__":
    main()

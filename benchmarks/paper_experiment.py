"""The paper's experiment: exact recovery of both centers from 5 million rankings."""

import numpy as np
from harness import (
    METHODS,
    parse_options,
    percents,
    plot_shares,
    print_table,
    run_trials,
)
from simulation import paper_mixture, recoveries

DISTANCES = [0, 2, 4, 8, 16, 24, 30, 35, 40, 45]
PUBLISHED = np.array([10, 10, 40, 70, 60, 100, 100, 100, 100, 100]) / 100
PUBLISHED_EM = np.array([0, 0, 0, 10, 30, 30, 60, 60, 80, 60]) / 100


def trial(setting: tuple[int, int, list[str]], rng: np.random.Generator) -> list[bool]:
    distance, n_samples, methods = setting
    models = [METHODS[name] for name in methods]
    return recoveries(paper_mixture(distance, rng), n_samples, models, rng)


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    methods = options.only or list(METHODS)
    n_samples, n_trials = (50_000, 1) if options.quick else (5_000_000, 20)
    settings = [(distance, n_samples, methods) for distance in DISTANCES]
    exact = run_trials(trial, settings, n_trials, options).mean(axis=1)
    table = np.column_stack([exact, PUBLISHED, PUBLISHED_EM])
    names = [*methods, "published", "published EM"]
    print_table(
        f"Both centers exact; {n_samples:,} rankings, {n_trials} trials a row "
        "(bars: moments 95%, and 85% a row; default 99%)",
        ["distance", *names],
        [
            *([d, *percents(row)] for d, row in zip(DISTANCES, table, strict=True)),
            ["all", *percents(table.mean(axis=0))],
        ],
    )
    shares = dict(zip(names[:-1], table.T, strict=False))
    plot_shares(options.plot, DISTANCES, shares, "Distance between centers", "Exact, %")


if __name__ == "__main__":
    main()

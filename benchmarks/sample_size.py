"""The paper's experiment against the number of rankings."""

import numpy as np
from harness import (
    METHODS,
    parse_options,
    percents,
    plot_shares,
    print_table,
    run_trials,
)
from paper_experiment import DISTANCES
from simulation import paper_mixture, recoveries


def trial(setting: tuple[int, int], rng: np.random.Generator) -> list[bool]:
    n_samples, distance = setting
    return recoveries(paper_mixture(distance, rng), n_samples, METHODS.values(), rng)


def main() -> None:
    options = parse_options(__doc__)
    sizes = [1_000, 10_000] if options.quick else [1_000, 10_000, 100_000, 1_000_000]
    n_trials = 1 if options.quick else 3
    settings = [(size, distance) for size in sizes for distance in DISTANCES]
    results = run_trials(trial, settings, n_trials, options)
    exact = results.reshape(len(sizes), -1, len(METHODS)).mean(axis=1)
    labels = [f"{size:,}" for size in sizes]
    print_table(
        f"Both centers exact; {n_trials * len(DISTANCES)} trials a row",
        ["rankings", *METHODS],
        ([label, *percents(row)] for label, row in zip(labels, exact, strict=True)),
    )
    shares = dict(zip(METHODS, exact.T, strict=True))
    plot_shares(options.plot, labels, shares, "Rankings", "Exact, %")


if __name__ == "__main__":
    main()

"""How often nominal 95% bootstrap intervals cover the truth, for distant pairs."""

import numpy as np
from harness import parse_options, percents, plot_shares, print_table, run_trials
from simulation import Truth, centres_apart, seeded

from skmallows import MallowsMixture2, bootstrap

NAMES = ["weight", "phi of the majority", "phi of the minority"]


def trial(n_resamples: int, rng: np.random.Generator) -> np.ndarray:
    majority = rng.uniform(0.6, 0.8)
    weights, phis = np.array([majority, 1 - majority]), rng.uniform(0.3, 0.6, size=2)
    truth = Truth(weights, phis, centres_apart(10, 25, rng))
    model = seeded(MallowsMixture2(), rng)
    result = bootstrap(
        model, truth.sample(1000, rng), n_resamples=n_resamples, random_state=rng
    )
    low, high = np.vstack([result.weights[:1], result.phis]).T
    values = np.array([majority, *phis])
    return (low <= values) & (values <= high)


def main() -> None:
    options = parse_options(__doc__)
    n_resamples, n_trials = (10, 4) if options.quick else (40, 150)
    covered = run_trials(trial, [n_resamples], n_trials, options)[0].mean(axis=0)
    print_table(
        f"Coverage; {n_trials} trials of {n_resamples} resamples (bar: 90% to 98%)",
        NAMES,
        [percents(covered)],
    )
    shares = {"measured": covered, "nominal": np.full(3, 0.95)}
    plot_shares(options.plot, NAMES, shares, "Parameter", "Covered, %")


if __name__ == "__main__":
    main()

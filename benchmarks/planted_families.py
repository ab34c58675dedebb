"""Whether each family's centres are recovered, and BIC picks the right family."""

import numpy as np
from harness import parse_options, percents, print_table, run_trials
from simulation import Truth, seeded

from skmallows import MallowsMixture

SPREADS = ["group", "item", "stage"]


def trial(spread: str, rng: np.random.Generator) -> list[bool]:
    phis = rng.uniform(0.3, 0.8, 2 if spread == "group" else (2, 9))
    orderings = np.array([rng.permutation(10), rng.permutation(10)])
    truth = Truth(np.array([0.3, 0.7]), phis, orderings, spread)
    X = truth.sample(20_000, rng)
    models = {s: seeded(MallowsMixture(2, spread=s), rng).fit(X) for s in SPREADS}
    chosen = min(models, key=lambda name: models[name].bic(X))
    return [truth.has_centres(models[spread].orderings_), chosen == spread]


def main() -> None:
    options = parse_options(__doc__)
    n_trials = 1 if options.quick else 40
    results = run_trials(trial, SPREADS, n_trials, options).mean(axis=1)
    print_table(
        f"20,000 rankings of 10 items; {n_trials} trials a row (bar: 95%)",
        ["drawn from", "both centres exact", "BIC picks the family"],
        (
            [spread, *percents(row)]
            for spread, row in zip(SPREADS, results, strict=True)
        ),
    )


if __name__ == "__main__":
    main()

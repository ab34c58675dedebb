"""Whether each family's centers are recovered, and BIC picks the right family."""

import numpy as np
from harness import parse_options, percents, print_table, run_trials, seeded

from skmallows import MallowsMixture
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

SPREADS = ["group", "item", "stage"]


def trial(spread: str, rng: np.random.Generator) -> list[bool]:
    phis = rng.uniform(0.3, 0.8, 2 if spread == "group" else (2, 9))
    orderings = make_orderings(10, random_state=rng)
    truth = MallowsMixture.from_parameters(
        weights=[0.3, 0.7], phis=phis, orderings=orderings, spread=spread
    )
    X, _ = truth.sample(20_000, rng)
    models = {s: seeded(MallowsMixture(2, spread=s), rng).fit(X) for s in SPREADS}
    chosen = min(models, key=lambda name: models[name].bic(X))
    return [recovery_errors(models[spread], truth).is_exact, chosen == spread]


def main() -> None:
    options = parse_options(__doc__)
    n_trials = 1 if options.quick else 40
    results = run_trials(trial, SPREADS, n_trials, options).mean(axis=1)
    print_table(
        f"20,000 rankings of 10 items; {n_trials} trials a row (bar: 95%)",
        ["drawn from", "both centers exact", "BIC picks the family"],
        (
            [spread, *percents(row)]
            for spread, row in zip(SPREADS, results, strict=True)
        ),
    )


if __name__ == "__main__":
    main()

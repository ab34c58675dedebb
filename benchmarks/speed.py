"""CPU time of a default fit, beside ten starts of EM (SKMALLOWS_DATA)."""

import numpy as np
from scipy.stats import gmean

from skmallows import EMMallowsMixture

from .harness import Options, required_data_folder, run_trials, seeded, timed_fit
from .results import Table, at_least, negligible_gap
from .workloads import WORKLOADS

NAMES = [
    "5,000 x 10",
    "5,000,000 x 10",
    "100,000 x 100",
    "5,000 x 10 of mixed tastes",
    "Dublin West, k=2",
    "Dublin West, k=4",
    "Minneapolis 2013, k=4",
]


def trial(name: str, rng: np.random.Generator) -> list[float]:
    """Return our seconds, EM's, our gain in log-likelihood, and a negligible gain."""
    model, rows = WORKLOADS[name]
    X, counts = rows(rng)
    ours = seeded(model, rng)
    em = seeded(EMMallowsMixture(getattr(model, "n_components", 2)), rng)
    seconds = [timed_fit(one, X, counts) for one in (ours, em)]
    gain = ours.log_likelihood_ - em.log_likelihood_
    return [*seconds, gain, negligible_gap(len(X) if counts is None else counts.sum())]


def run(options: Options) -> Table:
    required_data_folder()
    names, n_draws = (NAMES[:1], 1) if options.quick else (NAMES, 2)
    results = run_trials(trial, names, n_draws, options).mean(axis=1)
    ours, by_em, gains, negligible = results.T
    return Table(
        f"CPU seconds on one thread, as means of {n_draws} fits",
        ["data", "ours", "EM, 10 starts", "our gain in log-likelihood"],
        (
            [name, f"{row[0]:.2f}", f"{row[1]:.2f}", f"{row[2]:z,.1f}"]
            for name, row in zip(names, results, strict=True)
        ),
        [
            at_least("the geometric mean speedup", gmean(by_em / ours), 1),
            at_least("the share as likely as EM", np.mean(gains > -negligible), 1),
        ],
    )


PARTS = [run]

"""The settings in which a search is slowest, in CPU seconds on one thread.

"cases" sets each beside a release, "faint" counts the fits that fall short of the true
centers, and "sweep" times 200 random settings. Dublin West needs SKMALLOWS_DATA.
"""

import time
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
from harness import data_folder, parse_options, print_table, run_trials
from releases import ONE_THREAD, call_in

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture
from skmallows.io import read_rankings

# The rows, the items, the groups and the range of their phis; then the bar.
CASES = {
    "500,000 x 10, both phis 0.95": ((500_000, 10, 2, (0.95, 0.95)), 10),
    "20,000 x 30, 8 groups": ((20_000, 30, 8, (0.5, 0.8)), 3),
    "10,000 x 1,000": ((10_000, 1_000, 2, (0.7, 0.8)), 2),
    'Dublin West, "auto"': (None, 1.5),
    "5,000,000 x 10": ((5_000_000, 10, 2, (0.3, 0.7)), 1),
    "the same, refine=False": ((5_000_000, 10, 2, (0.3, 0.7)), 0.5),
}
N_DRAWS = 3


def cpu_seconds(model: Any, X: np.ndarray, counts: np.ndarray | None = None) -> float:
    with warnings.catch_warnings(action="ignore"):
        start = time.process_time()
        model.fit(X, sample_weight=counts)
    return time.process_time() - start


def random_groups(
    n_items: int, n_groups: int, phis: tuple[float, float], rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Return parameters in a form that every release can draw from."""
    return {
        "weights": rng.dirichlet(np.full(n_groups, 10)),
        "phis": rng.uniform(*phis, n_groups),
        "orderings": np.array([rng.permutation(n_items) for _ in range(n_groups)]),
    }


def run_case(name: str, seed: int) -> tuple[float, float]:
    """Return the seconds and the log-likelihood."""
    setting, _ = CASES[name]
    if setting is None:
        data = read_rankings(data_folder() / "preflib/00001-00000002.soi")
        model, rows = MallowsMixture(), (data.X, data.sample_weight)
    else:
        n_rows, n_items, n_groups, phis = setting
        rng = np.random.default_rng(seed)
        truth = random_groups(n_items, n_groups, phis, rng)
        rows = make_mallows_mixture(n_rows, **truth, random_state=rng)[:1]
        two = MallowsMixture2(refine="refine=False" not in name)
        model = two if n_groups == 2 else MallowsMixture(n_groups)
    seconds = cpu_seconds(model.set_params(random_state=seed), *rows)
    return seconds, model.log_likelihood_


def cases(options: Namespace) -> None:
    names = [name for name, (setting, _) in CASES.items() if setting or data_folder()]
    header = ["case", "seconds", options.release, "times as fast", "bar", "least gain"]
    print_table(f"Means of {N_DRAWS} draws; the gain is in log-likelihood", header, [])
    for name in names[1:2] if options.quick else names:
        results = [
            [
                call_in(release, run_case, name, options.seed + draw, **ONE_THREAD)
                for release in (None, options.release)
            ]
            for draw in range(1 if options.quick else N_DRAWS)
        ]
        seconds, values = np.moveaxis(results, -1, 0)
        ours, theirs = seconds.mean(axis=0)
        gain = (values[:, 0] - values[:, 1]).min()
        cells = f"{ours:.1f}", f"{theirs:.1f}", f"{theirs / ours:.1f}", CASES[name][1]
        print(f"| {name} | {' | '.join(map(str, cells))} | {gain:z.2f} |", flush=True)


def faint_trial(n_rows: int, rng: np.random.Generator) -> list[float]:
    # Imported here, since a release that runs this file's cases may lack its names.
    from simulation import log_likelihood_at_centers

    truth = MallowsMixture.from_parameters(**random_groups(10, 2, (0.95, 0.95), rng))
    X, _ = truth.sample(n_rows, rng)
    model = MallowsMixture2(random_state=int(rng.integers(2**31)))
    seconds = cpu_seconds(model, X)
    is_doubted = "Repeated searches disagreed" in " ".join(model.summary().split())
    shortfall = log_likelihood_at_centers(truth, X) - model.log_likelihood_
    return [shortfall, is_doubted, seconds]


def faint(options: Namespace) -> None:
    n_trials = 2 if options.quick else 20
    shortfalls, doubts, seconds = run_trials(faint_trial, [100_000], n_trials, options)[
        0
    ].T
    print_table(
        f"100,000 x 10 with both phis 0.95; {n_trials} trials (bar: all within 3)",
        ["within 3 of the true centers", "worst", "warned", "median seconds"],
        [
            [
                (shortfalls < 3).sum(),
                f"{shortfalls.max():z.2f}",
                int(doubts.sum()),
                f"{np.median(seconds):.1f}",
            ]
        ],
    )


def sweep_trial(most_rows: int, rng: np.random.Generator) -> list[float]:
    from skmallows.datasets import make_orderings

    n_items = round(np.exp(rng.uniform(np.log(6), np.log(100))))
    n_rows = round(np.exp(rng.uniform(np.log(1_000), np.log(most_rows))))
    weight, phis = rng.random(), rng.uniform(0.01, 0.99, 2)
    distance = round((1 + n_items * (n_items - 1) / 2) ** rng.random()) - 1
    X, _ = make_mallows_mixture(
        n_rows,
        weights=[weight, 1 - weight],
        phis=phis,
        orderings=make_orderings(n_items, distance=distance, random_state=rng),
        random_state=rng,
    )
    seconds = cpu_seconds(MallowsMixture2(random_state=int(rng.integers(2**31))), X)
    return [seconds, n_rows, n_items, weight, *phis, distance]


def sweep(options: Namespace) -> None:
    most_rows, n_trials = (10_000, 10) if options.quick else (1_000_000, 200)
    results = run_trials(sweep_trial, [most_rows], n_trials, options)[0]
    seconds = results[:, 0]
    # What is usual for a size is read off a plane through the logs of all the times.
    sizes = np.column_stack([np.ones(n_trials), np.log(results[:, 1:3])])
    usual = np.exp(sizes @ np.linalg.lstsq(sizes, np.log(seconds))[0])
    slowest = dict.fromkeys([seconds.argmax(), *np.argsort(-seconds / usual)[:7]])
    print_table(
        f"{n_trials} random settings: median {np.median(seconds):.2f} s, worst "
        f"{seconds.max():.1f} s. The slowest, and the slowest for their size:",
        [
            "times the usual",
            "seconds",
            "rows",
            "items",
            "weight",
            "phi",
            "phi",
            "swaps",
        ],
        (
            [f"{value:,.2f}".removesuffix(".00") for value in row]
            for row in np.column_stack([seconds / usual, results])[list(slowest)]
        ),
    )


def main() -> None:
    options = parse_options(__doc__, with_sections=True)
    sections = {"cases": cases, "faint": faint, "sweep": sweep}
    for name in options.only or sections:
        sections[name](options)


if __name__ == "__main__":
    main()

"""The settings in which a search is slowest, or most easily misled."""

from itertools import permutations

import numpy as np

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.metrics import recovery_errors

from .harness import Options, run_trials, seeded, timed_fit
from .results import Table, at_least, at_most, negligible_gap
from .simulation import log_likelihood_at_centers
from .studies import random_groups

TWO = MallowsMixture2()


def faint_trial(setting: tuple[int, str], rng: np.random.Generator) -> list[float]:
    n_rows, spread = setting
    truth = MallowsMixture.from_parameters(**random_groups(10, 2, (0.95, 0.95), rng))
    X, _ = truth.sample(n_rows, rng)
    model = seeded(TWO if spread == "group" else MallowsMixture(2, spread=spread), rng)
    seconds = timed_fit(model, X)
    shortfall = log_likelihood_at_centers(truth, X) - model.log_likelihood_
    is_exact = recovery_errors(model, truth).is_exact
    return [shortfall, is_exact, model.n_runs_reached_ < 2, seconds]


def faint(options: Options) -> Table:
    n_rows, n_trials = (2_000, 1) if options.quick else (100_000, 10)
    spreads = "group", "item"
    results = run_trials(faint_trial, [(n_rows, s) for s in spreads], n_trials, options)
    shortfalls, is_exact, is_in_doubt, seconds = np.moveaxis(results, -1, 0)
    is_hit = shortfalls <= negligible_gap(n_rows)
    columns = {
        "spread": spreads,
        "hits": is_hit.sum(axis=1),
        "exact": is_exact.sum(axis=1).astype(int),
        "mean shortfall from the truth": shortfalls.mean(axis=1).round(1),
        "in doubt": is_in_doubt.sum(axis=1).astype(int),
        "median seconds": np.median(seconds, axis=1).round(1),
    }
    return Table(
        f"{n_rows:,} x 10 with both phis 0.95, in {n_trials} trials a row",
        list(columns),
        zip(*columns.values(), strict=True),
        [
            at_least("the share of hits", is_hit.mean(), 0.9),
            at_most("the share of hits in doubt", is_in_doubt[is_hit].mean(), 0.1),
        ],
    )


def finds_rare_group(n_people: float, rng: np.random.Generator) -> bool:
    truth = MallowsMixture.from_parameters(
        weights=[0.7, 0.2999, 0.0001],
        phis=[0.6, 0.6, 0.5],
        orderings=make_orderings(6, 3, random_state=rng),
    )
    X = np.array(list(permutations(range(1, 7))))
    counts = np.rint(n_people * np.exp(truth.score_samples(X)))
    model = seeded(MallowsMixture(3), rng).fit(X, sample_weight=counts)
    return recovery_errors(model, truth).is_exact


def rare_group(options: Options) -> Table:
    n_trials = 1 if options.quick else 20
    n_found = run_trials(finds_rare_group, [1e8], n_trials, options).sum()
    return Table(
        "A group of one in ten thousand, in the expected counts of 100 million people",
        ["trials", "all centers exact"],
        [[n_trials, n_found]],
        [at_least("the share that is exact", n_found / n_trials, 0.9)],
    )


def sweep_trial(most_rows: int, rng: np.random.Generator) -> list[float]:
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
    seconds = timed_fit(seeded(TWO, rng), X)
    return [seconds, n_rows, n_items, weight, *phis, distance]


def sweep(options: Options) -> Table:
    most_rows, n_trials = (10_000, 4) if options.quick else (1_000_000, 60)
    results = run_trials(sweep_trial, [most_rows], n_trials, options)[0]
    seconds = results[:, 0]
    # What is usual for a size is read off a plane through the logs of all the times.
    sizes = np.column_stack([np.ones(n_trials), np.log(results[:, 1:3])])
    excess = seconds / np.exp(sizes @ np.linalg.lstsq(sizes, np.log(seconds))[0])
    shown = {
        "median": seconds.argsort()[n_trials // 2],
        "slowest": seconds.argmax(),
        "slowest for its size": excess.argmax(),
    }
    figures = np.column_stack([excess, results])
    settings = "rows", "items", "weight", "phi", "phi", "swaps"
    return Table(
        f"MallowsMixture2 on {n_trials} random settings",
        ["setting", "times the usual", "seconds", *settings],
        (
            [name, *(f"{value:,.2f}".removesuffix(".00") for value in figures[index])]
            for name, index in shown.items()
        ),
        [at_most("each time over the usual for its size", excess.max(), 20)],
    )


PARTS = [faint, rare_group, sweep]

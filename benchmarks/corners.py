"""The settings in which a search is slowest, or most easily misled."""

from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import gmean

from skmallows import MallowsMixture, MallowsMixture2
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.metrics import recovery_errors

from .best_known import DATA_SETS
from .harness import Options, beside_release, data_folder, run_trials, seeded, timed_fit
from .results import Table, at_least, at_most
from .simulation import log_likelihood_at_centers
from .studies import draw


class Case(NamedTuple):
    """A model to time, on random groups or, with no shape, on Dublin West."""

    model: Any
    shape: tuple[int, int] | None = None
    phis: tuple[float, float] = (0.7, 0.8)
    n_groups: int = 2
    top: int | None = None
    shown: int | None = None
    least_speedup: float = 1 / 1.3

    def rows(self, rng: np.random.Generator) -> tuple:
        if self.shape is None:
            return DATA_SETS["Dublin West"].load(data_folder(), rng)
        n_rows, n_items = self.shape
        X = draw(random_groups(n_items, self.n_groups, self.phis, rng), n_rows, rng)
        if self.top:
            X = np.where(self.top >= X, X, np.nan)
        if self.shown:
            X = np.where(rng.random(X.shape).argsort() < self.shown, X, np.nan)
        return X, None


AUTO, TWO, MOMENTS = MallowsMixture(), MallowsMixture2(), MallowsMixture2(refine=False)
TARGETS = {
    "2,000 x 100, top-3 ballots, k=2": Case(
        MallowsMixture(2), (2_000, 100), top=3, least_speedup=2
    ),
    "2,000 x 100, subsets of 4, k=2": Case(
        MallowsMixture(2, unranked="unseen"), (2_000, 100), shown=4, least_speedup=2
    ),
    "5,000 x 100, refine=False": Case(MOMENTS, (5_000, 100), least_speedup=2),
    '5,000 x 100, "auto"': Case(AUTO, (5_000, 100), least_speedup=2),
    '1,000,000 x 10, "auto"': Case(AUTO, (1_000_000, 10), (0.5, 0.7), least_speedup=8),
    'Dublin West, "auto", item': Case(MallowsMixture(spread="item"), least_speedup=2),
}
SLOWEST = {
    "20,000 x 30, 8 groups": Case(MallowsMixture(8), (20_000, 30), (0.5, 0.8), 8),
    "500,000 x 10, both phis 0.95": Case(TWO, (500_000, 10), (0.95, 0.95)),
    "10,000 x 1,000": Case(TWO, (10_000, 1_000)),
    'Dublin West, "auto"': Case(AUTO),
    "5,000,000 x 10": Case(TWO, (5_000_000, 10), (0.3, 0.7)),
    "the same, refine=False": Case(MOMENTS, (5_000_000, 10), (0.3, 0.7)),
}
N_DRAWS = 3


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
    case, rng = (TARGETS | SLOWEST)[name], np.random.default_rng(seed)
    model = seeded(case.model, rng)
    return timed_fit(model, *case.rows(rng)), model.log_likelihood_


def race(cases: dict[str, Case], options: Options) -> Table:
    names = [name for name in cases if cases[name].shape or data_folder()]
    names, n_draws = (names[:1], 1) if options.quick else (names, N_DRAWS)
    calls = [(name, options.seed + index) for name in names for index in range(n_draws)]
    results = np.reshape(beside_release(run_case, calls, options), (-1, n_draws, 2, 2))
    ours, theirs = results[..., 0].mean(axis=1).T
    gains = (results[..., 0, 1] - results[..., 1, 1]).mean(axis=1)
    speedups = dict(zip(names, theirs / ours, strict=True))
    bars = [
        at_least(
            f"the speedup for {name}", speedup, round(cases[name].least_speedup, 2)
        )
        for name, speedup in speedups.items()
    ]
    return Table(
        f"CPU time on one thread beside {options.release}, as means of {n_draws} draws",
        ["case", "seconds", "times as fast", "gain in log-likelihood"],
        (
            [name, f"{seconds:.1f}", f"{speedups[name]:.1f}", f"{gain:z.1f}"]
            for name, seconds, gain in zip(names, ours, gains, strict=True)
        ),
        [*bars, at_least("the geometric mean speedup", gmean(theirs / ours), 1)],
    )


def targets(options: Options) -> Table:
    return race(TARGETS, options)


def slowest(options: Options) -> Table:
    return race(SLOWEST, options)


def faint_trial(setting: tuple[int, str], rng: np.random.Generator) -> list[float]:
    n_rows, spread = setting
    truth = MallowsMixture.from_parameters(**random_groups(10, 2, (0.95, 0.95), rng))
    X, _ = truth.sample(n_rows, rng)
    model = seeded(TWO if spread == "group" else MallowsMixture(2, spread=spread), rng)
    seconds = timed_fit(model, X)
    shortfall = log_likelihood_at_centers(truth, X) - model.log_likelihood_
    return [shortfall, model.n_runs_reached_ < 2, seconds]


def faint(options: Options) -> Table:
    n_rows, n_trials = (2_000, 1) if options.quick else (100_000, 20)
    spreads = "group", "item"
    results = run_trials(faint_trial, [(n_rows, s) for s in spreads], n_trials, options)
    return Table(
        f"{n_rows:,} x 10 with both phis 0.95, in {n_trials} trials a row",
        ["spread", "worst shortfall from the truth", "in doubt", "median seconds"],
        (
            [spread, f"{gaps.max():z.1f}", int(doubts.sum()), f"{np.median(times):.1f}"]
            for spread, (gaps, doubts, times) in zip(spreads, results.mT, strict=True)
        ),
        [at_most("every shortfall", results[..., 0].max(), 3)],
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
    most_rows, n_trials = (10_000, 4) if options.quick else (1_000_000, 200)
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


PARTS = [targets, slowest, faint, rare_group, sweep]

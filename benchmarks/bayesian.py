"""BayesianMallowsMixture: its intervals, its predictions and its speed."""

import tracemalloc
from pathlib import Path

import numpy as np

from skmallows import BayesianMallowsMixture, MallowsMixture
from skmallows.datasets import make_orderings

from .best_known import DATA_SETS
from .harness import (
    Options,
    Unavailable,
    required_data_folder,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, at_most, percents
from .studies import draw, tastes, two_groups

N_ITEMS = 10
BINS = np.array([0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01])
FILES = ["Star Wars", "Dublin West", "APA 1998", "Oxley"]


def planted_trial(n_people: int, rng: np.random.Generator) -> np.ndarray:
    """Return three coverages, each stated chance of a top three, and each outcome."""
    majority, distance = rng.uniform(0.5, 0.75), rng.integers(12, 31)
    truth = MallowsMixture.from_parameters(
        weights=[majority, 1 - majority],
        phis=rng.uniform(0.5, 0.8, 2),
        orderings=make_orderings(N_ITEMS, 2, distance=distance, random_state=rng),
    )
    X, labels = truth.sample(n_people, rng)
    model = seeded(BayesianMallowsMixture(2), rng).fit(X)
    # Matching the groups by their centers would flatter the ranks, so it is by members.
    is_swapped = model.predict_proba(X)[np.arange(n_people), labels].mean() < 0.5
    groups, intervals = [1, 0] if is_swapped else [0, 1], model.intervals()
    true = {"weights": truth.weights_, "phis": truth.phis_, "ranks": truth.centers_}
    covered = []
    for name, values in true.items():
        low, high = np.moveaxis(getattr(intervals, name)[groups], -1, 0)
        covered.append(np.mean((low <= values) & (values <= high)))
    stated = model.rank_probabilities_[groups, :, :3].sum(axis=2)
    return np.r_[covered, stated.ravel(), (truth.centers_ <= 3).ravel()]


def coverage(options: Options) -> Table:
    sizes, n_trials = ([30], 1) if options.quick else ([30, 300], 75)
    results = run_trials(planted_trial, sizes, n_trials, options)
    covered = results[..., :3].mean(axis=1)
    stated, outcomes = (one.ravel() for one in np.split(results[..., 3:], 2, axis=-1))
    bins = np.digitize(stated, BINS)
    excess = max((stated - outcomes)[bins == one].mean() for one in np.unique(bins))
    return Table(
        f"95% intervals that cover, in {n_trials} trials a row. By bins, a stated "
        f"chance of the top three was at most {100 * excess:.1f} points too high",
        ["people", "weights", "phis", "ranks"],
        ([size, *percents(row)] for size, row in zip(sizes, covered, strict=True)),
        [
            at_least("each coverage, over both rows", covered.mean(axis=0).min(), 0.9),
            at_most("the excess of a stated chance", excess, 0.05),
        ],
    )


def phis_trial(setting: tuple[int, int, float], rng: np.random.Generator) -> float:
    n_people, n_items, phi = setting
    X = draw(two_groups(n_items, [phi, phi], rng), n_people, rng)
    model = seeded(BayesianMallowsMixture(2, n_draws=100), rng).fit(X)
    low, high = model.intervals().phis.T
    return np.mean((low <= phi) & (phi <= high))


def phi_coverage(options: Options) -> Table:
    phis, shapes = (0.2, 0.5, 0.8), [(40, 6), (300, 6), (60, 15), (100, 40), (50, 60)]
    shapes, n_trials = (shapes[:1], 1) if options.quick else (shapes, 50)
    settings = [(*shape, phi) for shape in shapes for phi in phis]
    covered = run_trials(phis_trial, settings, n_trials, options).mean(axis=1)
    return Table(
        f"95% intervals that cover the phis of two groups, in {n_trials} trials a cell",
        ["people", "items", *(f"phi {phi}" for phi in phis)],
        (
            [*shape, *percents(row)]
            for shape, row in zip(shapes, covered.reshape(-1, 3), strict=True)
        ),
        [at_least("each coverage", covered.min(), 0.88)],
    )


def subsample(setting: tuple[Path, str, int], rng: np.random.Generator) -> list[float]:
    folder, name, n_people = setting
    X, counts = DATA_SETS[name].load(folder, rng)
    train = rng.multivariate_hypergeometric(counts.astype(int), n_people)
    models = (
        MallowsMixture(1),
        MallowsMixture(),
        BayesianMallowsMixture(),
        BayesianMallowsMixture(10),
    )
    fits = [seeded(model, rng).fit(X, sample_weight=train) for model in models]
    test = rng.multivariate_hypergeometric((counts - train).astype(int), 500)
    return [fit.score(X[test > 0], sample_weight=test[test > 0]) for fit in fits]


def small_samples(options: Options) -> Table:
    cases = [(name, n_people) for name in FILES for n_people in (30, 300)]
    cases, n_trials = (cases[:1], 1) if options.quick else (cases, 3)
    settings = [(required_data_folder(), *case) for case in cases]
    scores = run_trials(subsample, settings, n_trials, options).mean(axis=1)
    gains = scores[:, 3] - scores[:, 1]
    return Table(
        f"Log-likelihood of a held-out person, over {n_trials} subsamples a row",
        ["data", "people", "one group", "MallowsMixture", "Bayesian", "Bayesian, k=10"],
        (
            [*case, *(f"{score:.2f}" for score in row)]
            for case, row in zip(cases, scores, strict=True)
        ),
        [
            at_least("each gain of ten components", gains.min(), 0),
            at_least("their mean gain", gains.mean(), 0.1),
        ],
    )


def two_components(X: np.ndarray, rng: np.random.Generator) -> tuple[float, ...]:
    """Return the seconds, those of the search, and the fewest effective draws."""
    try:
        from arviz import ess
    except ImportError:
        raise Unavailable("install arviz, which counts the effective draws.") from None
    model = seeded(BayesianMallowsMixture(2), rng)
    seconds = timed_fit(model, X, repeats=3)
    searched = timed_fit(seeded(MallowsMixture(2), rng), X, repeats=5)
    return seconds, searched, min(map(ess, np.moveaxis(model.draws_["phis"], -1, 0)))


def peak_of(X: np.ndarray, rng: np.random.Generator) -> int:
    tracemalloc.start()
    timed_fit(seeded(BayesianMallowsMixture(2, n_draws=20), rng), X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed(options: Options) -> Table:
    n_rows, many = (100, 3) if options.quick else (5_000, 10)
    rng = np.random.default_rng(options.seed)
    planted = draw(two_groups(10, [0.65, 0.75], rng), 10 * n_rows, rng)
    X = tastes(n_rows, 10, rng)
    timed_fit(
        BayesianMallowsMixture(2, n_draws=4), X[:50]
    )  # so that compiling is not timed
    rows, bars, times = [], [], {}
    for name, data in ("mixed tastes", X), ("two planted groups", planted[:n_rows]):
        times[name], searched, n_effective = two_components(data, rng)
        ratio = times[name] / searched
        beside = (
            f"{ratio:.0f} times `MallowsMixture(2)`; {n_effective:.0f} effective draws"
        )
        rows.append([f"{name}, k=2", f"{times[name]:.1f}", beside])
        bars.append(at_most(f"the time over the search's on {name}", ratio, 30))
        bars.append(at_least(f"the effective size on {name}", n_effective, 400))

    seconds = timed_fit(seeded(BayesianMallowsMixture(many), rng), X)
    ratio = seconds / timed_fit(seeded(MallowsMixture(many), rng), X)
    beside = f"{ratio:.1f} times `MallowsMixture({many})`"
    rows.append([f"mixed tastes, k={many}", f"{seconds:.1f}", beside])
    bars.append(at_most("the time over the search's for many components", ratio, 30))

    seconds = timed_fit(seeded(BayesianMallowsMixture(2), rng), planted, repeats=3)
    growth = seconds / times["two planted groups"]
    memory = peak_of(planted, rng) / peak_of(planted[:n_rows], rng)
    beside = f"{growth:.1f} times the time, and {memory:.1f} times the memory"
    rows.append(["ten times the planted rows, k=2", f"{seconds:.1f}", beside])
    bars.append(at_most("the growth with ten times the rows", max(growth, memory), 10))
    return Table(
        f"CPU time on {n_rows:,} x 10", ["case", "seconds", "which is"], rows, bars
    )


PARTS = [coverage, phi_coverage, small_samples, speed]

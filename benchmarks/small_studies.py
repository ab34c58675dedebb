"""A few dozen or a few hundred people: no invented groups, and the real ones found."""

import warnings
from itertools import product
from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score

from skmallows import EMMallowsMixture, MallowsMixture, MallowsMixture2
from skmallows.datasets import make_orderings

from .best_known import DATA_SETS
from .harness import (
    Options,
    required_data_folder,
    run_trials,
    seeded,
)
from .results import Table, at_least, at_most, percents

CHOOSERS = {"auto": MallowsMixture(), "MallowsMixture2": MallowsMixture2()}
OTHER_SPREADS = {spread: MallowsMixture(spread=spread) for spread in ("item", "stage")}
# The numbers of items, and the range of the phis.
HELD_OUT = {
    "tight groups": (range(8, 26), (0.5, 0.85)),
    "loose groups": (range(10, 31), (0.6, 0.9)),
}
SUBSAMPLES = [
    *((name, size) for name in ("Star Wars", "Dublin West") for size in (30, 100)),
    ("APA 1998", 100),
    ("Breakfasts", 30),
]


def log_uniform(low: int, high: int, rng: np.random.Generator) -> int:
    return round(np.exp(rng.uniform(np.log(low), np.log(high))))


def n_groups(model, X: np.ndarray, rng: np.random.Generator, weights=None) -> int:
    with warnings.catch_warnings(action="ignore"):
        fit = seeded(model, rng).fit(X, sample_weight=weights)
    return np.count_nonzero(fit.weights_)


def known(weights, phis, orderings) -> MallowsMixture:
    return MallowsMixture.from_parameters(
        weights=weights, phis=phis, orderings=orderings
    )


def splits(setting: tuple[dict, int], rng: np.random.Generator) -> list[bool]:
    models, most_items = setting
    center = rng.permutation(log_uniform(8, most_items, rng))
    truth = known([1], [rng.uniform(0.5, 0.95)], [center])
    X, _ = truth.sample(log_uniform(5, 200, rng), rng)
    return [n_groups(model, X, rng) > 1 for model in models.values()]


def finds_three(n_people: int, rng: np.random.Generator) -> bool:
    centers = make_orderings(20, 3, random_state=rng)
    truth = known(np.full(3, 1 / 3), rng.uniform(0.5, 0.7, 3), centers)
    return n_groups(MallowsMixture(), truth.sample(n_people, rng)[0], rng) == 3


def number_of_groups(options: Options) -> Table:
    rows, all_rates = [], []
    for models, most_items, n in (CHOOSERS, 100, 40), (OTHER_SPREADS, 40, 10):
        most_items, n = (10, 1) if options.quick else (most_items, n)
        [rates] = run_trials(splits, [(models, most_items)], n, options).mean(axis=1)
        all_rates += list(rates)
        rows += [
            [f"one group on 8 to {most_items} items is split", name, n, rate]
            for name, rate in zip(models, percents(rates), strict=True)
        ]
    n = 1 if options.quick else 20
    found = run_trials(finds_three, [45], n, options).mean()
    rows.append(["three groups among 45 are found", "auto", n, *percents([found])])
    return Table(
        "The number of groups",
        ["case", "estimator", "trials", "rate"],
        rows,
        [
            at_most("the rate of splitting one group", np.mean(all_rates), 0.05),
            at_least("the rate of finding three", found, 0.9),
        ],
    )


def close_groups(n_people: int, rng: np.random.Generator) -> list[float]:
    centers = make_orderings(50, 2, distance=75, random_state=rng)
    X, labels = known([0.6, 0.4], [0.8, 0.8], centers).sample(n_people, rng)
    models = MallowsMixture(2), MallowsMixture2(), EMMallowsMixture(2)
    return [adjusted_rand_score(labels, seeded(m, rng).fit_predict(X)) for m in models]


def held_out_losses(setting: tuple[str, int], rng: np.random.Generator) -> list[float]:
    name, size = setting
    n_items, phis = HELD_OUT[name]
    centers = make_orderings(rng.choice(n_items), size, random_state=rng)
    weights = rng.dirichlet(np.full(size, 5))
    truth = known(weights, rng.uniform(*phis, size), centers)
    X, new = (truth.sample(n, rng)[0] for n in (rng.integers(20, 61), 5_000))
    models = MallowsMixture(size), EMMallowsMixture(size)
    return [truth.score(new) - seeded(m, rng).fit(X).score(new) for m in models]


def against_em(options: Options) -> Table:
    n = 1 if options.quick else 30
    [indices] = run_trials(close_groups, [100], n, options).mean(axis=1)
    settings = list(product(HELD_OUT, [2, 3]))
    trials = run_trials(held_out_losses, settings, 1 if options.quick else 50, options)
    losses = dict(zip(HELD_OUT, trials.reshape(2, -1, 2).mean(axis=1), strict=True))
    return Table(
        "Against ten starts of EM, with the true number of groups",
        ["measure", "MallowsMixture", "MallowsMixture2", "EM"],
        [
            ["adjusted Rand index", *(f"{index:.2f}" for index in indices)],
            *(
                [f"held-out loss, {name}", f"{ours:.2f}", "", f"{by_em:.2f}"]
                for name, (ours, by_em) in losses.items()
            ),
        ],
        [
            at_most("EM's lead in the index", indices[2] - indices[:2].min(), 0.05),
            *(
                at_most(f"the loss as a share of EM's, for {name},", ours / by_em, 0.85)
                for name, (ours, by_em) in losses.items()
            ),
        ],
    )


def with_weights(setting: tuple[str, int], rng: np.random.Generator) -> list[bool]:
    kind, size = setting
    centers = make_orderings(10, 2, distance=16, random_state=rng)
    majority = rng.uniform(0.5, 0.7) if size == 2 else 1
    X, _ = known([majority, 1 - majority], [0.65, 0.65], centers).sample(500, rng)
    weights = rng.lognormal(size=500) if kind == "lognormal" else np.r_[20, [1] * 499]
    models = (
        seeded(model, rng).set_params(weight_type="survey")
        for model in CHOOSERS.values()
    )
    return [n_groups(model, X, rng, weights) == size for model in models]


def survey_weights(options: Options) -> Table:
    cases = [(kind, size) for kind in ("lognormal", "one of 20") for size in (1, 2)]
    rates = run_trials(with_weights, cases, 1 if options.quick else 10, options)
    return Table(
        "The right number of groups among 500 weighted people",
        ["weights", "groups", *CHOOSERS],
        (
            [*case, *percents(row)]
            for case, row in zip(cases, rates.mean(axis=1), strict=True)
        ),
        [at_least("the mean share", rates.mean(), 0.9)],
    )


def subsample(setting: tuple[Path, str, int], rng: np.random.Generator) -> list[float]:
    folder, name, n_people = setting
    X, counts = DATA_SETS[name].load(folder, rng)
    train = rng.multivariate_hypergeometric(counts.astype(int), n_people)
    models = (
        MallowsMixture(1),
        MallowsMixture(),
        MallowsMixture(3),
        EMMallowsMixture(3),
    )
    fits = [seeded(model, rng).fit(X, sample_weight=train) for model in models]
    scores = [fit.score(X, sample_weight=counts - train) for fit in fits]
    return [fits[1].n_components_, *scores]


def real(options: Options) -> Table:
    folder = required_data_folder()
    cases, n = (SUBSAMPLES[:1], 1) if options.quick else (SUBSAMPLES, 4)
    settings = [(folder, *case) for case in cases]
    results = run_trials(subsample, settings, n, options).mean(axis=1)
    _, one_group, auto, three, by_em = results.mean(axis=0)
    return Table(
        f"Log-likelihood of a held-out person, over {n} subsamples a row",
        ["data", "people", "groups chosen", "k=1", "auto", "k=3", "EM, k=3"],
        (
            [*case, f"{row[0]:.1f}", *(f"{score:.2f}" for score in row[1:])]
            for case, row in zip(cases, results, strict=True)
        ),
        [
            at_least('the mean gain of "auto" over one group', auto - one_group, 0),
            at_least("the mean gain over EM", three - by_em, 0),
        ],
    )


def prior_cost(phi: float, rng: np.random.Generator) -> float:
    centers = make_orderings(rng.integers(6, 21), 2, random_state=rng)
    groups = [known([1], [phi], [center]) for center in centers]
    X = np.vstack([group.sample(rng.integers(300, 600), rng)[0] for group in groups])
    plain = seeded(MallowsMixture(2, prior_strength=0), rng).fit(X)
    default = seeded(MallowsMixture(2), rng).fit(X)
    return plain.log_likelihood_ - default.log_likelihood_


def large_groups(options: Options) -> Table:
    phis, n = [0.01, 0.3, 0.7], 1 if options.quick else 20
    worst = run_trials(prior_cost, phis, n, options).max(axis=1)
    return Table(
        f"The prior's cost in log-likelihood to groups of 300 to 600, in {n} trials",
        ["phi", "largest cost"],
        ([phi, f"{cost:z.3f}"] for phi, cost in zip(phis, worst, strict=True)),
        [at_most("the largest cost", worst.max(), 0.05).always()],
    )


PARTS = [number_of_groups, against_em, survey_weights, real, large_groups]

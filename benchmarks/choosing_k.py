"""How often the number of groups is found, among Mallows groups and among others."""

import numpy as np

from skmallows import (
    EMMallowsMixture,
    MallowsMixture,
    MallowsMixture2,
    check_components,
)
from skmallows.datasets import make_mallows_mixture, make_utility_mixture

from .harness import (
    Options,
    plot_shares,
    run_trials,
    seeded,
    timed_fit,
)
from .results import Table, at_least, at_most, percents
from .simulation import distinct_groups
from .small_studies import log_uniform, n_groups

NAMES = ["auto", "EM, 1 start", "EM, 10 starts"]
NOISES, OTHER = ["normal", "uneven", "Gumbel"], "Mallows, beside a rare item"


def size_by_em(X: np.ndarray, n_init: int, rng: np.random.Generator) -> int:
    """Add components until two in a row fail to lower BIC, as "auto" does."""
    criteria: list[float] = []
    while len(criteria) < min(10, np.argmin(criteria or [0]) + 3):
        # BIC needs the log-likelihood only to within about 1.
        model = seeded(
            EMMallowsMixture(len(criteria) + 1, n_init=n_init, tol=1e-5), rng
        )
        timed_fit(model, X)
        criteria.append(model.bic(X))
    return int(np.argmin(criteria)) + 1


def trial(n_true: int, rng: np.random.Generator) -> list[bool]:
    X, _ = distinct_groups(n_true, rng).sample(10_000, rng)
    auto = seeded(MallowsMixture(), rng).fit(X).n_components_
    return [
        size == n_true for size in (auto, size_by_em(X, 1, rng), size_by_em(X, 10, rng))
    ]


def mallows_groups(options: Options) -> Table:
    sizes, n_trials = ([2], 1) if options.quick else ([1, 2, 3, 4, 5], 12)
    found = run_trials(trial, sizes, n_trials, options).mean(axis=1)
    shares = dict(zip(NAMES, found.T, strict=True))
    labels = "True number of groups", "Found, %"
    plot_shares(options, "choosing-k", sizes, shares, labels)
    return Table(
        f"The right number of groups, in {n_trials} trials a row",
        ["groups", *NAMES],
        [
            *([size, *percents(row)] for size, row in zip(sizes, found, strict=True)),
            ["all", *percents(found.mean(axis=0))],
        ],
        [at_least('the share of "auto"', shares["auto"].mean(), 0.95)],
    )


def by_utilities(
    noise: str, size: int, n_people: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw complete rankings of 6 to 30 items, or in a third of trials, their tops."""
    n_items = log_uniform(6, 30, rng)
    n_ranked = rng.integers(3, n_items // 2 + 1) if rng.random() < 1 / 3 else None
    if noise == OTHER:
        center, phi = rng.permutation(n_items), rng.uniform(0.4, 0.85)
        truth = {"weights": [1], "phis": [phi], "orderings": [center]}
        X, _ = make_mallows_mixture(n_people, **truth, random_state=rng)
        is_ranked = rng.random(n_people) < rng.choice([0, 0.01, 0.03])
        other = np.where(is_ranked, rng.uniform(0, n_items, n_people), np.nan)
        X = np.column_stack([X, other])
        return np.where((n_ranked or n_items) >= X, X, np.nan)
    return make_utility_mixture(
        n_people,
        weights=np.full(size, 1 / size),
        utilities=rng.normal(size=(size, n_items)),
        noise="gumbel" if noise == "Gumbel" else "normal",
        scales=rng.uniform(0.5, 1.5, n_items) if noise == "uneven" else 1,
        n_ranked=n_ranked,
        random_state=rng,
    )[0]


def splits_one(noise: str, rng: np.random.Generator) -> list[bool]:
    X = by_utilities(noise, 1, log_uniform(100, 100_000, rng), rng)
    single = seeded(MallowsMixture(1, effort=0.1), rng).fit(X)
    check = check_components(single, X, n_resamples=19, random_state=rng)
    sizes = [n_groups(model, X, rng) for model in (MallowsMixture(), MallowsMixture2())]
    return [sizes[0] > 1, sizes[1] > 1, check.p_value <= 0.05]


def one_population(options: Options) -> Table:
    noises, n_trials = (NOISES[:1], 1) if options.quick else ([*NOISES, OTHER], 15)
    rates = run_trials(splits_one, noises, n_trials, options).mean(axis=1)
    overall = rates.mean(axis=0)
    return Table(
        f"One population of 100 to 100,000 people is split, in {n_trials} trials a row",
        ["noise", "auto", "MallowsMixture2", "check_components"],
        zip(
            [*noises, "all"], *map(percents, np.vstack([rates, overall]).T), strict=True
        ),
        [
            at_most("each estimator's rate", overall[:2].max(), 0.1),
            at_most("the rate of check_components", overall[2], 0.12),
        ],
    )


def counts_rightly(setting: tuple[str, int], rng: np.random.Generator) -> bool:
    X = by_utilities(*setting, 1_500, rng)
    return n_groups(MallowsMixture(), X, rng) == setting[1]


def utility_groups(options: Options) -> Table:
    noises, n_trials = (NOISES[:1], 1) if options.quick else (NOISES, 10)
    settings = [(noise, size) for noise in noises for size in (2, 3)]
    shares = run_trials(counts_rightly, settings, n_trials, options).mean(axis=1)
    return Table(
        f'"auto" counts groups among 1,500 people rightly, in {n_trials} trials each',
        ["noise", "two groups", "three groups"],
        zip(noises, *map(percents, shares.reshape(-1, 2).T), strict=True),
        [at_least("the share", shares.mean(), 0.85)],
    )


PARTS = [mallows_groups, one_population, utility_groups]

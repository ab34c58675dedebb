"""Whether shares, tests, scores and chances are as sure as they say."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np

from skmallows import (
    HierarchicalMallowsMixture,
    MallowsMixture,
    check_fit,
    profile,
    score_items,
)
from skmallows.datasets import make_mallows_mixture, make_orderings

from .harness import (
    Options,
    run_trials,
    seeded,
)
from .results import Table, at_most, percents, within
from .studies import by_themes, by_utilities, simulate

SPREADS = ["group", "item", "stage"]
SHARES = np.array([0.85, 0.35])
UTILITIES = np.r_[np.linspace(-1.5, 0.8, 10), 1.3, 1.3]
EDGES = np.array([0, 0.02, 0.5])
STUDIES = {
    "six themes, no groups": lambda rng: by_themes(600, rng),
    "two Mallows groups": lambda rng: simulate(600, 24, 5, [0.6, 0.4], rng)[0],
    "five Mallows groups": lambda rng: simulate(600, 24, 5, [0.2] * 5, rng)[0],
    "five overlapping groups of utilities": lambda rng: np.concatenate(
        [by_utilities(rng.normal(0, 0.7, 24), 120, 15, 5, rng) for _ in range(5)]
    ),
    "three groups of utilities": lambda rng: np.concatenate(
        [by_utilities(rng.normal(size=24), 200, 15, 5, rng) for _ in range(3)]
    ),
}


def overlapping(spread: str, rng: np.random.Generator) -> dict[str, Any]:
    """Return the parameters of two close groups, all but their weights."""
    phis = rng.uniform(0.55, 0.75, 2 if spread == "group" else (2, 7))
    orderings = make_orderings(8, distance=8, random_state=rng)
    return {"phis": phis, "orderings": orderings, "spread": spread}


def draw(
    groups: dict[str, Any], shares: Iterable[float], size: int, rng: np.random.Generator
) -> np.ndarray:
    """Stack `size` rows for each of the first group's `shares`."""
    samples = [
        make_mallows_mixture(
            size, weights=[share, 1 - share], **groups, random_state=rng
        )
        for share in shares
    ]
    return np.vstack([X for X, _ in samples])


def profiles(setting: tuple[str, int], rng: np.random.Generator) -> list[float]:
    spread, size = setting
    groups = overlapping(spread, rng)
    X = draw(groups, SHARES, size, rng)
    model = seeded(MallowsMixture(2, spread=spread), rng).fit(X)
    attributes = {
        "level": np.repeat([0, 1], size),
        "noise": rng.integers(3, size=len(X)),
    }
    result = profile(model, X, attributes)
    first = model.transform(groups["orderings"][:1].argsort()).argmin()
    low, high = result.intervals["level"][:, first].T
    error = np.abs(result.shares["level"][:, first] - SHARES).max()
    covered = np.mean((low <= SHARES) & (high >= SHARES))
    return [error, covered, result.p_values["noise"] < 0.05]


def edges(setting: tuple[int, bool], rng: np.random.Generator) -> list[bool]:
    """Tell whether each interval covers, and whether each test raises a false alarm."""
    distance, is_survey = setting
    orderings = make_orderings(8, distance=distance, random_state=rng)
    groups = {"phis": rng.uniform(0.5, 0.6, 2), "orderings": orderings}
    X = draw(groups, 1 - EDGES, 2_000, rng)
    weights = rng.lognormal(-0.5, 1, len(X)) if is_survey else None
    model = seeded(MallowsMixture(2), rng).fit(X, sample_weight=weights)
    attributes = {
        "level": np.arange(3).repeat(2_000),
        "noise": rng.integers(3, size=len(X)),
    }
    result = profile(model, X, attributes, weights)
    low, high = result.intervals["level"][:, 1].T
    fresh = model.sample(len(X), rng)[0]
    p_values = (
        result.p_values["noise"],
        result.ranking_p_values["noise"],
        check_fit(model, fresh, weights, random_state=rng).p_value,
    )
    return [*((low <= EDGES) & (high >= EDGES)), *(p <= 0.05 for p in p_values)]


def checks(spread: str, rng: np.random.Generator) -> list[bool]:
    X = draw(overlapping(spread, rng), [0.6], 2_000, rng)
    lengths = rng.integers(2, 9, (len(X), 1))
    model = seeded(MallowsMixture(2, spread=spread), rng)
    ballots = np.where(lengths >= X, X, np.nan)
    fresh = model.fit(ballots).sample(len(X), rng)[0]
    return [
        check_fit(model, rows, random_state=rng).p_value <= 0.05
        for rows in (ballots, np.where(lengths >= fresh, fresh, np.nan))
    ]


def subset_error(setting: tuple[str, int], rng: np.random.Generator) -> float:
    spread, n_shown = setting
    # Complete rankings are cut down, since the chances to predict are theirs.
    whole, _ = make_mallows_mixture(
        20_000,
        weights=[1],
        phis=[0.9],
        orderings=[rng.permutation(30)],
        random_state=rng,
    )
    X = np.where(rng.random(whole.shape).argsort() < n_shown, whole, np.nan)
    model = seeded(MallowsMixture(1, spread=spread, unranked="unseen"), rng).fit(X)
    errors = model.predict_pairs(np.full((1, 30), np.nan))[0] - (
        whole[:, :, None] < whole[:, None]
    ).mean(axis=0)
    return np.abs(errors[np.triu_indices(30, 1)]).mean()


def subsets(options: Options) -> Table:
    cases, n_trials = list(product(SPREADS[:2], [2, 5])), 2
    cases, n_trials = (cases[:1], 1) if options.quick else (cases, n_trials)
    errors = run_trials(subset_error, cases, n_trials, options).mean(axis=1)
    return Table(
        f"A pair's chance, from 20,000 subsets of 30 items, in {n_trials} trials a row",
        ["spread", "shown", "mean error"],
        ([*case, f"{error:.3f}"] for case, error in zip(cases, errors, strict=True)),
        [at_most("each mean error", errors.max(), 0.05)],
    )


def true_scores(size: int) -> np.ndarray:
    X = by_utilities(UTILITIES, 100_000, 10, size, np.random.default_rng(0))
    return score_items(X).scores


def covers_scores(
    setting: tuple[int, int, np.ndarray], rng: np.random.Generator
) -> list[float]:
    n_people, size, truth = setting
    result = score_items(by_utilities(UTILITIES, n_people, 10, size, rng))
    low, high = result.intervals.T
    return [np.mean((low <= truth) & (truth <= high)), " leads" in str(result)]


def scores(options: Options) -> Table:
    cases = list(product([40, 100], [2, 4]))
    cases, n_trials = (cases[:1], 1) if options.quick else (cases, 200)
    settings = [(*case, true_scores(case[1])) for case in cases]
    rates = run_trials(covers_scores, settings, n_trials, options).mean(axis=1)
    return Table(
        f"95% intervals of item scores, in {n_trials} trials a row",
        ["people", "shown", "covered", "one of two equals said to lead"],
        ([*case, *percents(row)] for case, row in zip(cases, rates, strict=True)),
        [within("each coverage", rates[:, 0], 0.92, 0.98)],
    )


def calls_arbitrary(name: str, rng: np.random.Generator) -> list[float]:
    X = STUDIES[name](rng)
    model = seeded(HierarchicalMallowsMixture(), rng).fit(X)
    is_called_arbitrary = "Another start put only" in " ".join(model.summary().split())
    return [model.n_components_, is_called_arbitrary]


def arbitrary_groups(options: Options) -> Table:
    names, n_trials = (list(STUDIES)[1:2], 1) if options.quick else (list(STUDIES), 4)
    results = run_trials(calls_arbitrary, names, n_trials, options).mean(axis=1)
    rates = dict(zip(names, results[:, 1], strict=True))
    false_alarms = np.mean([rates[name] for name in names if "no groups" not in name])
    return Table(
        f"600 people, 15 best-worst tasks of 5 on 24 items, in {n_trials} trials a row",
        ["truth", "mean number of groups", "said to be arbitrary"],
        (
            [name, f"{size:.1f}", *percents([rate])]
            for name, (size, rate) in zip(names, results, strict=True)
        ),
        [at_most("the rate on true groups", false_alarms, 0.1)],
    )


def profile_shares(options: Options) -> Table:
    settings = [(spread, 3_000) for spread in SPREADS]
    settings, n_trials = (settings[:1], 1) if options.quick else (settings, 40)
    means = run_trials(profiles, settings, n_trials, options).mean(axis=1)
    errors, covered, alarms = means.T
    return Table(
        f"The shares of `profile`, in {n_trials} trials a row",
        ["spread", "people a level", "mean error", "covered", "false alarms"],
        (
            [spread, f"{size:,}", f"{100 * error:.1f} points", *percents(rates)]
            for (spread, size), (error, *rates) in zip(settings, means, strict=True)
        ),
        [
            at_most("each mean error", errors.max(), 0.03),
            within("the coverage", [covered.mean()], 0.9, 0.98),
            at_most("the rate of false alarms", alarms.mean(), 0.08),
        ],
    )


def profile_edges(options: Options) -> Table:
    cases, n_trials = list(product([8, 18], [False, True])), 1 if options.quick else 50
    rates = run_trials(edges, cases, n_trials, options).mean(axis=1)
    tests = "shares", "rankings", "check_fit"
    return Table(
        f"Coverage of three true shares, then false alarms, in {n_trials} trials a row",
        ["swaps apart", "survey weights", *percents(EDGES), *tests],
        (
            [distance, "yes" if is_survey else "no", *percents(row)]
            for (distance, is_survey), row in zip(cases, rates, strict=True)
        ),
        [
            within("each column's coverage", rates[:, :3].mean(axis=0), 0.9, 0.99),
            at_most("the rate of false alarms", rates[:, 3:].mean(), 0.08),
        ],
    )


def fit_checks(options: Options) -> Table:
    n_trials = 1 if options.quick else 50
    rates = run_trials(checks, SPREADS, n_trials, options).mean(axis=1)
    return Table(
        f"`check_fit` rejects the true family at 5%, in {n_trials} trials a row",
        ["spread", "the training ballots", "new ballots from the fitted model"],
        ([spread, *percents(row)] for spread, row in zip(SPREADS, rates, strict=True)),
        [at_most("the mean rate", rates.mean(), 0.08)],
    )


PARTS = [profile_shares, profile_edges, fit_checks, subsets, scores, arbitrary_groups]

"""Whether the tests and warnings after a fit are as sure as they say."""

import warnings

import numpy as np
from scipy.special import expit

from skmallows import MallowsMixture, MallowsMixture2, check_components, regress_groups
from skmallows.datasets import make_mallows_mixture, make_orderings
from skmallows.metrics import recovery_errors

from .harness import Options, run_trials, seeded
from .results import Table, at_least, at_most, percents, within

# The test is valid at any effort, since real and simulated rows get the same search.
QUICK = MallowsMixture(1, effort=0.03)
TRUE_COEF = np.array([-0.5, 0.8, 0, -0.6])


def rejections(
    setting: tuple[int | None, float], rng: np.random.Generator
) -> list[bool]:
    """Tell whether the test at 5%, and BIC, ask for a second group."""
    n_ranked, minority = setting
    X, _ = make_mallows_mixture(
        100,
        weights=[1 - minority, minority],
        phis=[0.55, 0.55],
        orderings=make_orderings(6, 2, distance=6, random_state=rng),
        n_ranked=n_ranked,
        random_state=rng,
    )
    one, two = (seeded(QUICK, rng).set_params(n_components=k).fit(X) for k in (1, 2))
    check = check_components(one, X, n_resamples=19, random_state=rng)
    return [check.p_value <= 0.05, two.bic(X) < one.bic(X)]


def components(options: Options) -> Table:
    kinds, rows, rates = {"complete": None, "top 3": 3}, [], {}
    for minority, n_trials in (0, 100), (0.2, 40):
        n_trials = 1 if options.quick else n_trials
        settings = [(n_ranked, minority) for n_ranked in kinds.values()]
        rates[minority] = run_trials(rejections, settings, n_trials, options).mean(
            axis=1
        )
        rows += [
            [*percents([minority]), kind, n_trials, *percents(row)]
            for kind, row in zip(kinds, rates[minority], strict=True)
        ]
    return Table(
        "A second group is asked for, among 100 people and 6 items",
        ["true second group", "rows", "trials", "check_components", "BIC"],
        rows,
        [within("the rate of false alarms", [rates[0][:, 0].mean()], 0.02, 0.08)],
    )


def regression_trial(is_survey: bool, rng: np.random.Generator) -> list[bool]:
    """Tell whether each interval covers, and whether the bystander is significant."""
    n_people = 2_000
    cause, is_urban = rng.normal(size=n_people), rng.random(n_people) < 0.4
    covariates = {
        "cause": cause,
        "bystander": 0.7 * cause + 0.7 * rng.normal(size=n_people),
        "place": np.where(is_urban, "urban", "rural"),
    }
    log_odds = TRUE_COEF @ [np.ones(n_people), cause, covariates["bystander"], is_urban]
    centers = make_orderings(8, 2, distance=10, random_state=rng)
    first, second = (
        make_mallows_mixture(
            n_people, weights=[1], phis=[0.6], orderings=[center], random_state=rng
        )[0]
        for center in centers
    )
    X = np.where((rng.random(n_people) < expit(log_odds))[:, None], second, first)
    weights = rng.lognormal(0, 0.7, n_people) if is_survey else None
    model = seeded(MallowsMixture(2, effort=0.3), rng).fit(X, sample_weight=weights)
    result = regress_groups(model, X, covariates, weights)
    sign = 1 if model.transform(centers[:1].argsort()).argmin() == 0 else -1
    covers = (
        np.abs(sign * result.coef[0] - TRUE_COEF) <= 1.96 * result.standard_errors[0]
    )
    return [*covers, result.p_values[0, 2] < 0.05]


def regression(options: Options) -> Table:
    n_trials = 1 if options.quick else 200
    rates = run_trials(regression_trial, [False, True], n_trials, options).mean(axis=1)
    terms = "intercept", "cause", "bystander", "category"
    return Table(
        f"95% intervals of `regress_groups` that cover, in {n_trials} trials a row",
        ["survey weights", *terms, "bystander called significant"],
        (
            [name, *percents(row)]
            for name, row in zip(["no", "yes"], rates, strict=True)
        ),
        [
            within("each term's coverage", rates[:, :4].mean(axis=0), 0.92, 0.98),
            at_most("the rate of false alarms", rates[:, 4].mean(), 0.08),
        ],
    )


def moments_trial(n_rows: int, rng: np.random.Generator) -> list[bool]:
    """Tell whether the moments are exact, fall 3 short of the search, and warn."""
    majority = rng.uniform(0.55, 0.8)
    truth = MallowsMixture.from_parameters(
        weights=[majority, 1 - majority],
        phis=rng.uniform(0.5, 0.75, 2),
        orderings=make_orderings(10, 2, distance=10, random_state=rng),
    )
    X, _ = truth.sample(n_rows, rng)
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = seeded(MallowsMixture2(refine=False), rng).fit(X)
    gap = seeded(MallowsMixture2(), rng).fit(X).log_likelihood_ - model.log_likelihood_
    is_warned = any("not a maximum" in str(one.message) for one in caught)
    return [recovery_errors(model, truth).is_exact, gap > 3, is_warned]


def moment_warning(options: Options) -> Table:
    sizes, n_trials = ([300], 4) if options.quick else ([300, 1_000, 5_000], 30)
    results = run_trials(moments_trial, sizes, n_trials, options)

    def warned(trials: np.ndarray, column: int) -> tuple[int, int]:
        own = trials[trials[..., column]]
        return own[:, 2].sum(), len(own)

    (n_false, n_exact), (n_true, n_short) = warned(results, 0), warned(results, 1)
    return Table(
        f"`refine=False` warns that it is no maximum, in {n_trials} trials a row",
        ["rankings", "of fits with exact centers", "of fits over 3 below the search"],
        (
            [f"{size:,}", *("{} of {}".format(*warned(own, kind)) for kind in (0, 1))]
            for size, own in zip(sizes, results, strict=True)
        ),
        [
            at_most(
                "the share of exact fits that warn", n_false / max(n_exact, 1), 0.05
            ),
            at_least(
                "the share of short fits that warn", n_true / max(n_short, 1), 0.5
            ),
        ],
    )


PARTS = [components, regression, moment_warning]

"""Seeded true models for the benchmarks. Items are always relabeled at random."""

from collections.abc import Iterable

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit, softmax

from skmallows import (
    MallowsMixture,
    count_rankings,
    kendall_distance,
    ranks_from_orderings,
)
from skmallows.datasets import make_orderings
from skmallows.metrics import recovery_errors

from .harness import seeded


def paper_mixture(distance: int, rng: np.random.Generator) -> MallowsMixture:
    weight = rng.random()
    return MallowsMixture.from_parameters(
        weights=[weight, 1 - weight],
        phis=np.exp(-rng.uniform(0, 5, size=2)),
        orderings=make_orderings(10, distance=distance, random_state=rng),
    )


def overlapping_mixture(distance: int, rng: np.random.Generator) -> MallowsMixture:
    minority = rng.uniform(0.05, 0.5)
    return MallowsMixture.from_parameters(
        weights=[1 - minority, minority],
        phis=rng.uniform(0.5, 0.9, size=2),
        orderings=make_orderings(10, distance=distance, random_state=rng),
    )


def distinct_groups(n_groups: int, rng: np.random.Generator) -> MallowsMixture:
    """Random centers, at least 8 swaps apart, and no group under 10%."""
    while True:
        orderings = make_orderings(10, n_groups, random_state=rng)
        ranks = ranks_from_orderings(orderings)
        if (kendall_distance(ranks, ranks)[np.triu_indices(n_groups, 1)] >= 8).all():
            break
    return MallowsMixture.from_parameters(
        weights=0.1 + (1 - 0.1 * n_groups) * rng.dirichlet(np.ones(n_groups)),
        phis=rng.uniform(0.3, 0.7, n_groups),
        orderings=orderings,
    )


def recoveries(
    truth: MallowsMixture,
    n_samples: int,
    models: Iterable[MallowsMixture],
    rng: np.random.Generator,
) -> list[bool]:
    """Tell which models find the true centers in one shared sample."""
    rows, counts = count_rankings(truth.sample(n_samples, rng)[0])
    fits = (seeded(model, rng).fit(rows, sample_weight=counts) for model in models)
    return [recovery_errors(fit, truth).is_exact for fit in fits]


def log_likelihood_at_centers(truth: MallowsMixture, X: np.ndarray) -> float:
    """Return the log-likelihood of the true centers, with weights and phis fitted."""
    # Rows at the same distances from the centers are equally likely, so one will do.
    _, examples, counts = np.unique(
        truth.transform(X), axis=0, return_index=True, return_counts=True
    )

    def loss(parameters: np.ndarray) -> float:
        log_weights, logit_phis = parameters.reshape(2, -1)
        model = MallowsMixture.from_parameters(
            weights=softmax(log_weights),
            phis=expit(logit_phis),
            orderings=truth.orderings_,
        )
        return -model.score_samples(X[examples]) @ counts

    start = np.r_[np.log(truth.weights_), logit(truth.phis_)]
    return -minimize(loss, start, options={"gtol": 1e-2}, jac="3-point").fun

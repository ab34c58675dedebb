"""Expectation-maximisation, and the random starts that it runs from."""

from collections.abc import Callable, Iterator

import numpy as np

from .._model.likelihood import fit_phis, posterior
from .._model.mixture import Fit, Mixture
from .._rankings.table import Rankings
from .._types import Array
from .kemeny import solve_kemeny

CentreStep = Callable[[Array, Array], Array]


def maximise(
    rankings: Rankings,
    members: Array,
    orderings: Array,
    centre_step: CentreStep = solve_kemeny,
) -> Mixture:
    """The M-step, given each component's weight on each row in `members`.

    A component with no members keeps its centre, with weight 0.
    """
    orderings = np.array(list(map(centre_step, rankings.margins(members), orderings)))
    sizes = members.sum(axis=1)
    return Mixture(
        sizes / sizes.sum(), fit_phis(rankings, orderings, members), orderings
    )


def em_steps(
    rankings: Rankings, mixture: Mixture, centre_step: CentreStep = solve_kemeny
) -> Iterator[tuple[Mixture, float]]:
    """Yield the start and then each EM iterate, with its total log-likelihood."""
    while True:
        log_density, shares = posterior(rankings, mixture)
        yield mixture, float(log_density @ rankings.counts)
        members = shares * rankings.counts
        mixture = maximise(rankings, members, mixture.orderings, centre_step)


def run_em(
    rankings: Rankings,
    start: Mixture,
    max_iter: int,
    tol: float,
    centre_step: CentreStep = solve_kemeny,
) -> tuple[Fit, list[float]]:
    """Iterate until the mean log-likelihood gains under `tol`; return its history."""
    steps = em_steps(rankings, start, centre_step)
    mixture, value = next(steps)
    history: list[float] = []
    converged = False
    while not converged and len(history) < max_iter:
        previous = value
        mixture, value = next(steps)
        history.append(value)
        converged = abs(value - previous) < tol * rankings.total
    return Fit(mixture, value, len(history), converged), history


def row_ordering(rankings: Rankings, row: int, tie_breaker: Array) -> Array:
    """Complete one row to an ordering; ties and unseen items follow `tie_breaker`."""
    return tie_breaker[np.argsort(rankings.ranks[tie_breaker, row], kind="stable")]


def random_start(
    rankings: Rankings, n_components: int, init: str, rng: np.random.Generator
) -> Mixture:
    """Centre the components on people drawn at random, or far apart (k-means++)."""
    odds = rankings.counts.copy()
    orderings, nearest = [], np.full(rankings.n_rows, np.inf)
    for _ in range(n_components):
        if odds.any():
            row = rng.choice(rankings.n_rows, p=odds / odds.sum())
            ordering = row_ordering(rankings, row, rng.permutation(rankings.n_items))
            odds[row] = 0
        else:
            ordering = rng.permutation(rankings.n_items)
        orderings.append(ordering)
        if init == "k-means++":
            nearest = np.minimum(nearest, rankings.distances(ordering[None])[0])
            odds = rankings.counts * nearest**2
    # A broad common phi lets the first E-step share the rows out softly.
    phi = max(0.5, 1 - 3 / rankings.n_items)
    equal = np.full(n_components, 1 / n_components)
    return Mixture(equal, np.full(n_components, phi), np.array(orderings))

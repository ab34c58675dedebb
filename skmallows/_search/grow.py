"""Mixtures of any size, grown one component at a time from a single Mallows model."""

import numpy as np

from .._local.kemeny import search_kemeny, solve_kemeny
from .._model.criteria import bic
from .._model.likelihood import fit_one_component
from .._model.mixture import Fit, Mixture, best_of
from .._moments.learn_single_mallow import order_by_majorities
from .._rankings.table import Rankings
from . import effort, proposals
from .explore import explore

# The search for k ends once this many larger sizes in a row have failed to pay.
_SIZES_PAST_BEST = 2
# A size whose BIC is this close to the best, in components' penalties, may overtake it.
_CLOSE_CALL = 0.6


def fit_single(rankings: Rankings) -> Fit:
    """Return the best single Mallows model."""
    margins = rankings.overall_margins
    ordering = solve_kemeny(margins, order_by_majorities(margins))
    return fit_one_component(rankings, ordering)


def _larger_starts(
    rankings: Rankings, mixture: Mixture, rng: np.random.Generator
) -> list[Mixture]:
    """Add a new component, or split an old one: by moments, or along an axis."""
    sample = rankings.thinned(effort.sample_rows(rankings), rng)
    starts: list[Mixture | None] = [proposals.insert_component(sample, mixture, rng)]
    for component in range(mixture.n_components):
        starts.append(proposals.split_by_moments(sample, mixture, component, rng))
        starts.append(proposals.split_along_axis(sample, mixture, component, rng))
    return list(filter(None, starts))


def _grown(rankings: Rankings, fit: Fit, rng: np.random.Generator, verbose: int) -> Fit:
    """Return a quick fit with one more component, no worse than `fit`."""
    starts = _larger_starts(rankings, fit.mixture, rng)
    larger = explore(rankings, starts, rng, thorough=False, verbose=verbose)
    padded = fit.mixture.padded(fit.mixture.n_components + 1)
    return best_of([Fit(padded, fit.log_likelihood), larger])


def _searched(
    rankings: Rankings, fit: Fit, rng: np.random.Generator, verbose: int
) -> Fit:
    """Return the result of a thorough search from `fit`."""
    if fit.mixture.n_components > 1:
        return explore(rankings, [fit.mixture], rng, verbose=verbose)
    ordering = search_kemeny(rankings.overall_margins, fit.mixture.orderings[0], rng)
    return fit_one_component(rankings, ordering)


def fit_components(
    rankings: Rankings, n_components: int, rng: np.random.Generator, verbose: int = 0
) -> Fit:
    """Return the best fit found with exactly `n_components`."""
    fit = fit_single(rankings)
    for _ in range(n_components - 1):
        fit = _grown(rankings, fit, rng, verbose)
    return _searched(rankings, fit, rng, verbose)


def fit_by_bic(
    rankings: Rankings, max_components: int, rng: np.random.Generator, verbose: int = 0
) -> tuple[Fit, list[Fit]]:
    """Return the fit with the lowest BIC, and the fit of every size that was tried.

    Every size gets a quick fit; those in the running get the thorough search.
    """
    fits = [fit_single(rankings)]
    searched: set[int] = set()
    # With under one person's worth of weight, the penalty would reward more components.
    n_samples = max(rankings.total, 2.0)
    close = _CLOSE_CALL * (rankings.n_items + 1) * np.log(n_samples)
    while True:
        criteria = np.array([bic(f.log_likelihood, f.mixture, n_samples) for f in fits])
        best = int(criteria.argmin())
        waiting = set(np.flatnonzero(criteria <= criteria[best] + close)) - searched
        if len(fits) < min(max_components, best + 1 + _SIZES_PAST_BEST):
            fits.append(_grown(rankings, fits[-1], rng, verbose))
        elif waiting:
            index = int(min(waiting))
            quick = fits[index]
            fits[index] = _searched(rankings, quick, rng, verbose)
            searched.add(index)
            if fits[index].log_likelihood > quick.log_likelihood + 1:
                # Larger sizes grew from a worse fit, so they are grown again.
                del fits[index + 1 :]
                searched &= set(range(index + 1))
        else:
            return fits[best], fits

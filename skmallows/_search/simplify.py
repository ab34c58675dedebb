"""Prefer one component, or one shared center, unless two are significantly better."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .._model.likelihood import posterior
from .._model.mixture import Fit, Mixture, best_of
from .._model.prior import Prior
from .._model.refit import refit, resolution
from .._model.significance import with_cost
from .._moments.one_component import best_single
from .._rankings.features import Features
from .._rankings.table import Rankings
from .landscape import Landscape
from .neighbors import by_single_moves, drawn_together
from .polish import polish

_N_ROUNDS = 4
_N_STANDARD_ERRORS = 5
# With more items, a faint group is not worth the passes that it takes to look for one.
_MAX_NEAR_ITEMS = 200


def simplest_for(
    rankings: Rankings, prior: Prior, best: Fit, others: Iterable[Fit]
) -> Fit:
    """Apply `prefer_simpler` to a searched fit, also trying faint second components."""
    single = best_single(rankings)
    closer = _closer_fits(Landscape("group", Features(rankings), prior), single, best)
    return prefer_simpler(rankings, prior, single, best, chain(others, closer))


def prefer_simpler(
    rankings: Rankings, prior: Prior, single: Fit, best: Fit, others: Iterable[Fit]
) -> Fit:
    """Return `best` if it is significant, else the most significant of `others`.

    Failing that, return two components around one center, or one and an empty second.
    """
    best = with_cost(best, rankings)
    shared = with_cost(_fit_shared_center(rankings, prior, single, best), rankings)
    # If a free fit has one center already, rounding must not displace its estimates.
    bar = max(single.log_likelihood, _net(shared) - resolution(shared.log_likelihood))
    if _net(best) <= bar:
        best = max([best, *(with_cost(fit, rankings) for fit in others)], key=_net)
    if _net(best) > bar:
        return best
    simpler = max(single, shared, key=_net)
    return replace(simpler, mixture=simpler.mixture.padded(2), n_iter=best.n_iter)


def is_beyond_doubt(rankings: Rankings, prior: Prior, mixture: Mixture) -> bool:
    """Tell whether two groups so beat the simpler fits that any resample's would."""
    own, single = posterior(rankings, mixture).log_density, best_single(rankings)
    best = with_cost(Fit(mixture, float(own @ rankings.counts)), rankings)
    shared = _fit_shared_center(rankings, prior, single, replace(best, cost=np.inf))
    for simpler in single, shared:
        gains = own - posterior(rankings, simpler.mixture).log_density
        error = np.sqrt(gains**2 @ rankings.counts)
        if gains @ rankings.counts - best.cost < _N_STANDARD_ERRORS * error:
            return False
    return True


def _net(fit: Fit) -> float:
    return fit.net_log_likelihood


def _fit_shared_center(rankings: Rankings, prior: Prior, single: Fit, best: Fit) -> Fit:
    """Fit two components with the same center and different phis.

    The fit stops early if it cannot come close to `best`.
    """
    starts = [_tight_and_loose(single.mixture, share) for share in (0.05, 0.5, 0.95)]
    center = best.mixture.heaviest_first().orderings[0]
    tiled = np.tile(center, (best.mixture.n_components, 1))
    starts.append(replace(best.mixture, orderings=tiled))
    to_beat = best.net_log_likelihood
    shared = best_of([refit(rankings, one, to_beat, 0.01, prior) for one in starts])
    is_rival = shared.log_likelihood > to_beat
    return refit(rankings, shared.mixture, prior=prior) if is_rival else shared


def _tight_and_loose(single: Mixture, tight_share: float) -> Mixture:
    """Split a single model into a tighter and a looser component, as a start."""
    powers = np.array([2 - tight_share, 1 - 0.7 * tight_share])
    phis = single.phis**powers / [1.05, 1]
    weights = np.array([tight_share, 1 - tight_share])
    return Mixture(weights, phis, single.orderings[[0, 0]])


def _closer_fits(landscape: Landscape, single: Fit, best: Fit) -> Iterator[Fit]:
    """Yield fits with centers that are close together, and so cost little.

    Two centers of few members each differ in many pairs by chance, which add more to
    the cost than to the likelihood. And a small group near the first can be significant
    although the likeliest fit, with a distant center on a few unusual rows, is not.
    """
    rankings = landscape.features.rankings
    best = with_cost(best, rankings)
    if best.log_likelihood - single.log_likelihood >= best.cost / 2:
        yield polish(landscape, best, drawn_together, _N_ROUNDS, counts_cost=True).fit
    if rankings.n_items <= _MAX_NEAR_ITEMS:
        twins = replace(single.mixture.padded(2), weights=np.array([0.85, 0.15]))
        start = Fit(twins, -np.inf)
        yield polish(landscape, start, by_single_moves, _N_ROUNDS, counts_cost=True).fit

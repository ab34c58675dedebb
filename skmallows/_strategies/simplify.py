"""Prefer one component, or one shared center, unless two are significantly better."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .._model.kemeny import best_moves, improve_by_insertion
from .._model.mixture import Fit, Mixture, best_of
from .._model.prior import Prior
from .._model.refit import refit, resolution
from .._model.significance import phi_at, with_cost
from .._moments.one_component import best_single
from .._rankings.convert import positions_of
from .._rankings.features import Features
from .._rankings.pairs import count_inversions
from .._rankings.table import Rankings
from .._search.landscape import Landscape
from .._search.lookahead import flip_gains
from .._search.population import Population

_CLOSER_STEPS = 4
_NEAR_STEPS = 4
_NEAR_MOVES = 4
# With more items, a faint group is not worth the passes that it takes to look for one.
# They add over half to the time of one group of 1,000 items in `speed`.
_MAX_NEAR_ITEMS = 200


def simplest_for(
    rankings: Rankings, prior: Prior, best: Fit, others: Iterable[Fit]
) -> Fit:
    """Apply `prefer_simpler` to a searched fit, also trying faint second components."""
    single = best_single(rankings)
    closer = _closer_fits(rankings, prior, single, best)
    others = chain(others, closer, _nearby_fits(rankings, prior, single))
    return prefer_simpler(rankings, prior, single, best, others)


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


def _closer_fits(
    rankings: Rankings, prior: Prior, single: Fit, best: Fit
) -> Iterator[Fit]:
    """Yield fits whose centers give up the differences that do not pay for themselves.

    Two centers of few members each differ in many pairs by chance. Those pairs add more
    to the description than to the likelihood, and can hide a real second group.
    """
    mixture, landscape = best.mixture, Landscape("group", Features(rankings), prior)
    gain = best.log_likelihood - single.log_likelihood
    if gain < with_cost(best, rankings).cost / 2:
        return
    for step in range(_CLOSER_STEPS):
        moved, other = step % 2, 1 - step % 2
        current, centers = Population.of([mixture], [0]), mixture.orderings.copy()
        gains = flip_gains(landscape, current, landscape.e_step(current).resp)[moved]
        places = positions_of(centers[other])
        distance = count_inversions(places[centers[moved], None]).item()
        swap_cost = -np.log(phi_at(distance, rankings.n_items))
        gains += swap_cost * np.sign(places - places[:, None])
        centers[moved] = improve_by_insertion(gains[None], centers[[moved]])[0]
        fit = refit(rankings, replace(mixture, orderings=centers), prior=prior)
        mixture = fit.mixture
        yield fit


def _nearby_fits(rankings: Rankings, prior: Prior, single: Fit) -> Iterator[Fit]:
    """Yield fits whose small second component is one to four moves from the first.

    A center near the first pays a small penalty, so it can be significant even when the
    likeliest fit, with a distant center on a few unusual rows, is not.
    """
    if rankings.n_items > _MAX_NEAR_ITEMS:
        return
    mixture = replace(single.mixture.padded(2), weights=np.array([0.85, 0.15]))
    landscape = Landscape("group", Features(rankings), prior)
    for _ in range(_NEAR_STEPS):
        current = Population.of([mixture], [0])
        _, second_gains = flip_gains(landscape, current, landscape.e_step(current).resp)
        first, second = mixture.orderings
        starts = (
            replace(mixture, orderings=np.array([first, moved]))
            for moved in best_moves(second_gains, second, _NEAR_MOVES)
        )
        fits = (refit(rankings, start, tolerance=1e-3, prior=prior) for start in starts)
        best = max((with_cost(fit, rankings) for fit in fits), key=_net)
        mixture = best.mixture
        yield best

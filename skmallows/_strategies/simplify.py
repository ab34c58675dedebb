"""Prefer one component, or one shared center, unless two are significantly better."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import numpy as np

from .._model.kemeny import best_moves
from .._model.mixture import Fit, Mixture, best_of
from .._model.normalizer import z_factors
from .._model.refit import refit, resolution
from .._moments.one_component import best_single, solve_phi
from .._rankings.convert import positions_of
from .._rankings.features import Features
from .._rankings.pairs import count_inversions
from .._rankings.table import Rankings
from .._search.landscape import Landscape
from .._search.lookahead import flip_gains
from .._search.population import Population
from .._types import Orderings

# A second weight and phi must pass a likelihood-ratio test at 1%, on two degrees of
# freedom.
_SECOND_PHI_COST = np.log(100)
# Added to `description_length`, this makes a false second component rare.
_SECOND_GROUP_COST = 4.0
_NEAR_STEPS = 4
_NEAR_MOVES = 4
# With more items, a faint group is not worth the passes that it takes to look for one.
_MAX_NEAR_ITEMS = 200


def simplest_for(rankings: Rankings, best: Fit, others: Iterable[Fit]) -> Fit:
    """Apply `prefer_simpler` to a searched fit, also trying faint second components."""
    single = best_single(rankings)
    return prefer_simpler(
        rankings, single, best, chain(others, _nearby_fits(rankings, single))
    )


def prefer_simpler(
    rankings: Rankings, single: Fit, best: Fit, others: Iterable[Fit] = ()
) -> Fit:
    """Return `best` if it is significant, else the most significant of `others`.

    Failing that, return two components around one center, or one and an empty second.
    """
    shared = _fit_shared_center(rankings, single, best)
    # If a free fit has one center already, rounding must not displace its estimates.
    shared_score = shared.log_likelihood - resolution(shared.log_likelihood)
    has_two_phis = shared_score > single.log_likelihood + _SECOND_PHI_COST
    bar = max(shared_score, single.log_likelihood + _SECOND_GROUP_COST)

    def surplus(fit: Fit) -> float:
        length = description_length(fit.mixture.orderings)
        return fit.log_likelihood - length - bar if length or has_two_phis else -np.inf

    chosen = best if surplus(best) > 0 else max([best, *others], key=surplus)
    if surplus(chosen) > 0:
        return chosen
    simpler = shared if has_two_phis else single
    mixture = simpler.mixture.padded(2)
    return Fit(mixture, simpler.log_likelihood, best.n_iter)


def _fit_shared_center(rankings: Rankings, single: Fit, best: Fit) -> Fit:
    """Fit two components with the same center and different phis.

    The fit stops early if it cannot come close to `best`.
    """
    starts = [_tight_and_loose(single.mixture, share) for share in (0.05, 0.5, 0.95)]
    center = best.mixture.heaviest_first().orderings[0]
    tiled = np.tile(center, (best.mixture.n_components, 1))
    starts.append(replace(best.mixture, orderings=tiled))
    to_beat = best.log_likelihood - description_length(best.mixture.orderings)
    shared = best_of([refit(rankings, start, to_beat, 0.01) for start in starts])
    is_rival = shared.log_likelihood > to_beat - 1
    return refit(rankings, shared.mixture) if is_rival else shared


def _tight_and_loose(single: Mixture, tight_share: float) -> Mixture:
    """Split a single model into a tighter and a looser component, as a start."""
    powers = np.array([2 - tight_share, 1 - 0.7 * tight_share])
    phis = single.phis**powers / [1.05, 1]
    weights = np.array([tight_share, 1 - tight_share])
    return Mixture(weights, phis, single.orderings[[0, 0]])


def _nearby_fits(rankings: Rankings, single: Fit) -> Iterator[Fit]:
    """Yield fits whose small second component is one to four moves from the first.

    A center near the first pays a small penalty, so it can be significant even when the
    likeliest fit, with a distant center on a few unusual rows, is not.
    """
    mixture = replace(single.mixture.padded(2), weights=np.array([0.85, 0.15]))
    landscape = Landscape("group", Features(rankings))
    if rankings.n_items > _MAX_NEAR_ITEMS:
        return
    for _ in range(_NEAR_STEPS):
        current = Population.of([mixture], [0])
        gains = flip_gains(landscape, current, landscape.e_step(current).resp)[1]
        first, second = mixture.orderings
        centers = (np.array([first, c]) for c in best_moves(gains, second, _NEAR_MOVES))
        starts = (replace(mixture, orderings=orderings) for orderings in centers)
        fits = [refit(rankings, start, tolerance=1e-3) for start in starts]
        yield from fits
        mixture = max(
            fits,
            key=lambda fit: (
                fit.log_likelihood - description_length(fit.mixture.orderings)
            ),
        ).mixture


def description_length(orderings: Orderings) -> float:
    """Return the penalty in log-likelihood for having a second center.

    It is about the log of the number of orderings that lie as close to the first center
    as the second does. That is also about what the best of them gains by chance.
    """
    first, second = orderings[0], orderings[-1]
    distance = count_inversions(positions_of(second)[first, None]).item()
    if distance == 0:
        return 0.0
    phi = solve_phi(distance, np.ones(len(first)))
    log_normalizer = np.log(z_factors(phi, len(first))).sum()
    return log_normalizer - distance * np.log(phi)

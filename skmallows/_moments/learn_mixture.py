"""Algorithm 1: run every branch that applies, and rank the answers by likelihood."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from .._execution import progress_bar
from .._model.likelihood import log_likelihood
from .._model.mixture import Fit, Mixture
from .._model.refit import refit, resolution
from .._rankings.canonical import strict_rows
from .._rankings.table import Rankings
from .._types import Array
from .conditional import conditional_forms
from .estimate_phi import estimate_phi
from .handle_degenerate import aligned_tops, staggered_tops
from .infer_top_k import Tops, tops_from_tensor
from .learn_single_mallow import order_by_majorities
from .recover_rest import recover_rest
from .remove_common_prefix import find_common_prefix, keep_items, reverse
from .top_moments import estimate_top_moments, leaders

MIN_ITEMS = 6
# Rows with a settled top three must be at least this share to speak for the rest.
_MIN_USABLE_SHARE = 0.1
_NEARLY_ALL = 0.9
_SCREEN_ROWS = 20_000
_SCREEN_PAIRS = 10_000_000
_LARGE = 20_000_000
# Each answer costs some n_items^2 operations; this bounds their number.
_PROPOSAL_CELLS = 5_000_000
_MIN_PROPOSALS = 6
_SCREEN_TOLERANCE = 0.1
_MAX_PHI = 0.999


class Candidate(NamedTuple):
    route: str
    fit: Fit


def feeds_moments(rankings: Rankings) -> bool:
    """Tell whether enough rows cover every item and settle the first three places."""
    usable = rankings.counts @ (leaders(rankings, 3)[2] >= 0)
    return bool(usable >= _MIN_USABLE_SHARE * rankings.total)


def learn_mixture(
    rankings: Rankings,
    rng: np.random.Generator,
    n_best: int,
    verbose: int = 0,
    *,
    is_start: bool = False,
) -> list[Candidate]:
    """Return up to `n_best` answers with distinct centres, the likeliest first.

    Centres come from moments alone. Weights and phis are then fitted to them, so that
    the answers compare fairly. Tasks that only start a search get less care.
    """
    proposals: dict[bytes, tuple[str, Mixture]] = {}
    limit = max(_MIN_PROPOSALS, _PROPOSAL_CELLS // rankings.n_items**2)
    with progress_bar(verbose, "moments") as bar:
        for route, mixture in islice(propose_mixtures(rankings, rng, is_start), limit):
            proposals.setdefault(mixture.centers_key, (route, mixture))
            bar.update()
    n_rows = min(_SCREEN_ROWS, max(100, _SCREEN_PAIRS // rankings.n_pairs))
    screen = rankings.thinned(n_rows, rng)
    answers = list(proposals.values())
    if is_start:
        scores = np.array([log_likelihood(screen, mixture) for _, mixture in answers])
        answers = [answers[i] for i in np.sort(np.argsort(-scores)[: n_best + 1])]
    best = _likeliest(screen, answers, n_best, _SCREEN_TOLERANCE)
    if is_start and screen is rankings:
        return best
    finalists = [proposals[fit.mixture.centers_key] for _, fit in best]
    return _likeliest(rankings, finalists, n_best)


def _likeliest(
    rankings: Rankings,
    proposals: list[tuple[str, Mixture]],
    n_best: int,
    tolerance: float = 0.0,
) -> list[Candidate]:
    best: list[Candidate] = []
    for route, mixture in proposals:
        bar = best[-1].fit.log_likelihood if len(best) == n_best else -np.inf
        fit = refit(rankings, mixture, bar, tolerance)
        floor = fit.log_likelihood - resolution(fit.log_likelihood)
        place = sum(other.fit.log_likelihood >= floor for other in best)
        best.insert(place, Candidate(route, fit))
        del best[n_best:]
    return best


def propose_mixtures(
    rankings: Rankings, rng: np.random.Generator, is_start: bool = False
) -> Iterator[tuple[str, Mixture]]:
    """Yield each branch's route and its answer, by moments alone.

    The paper stops at the first tensor that decomposes. Here that holds for large
    data and for the start of a search; otherwise the rows are also read reversed and
    without their common prefix.
    """
    usable = _usable_rows(rankings)
    is_large = usable.n_rows * usable.n_pairs > _LARGE
    consensus = order_by_majorities(rankings.overall_margins)
    directions = [(usable, 1)]
    if usable.is_strict:
        # Centres that differ only in the tail differ at the top once reversed.
        directions.append((reverse(usable), -1))
    prefixes = [
        find_common_prefix(rows, consensus[::step]) for rows, step in directions
    ]
    for (rows, step), prefix in zip(directions, prefixes, strict=True):
        ordering = consensus[::step]
        for length in sorted({0, prefix.length} - {len(ordering)}):
            head, tail = ordering[:length], ordering[length:]
            phis = [prefix.phi] if length else [one.phi for one in prefixes]
            rest, decomposed = keep_items(rows, tail), False
            for route, tops, orderings in _learn_from_top(rest, phis, rng):
                decomposed |= route in ("pivot", "linear-system")
                whole = np.hstack([[head, head], tail[orderings]])[:, ::step]
                yield route, Mixture(tops.weights, tops.phis, whole)
            if decomposed and (is_large or is_start):
                return


def _usable_rows(rankings: Rankings) -> Rankings:
    """Keep the complete rows if they are nearly all, else those with a clear first."""
    if rankings.is_strict:
        return rankings
    complete = rankings.counts * strict_rows(rankings.ranks)
    if complete.sum() >= _NEARLY_ALL * rankings.total:
        return rankings.reweighted(complete)
    return rankings.reweighted(rankings.counts * (leaders(rankings, 1)[0] >= 0))


def _learn_from_top(
    rankings: Rankings, shared_phis: list[float], rng: np.random.Generator
) -> Iterator[tuple[str, Tops, Array]]:
    """Run the tensor step, then the degenerate cases for each guess at a shared phi."""
    n_items = rankings.n_items
    top = leaders(rankings, 3)
    moments = estimate_top_moments(rankings, top)
    if len(moments.items) < 2 or not moments.first.any():
        return
    found: list[tuple[str | None, Tops]] = []
    found += [(None, tops) for tops in tops_from_tensor(moments, n_items, rng)]
    if not found:
        for phi in _distinct([*estimate_phi(moments), *shared_phis], moments.n_samples):
            staggered = staggered_tops(moments, n_items, phi, rng)
            found += [("staggered", tops) for tops in staggered]
            found += [("aligned", tops) for tops in aligned_tops(moments, n_items, phi)]
    forms = conditional_forms(rankings, top[0]) if found else []
    for case, tops in found:
        for route, orderings in recover_rest(forms, tops):
            yield case or route, tops, orderings


def _distinct(phis: list[float], n_samples: float) -> list[float]:
    noise = 1e-4 + 3 / np.sqrt(n_samples)
    kept: list[float] = []
    for phi in phis:
        if all(abs(np.log(phi / other)) > noise for other in kept):
            kept.append(phi)
    return [min(phi, _MAX_PHI) for phi in kept]

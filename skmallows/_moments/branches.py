"""Run the two stages on one view of the rows, through every branch that applies."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import kl_div

from .._model.mixture import Mixture
from .._rankings.table import Rankings
from .._types import Array, Orderings
from .conditional import conditional_forms
from .estimate_phi import estimate_phi
from .handle_degenerate import aligned_estimates, staggered_estimates
from .infer_top_k import TensorEstimate
from .learn_single_mallow import order_by_majorities
from .recover_many import recover_many
from .recover_rest import recover_rest
from .row_views import RowView
from .tensor_step import is_clear, tensor_estimates
from .top_moments import (
    TopMoments,
    estimate_top_moments,
    leaders,
    moment_constants,
    without_rare_items,
)

# Completing an estimate takes dozens of item-by-item matrices. So at most
# _MAX_CELLS / n_items**2 estimates are completed, those that fit the moments best.
_MAX_CELLS = 500_000
_MIN_ESTIMATES = 2
# The degenerate branches divide by 1 - phi.
_MAX_PHI = 0.999
# A tensor with this conditioning is certainly not degenerate.
_DECISIVE = 10.0
# Without a clear tensor, a start is only a guess, which this many rows are enough for.
_ROWS_FOR_GUESSES = 50_000


class Proposal(NamedTuple):
    """An answer by moments alone, with its raw weights and phis.

    `route` names the branch that gave it. `is_clear` says that it came from a tensor
    whose components all stood above the sampling noise.
    """

    route: str
    mixture: Mixture
    is_clear: bool


class Candidate(NamedTuple):
    """An estimate of the top of each center, and the degenerate case that gave it."""

    case: str | None
    estimate: TensorEstimate

    @property
    def is_clear(self) -> bool:
        return self.case is None and is_clear(self.estimate)


def propose_mixtures(
    view: RowView, n_components: int, rng: np.random.Generator, is_start: bool
) -> Iterator[Proposal]:
    """Yield the answer of each branch, the most trustworthy branches first.

    With `is_start`, the answers only start a search, and so get less care.
    """
    rows, top = view.rankings, leaders(view.rankings, 3)
    moments = without_rare_items(estimate_top_moments(rows, top))
    if len(moments.items) < 2 or not moments.first.any():
        return
    candidates = _candidates(moments, n_components, view.shared_phis, rng, is_start)
    is_guess = is_start and not any(one.is_clear for one in candidates)
    candidates = _affordable(candidates, moments)

    if is_guess and rows.n_rows > 2 * _ROWS_FOR_GUESSES:
        rows = rows.thinned(_ROWS_FOR_GUESSES, rng)
        top = leaders(rows, 3)
    estimates = [one.estimate for one in candidates]
    for index, route, orderings in complete_centers(rows, top, estimates):
        case, estimate = candidates[index]
        centers = view.whole_centers(orderings)
        mixture = Mixture(estimate.weights, estimate.phis, centers)
        yield Proposal(case or route, mixture, candidates[index].is_clear)


def _candidates(
    moments: TopMoments,
    n_components: int,
    shared_phis: list[float],
    rng: np.random.Generator,
    is_start: bool,
) -> list[Candidate]:
    """List the clear tensors' estimates, then the degenerate cases', then the rest.

    The paper takes its degenerate branches only if the tensor fails. But a tensor that
    is only just above the noise can give a worse answer than they do, so here they run
    unless the tensor is far above it. For a start, any clear tensor is enough.
    """
    tensors = [Candidate(None, e) for e in tensor_estimates(moments, n_components, rng)]
    clear = [one for one in tensors if one.is_clear]
    unclear = [one for one in tensors if not one.is_clear]
    is_decisive = any(is_start or c.estimate.conditioning > _DECISIVE for c in clear)
    if n_components != 2 or is_decisive:
        return clear + unclear
    degenerate = _degenerate_estimates(moments, shared_phis, rng)
    return clear + [Candidate(*one) for one in degenerate] + unclear


def _affordable(candidates: list[Candidate], moments: TopMoments) -> list[Candidate]:
    """Keep as many as can be completed: those that fit the moments best, in order."""
    limit = max(_MIN_ESTIMATES, _MAX_CELLS // moments.n_items**2)
    if len(candidates) <= limit:
        return candidates
    misfits = [_misfit(one.estimate, moments) for one in candidates]
    return [candidates[index] for index in np.sort(np.argsort(misfits)[:limit])]


def complete_centers(
    rankings: Rankings, top: Array, estimates: list[TensorEstimate]
) -> Iterator[tuple[int, str, Orderings]]:
    """Run the recovery stage, which completes the centers of each estimate.

    Yield the estimate's index, the name of the branch, and the complete centers, shape
    (n_components, n_items). The estimates all have the same number of components. `top`
    has each row's first three items, from `leaders`.
    """
    if not estimates:
        return
    n_components = len(estimates[0].weights)
    forms = conditional_forms(rankings, top[0]) if n_components == 2 else []
    for index, estimate in enumerate(estimates):
        if n_components == 1:
            yield index, "majority", order_by_majorities(rankings.overall_margins)[None]
        elif n_components == 2:
            for route, orderings in recover_rest(forms, estimate):
                yield index, route, orderings
        else:
            for orderings in recover_many(rankings, top, estimate):
                yield index, "regression", orderings


def _degenerate_estimates(
    moments: TopMoments, shared_phis: list[float], rng: np.random.Generator
) -> Iterator[tuple[str, TensorEstimate]]:
    """Run Handle-Degenerate for each guess at the phi that both components share."""
    for phi in _distinct([*estimate_phi(moments), *shared_phis], moments.n_samples):
        for estimate in staggered_estimates(moments, phi, rng):
            yield "staggered", estimate
        for estimate in aligned_estimates(moments, phi):
            yield "aligned", estimate


def _distinct(phis: list[float], n_samples: float) -> list[float]:
    """Drop each phi that is within three standard errors of an earlier one."""
    noise = 1e-4 + 3 / np.sqrt(n_samples)
    kept: list[float] = []
    for phi in phis:
        if all(abs(np.log(phi / other)) > noise for other in kept):
            kept.append(phi)
    return [min(phi, _MAX_PHI) for phi in kept]


def _misfit(estimate: TensorEstimate, moments: TopMoments) -> float:
    """Return the divergence of the second moments from those of the estimate."""
    vectors = estimate.vectors[:, moments.items]
    constants = [moment_constants(moments.n_items, phi)[0] for phi in estimate.phis]
    expected = vectors.T * (estimate.weights * constants) @ vectors
    pairs = np.triu_indices(len(moments.items), k=1)
    floor = 1 / moments.n_samples
    return float(kl_div(moments.second[pairs] + floor, expected[pairs] + floor).sum())

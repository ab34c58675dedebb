"""The two stages of the moment method, to run and to inspect one at a time.

`MallowsMixture2(refine=False)` and `MallowsMixture(refine=False)` run these same
stages, on the reversed rows too, and then fit weights and phis by likelihood.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ._estimators.columns import item_names_of
from ._estimators.inputs import InputSettings, RankingInput
from ._estimators.misread import check_is_understood
from ._execution import serial_blas
from ._model.mixture import Mixture
from ._moments.branches import Proposal, complete_centers
from ._moments.infer_top_k import TensorEstimate
from ._moments.row_views import usable_rows
from ._moments.screening import distinct, likeliest
from ._moments.tensor_step import is_clear, tensor_estimates
from ._moments.top_moments import (
    TopMoments,
    estimate_top_moments,
    leaders,
    obstacle_to_moments,
    without_rare_items,
)
from ._moments.whole_tensor import check_rank, max_rank
from ._parameters import check_integer, check_parameters, check_weight_type, make_rng
from ._rankings.table import Rankings
from ._types import Array, Seed, UnrankedOrAuto, WeightType
from ._wording import listed

__all__ = [
    "TensorEstimate",
    "TopMoments",
    "recovery_stage",
    "tensor_stage",
    "top_moments",
]


@serial_blas()
def top_moments(
    X: Any,
    sample_weight: Any = None,
    *,
    unranked: UnrankedOrAuto = "auto",
    weight_type: WeightType = "auto",
) -> TopMoments:
    """Count which items take the first one, two and three places.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`. Each moment comes from the rows that settle it,
        so ballots that list only their top three are enough.
    sample_weight : array-like of shape (n_samples,), optional
        As for `fit`.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`.

    Returns
    -------
    moments : TopMoments
        The three moments, and the items that they cover.

    Raises
    ------
    ValueError
        If there are under six items, or too few rows settle a top three.

    See Also
    --------
    tensor_stage : Decomposes the moments.

    Examples
    --------
    >>> from skmallows.moments import top_moments
    >>> moments = top_moments([[1, 2, 3, 4, 5, 6], [2, 1, 4, 3, 5, 6]], [30, 10])
    >>> moments.first
    array([0.75, 0.25, 0.  , 0.  ])
    >>> float(moments.second[0, 1]), moments.n_samples
    (1.0, 40.0)
    """
    rankings, names = _read(X, sample_weight, unranked, weight_type)
    moments = estimate_top_moments(rankings, leaders(rankings, 3))
    return replace(moments, item_names=names)


@serial_blas()
def tensor_stage(
    moments: TopMoments, n_components: int = 2, *, random_state: Seed = None
) -> TensorEstimate:
    """Estimate the weights, the phis and the top of each center from the moments.

    For two components this is the paper's Tensor-Decomp and Infer-Top-k. For more, it
    is an extension that has no proof.

    Parameters
    ----------
    moments : TopMoments
        From `top_moments`.
    n_components : int, default=2
        At most 50.
    random_state : int, RandomState or Generator, optional
        Seeds the partitions of the items, and the starts of the decomposition.

    Returns
    -------
    estimate : TensorEstimate
        The raw weights, phis and representative vectors, and their conditioning.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the tensor does not have this many components above its sampling noise.

    See Also
    --------
    recovery_stage : Completes the centers.
    skmallows.MallowsMixture2 : Also handles the tensors that do not decompose.

    Examples
    --------
    >>> from skmallows.datasets import make_mallows_mixture
    >>> from skmallows.moments import tensor_stage, top_moments
    >>> centers = [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1]]
    >>> X, _ = make_mallows_mixture(
    ...     9000, weights=[0.7, 0.3], phis=[0.5, 0.6], orderings=centers, random_state=0
    ... )
    >>> estimate = tensor_stage(top_moments(X), random_state=0)
    >>> estimate.weights.round(1), estimate.phis.round(1)
    (array([0.7, 0.3]), array([0.5, 0.6]))
    """
    _check_type("moments", moments, TopMoments, "top_moments")
    n_components = check_integer("n_components", n_components, 1)
    check_rank("n_components", n_components)
    rng = make_rng(random_state)
    moments = without_rare_items(moments)
    estimates = tensor_estimates(moments, n_components, rng)
    if not (estimates and is_clear(estimates[0])):
        raise np.linalg.LinAlgError(_why_not_decomposed(moments, n_components))
    return estimates[0]


def _why_not_decomposed(moments: TopMoments, n_components: int) -> str:
    n_usable = len(moments.items)
    opening = f"The tensor has no component {n_components} above its sampling noise"
    if n_usable == 0 or n_components > max_rank(n_usable):
        return (
            f"{opening}: among {moments.n_samples:,.0f} respondents, {n_usable} items "
            f"reach the top three often enough, which is too few for "
            f"n_components={n_components}."
        )
    return (
        f"{opening}, with {moments.n_samples:,.0f} respondents. There may be fewer "
        "groups, or groups whose top choices are alike, or too few rankings to tell. "
        "MallowsMixture(n_components, refine=False) goes on to other branches."
    )


@serial_blas()
def recovery_stage(
    X: Any,
    estimate: TensorEstimate,
    sample_weight: Any = None,
    *,
    unranked: UnrankedOrAuto = "auto",
    weight_type: WeightType = "auto",
) -> Array:
    """Complete each center, by conditioning the rankings on their top items.

    For two components this is the paper's Recover-Rest. Where its branches give
    different centers, the likeliest are returned.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_items)
        The rankings behind `estimate`, or others from the same population.
    estimate : TensorEstimate
        From `tensor_stage`.
    sample_weight : array-like of shape (n_samples,), optional
        As for `fit`.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`.

    Returns
    -------
    orderings : ndarray of shape (n_components, n_items)
        Each center as column indices, best first, in the order of `estimate`.

    See Also
    --------
    tensor_stage : Gives the estimate.

    Examples
    --------
    >>> from skmallows.datasets import make_mallows_mixture
    >>> from skmallows.moments import recovery_stage, tensor_stage, top_moments
    >>> centers = [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1]]
    >>> X, _ = make_mallows_mixture(
    ...     5000, weights=[0.7, 0.3], phis=[0.5, 0.6], orderings=centers, random_state=0
    ... )
    >>> recovery_stage(X, tensor_stage(top_moments(X), random_state=0)).tolist()
    [[3, 1, 5, 0, 2, 4], [0, 4, 2, 3, 5, 1]]
    """
    _check_type("estimate", estimate, TensorEstimate, "tensor_stage")
    rankings, names = _read(X, sample_weight, unranked, weight_type)
    _check_same_items(estimate, rankings.n_items, names)
    usable = usable_rows(rankings)
    answers = complete_centers(usable, leaders(usable, 3), [estimate])
    proposals = distinct(
        Proposal(route, Mixture(estimate.weights, estimate.phis, centers), True)
        for _, route, centers in answers
    )
    # The generator only draws the subsamples that save time in ranking the answers.
    best = likeliest(rankings, proposals, 1, np.random.default_rng(0))[0]
    return best.mixture.orderings


def _read(
    X: Any, sample_weight: Any, unranked: UnrankedOrAuto, weight_type: WeightType
) -> tuple[Rankings, list[str] | None]:
    """Read X as `fit` does, and refuse it if it has no moments."""
    check_parameters({"unranked": unranked})
    check_weight_type(weight_type)
    settings = InputSettings("the moment method", "group", unranked, weight_type)
    data = RankingInput(X, sample_weight, settings)
    rankings = data.weighted_people().untrimmed
    # The test against sampling noise assumes that no row counts for more than 1.
    rankings = rankings.reweighted(rankings.counts / data.weights.heaviest)
    if obstacle := obstacle_to_moments(rankings):
        raise ValueError(obstacle.reason)
    check_is_understood(data, rankings)
    return rankings, item_names_of(data)


def _check_type(name: str, value: object, expected: type, source: str) -> None:
    if not isinstance(value, expected):
        raise TypeError(
            f"{name} must be the {expected.__name__} that {source} returns; got "
            f"{type(value).__name__}."
        )


def _check_same_items(
    estimate: TensorEstimate, n_items: int, names: list[str] | None
) -> None:
    if n_items != estimate.vectors.shape[1]:
        raise ValueError(
            f"X has {n_items} columns, but estimate is for "
            f"{estimate.vectors.shape[1]} items."
        )
    if names and estimate.item_names and names != estimate.item_names:
        raise ValueError(
            "X must have the columns that estimate came from, in order: "
            f"{listed(estimate.item_names)}; got {listed(names)}."
        )

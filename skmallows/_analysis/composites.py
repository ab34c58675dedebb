"""Pipelines and searches that end in a mixture, as `compare` takes them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing

from .._estimators.base import BaseMallowsMixture
from .._rankings.checks import check_n_repeated
from .._types import Counts


def _is_search(estimator: Any) -> bool:
    return hasattr(estimator, "estimator") and hasattr(estimator, "refit")


def path_to_last_step(estimator: Any) -> list[Any]:
    """Return the estimator, the one that it wraps or ends in, and so on."""
    if isinstance(estimator, Pipeline):
        return [estimator, *path_to_last_step(estimator.steps[-1][1])]
    if _is_search(estimator):
        inner = getattr(estimator, "best_estimator_", estimator.estimator)
        return [estimator, *path_to_last_step(inner)]
    return [estimator]


def check_ends_in_mixture(name: str, estimator: Any) -> None:
    *wrappers, last = path_to_last_step(estimator)
    if not isinstance(last, BaseMallowsMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture, or "
            "a HierarchicalMallowsMixture, or a pipeline or search that ends in one; "
            f"got {type(last).__name__}."
        )
    if any(_is_search(one) and not one.refit for one in wrappers):
        raise ValueError(f"{name} has refit=False, so it leaves no model to score.")


def estimators_in(value: Any) -> Iterator[Any]:
    """Yield every estimator in `value`, at any depth, even those in a search's grid."""
    if isinstance(value, BaseEstimator):
        yield value
        value = value.get_params(deep=False)
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for part in value:
            yield from estimators_in(part)


def mixtures_in(estimator: Any) -> list[BaseMallowsMixture]:
    return [
        one for one in estimators_in(estimator) if isinstance(one, BaseMallowsMixture)
    ]


def fit_composite(estimator: Any, X: Any, weights: Counts, seed: int) -> None:
    """Fit the rows that have a weight.

    A search splits rows, so it gets a shuffled row for each person if the weights count
    people. Otherwise the weights go to the mixture.
    """
    path = path_to_last_step(estimator)
    rows = np.flatnonzero(weights)
    counts, parameters = weights[rows], {}
    are_people = path[-1].weight_type == "frequency" and not (counts % 1).any()
    is_weighted = (counts != 1).any()
    if is_weighted and are_people and any(map(_is_search, path)):
        check_n_repeated(counts.sum(), np.size(_safe_indexing(X, rows[:1])))
        rows = np.random.default_rng(seed).permutation(rows.repeat(counts.astype(int)))
    elif is_weighted:
        steps = [one.steps[-1][0] for one in path if isinstance(one, Pipeline)]
        parameters["__".join([*steps, "sample_weight"])] = counts
    # The steps' names route the weights, whatever the caller's own setting is.
    with config_context(enable_metadata_routing=False):
        estimator.fit(_safe_indexing(X, rows), **parameters)


def score_composite(estimator: Any, X: Any, weights: Counts) -> float:
    """Return the mean log-likelihood, whatever scoring a search used to choose."""
    rows = np.flatnonzero(weights)
    scores = estimator.score_samples(_safe_indexing(X, rows))
    return float(np.average(scores, weights=weights[rows]))

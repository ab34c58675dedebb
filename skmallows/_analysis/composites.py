"""What `compare` takes beside our mixtures: pipelines, searches and other models."""

from collections.abc import Iterator, Mapping
from inspect import signature
from typing import Any

import numpy as np
from sklearn import config_context
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.utils import _safe_indexing
from sklearn.utils.metadata_routing import MetadataRequest
from sklearn.utils.validation import has_fit_parameter

from .._estimators.access import record_of
from .._estimators.base import BaseMixture
from .._rankings.checks import check_n_repeated
from .._types import Counts


def _is_search(estimator: Any) -> bool:
    is_frozen = isinstance(estimator, FrozenEstimator)
    return (
        not is_frozen
        and hasattr(estimator, "estimator")
        and hasattr(estimator, "refit")
    )


def path_to_last_step(estimator: Any) -> list[Any]:
    """Return the estimator, the one that it wraps or ends in, and so on."""
    if isinstance(estimator, Pipeline):
        return [estimator, *path_to_last_step(estimator.steps[-1][1])]
    if _is_search(estimator):
        inner = getattr(estimator, "best_estimator_", estimator.estimator)
        return [estimator, *path_to_last_step(inner)]
    return [estimator]


def check_can_score(name: str, estimator: Any) -> None:
    *wrappers, last = path_to_last_step(estimator)
    if not (hasattr(last, "fit") and hasattr(last, "score_samples")):
        raise TypeError(
            f"{name} must be an estimator with fit and score_samples, or a pipeline or "
            f"search that ends in one; got {type(last).__name__}."
        )
    if any(_is_search(one) and not one.refit for one in wrappers):
        raise ValueError(f"{name} has refit=False, so it leaves no model to score.")
    is_ours = isinstance(last, BaseMixture) and hasattr(last, "weights_")
    if is_ours and not record_of(last).has_data:
        raise ValueError(
            f"{name} was given its parameters, which compare would discard to refit it "
            "on each fold. To keep them, pass sklearn.frozen.FrozenEstimator(model)."
        )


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


def mixtures_in(estimator: Any) -> list[BaseMixture]:
    return [one for one in estimators_in(estimator) if isinstance(one, BaseMixture)]


def seed_parts(estimator: Any, seed: int) -> None:
    """Seed every estimator and shuffling splitter that has no seed of its own."""
    for part in estimators_in(estimator):
        parameters = part.get_params(deep=False)
        if parameters.get("random_state", seed) is None:
            part.set_params(random_state=seed)
        splitter: Any = parameters.get("cv")
        if getattr(splitter, "random_state", seed) is None and getattr(
            splitter, "shuffle", True
        ):
            splitter.random_state = seed


def takes_weights(estimator: Any) -> bool:
    last = path_to_last_step(estimator)[-1]
    return isinstance(last, FrozenEstimator) or has_fit_parameter(last, "sample_weight")


def fit_composite(
    estimator: Any, X: Any, weights: Counts, are_people: bool, seed: int
) -> None:
    """Fit the rows that have a weight.

    If the weights count people, a search gets a shuffled row for each, since it splits
    rows. So does a model that takes no weights.
    """
    if isinstance(estimator, FrozenEstimator):
        return
    path, rows = path_to_last_step(estimator), np.flatnonzero(weights)
    counts, parameters = weights[rows], {}
    are_people = are_people and not (counts % 1).any()
    is_weighted = (counts != 1).any()
    needs_rows = any(map(_is_search, path)) or not takes_weights(estimator)
    if is_weighted and are_people and needs_rows:
        check_n_repeated(counts.sum(), np.size(_safe_indexing(X, rows[:1])))
        rows = np.random.default_rng(seed).permutation(rows.repeat(counts.astype(int)))
    elif is_weighted and takes_weights(estimator):
        parameters["sample_weight"] = counts
    with config_context(enable_metadata_routing=bool(parameters)):
        if parameters:
            _route_weights(estimator, path[-1])
        estimator.fit(_safe_indexing(X, rows), **parameters)


def _route_weights(estimator: Any, last: Any) -> None:
    """Send the weights to the fit and the score of every model, and nowhere else."""
    for part in estimators_in(estimator):
        is_model = isinstance(part, BaseMixture | type(last))
        for method in "fit", "score":
            request = getattr(part, f"set_{method}_request", None)
            if request and "sample_weight" in signature(request).parameters:
                request(sample_weight=is_model)
    if hasattr(last, "score") and "sample_weight" in signature(last.score).parameters:
        for search in filter(_is_search, path_to_last_step(estimator)):
            if isinstance(search.estimator, Pipeline) and search.scoring is None:
                search.scoring = _WeightedScorer()


class _WeightedScorer:
    """A pipeline's own score, which scikit-learn 1.6 would call without the weights."""

    def __call__(
        self, pipeline: Pipeline, X: Any, y: Any = None, sample_weight: Any = None
    ) -> float:
        return pipeline.score(X, y, sample_weight=sample_weight)

    def get_metadata_routing(self) -> MetadataRequest:
        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=True)
        return request


def score_composite(estimator: Any, X: Any, weights: Counts) -> float:
    """Return the mean log-likelihood, whatever scoring a search used to choose."""
    rows = np.flatnonzero(weights)
    scores = estimator.score_samples(_safe_indexing(X, rows))
    return float(np.average(scores, weights=weights[rows]))

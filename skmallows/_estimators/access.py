"""All that the rest of the package may ask of an estimator, beyond its public names."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._fitted.record import Fitted
from .._rankings.canonical import canonical_ranks
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .base import BaseMallowsMixture, Refitter


def check_mixture(name: str, value: object) -> None:
    if not isinstance(value, BaseMallowsMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture; "
            f"got {type(value).__name__}."
        )


def record_of(model: BaseMallowsMixture) -> Fitted:
    check_mixture("model", model)
    return model._record()


def restore(model: BaseMallowsMixture, fitted: Fitted) -> None:
    """Make a new estimator as it was after this fit."""
    model._check_all_parameters()
    model._store(fitted)
    model.n_features_in_ = fitted.mixture.n_items
    if fitted.item_names is not None:
        model.feature_names_in_ = np.array(fitted.item_names, dtype=object)


def unnamed(model: BaseMallowsMixture) -> BaseMallowsMixture:
    """Return a model that predicts alike, for rows whose columns have no names."""
    twin = clone(model)
    restore(twin, replace(record_of(model), item_names=None))
    return twin


def merged_rows(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> Rankings:
    """Check X against the model, and merge its equal rows."""
    return Rankings.merged(*model._checked_rows(X, sample_weight), model.unranked)


def rows_in_order(
    model: BaseMallowsMixture, X: Any, sample_weight: Any
) -> tuple[Rankings, Weights]:
    """Check X against the model. Return its rows of some weight, and all weights."""
    ranks, counts = model._checked_rows(X, sample_weight)
    weights = Weights.checked(counts, len(ranks))
    rows = Rankings(canonical_ranks(ranks, model.unranked), weights.values)
    return rows.reweighted(weights.values), weights


def people_of(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> Rankings:
    """Check X against the model, and merge its equal rows unless each is a person."""
    ranks, counts = model._checked_rows(X, sample_weight)
    if counts is None or not Weights(counts).is_survey:
        return Rankings.merged(ranks, counts, model.unranked)
    return Rankings.in_order(ranks, model.unranked).reweighted(counts)


def refitter_of(
    model: BaseMallowsMixture, rankings: Rankings, rng: np.random.Generator
) -> Refitter:
    return model._refitter(rankings, rng)

"""All that the rest of the package may ask of an estimator, beyond its public names."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._fitted.record import Fitted
from .._model.model import People
from .._report.document import Block
from .base import BaseMallowsMixture, Refitter
from .inputs import TaskInput


def check_mixture(name: str, value: object) -> None:
    if not isinstance(value, BaseMallowsMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture, or "
            f"a HierarchicalMallowsMixture; got {type(value).__name__}."
        )


def record_of(model: BaseMallowsMixture) -> Fitted:
    check_mixture("model", model)
    return model._record()


def restore(model: BaseMallowsMixture, fitted: Fitted) -> None:
    """Make a new estimator as it was after this fit."""
    model._check_parameters()
    model._store(fitted)
    model.n_features_in_ = fitted.mixture.n_items
    if fitted.item_names is not None:
        model.feature_names_in_ = np.array(fitted.item_names, dtype=object)


def unnamed(model: BaseMallowsMixture) -> BaseMallowsMixture:
    """Return a model that predicts alike, for rows whose columns have no names."""
    twin = clone(model)
    restore(twin, replace(record_of(model), item_names=None))
    return twin


def people_in_order(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> People:
    """Check X against the model, and keep every row or person."""
    return model._read(X, sample_weight).take(slice(None))


def people_of(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> People:
    """Check X against the model. Equal rows may merge, and those of no weight go."""
    return model._read(X, sample_weight).counted()


def check_can_fit(estimator: BaseMallowsMixture, X: Any, sample_weight: Any) -> None:
    """Raise now what a fit would, while rows can still be named by their place in X."""
    estimator._check_parameters()
    estimator._input(estimator, X, sample_weight, estimator.spread, 2).merged()


def takes_tasks(estimator: BaseMallowsMixture) -> bool:
    return estimator._input is TaskInput


def is_substitute(model: BaseMallowsMixture) -> bool:
    """Tell whether the search stood in for the moment method that was asked for."""
    return bool(model._departures())


def report_of(
    model: BaseMallowsMixture,
    names: list[str],
    intervals: Any,
    max_items: int,
    profile: Any,
) -> tuple[list[Block], list[Block]]:
    return model._report(names, intervals, max_items, profile)


def refitter_of(
    model: BaseMallowsMixture, people: People, rng: np.random.Generator
) -> Refitter:
    return model._refitter(people, rng)


def fit_named(
    model: BaseMallowsMixture, X: Any, sample_weight: Any, names: Sequence[str] | None
) -> None:
    """Fit, and call the items by these names in any warning."""
    model._fit_and_store(X, sample_weight)
    model._warn_of_unconnected(names)


def fit_fold(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> None:
    """Fit some of the people, who may well leave an item out."""
    model._fit_and_store(X, sample_weight)

"""All that the rest of the package may ask of an estimator, beyond its public names."""

from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._fitted.record import Fitted
from .._rankings.table import Rankings
from .._report.document import Block
from .._tasks.answers import Answers
from .base import BaseMallowsMixture, Refitter

People = Rankings | Answers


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


def people_in_order(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> People:
    """Check X against the model, and keep every row or person."""
    return model._people(X, sample_weight, merges=False)


def people_of(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> People:
    """Check X against the model. Equal rows may merge, and those of no weight go."""
    people = model._people(X, sample_weight, merges=True)
    return people if people.counts.all() else people.reweighted(people.counts)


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

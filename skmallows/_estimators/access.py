"""How the rest of the package reaches the private parts of an estimator."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.base import clone

from .._fitted.record import FitRecord
from .._model.model import Model, People
from .._rankings.weights import Weights
from .._types import Unranked
from .base import BaseMallowsMixture, Refitter
from .inputs import Input, TaskInput
from .misread import warn_if_guessed

if TYPE_CHECKING:
    from .._report.extras import Extras
from .._report.summary import Report


def check_mixture(name: str, value: object) -> None:
    if not isinstance(value, BaseMallowsMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture, or "
            f"a Bayesian or hierarchical mixture; got {type(value).__name__}."
        )


def record_of(model: BaseMallowsMixture) -> FitRecord:
    """Return everything that a fitted estimator knows."""
    check_mixture("model", model)
    return model._record()


def restore(model: BaseMallowsMixture, fitted: FitRecord) -> None:
    """Put a new estimator in the state that it had after this fit."""
    model._check_parameters()
    model._with(fitted.settings or {})._check_parameters()
    model._store(fitted)


def unnamed(model: BaseMallowsMixture) -> BaseMallowsMixture:
    """Return a copy of a fitted model that expects columns with no names."""
    twin = clone(model)
    restore(twin, replace(record_of(model), item_names=None))
    return twin


def remember_unranked(model: BaseMallowsMixture, unranked: Unranked) -> None:
    """Make a model of tasks read blanks in new data as `unranked` says."""
    record = record_of(model)
    if record.tasks and record.blanks:
        model._store(replace(record, blanks=replace(record.blanks, unranked=unranked)))


def everyone_in(
    model: BaseMallowsMixture, X: Any, sample_weight: Any
) -> tuple[People, Weights]:
    """Check X against the model, and return every entry in order, with its weight."""
    data = model._read(X, sample_weight)
    return _with_weights(data.in_order(), data)


def people_to_resample(
    model: BaseMallowsMixture, X: Any, sample_weight: Any
) -> tuple[People, Weights]:
    """Check X against the model, and return its respondents for the bootstrap."""
    data = model._read(X, sample_weight)
    return _with_weights(data.for_resampling(), data)


def _with_weights(people: People, data: Input[Any]) -> tuple[People, Weights]:
    warn_if_guessed(data.weights)
    return people, data.weights.with_values(people.counts)


def checked_input(
    estimator: BaseMallowsMixture, X: Any, sample_weight: Any
) -> Input[Any]:
    """Check the parameters and X as a fit would, without fitting.

    This comes before X is split into folds, so that an error can name a row of X.
    """
    estimator._check_parameters()
    data = estimator._read_for_fit(X, sample_weight)
    data.merged()
    return data


def takes_tasks(estimator: BaseMallowsMixture) -> bool:
    """Tell whether an estimator takes several tasks from each respondent."""
    return estimator._input is TaskInput


def is_substitute(model: BaseMallowsMixture) -> bool:
    """Tell whether the moment method was asked for, and could not be run."""
    return bool(model._as_fitted()._departures())


def report_of(
    model: BaseMallowsMixture, names: list[str], max_items: int, extras: "Extras"
) -> "Report":
    return model._report(names, max_items, extras)


def refitter_of(
    model: BaseMallowsMixture,
    people: People,
    weights: Weights,
    rng: np.random.Generator,
) -> Refitter:
    return model._as_fitted()._refitter(people, weights, rng)


def best_model(
    template: BaseMallowsMixture, people: People, rng: np.random.Generator
) -> tuple[Model[Any], float]:
    """Search merged people, and return the model and its log-likelihood, unmeasured."""
    fit = template._search(people, rng)
    return template._model_of(fit), fit.log_likelihood


def held_out_accuracy_of(
    model: BaseMallowsMixture, people: People, rng: np.random.Generator
) -> tuple[float, float] | None:
    return model._held_out_accuracy(people, rng)


def fit_named(
    model: BaseMallowsMixture, X: Any, sample_weight: Any, names: Sequence[str] | None
) -> None:
    """Fit, and call the items by these names in any warning."""
    model._fit(X, sample_weight)
    model._warn_of_unconnected(names)


def fit_fold(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> None:
    """Fit one fold, without the warning of unconnected items that a fold may cause."""
    model._fit(X, sample_weight)

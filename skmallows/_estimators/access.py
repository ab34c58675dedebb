"""How the rest of the package gets at an estimator's record, and reads X as it does."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from .._fitted.record import FitRecord
from .._model.model import People
from .._rankings.people import WeightedPeople
from .._rankings.weights import Weights
from .base import BaseMixture
from .inputs import Input
from .misread import check_blanks


def check_mixture(name: str, value: object) -> None:
    if not isinstance(value, BaseMixture):
        raise TypeError(
            f"{name} must be a MallowsMixture2, EMMallowsMixture or MallowsMixture, or "
            f"another of our mixtures; got {type(value).__name__}."
        )


def record_of(model: BaseMixture) -> FitRecord:
    """Return everything that a fitted estimator knows."""
    check_mixture("model", model)
    return model._record()


def with_record(estimator: BaseMixture, record: FitRecord) -> BaseMixture:
    """Return a clone in the state that it would have after this fit."""
    estimator._check_parameters()
    clone(estimator).set_params(**record.settings)._check_parameters()
    return clone(estimator)._store(record)


def people_in(
    model: BaseMixture, X: Any, sample_weight: Any, in_order: bool = False
) -> tuple[People, Weights]:
    """Check X against the model, and return its respondents and their weights.

    They are as `Input.for_resampling` gives them, or with `in_order`, every entry of X.
    """
    data = model._read(X, sample_weight)
    people = data.in_order() if in_order else data.for_resampling()
    return people, data.weights.with_values(people.counts)


def checked_input(estimator: BaseMixture, X: Any, sample_weight: Any) -> Input[Any]:
    """Check the parameters and X as a fit would, without fitting.

    This comes before X is split into folds, so that an error can name a row of X.
    """
    estimator._check_parameters()
    data = estimator._read_for_fit(X, sample_weight)
    data.weighted_people()
    check_blanks(data)
    return data


def fit_quietly(
    estimator: BaseMixture, people: WeightedPeople[Any], rng: np.random.Generator
) -> FitRecord:
    """Return what the estimator finds among these people, unmeasured and unstored."""
    return estimator._with_python_scalars()._estimate(people, rng).record


def fit_named(
    model: BaseMixture,
    X: Any,
    sample_weight: Any,
    names: Sequence[str] | None = None,
    is_fold: bool = False,
) -> None:
    """Fit, and call the items by these names in any warning."""
    model._fit(X, sample_weight, names, is_fold)

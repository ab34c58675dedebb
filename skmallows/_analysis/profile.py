"""Relate the groups to age, region or any other attribute."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._estimators.base import BaseMallowsMixture, check_mixture
from .._execution import serial_blas
from .._parameters import check_confidence_level
from .._rankings.checks import check_counts
from .._rankings.frames import as_cells, frame_columns, is_frame
from .._report.profile import Profile
from .._types import Array
from .level_weights import ShareEstimator, likelihoods_and_slopes
from .levels import make_levels


def profile(
    model: BaseMallowsMixture,
    X: Any,
    attributes: Any,
    sample_weight: Any = None,
    *,
    confidence_level: float = 0.95,
) -> Profile:
    """Estimate each group's share at each level of some attributes.

    Each level's weights are fitted by likelihood, with the components held. Averaging
    `predict_proba` instead would pull every level towards the overall shares.

    Parameters
    ----------
    model : fitted mixture
    X : array-like of shape (n_samples, n_items)
    attributes : data frame, dict of columns, or one column
        A value for each row of X, matched by position. A column of numbers with more
        than 10 values is binned, levels of under 10 people are pooled, and blanks are
        a level of their own.
    sample_weight : array-like of shape (n_samples,), optional
    confidence_level : float, default=0.95
        The intervals allow for error in the phis, but take the centres as known.

    Returns
    -------
    profile : Profile
        With `levels`, `sizes`, `shares`, `intervals` and `p_values`, each by column.
        It prints as tables.
    """
    check_mixture("model", model)
    check_confidence_level(confidence_level)
    fitted = model._fitted_mixture()
    groups = np.flatnonzero(fitted.weights)
    mixture = fitted.reordered(groups)
    terms = model._by_row(X, lambda rows: likelihoods_and_slopes(rows, mixture))
    counts = check_counts(sample_weight, len(terms))
    counts = np.ones(len(terms)) if counts is None else counts
    columns = _columns(attributes, len(terms))

    total = (
        np.logaddexp.reduce(terms[..., 0] + np.log(mixture.weights), axis=1) @ counts
    )
    is_training = bool(np.isclose(total, model.log_likelihood_, rtol=1e-9))
    n_fitted = model._assignment.assigned.sum()
    result = Profile({}, {}, {}, {}, {}, {}, confidence_level)
    with serial_blas():
        estimator = ShareEstimator(
            terms, mixture.weights, counts, n_fitted, is_training
        )
        for name, values in columns.items():
            levels = make_levels(values, counts)
            found = estimator.by_level(levels.of_row, levels.n_given, confidence_level)
            shape = len(levels.names), fitted.n_components
            result.shares[name] = np.zeros(shape)
            result.intervals[name] = np.zeros((*shape, 2))
            result.shares[name][:, groups] = found.shares
            result.intervals[name][:, groups] = found.intervals
            result.levels[name], result.notes[name] = levels.names, levels.notes
            result.sizes[name] = np.bincount(levels.of_row + 1, counts)[1:]
            result.p_values[name] = found.p_value
    return result


def _columns(attributes: Any, n_rows: int) -> dict[Any, Array]:
    if is_frame(attributes):
        named = frame_columns(attributes)
    elif isinstance(attributes, Mapping):
        named = list(attributes.items())
    else:
        named = [(getattr(attributes, "name", None) or "attribute", attributes)]
    columns = {
        name: np.asarray(as_cells(values), dtype=object) for name, values in named
    }
    if not columns or len(columns) < len(named):
        raise ValueError("attributes must have at least one column, and no name twice.")
    for name, values in columns.items():
        if values.shape != (n_rows,):
            raise ValueError(
                f"The attribute {name!r} must have one value for each of the "
                f"{n_rows:,} rows of X; got the shape {values.shape}."
            )
    return columns

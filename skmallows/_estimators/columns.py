"""Read the names of X's columns, and check them against those of a fit."""

from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from .._rankings.frames import column_names, is_pandas
from .._wording import listed
from .inputs import Input


def item_names_of(data: Input[Any]) -> list[str] | None:
    """Return the column names that a fit should record, by scikit-learn's rules."""
    if not is_pandas(data.header):
        # Some versions of scikit-learn see only pandas' names.
        return column_names(data.header) or None
    # validate_data writes on an estimator, and the real one must not change yet.
    scratch = BaseEstimator()
    validate_data(scratch, data.header, skip_check_array=True)
    names = getattr(scratch, "feature_names_in_", None)
    return None if names is None else list(names)


def check_same_items(estimator: BaseEstimator, data: Input[Any]) -> None:
    """Raise an error unless X has the columns that the estimator was fitted to."""
    X = data.header
    names = None if is_pandas(X) else column_names(X)
    if not (names and hasattr(estimator, "feature_names_in_")):
        table = X if is_pandas(X) else data.ranks
        validate_data(estimator, table, reset=False, skip_check_array=True)
    elif names != list(estimator.feature_names_in_):
        raise ValueError(
            "The feature names should match those that were passed during fit, in "
            f"order: {listed(list(estimator.feature_names_in_))}; got {listed(names)}."
        )

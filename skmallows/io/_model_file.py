"""Fitted models as plain JSON."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._estimators.access import record_of, with_record
from .._estimators.base import BaseMixture
from .._estimators.bayesian import BayesianMallowsMixture
from .._estimators.em import EMMallowsMixture
from .._estimators.hierarchical import HierarchicalMallowsMixture
from .._estimators.mallows import MallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._estimators.plackett_luce import PlackettLuceMixture
from .._fitted.stored import VERSION, from_stored, to_stored
from .._parameters import is_integer, require
from .._types import Array
from ._atomic import write_atomically
from ._data import FilePath
from ._limits import check_n_bytes

_FORMAT = "skmallows-model"
_ESTIMATORS: dict[str, Any] = {
    cls.__name__: cls
    for cls in (
        MallowsMixture2,
        EMMallowsMixture,
        MallowsMixture,
        BayesianMallowsMixture,
        HierarchicalMallowsMixture,
        PlackettLuceMixture,
    )
}
# What a fit by each estimator has, beside the parameters.
_NEEDED = {
    "MallowsMixture2": "route",
    "EMMallowsMixture": "log_likelihood_history",
    "MallowsMixture": "criteria",
    "BayesianMallowsMixture": "draws",
    "HierarchicalMallowsMixture": "tasks",
    "PlackettLuceMixture": "tastes",
}


def save_model(
    model: BaseMixture,
    path: FilePath,
    *,
    item_names: Sequence[str] | None = None,
) -> None:
    """Save a fitted mixture as JSON. A failed write leaves an older file intact.

    Parameters
    ----------
    model : fitted mixture
        A `random_state` that is not an integer is saved as None.
    path : str or path
        The model file.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`, if there were any.

    See Also
    --------
    load_model : Reads the file, in this release or any later one.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from skmallows import MallowsMixture
    >>> from skmallows.io import load_model, save_model
    >>> model = MallowsMixture(1).fit([[2, 1, 3], [2, 1, 3], [3, 1, 2]])
    >>> with TemporaryDirectory() as folder:
    ...     save_model(model, f"{folder}/model.json", item_names=["x", "y", "z"])
    ...     print(load_model(f"{folder}/model.json").feature_names_in_)
    ['x' 'y' 'z']
    """
    write_atomically(path, model_text(model, item_names).encode())


def model_text(model: BaseMixture, item_names: Sequence[str] | None) -> str:
    fitted = record_of(model)
    kind = next(name for name, cls in _ESTIMATORS.items() if isinstance(model, cls))
    if item_names is not None:
        fitted = replace(fitted, item_names=fitted.names(item_names))
    parameters = {
        name: getattr(model, name) for name in _ESTIMATORS[kind]().get_params()
    }
    if not is_integer(parameters["random_state"]):
        parameters["random_state"] = None
    record = {"format": _FORMAT, "estimator": kind, "parameters": parameters}
    record |= to_stored(fitted)
    entries = (
        f'  "{key}": ' + json.dumps(value, default=as_json, allow_nan=False)
        for key, value in record.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def load_model(path: FilePath) -> BaseMixture:
    """Load a mixture that `save_model` wrote. The file is data; nothing in it runs.

    Parameters
    ----------
    path : str or path
        The model file.

    Returns
    -------
    model : fitted estimator of the class that was saved
        It predicts and reports as the saved one did.

    See Also
    --------
    save_model : Writes the file.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from skmallows import MallowsMixture
    >>> from skmallows.io import load_model, save_model
    >>> model = MallowsMixture(1).fit([[2, 1, 3], [2, 1, 3], [3, 1, 2]])
    >>> with TemporaryDirectory() as folder:
    ...     save_model(model, f"{folder}/model.json")
    ...     load_model(f"{folder}/model.json").centers_
    array([[2, 1, 3]])
    """
    check_n_bytes(Path(path).stat().st_size)
    try:
        record = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged or is not JSON: {error}") from error
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise ValueError(f"{path} is not a skmallows model file.")
    version = record.get("format_version")
    if isinstance(version, int) and version > VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the version {VERSION} "
            "that this skmallows reads. Upgrade skmallows."
        )
    try:
        return _rebuild(record)
    except KeyError as error:
        raise ValueError(f"{path} is damaged: {error} is missing.") from error
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _rebuild(record: dict[str, Any]) -> BaseMixture:
    kind = record["estimator"]
    require(kind in _ESTIMATORS, "estimator", " or ".join(_ESTIMATORS), kind)
    model, fitted = _ESTIMATORS[kind](**record["parameters"]), from_stored(record)
    is_given = kind == "MallowsMixture" and not fitted.has_data
    if not is_given and record.get(key := _NEEDED[kind]) is None:
        raise ValueError(f"{key} is missing.")
    if kind == "MallowsMixture2":
        weights = fitted.mixture.weights.tolist()
        require(len(weights) == 2, "weights", "two numbers", weights)
    return with_record(model, fitted)


def as_json(array: Array) -> Any:
    """JSON has no NaN, so it is written as null."""
    return np.ma.masked_invalid(array).tolist()

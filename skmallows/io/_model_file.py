"""Fitted models as plain JSON."""

import json
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from .._estimators.access import (
    record_of,
)
from .._estimators.any_k import MallowsMixture
from .._estimators.base import BaseMallowsMixture
from .._estimators.em import EMMallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._fitted.assignment import Assignment
from .._fitted.blanks import Blanks
from .._fitted.observed import Observed
from .._fitted.record import Fitted
from .._model.checked import checked_mixture
from .._model.mixture import Fit, Support
from .._parameters import check_integer, check_unranked, is_integer, require
from .._types import Array
from ._atomic import write_atomically
from ._data import FilePath
from ._limits import check_n_bytes

_FORMAT = "skmallows-model"
_VERSION = 3
_ESTIMATORS: dict[str, Any] = {
    cls.__name__: cls for cls in (MallowsMixture2, EMMallowsMixture, MallowsMixture)
}
_CRITERIA = ("n_components", "log_likelihood", "aic", "bic")
_NOT_IN_VERSION_1 = {"spread": "group", "support": None, "blanks": None}


def save_model(
    model: BaseMallowsMixture,
    path: FilePath,
    *,
    item_names: Sequence[str] | None = None,
) -> None:
    """Save a fitted mixture as JSON. A failed write leaves an older file intact.

    Parameters
    ----------
    model : fitted MallowsMixture2, EMMallowsMixture or MallowsMixture
        A `random_state` that is not an integer is saved as None.
    path : str or path
    item_names : sequence of str, optional
        The default is the column names seen in `fit`, if there were any.
    """
    write_atomically(path, model_text(model, item_names).encode())


def model_text(model: BaseMallowsMixture, item_names: Sequence[str] | None) -> str:
    fitted = record_of(model)
    kind = next(name for name, cls in _ESTIMATORS.items() if isinstance(model, cls))
    names = fitted.names(item_names)
    has_names = item_names is not None or hasattr(model, "feature_names_in_")
    parameters = {
        name: getattr(model, name) for name in _ESTIMATORS[kind]().get_params()
    }
    if not is_integer(parameters["random_state"]):
        parameters["random_state"] = None
    record = {
        "format": _FORMAT,
        "format_version": _VERSION,
        "estimator": kind,
        "parameters": parameters,
        "items": names if has_names else None,
        "spread": fitted.mixture.spread,
        "weights": model.weights_,
        "phis": model.phis_,
        "orderings": model.orderings_,
        "log_likelihood": model.log_likelihood_,
        "n_iter": model.n_iter_,
        "converged": model.converged_,
        "assignment": vars(fitted.assignment),
        "support": fitted.fit.support and vars(fitted.fit.support),
        "blanks": fitted.blanks and vars(fitted.blanks),
        "observed": fitted.observed and vars(fitted.observed),
    }
    for key in ("route", "criteria", "log_likelihood_history"):
        if hasattr(model, key + "_"):
            record[key] = getattr(model, key + "_")
    entries = (
        f'  "{key}": ' + json.dumps(value, default=as_json, allow_nan=False)
        for key, value in record.items()
    )
    return "{\n" + ",\n".join(entries) + "\n}\n"


def load_model(path: FilePath) -> BaseMallowsMixture:
    """Load a mixture that `save_model` wrote. The file is data; nothing in it runs.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    model : fitted estimator of the class that was saved
    """
    check_n_bytes(Path(path).stat().st_size)
    try:
        record = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is damaged or is not JSON: {error}") from error
    if not isinstance(record, dict) or record.get("format") != _FORMAT:
        raise ValueError(f"{path} is not a skmallows model file.")
    version = record.get("format_version")
    if isinstance(version, int) and version > _VERSION:
        raise ValueError(
            f"{path} has format version {version}, newer than the version {_VERSION} "
            "that this skmallows reads. Upgrade skmallows."
        )
    try:
        check_integer("format_version", version, 1)
        return _rebuild(
            {"observed": None} | record | (_NOT_IN_VERSION_1 if version == 1 else {})
        )
    except KeyError as error:
        raise ValueError(f"{path} is damaged: {error} is missing.") from error
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error


def _rebuild(record: dict[str, Any]) -> BaseMallowsMixture:
    kind = record["estimator"]
    require(kind in _ESTIMATORS, "estimator", " or ".join(_ESTIMATORS), kind)
    model = _ESTIMATORS[kind](**record["parameters"])
    model._check_all_parameters()
    mixture = checked_mixture(
        record["weights"], record["phis"], record["orderings"], record["spread"]
    )
    size, n_items = mixture.orderings.shape
    check_integer("n_iter", record["n_iter"], 0)
    converged = record["converged"]
    require(isinstance(converged, bool), "converged", "true or false", converged)
    log_likelihood = float(_numbers(record, "log_likelihood", ()))
    tallies = [
        _numbers(record["assignment"], f.name, (size,)) for f in fields(Assignment)
    ]
    fit = Fit(mixture, log_likelihood, record["n_iter"], converged, _support(record))
    blanks, observed = _blanks(record, n_items), _observed(record)
    model._store(Fitted(fit, Assignment(*tallies), blanks, observed))

    model.n_features_in_ = n_items
    if (names := record["items"]) is not None:
        holds = isinstance(names, list) and all(isinstance(name, str) for name in names)
        require(holds and len(names) == n_items, "items", f"{n_items} names", names)
        model.feature_names_in_ = np.array(names, dtype=object)
    if isinstance(model, MallowsMixture2):
        require(size == 2, "weights", "two numbers", record["weights"])
        require(isinstance(record["route"], str), "route", "text", record["route"])
        model.route_ = record["route"]
    elif isinstance(model, MallowsMixture):
        table = record["criteria"]
        shape = (max(1, len(table["bic"])),)
        model.n_components_ = size
        # A model that began in version 1 has no ICL, which needs its data.
        keys = [*_CRITERIA, *({"icl"} & table.keys())]
        model.criteria_ = {key: _numbers(table, key, shape) for key in keys}
    else:
        shape = (model.n_iter_,)
        model.log_likelihood_history_ = _numbers(
            record, "log_likelihood_history", shape
        )
    return model


def _support(record: dict[str, Any]) -> Support | None:
    if (stored := record["support"]) is None:
        return None
    check_integer("n_runs", stored["n_runs"], 1)
    check_integer("n_reached", stored["n_reached"], 0)
    if stored["runner_up_gap"] is not None:
        _numbers(stored, "runner_up_gap", ())
    others = stored.get("runner_up")
    return Support(**stored | {"runner_up": others and np.array(others)})


def _blanks(record: dict[str, Any], n_items: int) -> Blanks | None:
    if (stored := record["blanks"]) is None:
        return None
    check_unranked(stored["unranked"])
    _numbers(stored, "share", ())
    items = stored["unconnected"]
    holds = all(is_integer(item) and 0 <= item < n_items for item in items)
    require(holds, "unconnected", "a list of column indices", items)
    return Blanks(**stored)


def _numbers(record: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    values = np.asarray(record[key])
    holds = values.shape == shape and values.dtype.kind in "if"
    rule = f"{shape[0]} finite numbers" if shape else "a finite number"
    require(holds and np.isfinite(values).all(), key, rule, record[key])
    return values


def _observed(record: dict[str, Any]) -> Observed | None:
    if (stored := record["observed"]) is None:
        return None
    arrays: Any = {key: np.array(value, dtype=float) for key, value in stored.items()}
    arrays["is_preferred"] = arrays["is_preferred"] > 0
    return Observed(**arrays | {"n_people": float(arrays["n_people"])})


def as_json(array: Array) -> Any:
    """JSON has no NaN, so it is written as null."""
    return np.ma.masked_invalid(array).tolist()

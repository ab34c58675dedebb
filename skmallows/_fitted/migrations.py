"""Bring what earlier releases stored up to date: model files, and pickles."""

import sys
from types import ModuleType
from typing import Any

import numpy as np

from .._model import mixture
from .._parameters import check_integer

_ATTRIBUTES = ("weights", "phis", "orderings", "log_likelihood", "n_iter", "converged")

# Up to version 4, these were attributes in a pickle, and optional keys in a file.
_SEARCH_KEYS = ("route", "criteria", "log_likelihood_history")
_NEW_IN_6 = {
    "is_tiny": None,
    "log_prior": 0.0,
    "n_runs_set_aside": 0,
    "optimality_gap": None,
    "draws": None,
    "settings": None,
    "shortfall": 0.0,
}


def upgraded(stored: dict[str, Any]) -> dict[str, Any]:
    """Return a stored record of any version in the form of the present one."""
    version = stored["format_version"]
    check_integer("format_version", version, 1)
    if version < 2:
        stored = stored | {"spread": "group", "support": None, "blanks": None}
    if version < 3:
        support = stored["support"] and stored["support"] | {"runner_up": None}
        stored = stored | {"support": support, "observed": None, "tasks": None}
    if version < 4:
        observed = stored["observed"] and stored["observed"] | {
            "ranked_shares": np.ones(np.shape(stored["observed"]["mean_ranks"])),
            "open_shares": np.zeros(np.shape(stored["observed"]["sizes"])),
        }
        stored = stored | {"powers": None, "observed": observed}
    if version < 4 and (tasks := stored["tasks"]):
        noise = {
            "levels": [tasks["noise"]],
            "weights": [1.0],
            "is_fitted": tasks["is_noise_fitted"],
        }
        stored = stored | {"tasks": tasks | {"noise": noise, "careless_share": None}}
    if version < 5:
        stored = dict.fromkeys(_SEARCH_KEYS) | stored | {"weight_type": None}
    # Not every file of version 5 has this key.
    if tasks := stored["tasks"]:
        stored = stored | {"tasks": {"same_groups": None} | tasks}
    if version < 6:
        observed = stored["observed"] and stored["observed"] | {"agreement": None}
        stored = stored | _NEW_IN_6 | {"observed": observed}
    if version < 7:
        stored = stored | {"rival": None}
    return stored


class _Fields:
    """Stands in for a class that has moved. Only its fields are needed."""


def _moved_estimator(name: str) -> Any:
    if name != "MallowsMixture":
        raise AttributeError(name)
    return getattr(sys.modules["skmallows"], name)


def _stand_in(module: str, **contents: Any) -> None:
    """Let a pickle import a module that no longer exists."""
    sys.modules[module] = ModuleType(module)
    vars(sys.modules[module]).update(contents)


vars(mixture)["Support"] = _Fields
_stand_in("skmallows._report.assignment", Assignment=_Fields)
_stand_in("skmallows._report.blanks", Blanks=_Fields)
_stand_in("skmallows._estimators.any_k", __getattr__=_moved_estimator)


def pop_pickled_record(state: dict[str, Any]) -> dict[str, Any] | None:
    """Take the record out of an estimator's pickled state; None if it is unfitted."""
    if "_assignment" in state:
        stored = _pop_old_record(state)
    elif "_stored" in state:
        stored = state.pop("_stored")
    else:
        return None
    stored = {key: state.get(f"{key}_") for key in _SEARCH_KEYS} | stored
    # Up to version 6, predictions followed any edit of these attributes.
    for key in ("weights", "phis", "orderings") * (stored["format_version"] < 7):
        if np.shape(state[f"{key}_"]) == np.shape(stored[key]):
            stored[key] = state[f"{key}_"]
    if "feature_names_in_" in state:
        stored["items"] = list(state["feature_names_in_"])
    return stored


def _pop_old_record(state: dict[str, Any]) -> dict[str, Any]:
    """Take the private attributes out of `state`, as a record of version 2."""
    record = {name: state[f"{name}_"] for name in _ATTRIBUTES}
    for name in "assignment", "support", "blanks":
        part = state.pop(f"_{name}", None)
        record[name] = part and vars(part)
    spread = state.pop("_spread", "group")
    return record | {"format_version": 2, "spread": spread, "items": None}

"""The record of a fit as plain values: what model files and pickles hold.

The keys here are a stored format. Change one only with a new version, and a step in
`_upgraded`.
"""

import sys
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from .._bayes.draws import Draws
from .._model.families import checked_mixture
from .._model.mixture import Fit, Mixture, Support
from .._parameters import (
    check_choice,
    check_integer,
    check_unranked,
    is_integer,
    require,
)
from .._tasks.noise import Noise
from .._types import Array
from .agreement import Agreement
from .blanks import Blanks
from .observed import Observed
from .record import SETTINGS, Assignment, FitRecord, TaskDetails, are_tiny

VERSION = 6
# Each part's keys, in the order of its class's fields.
_KEYS = {
    "assignment": ("assigned", "sure", "expected_right"),
    "support": ("n_runs", "n_reached", "runner_up_gap", "runner_up"),
    "blanks": ("unranked", "share", "look_unseen", "unconnected"),
    "observed": (
        "n_people",
        "sizes",
        "mean_ranks",
        "rank_sds",
        "phi_evidence",
        "is_preferred",
        "ranked_shares",
        "open_shares",
        "agreement",
    ),
    "tasks": (
        "noise",
        "n_tasks",
        "error",
        "n_starts",
        "n_agreeing",
        "rival_size",
        "careless_share",
        "same_groups",
    ),
    "noise": ("levels", "weights", "is_fitted"),
    "draws": ("weights", "phis", "orderings", "thinning", "r_hat", "steadiness"),
    "agreement": ("p_value", "n_in_order", "n_as_set", "order_share", "set_share"),
}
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
_CRITERIA = ("n_components", "log_likelihood", "aic", "bic")
# A share that was summed in single precision may pass its bounds by this much.
_ROUNDING = 1e-4


def to_stored(fitted: FitRecord) -> dict[str, Any]:
    fit, mixture = fitted.fit, fitted.mixture
    parts = fitted.assignment, fit.support, fitted.blanks, fitted.observed, fitted.tasks
    return {
        "format_version": VERSION,
        "items": fitted.item_names,
        "spread": mixture.spread,
        "weights": mixture.weights,
        "phis": mixture.phis,
        "orderings": mixture.orderings,
        "powers": mixture.powers,
        "log_likelihood": fit.log_likelihood if fitted.has_data else None,
        "log_prior": fit.log_prior,
        "n_runs_set_aside": fit.n_runs_set_aside,
        "optimality_gap": fit.optimality_gap,
        "draws": _plain("draws", fitted.draws),
        "settings": fitted.settings,
        "shortfall": fit.shortfall,
        "n_iter": fit.n_iter,
        "converged": fit.converged,
        "weight_type": fitted.weight_type,
        "is_tiny": fitted.is_tiny,
        "route": fit.route,
        "criteria": fit.sizes_tried,
        "log_likelihood_history": fit.history,
    } | {name: _plain(name, part) for name, part in zip(_KEYS, parts, strict=False)}


def _plain(name: str, part: Any) -> dict[str, Any] | None:
    if part is None:
        return None
    fields = zip(_KEYS[name], vars(part).values(), strict=True)
    return {key: _plain(key, value) if key in _KEYS else value for key, value in fields}


def _upgraded(stored: dict[str, Any]) -> dict[str, Any]:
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
    return stored


def from_stored(stored: dict[str, Any]) -> FitRecord:
    """Check a record of any version, which may come from a damaged file."""
    stored = _upgraded(stored)
    mixture, names = _mixture(stored), stored["items"]
    size, n_items = mixture.orderings.shape
    check_integer("n_iter", stored["n_iter"], 0)
    converged = stored["converged"]
    require(isinstance(converged, bool), "converged", "true or false", converged)
    if names is not None:
        holds = isinstance(names, list) and all(isinstance(name, str) for name in names)
        require(holds and len(names) == n_items, "items", f"{n_items} names", names)
    if stored["assignment"] is None and stored["log_likelihood"] is None:
        return FitRecord.without_data(mixture, names)

    fit = _fit(stored, mixture)
    tallies = (
        _numbers(stored["assignment"], key, (size,), 0) for key in _KEYS["assignment"]
    )
    assignment = Assignment(*tallies)
    if stored["weight_type"] is not None:
        check_choice("weight_type", stored["weight_type"], ("frequency", "survey"))
    return FitRecord(
        fit,
        assignment,
        blanks=_blanks(stored["blanks"], n_items),
        observed=_observed(stored["observed"], mixture),
        item_names=names,
        tasks=_tasks(stored["tasks"], fit),
        weight_type=stored["weight_type"],
        is_tiny=_is_tiny(stored, assignment.assigned, mixture),
        draws=_draws(stored["draws"], mixture),
        settings=_settings(stored["settings"]),
    )


def _mixture(stored: dict[str, Any]) -> Mixture:
    keys = "weights", "phis", "orderings", "spread"
    mixture = checked_mixture(*(stored[key] for key in keys))
    if stored["powers"] is None:
        return mixture
    powers = _numbers(stored, "powers", (mixture.n_components,), 0, 1, slack=0)
    return replace(mixture, powers=powers.astype(float))


def _fit(stored: dict[str, Any], mixture: Mixture) -> Fit:
    """Check what the search recorded. `n_iter` and `converged` are checked already."""
    log_likelihood = float(_numbers(stored, "log_likelihood", ()))
    check_integer("n_runs_set_aside", stored["n_runs_set_aside"], 0)
    route, history = stored["route"], stored["log_likelihood_history"]
    require(route is None or isinstance(route, str), "route", "text", route)
    if history is not None:
        history = _numbers(stored, "log_likelihood_history", (stored["n_iter"],))
    if (gap := stored["optimality_gap"]) is not None:
        gap = float(_numbers(stored, "optimality_gap", (), 0, slack=0))
    return Fit(
        mixture,
        log_likelihood,
        n_iter=stored["n_iter"],
        converged=stored["converged"],
        support=_support(stored["support"], mixture.n_items),
        route=route,
        history=history,
        sizes_tried=_sizes_tried(stored["criteria"]),
        log_prior=float(_numbers(stored, "log_prior", ())),
        n_runs_set_aside=stored["n_runs_set_aside"],
        optimality_gap=gap,
        shortfall=float(_numbers(stored, "shortfall", (), 0)),
    )


def _settings(stored: Any) -> dict[str, Any] | None:
    """Check the names. The estimator checks the values, as it does its parameters."""
    holds = stored is None or (
        isinstance(stored, dict) and stored.keys() <= {*SETTINGS}
    )
    require(holds, "settings", f"values for some of {SETTINGS}", stored)
    return stored


def _draws(stored: dict[str, Any] | None, mixture: Mixture) -> Draws | None:
    if stored is None:
        return None
    stored = {key: _as_array(stored, key) for key in _KEYS["draws"]}
    shape = (*stored["weights"].shape[:2], mixture.n_components)
    weights, phis = (
        _numbers(stored, key, shape, 0, 1, 0) for key in ("weights", "phis")
    )
    holds = weights.ndim == 3 and weights.all() and np.allclose(weights.sum(axis=-1), 1)
    require(holds, "the drawn weights", "positive shares with sum 1", weights)
    orderings = _numbers(stored, "orderings", (*shape, mixture.n_items))
    holds = (np.sort(orderings) == np.arange(mixture.n_items)).all()
    require(holds, "the drawn orderings", "orderings of the items", orderings)
    return Draws(
        weights.astype(float),
        phis.astype(float),
        orderings.astype(np.int16),
        int(_numbers(stored, "thinning", (), 1)),
        float(_numbers(stored, "r_hat", (), 1)),
        float(_numbers(stored, "steadiness", (), 0, 1)),
    )


def _is_tiny(stored: dict[str, Any], assigned: Array, mixture: Mixture) -> Array:
    if stored["is_tiny"] is None:  # up to version 5, which kept only weighted counts
        return are_tiny(assigned, mixture.weights * assigned.sum())
    return _flags(stored, "is_tiny", assigned.shape)


def _sizes_tried(table: dict[str, Any] | None) -> dict[str, Array] | None:
    if table is None:
        return None
    shape = (max(1, len(table["bic"])),)
    # A model that began in version 1 has no ICL, which needs its data.
    keys = [*_CRITERIA, *({"icl"} & table.keys())]
    checked = {key: _numbers(table, key, shape) for key in keys}
    # Nor has one that began before version 6 had its sizes tested.
    if "significant" in table:
        checked["significant"] = _flags(table, "significant", shape)
    return checked


def _numbers(
    stored: dict[str, Any],
    key: str,
    shape: tuple[int, ...],
    lowest: float = -np.inf,
    highest: float = np.inf,
    slack: float = _ROUNDING,
) -> Array:
    """Return a stored array, after checking its shape and that it lies in a range.

    The model's own parameters get no `slack`, since logs are taken of them.
    """
    values = _as_array(stored, key)
    holds = values.shape == shape and values.dtype.kind in "if"
    rule = (
        f"{' x '.join(map(str, shape))} finite numbers" if shape else "a finite number"
    )
    require(holds and np.isfinite(values).all(), key, rule, stored[key])
    rule = f"at least {lowest}" if highest == np.inf else f"from {lowest} to {highest}"
    is_within = (lowest - slack <= values) & (values <= highest + slack)
    require(is_within.all(), key, rule, stored[key])
    return values


def _as_array(stored: dict[str, Any], key: str, dtype: Any = None) -> Array:
    try:
        return np.asarray(stored[key], dtype=dtype)
    except (TypeError, ValueError):
        raise ValueError(f"{key} must be an array of numbers.") from None


def _flags(stored: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    return _numbers({key: _as_array(stored, key, float)}, key, shape, 0, 1) > 0


def _numbers_or_nan(stored: dict[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    """Like `_numbers`, for values of at least 0, in which null stands for NaN."""
    values = _as_array(stored, key, float)
    _numbers({key: np.where(np.isnan(values), 0, values)}, key, shape, 0)
    return values


def _support(stored: dict[str, Any] | None, n_items: int) -> Support | None:
    if stored is None:
        return None
    n_runs, n_reached, gap, centers = (stored[key] for key in _KEYS["support"])
    check_integer("n_runs", n_runs, 0)
    check_integer("n_reached", n_reached, 0)
    if gap is not None:
        _numbers(stored, "runner_up_gap", ())
    if centers is not None:
        centers = _as_array(stored, "runner_up")
        holds = centers.shape[1:] == (n_items,) and centers.dtype.kind == "i"
        holds = holds and (np.sort(centers) == np.arange(n_items)).all()
        require(holds, "runner_up", "orderings of the items", stored["runner_up"])
    return Support(n_runs, n_reached, gap, centers)


def _blanks(stored: dict[str, Any] | None, n_items: int) -> Blanks | None:
    if stored is None:
        return None
    check_unranked(stored["unranked"])
    _numbers(stored, "share", (), 0, 1)
    items = stored["unconnected"]
    holds = isinstance(items, list) and all(
        is_integer(item) and 0 <= item < n_items for item in items
    )
    require(holds, "unconnected", "a list of column indices", items)
    return Blanks(*(stored[key] for key in _KEYS["blanks"]))


def _observed(stored: dict[str, Any] | None, mixture: Mixture) -> Observed | None:
    if stored is None:
        return None
    by_item = size, n_items = mixture.orderings.shape
    return Observed(
        n_people=float(_numbers(stored, "n_people", (), 0)),
        sizes=_numbers(stored, "sizes", (size,), 0).astype(float),
        mean_ranks=_numbers_or_nan(stored, "mean_ranks", by_item),
        rank_sds=_numbers_or_nan(stored, "rank_sds", by_item),
        phi_evidence=_numbers(
            stored, "phi_evidence", mixture.phi_table.shape, 0
        ).astype(float),
        is_preferred=_flags(stored, "is_preferred", (n_items,)),
        ranked_shares=_numbers(stored, "ranked_shares", by_item, 0, 1).astype(float),
        open_shares=_numbers(stored, "open_shares", (size,), 0, 1).astype(float),
        agreement=_agreement(stored["agreement"], n_items),
    )


def _agreement(stored: dict[str, Any] | None, n_items: int) -> Agreement | None:
    if stored is None:
        return None
    for key in "p_value", "order_share", "set_share":
        _numbers(stored, key, (), 0, 1)
    for key in "n_in_order", "n_as_set":
        check_integer(key, stored[key], 0)
        _numbers(stored, key, (), 0, n_items)
    return Agreement(*(stored[key] for key in _KEYS["agreement"]))


def _tasks(stored: dict[str, Any] | None, fit: Fit) -> TaskDetails | None:
    if stored is None:
        return None
    for key in "n_tasks", "error":
        _numbers(stored, key, (), 0)
    for key in "n_starts", "n_agreeing":
        check_integer(key, stored[key], 1)
    for key in "careless_share", "same_groups":
        if stored[key] is not None:
            _numbers(stored, key, (), 0, 1)
    if (rival := stored["rival_size"]) is not None:
        tried = fit.sizes_tried["n_components"].tolist() if fit.sizes_tried else []
        holds = is_integer(rival) and rival in tried and rival <= len(tried)
        require(holds, "rival_size", f"one of the sizes tried, {tried}", rival)
    shape = (max(1, _as_array(stored["noise"], "levels").size),)
    levels = _numbers(stored["noise"], "levels", shape, 0, 1, slack=0)
    weights = _numbers(stored["noise"], "weights", shape, 0, slack=0)
    holds = abs(weights.sum() - 1) < 1e-8
    require(holds, "the noise's weights", "shares with sum 1", weights)
    noise = Noise(
        levels.astype(float), weights.astype(float), bool(stored["noise"]["is_fitted"])
    )
    return TaskDetails(noise, *(stored[key] for key in _KEYS["tasks"][1:]))


class _Fields:
    """Stands in for a class that has moved. Only its fields are needed."""


for _name in "Assignment", "Blanks":
    _module = ModuleType(f"skmallows._report.{_name.lower()}")
    setattr(_module, _name, _Fields)
    sys.modules[_module.__name__] = _module


def pop_pickled_record(state: dict[str, Any]) -> dict[str, Any] | None:
    """Take the record out of an estimator's pickled state; None if it is unfitted."""
    if "_assignment" in state:
        stored = _pop_old_record(state)
    elif "_stored" in state:
        stored = state.pop("_stored")
    else:
        return None
    return {key: state.get(f"{key}_") for key in _SEARCH_KEYS} | stored


def _pop_old_record(state: dict[str, Any]) -> dict[str, Any]:
    """Take the private attributes out of `state`, as a record of version 2."""
    record = {name: state[f"{name}_"] for name in _ATTRIBUTES}
    for name in "assignment", "support", "blanks":
        part = state.pop(f"_{name}", None)
        record[name] = part and vars(part)
    spread = state.pop("_spread", "group")
    return record | {"format_version": 2, "spread": spread, "items": None}

"""The record of a fit as plain values: what model files and pickles hold.

The keys here are a stored format. Change one only with a new version, and a step in
`migrations.py`.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from .._bayes.draws import Draws
from .._model.families import checked_mixture, checked_weights
from .._model.groups import AnyMixture
from .._model.mixture import Mixture
from .._model.worths import EFFECTS, WorthMixture, check_context
from .._parameters import (
    check_choice,
    check_integer,
    check_unranked,
    is_integer,
    require,
)
from .._plackett_luce.rival import Verdict
from .._search.result import Support
from .._tasks.noise import Noise
from .._types import Array
from .agreement import Agreement
from .blanks import Blanks
from .migrations import upgraded
from .observed import Observed
from .record import SETTINGS, Assignment, EMDetails, FitRecord, TaskDetails, are_tiny

VERSION = 7
# Each part's keys, in the order of its class's fields.
_KEYS = {
    "assignment": ("assigned", "sure", "expected_right"),
    "support": ("n_runs", "n_reached", "runner_up_gap", "runner_up"),
    "blanks": ("unranked", "share", "unconnected", "look_unseen"),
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
    "rival": ("n_components", "bic", "is_limit"),
    "noise": ("levels", "weights", "is_fitted"),
    "draws": ("weights", "phis", "orderings", "thinning", "r_hat", "steadiness"),
    "agreement": ("p_value", "n_in_order", "n_as_set", "order_share", "set_share"),
}
_MALLOWS_KEYS = "phis", "orderings", "powers"
_WORTH_KEYS = "tastes", "divisiveness", "sharpness", "context", "effects", "n_stages"
_CRITERIA = ("n_components", "log_likelihood", "aic", "bic")
# A share that was summed in single precision may pass its bounds by this much.
_ROUNDING = 1e-4


def to_stored(fitted: FitRecord) -> dict[str, Any]:
    mixture, support = fitted.mixture, fitted.support
    keys = _WORTH_KEYS if isinstance(mixture, WorthMixture) else _MALLOWS_KEYS
    parameters = {key: getattr(mixture, key) for key in keys}
    n_set_aside = support.n_runs if support and support.is_set_aside else 0
    return {
        "format_version": VERSION,
        "items": fitted.item_names,
        "spread": mixture.spread,
        "weights": mixture.weights,
        **parameters,
        "log_likelihood": fitted.log_likelihood if fitted.has_data else None,
        "log_prior": fitted.log_prior,
        "n_runs_set_aside": n_set_aside,
        "optimality_gap": support and support.optimality_gap,
        "draws": _plain("draws", fitted.draws),
        "settings": fitted.settings,
        "shortfall": fitted.shortfall,
        "n_iter": fitted.n_iter,
        "converged": fitted.converged,
        "weight_type": fitted.weight_type,
        "is_tiny": fitted.is_tiny,
        "route": fitted.route,
        "criteria": fitted.sizes_tried,
        "rival": _plain("rival", fitted.rival),
        "log_likelihood_history": fitted.em and fitted.em.history,
        "assignment": _plain("assignment", fitted.assignment),
        "support": None if n_set_aside else _plain("support", support),
        "blanks": _plain("blanks", fitted.blanks),
        "observed": _plain("observed", fitted.observed),
        "tasks": _plain("tasks", fitted.tasks),
    }


def _plain(name: str, part: Any) -> dict[str, Any] | None:
    if part is None:
        return None
    values = {key: getattr(part, key) for key in _KEYS[name]}
    return values | {key: _plain(key, values[key]) for key in values.keys() & _KEYS}


def from_stored(stored: dict[str, Any]) -> FitRecord:
    """Check a record of any version, which may come from a damaged file."""
    stored = upgraded(stored)
    mixture, names = _mixture(stored), stored["items"]
    size, n_items = mixture.n_components, mixture.n_items
    check_integer("n_iter", stored["n_iter"], 0)
    converged = stored["converged"]
    require(isinstance(converged, bool), "converged", "true or false", converged)
    if names is not None:
        holds = isinstance(names, list) and all(isinstance(name, str) for name in names)
        require(holds and len(names) == n_items, "items", f"{n_items} names", names)
    if stored["assignment"] is None and stored["log_likelihood"] is None:
        return FitRecord(mixture, item_names=names)

    route, sizes_tried = stored["route"], _sizes_tried(stored["criteria"])
    require(route is None or isinstance(route, str), "route", "text", route)
    tallies = (
        _numbers(stored["assignment"], key, (size,), 0) for key in _KEYS["assignment"]
    )
    assignment = Assignment(*tallies)
    if stored["weight_type"] is not None:
        check_choice("weight_type", stored["weight_type"], ("frequency", "survey"))
    return FitRecord(
        mixture,
        float(_numbers(stored, "log_likelihood", ())),
        n_iter=stored["n_iter"],
        converged=converged,
        log_prior=float(_numbers(stored, "log_prior", ())),
        support=_support(stored, n_items),
        route=route,
        shortfall=float(_numbers(stored, "shortfall", (), 0)),
        sizes_tried=sizes_tried,
        rival=_rival(stored["rival"]),
        em=_em(stored),
        assignment=assignment,
        blanks=_blanks(stored["blanks"], n_items),
        observed=_observed(stored["observed"], mixture),
        item_names=names,
        tasks=_tasks(stored["tasks"], sizes_tried),
        weight_type=stored["weight_type"],
        is_tiny=_is_tiny(stored, assignment.assigned, mixture),
        draws=_draws(stored["draws"], mixture),
        settings=_settings(stored["settings"]),
    )


def _mixture(stored: dict[str, Any]) -> AnyMixture:
    if stored["spread"] == WorthMixture.spread:
        return _worth_mixture(stored)
    keys = "weights", "phis", "orderings", "spread"
    mixture = checked_mixture(*(stored[key] for key in keys))
    if stored["powers"] is None:
        return mixture
    powers = _numbers(stored, "powers", (mixture.n_components,), 0, 1, slack=0)
    return replace(mixture, powers=powers.astype(float))


def _worth_mixture(stored: dict[str, Any]) -> WorthMixture:
    shape = _as_array(stored, "tastes").shape
    require(len(shape) == 2 and shape[1] > 1, "tastes", "a table", stored["tastes"])
    check_choice("effects", effects := stored["effects"], EFFECTS)
    check_context(effects, shape[1])
    n_stages = check_integer("n_stages", stored["n_stages"], 0)
    require(n_stages < shape[1], "n_stages", f"below {shape[1]}", n_stages)
    like = WorthMixture.uniform(shape[1], effects, n_stages)
    shapes = {"tastes": shape, "divisiveness": shape[1:], "sharpness": (2,)}
    if like.context.size:
        shapes["context"] = like.context.shape
    parts: Any = {key: 1.0 * _numbers(stored, key, one) for key, one in shapes.items()}
    weights = checked_weights("weights", stored["weights"], shape[0])
    return replace(like, weights=weights, **parts)


def _rival(stored: dict[str, Any] | None) -> Verdict | None:
    if stored is None:
        return None
    size = check_integer("the rival's n_components", stored["n_components"], 1)
    return Verdict(
        size, float(_numbers(stored, "bic", ())), bool(_flags(stored, "is_limit", ()))
    )


def _em(stored: dict[str, Any]) -> EMDetails | None:
    if stored["log_likelihood_history"] is None:
        return None
    return EMDetails(_numbers(stored, "log_likelihood_history", (stored["n_iter"],)))


def _settings(stored: Any) -> dict[str, Any]:
    """Check the names. The estimator checks the values, as it does its parameters."""
    holds = stored is None or (
        isinstance(stored, dict) and stored.keys() <= {*SETTINGS}
    )
    require(holds, "settings", f"values for some of {SETTINGS}", stored)
    return stored or {}


def _draws(stored: dict[str, Any] | None, mixture: AnyMixture) -> Draws | None:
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


def _is_tiny(stored: dict[str, Any], assigned: Array, mixture: AnyMixture) -> Array:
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


def _support(record: dict[str, Any], n_items: int) -> Support | None:
    if n_set_aside := check_integer("n_runs_set_aside", record["n_runs_set_aside"], 0):
        return Support(n_set_aside, 0, is_set_aside=True)
    if (optimality_gap := record["optimality_gap"]) is not None:
        optimality_gap = float(_numbers(record, "optimality_gap", (), 0, slack=0))
    if (stored := record["support"]) is None:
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
    return Support(n_runs, n_reached, gap, centers, optimality_gap)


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


def _observed(stored: dict[str, Any] | None, mixture: AnyMixture) -> Observed | None:
    if stored is None:
        return None
    by_item = size, n_items = mixture.n_components, mixture.n_items
    n_phis = mixture.phi_table.shape[1] if isinstance(mixture, Mixture) else 0
    return Observed(
        n_people=float(_numbers(stored, "n_people", (), 0)),
        sizes=_numbers(stored, "sizes", (size,), 0).astype(float),
        mean_ranks=_numbers_or_nan(stored, "mean_ranks", by_item),
        rank_sds=_numbers_or_nan(stored, "rank_sds", by_item),
        phi_evidence=_numbers(stored, "phi_evidence", (size, n_phis), 0).astype(float),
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


def _tasks(
    stored: dict[str, Any] | None, table: dict[str, Array] | None
) -> TaskDetails | None:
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
        tried = table["n_components"].tolist() if table else []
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

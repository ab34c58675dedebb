"""Checks on arguments, with errors that give the rule and the value."""

from collections.abc import Callable, Sequence
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state, check_scalar

from ._types import Seed

# Far more groups than any study can tell apart. A step costs their number squared.
MAX_COMPONENTS = 500


def require(holds: object, name: str, rule: str, value: object) -> None:
    if not holds:
        raise ValueError(f"{name} must be {rule}; got {value!r}.")


def is_integer(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_integer(name: str, value: Any, minimum: int) -> int:
    """Return the value as Python's integer, since NumPy's small ones overflow."""
    return int(check_scalar(value, name, Integral, min_val=minimum))


def check_real(
    name: str, value: Any, low: float, high: float = np.inf, closed: str = "neither"
) -> None:
    """`closed` says which bounds are allowed, as for `check_scalar`."""
    check_scalar(
        value, name, Real, min_val=low, max_val=high, include_boundaries=closed
    )
    # NaN passes every comparison, and would give a wrong fit in silence.
    require(not np.isnan(value), name, "a number", value)


def check_confidence_level(value: Any) -> None:
    check_real("confidence_level", value, 0, 1)


def check_flag(name: str, value: Any) -> None:
    check_scalar(value, name, (bool, np.bool_))


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    rule = "one of " + ", ".join(map(repr, choices))
    require(isinstance(value, str) and value in choices, name, rule, value)


def check_unranked(value: object) -> None:
    check_choice("unranked", value, ("last", "unseen"))


def check_weight_type(value: object) -> None:
    check_choice("weight_type", value, ("auto", "frequency", "survey"))


def check_ordered(name: str, value: object) -> None:
    """Refuse a set, whose order would change from one run to the next."""
    rule = "a list, since a set has no order"
    require(not isinstance(value, set | frozenset), name, rule, value)


def check_execution(n_jobs: Any, verbose: Any) -> None:
    check_parameters({"n_jobs": n_jobs, "verbose": verbose})


def _check_size(name: str, value: Any) -> None:
    if isinstance(value, str):
        require(value == "auto", name, '"auto" or an integer', value)
    else:
        check_scalar(value, name, Integral, min_val=1, max_val=MAX_COMPONENTS)


def _check_jobs(name: str, value: Any) -> None:
    if value is not None:
        require(check_scalar(value, name, Integral), name, "other than 0", value)


# A parameter means the same in every estimator that has it.
_CHECKS: dict[str, Callable[[str, Any], object]] = {
    "n_components": _check_size,
    "max_components": partial(check_integer, minimum=1),
    "criterion": partial(check_choice, choices=("bic", "aic", "icl")),
    "init": partial(check_choice, choices=("random", "k-means++", "moments")),
    "refine": check_flag,
    "warm_start": check_flag,
    "effort": partial(check_real, low=0),
    "prior_strength": partial(check_real, low=0, closed="left"),
    "weight_concentration_prior": partial(check_real, low=0),
    "tol": partial(check_real, low=0, closed="left"),
    "n_init": partial(check_integer, minimum=1),
    "max_iter": partial(check_integer, minimum=1),
    "n_chains": partial(check_integer, minimum=1),
    "n_draws": partial(check_integer, minimum=4),
    "unranked": partial(check_choice, choices=("auto", "last", "unseen")),
    "weight_type": lambda _, value: check_weight_type(value),
    "n_jobs": _check_jobs,
    "verbose": lambda name, value: check_scalar(
        value, name, (Integral, np.bool_), min_val=0
    ),
}


def check_parameters(parameters: dict[str, Any]) -> None:
    """Check those of an estimator's parameters that need no other to be judged."""
    for name, value in parameters.items():
        if name in _CHECKS:
            _CHECKS[name](name, value)


def make_rng(random_state: Seed) -> np.random.Generator:
    """Return a Generator that follows scikit-learn's rules for `random_state`."""
    if isinstance(random_state, np.random.Generator):
        return random_state
    try:
        source = check_random_state(random_state)
    except ValueError as error:
        raise ValueError(
            "random_state must be None, an integer from 0 to 2**32 - 1, a "
            f"RandomState or a Generator; got {random_state!r}."
        ) from error
    return np.random.default_rng(source.randint(2**31 - 1, size=4))


def draw_seeds(rng: np.random.Generator, n_seeds: int) -> list[int]:
    """Seed each task up front, so that results do not depend on who runs it."""
    return [int(seed) for seed in rng.integers(2**32, size=n_seeds)]

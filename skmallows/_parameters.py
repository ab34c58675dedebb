"""Checks on scalar arguments, with errors that give the rule and the value."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from sklearn.utils import check_random_state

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
    rule = f"an integer of at least {minimum}"
    require(is_integer(value) and value >= minimum, name, rule, value)
    return int(value)


def check_n_components(value: Any) -> None:
    check_integer("n_components", value, 1)
    require(value <= MAX_COMPONENTS, "n_components", f"at most {MAX_COMPONENTS}", value)


def check_auto_or_n_components(value: Any) -> None:
    holds = (
        value == "auto" if isinstance(value, str) else is_integer(value) and value > 0
    )
    require(holds, "n_components", '"auto" or an integer of at least 1', value)
    if value != "auto":
        check_n_components(value)


def check_non_negative(name: str, value: Any) -> None:
    holds = isinstance(value, Real) and 0 <= float(value) < np.inf
    require(holds, name, "a finite number of at least 0", value)


def check_positive(name: str, value: Any) -> None:
    holds = isinstance(value, Real) and not isinstance(value, bool)
    require(holds and 0 < value < np.inf, name, "a finite number above 0", value)


def check_confidence_level(value: Any) -> None:
    holds = isinstance(value, Real) and 0 < float(value) < 1
    require(holds, "confidence_level", "between 0 and 1", value)


def check_flag(name: str, value: Any) -> None:
    require(isinstance(value, bool | np.bool_), name, "True or False", value)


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
    holds = n_jobs is None or (is_integer(n_jobs) and n_jobs != 0)
    require(holds, "n_jobs", "None or an integer other than 0", n_jobs)
    if not isinstance(verbose, bool | np.bool_):
        check_integer("verbose", verbose, 0)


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

"""The kinds of component, which `spread` chooses among."""

from typing import Any

import numpy as np

from ..._parameters import check_choice, require
from ..._rankings.convert import ranks_from_orderings
from ..._types import Array
from ..mixture import Mixture
from .base import Family
from .group import GroupFamily
from .item import ItemFamily
from .stage import StageFamily

FAMILIES: dict[str, Family] = {
    "group": GroupFamily(),
    "item": ItemFamily(),
    "stage": StageFamily(),
}

__all__ = ["FAMILIES", "Family"]


def check_spread(spread: object) -> None:
    check_choice("spread", spread, tuple(FAMILIES))


def checked_mixture(
    weights: Any, phis: Any, orderings: Any, spread: str = "group"
) -> Mixture:
    check_spread(spread)
    ranks = ranks_from_orderings(orderings)
    complete = ranks.ndim == 2 and not np.isnan(ranks).any()
    require(complete, "orderings", "one complete ordering per component", orderings)
    size, n_items = ranks.shape
    rule = f"{size} numbers from 0 to 1, one for each ordering"
    weights = _fractions("weights", weights, (size,), rule)
    require(abs(weights.sum() - 1) < 1e-8, "weights", "numbers with sum 1", weights)
    shape = (size, *FAMILIES[spread].phi_shape(n_items))
    if len(shape) > 1:
        rule = f"numbers from 0 to 1 in the shape {shape}"
    phis = _fractions("phis", phis, shape, f"{rule}, for spread={spread!r}")
    return Mixture(weights, phis, ranks.argsort(axis=1), spread)


def _fractions(name: str, values: Any, shape: tuple[int, ...], rule: str) -> Array:
    require(np.shape(np.array(values, dtype=object)) == shape, name, rule, values)
    array = np.asarray(values)
    holds = array.dtype.kind in "iuf" and ((array >= 0) & (array <= 1)).all()
    require(holds, name, rule, values)
    return array.astype(np.float64)

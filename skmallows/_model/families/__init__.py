"""The kinds of component, which `spread` chooses among."""

from typing import Any

import numpy as np

from ..._parameters import check_choice, require
from ..._rankings.convert import PARTIAL_ADVICE, ranks_from_orderings
from ..._types import Array, Orderings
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
    weights: Any, phis: Any, orderings: Any, spread: str = "group", suffix: str = ""
) -> Mixture:
    """Check parameters that a user gave, and return them as a mixture.

    An error adds `suffix` to the name of the parameter, as in "weights_".
    """
    check_spread(spread)
    centers = checked_orderings(f"orderings{suffix}", orderings)
    return Mixture(
        checked_weights(f"weights{suffix}", weights, len(centers)),
        checked_phis(f"phis{suffix}", phis, centers.shape, spread),
        centers,
        spread,
    )


def checked_orderings(name: str, orderings: Any) -> Orderings:
    rule = "one complete ordering per component"
    try:
        ranks = ranks_from_orderings(orderings)
    except (TypeError, ValueError) as error:
        cause = str(error).replace(PARTIAL_ADVICE, "")
        raise type(error)(f"{name} must be {rule}. {cause}") from None
    require(ranks.ndim == 2 and not np.isnan(ranks).any(), name, rule, orderings)
    return ranks.argsort(axis=1)


def checked_weights(
    name: str, weights: Any, size: int, owner: str = "ordering"
) -> Array:
    """Return shares that add up to 1, if they do so to the precision of their type."""
    rule = f"{size} numbers from 0 to 1, one for each {owner}"
    shares = checked_fractions(name, weights, (size,), rule)
    eps = np.finfo(np.promote_types(np.asarray(weights).dtype, np.float16)).eps
    error = abs(shares.sum() - 1)
    require(error < max(1e-6, size * eps), name, "numbers with sum 1", shares)
    return shares if error < 1e-8 else shares / shares.sum()


def checked_phis(
    name: str, phis: Any, centers_shape: tuple[int, ...], spread: str
) -> Array:
    n_components, n_items = centers_shape
    shape = (n_components, *FAMILIES[spread].phi_shape(n_items))
    if len(shape) == 1:
        rule = f"{n_components} numbers from 0 to 1, one for each ordering"
    else:
        rule = f"numbers from 0 to 1 in the shape {shape}"
    return checked_fractions(name, phis, shape, f"{rule}, for spread={spread!r}")


def checked_fractions(
    name: str, values: Any, shape: tuple[int, ...], rule: str
) -> Array:
    """Return numbers from 0 to 1 in this shape, or raise an error with `rule`."""
    require(np.shape(np.array(values, dtype=object)) == shape, name, rule, values)
    array = np.asarray(values)
    holds = array.dtype.kind in "iuf" and ((array >= 0) & (array <= 1)).all()
    require(holds, name, rule, values)
    return array.astype(np.float64)

"""Type aliases shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# These names stand for their shapes. Any axes in front run over models or problems.
# (n_items, n_rows): where each item stands in each row. Lower is better.
Ranks: TypeAlias = Array
# (n_rows, n_items): the same as a user gives it, with NaN for a blank.
RankMatrix: TypeAlias = Array
# (..., n_items): which item stands in each position, best first.
Orderings: TypeAlias = Array
# (n,): some items, as column indices.
Items: TypeAlias = Array
# (..., n_rows): the weight of each row or person.
Counts: TypeAlias = Array
# (..., n_components, n_rows): each component's share of a row, or of its weight.
Members: TypeAlias = Array
# (..., n_items, n_items): the weight for i ahead of j, less that for the reverse.
Margins: TypeAlias = Array
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
Spread: TypeAlias = Literal["group", "item", "stage"]
WeightType: TypeAlias = Literal["auto", "frequency", "survey"]
Unranked: TypeAlias = Literal["last", "unseen"]
UnrankedOrAuto: TypeAlias = Literal["auto", "last", "unseen"]

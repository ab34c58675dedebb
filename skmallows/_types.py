"""Type aliases shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
# Indexed by item: where that item stands. Lower is better.
Ranks: TypeAlias = Array
# Indexed by position, best first: which item stands there.
Orderings: TypeAlias = Array
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
Spread: TypeAlias = Literal["group", "item", "stage"]
Unranked: TypeAlias = Literal["last", "unseen"]

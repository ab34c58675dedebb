"""Type aliases shared by every layer."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Seed: TypeAlias = int | np.random.RandomState | np.random.Generator | None
Spread: TypeAlias = Literal["group", "item", "stage"]
Unranked: TypeAlias = Literal["last", "unseen"]

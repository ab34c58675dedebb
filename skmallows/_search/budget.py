"""How many climbs a search makes, and when it stops.

With k components of n items, each of four runs makes k climbs in a generation. If three
of the runs agree, the search stops once it has gone without a better fit for k - 1
generations, and for as long as it took to find the best. It stops anyway after k n
generations, with n at least 10, or after a fixed amount of work for each component.
`effort` multiplies k in the wait and in both limits. A start from moments shortens the
wait by one.
"""

from math import ceil
from typing import NamedTuple, Self

import numpy as np

from .._types import Array
from .landscape import Landscape

N_RUNS = 4
_WORK_PER_COMPONENT = 1e10
# Python's overhead on a generation takes as long as this much work. So where climbs are
# cheap, a run makes more of them, up to _MAX_CHILDREN.
_FREE_WORK = 2.5e7
_MAX_CHILDREN = 32


class Budget(NamedTuple):
    """The length of one search.

    Attributes
    ----------
    n_runs : int
    n_children : int
        The climbs of each run in each generation.
    n_generations : int
        The most generations after the first.
    patience : float
        The fewest generations to wait for a better fit, once the runs agree.
    """

    n_runs: int
    n_children: int
    n_generations: int
    patience: float

    @classmethod
    def of(cls, landscape: Landscape, size: int, effort: float) -> Self:
        """Return the budget of a search for `size` components."""
        work = landscape.climb_work(size)
        n_children = max(size, min(_FREE_WORK / work / N_RUNS, _MAX_CHILDREN))
        wanted = size * max(landscape.features.n_items, 10) * N_RUNS * n_children
        n_climbs = min(effort * wanted, affordable_climbs(landscape, size, effort))
        # A tight budget goes to small generations, which do better than a few large.
        n_runs = int(np.clip(n_climbs, 2, N_RUNS))
        n_children = int(np.clip(n_climbs / (4 * n_runs), 1, n_children))
        n_generations = max(round(n_climbs / (n_runs * n_children)) - 1, 0)
        return cls(n_runs, n_children, n_generations, ceil(effort * size) - 1)

    @property
    def runs_of_children(self) -> Array:
        """The run to which each child of a generation belongs."""
        return np.arange(self.n_runs).repeat(self.n_children)


def affordable_climbs(landscape: Landscape, size: int, effort: float) -> float:
    """Return how many climbs fit within the limit on work."""
    return effort * size * _WORK_PER_COMPONENT / landscape.climb_work(size)

"""What the search returns: a fit, and how sure the search is of it."""

from dataclasses import dataclass, field

from .._model.mixture import Fit
from .._types import Array


@dataclass(frozen=True, eq=False)
class Support:
    """How sure a search is of its best fit.

    Attributes
    ----------
    n_runs : int
        Independent runs. There are none if a single center was proved the best.
    n_reached : int
        Those that reached the best fit, or came within a negligible gap of it.
    runner_up_gap : float or None
        How much lower the objective of the best fit with other centers was.
    runner_up : ndarray of shape (n_components, n_items) or None
        Those centers, as orderings.
    optimality_gap : float or None
        For a single center, its total distance from the rows above a proved bound.
    is_set_aside : bool
        Whether the runs' best fit was not significant, so a simpler one replaced it.
    """

    n_runs: int
    n_reached: int
    runner_up_gap: float | None = None
    runner_up: Array | None = None
    optimality_gap: float | None = None
    is_set_aside: bool = False

    @property
    def is_proved(self) -> bool:
        return self.optimality_gap == 0

    @property
    def is_in_doubt(self) -> bool:
        """Whether neither a proof nor a second run backs the runs' best fit."""
        return self.n_reached < 2 and not (self.is_proved or self.is_set_aside)


@dataclass(frozen=True, eq=False)
class SearchFit(Fit):
    """A fit with its `support` if a full search ran, and any information criteria."""

    support: Support | None = None
    criteria: dict[str, float] = field(default_factory=dict)

    @property
    def is_in_doubt(self) -> bool:
        return bool(self.support and self.support.is_in_doubt)

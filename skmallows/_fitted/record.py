"""What reports, plots, saved models and the analyses know of a fitted estimator."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._model.mixture import Fit, Mixture
from .._types import Array
from .assignment import Assignment
from .blanks import Blanks
from .observed import Observed
from .tasks import TaskFit


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fit and its measurements. An older saved model has None for some."""

    fit: Fit
    assignment: Assignment
    blanks: Blanks | None
    observed: Observed | None
    item_names: list[str] | None = None
    tasks: TaskFit | None = None

    @property
    def mixture(self) -> Mixture:
        return self.fit.mixture

    @property
    def n_people(self) -> float:
        if self.observed is None:
            return float(self.assignment.assigned.sum())
        return self.observed.n_people

    @property
    def is_placed(self) -> Array:
        """Mark the items that comparisons link. The others stand anywhere."""
        unconnected = self.blanks.unconnected if self.blanks else []
        return ~np.isin(np.arange(self.mixture.n_items), unconnected)

    def names(self, item_names: Sequence[str] | None = None) -> list[str]:
        """Return the names given, else the fitted column names, else x0, x1, ..."""
        n_items = self.mixture.n_items
        if item_names is None:
            item_names = self.item_names or [f"x{column}" for column in range(n_items)]
        if isinstance(item_names, str) or len(item_names) != n_items:
            raise ValueError(
                f"item_names must hold {n_items} names, one per column; got "
                f"{1 if isinstance(item_names, str) else len(item_names)}."
            )
        return [str(name) for name in item_names]

"""Pictures of a fitted mixture. Needs matplotlib, which the `plot` extra installs."""

from ._centers import plot_centers
from ._criterion import plot_criterion
from ._pairs import plot_pairs
from ._positions import plot_positions
from ._profile import plot_profile

__all__ = [
    "plot_centers",
    "plot_criterion",
    "plot_pairs",
    "plot_positions",
    "plot_profile",
]

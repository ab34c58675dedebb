"""Pictures of a fitted mixture. Needs matplotlib, which the `plot` extra installs."""

from ._criterion import plot_criterion
from ._groups import plot_centers, plot_positions
from ._pairs import plot_pairs
from ._profile import plot_profile
from ._ranks import plot_rank_probabilities
from ._scores import plot_scores

__all__ = [
    "plot_centers",
    "plot_criterion",
    "plot_pairs",
    "plot_positions",
    "plot_profile",
    "plot_rank_probabilities",
    "plot_scores",
]

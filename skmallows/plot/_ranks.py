"""How sure a posterior is of each place in each center."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._estimators.access import record_of
from .._estimators.base import BaseMixture
from .._parameters import check_integer, require
from ._style import LITERAL, axes_for, prepare, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A cell is labeled from this probability up, if the grid leaves room.
_LEAST_LABELED, _MAX_LABELED_PLACES = 0.05, 20


def plot_rank_probabilities(
    model: BaseMixture,
    *,
    component: int = 0,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the probability that a group's center puts each item in each place.

    Parameters
    ----------
    model : fitted BayesianMallowsMixture
        The model whose `rank_probabilities_` are drawn.
    component : int, default=0
        From 0, as `predict` counts. The title counts from 1, as `summary` does.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=20
        How many items and places to draw, from the top of the group's order.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    plot_positions : How far the group's members stray from its center.

    Examples
    --------
    >>> from skmallows import BayesianMallowsMixture, plot
    >>> X = [[2, 1, 3]] * 5 + [[1, 2, 3]] * 4 + [[1, 3, 2]]
    >>> model = BayesianMallowsMixture(1, random_state=0).fit(X)
    >>> ax = plot.plot_rank_probabilities(model, item_names=["fig", "kiwi", "lime"])
    """
    mixture, labels = prepare(model, item_names, max_items)
    if (draws := record_of(model).draws) is None:
        raise ValueError(
            f"This {type(model).__name__} has no posterior; fit a "
            "BayesianMallowsMixture."
        )
    component = check_integer("component", component, 0)
    size = mixture.n_components
    require(component < size, "component", f"below {size}", component)
    items = mixture.orderings[component, :max_items]
    table = draws.rank_probabilities()[component, items, : len(items)]

    ax = axes_for(ax, size=(8, 1.5 + 0.3 * len(items)))
    image = ax.imshow(100 * table, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    if len(items) <= _MAX_LABELED_PLACES:
        for row, place in np.argwhere(table >= _LEAST_LABELED):
            chance = table[row, place]
            color = "white" if chance > 0.6 else "black"
            text = f"{100 * chance:.0f}"
            ax.text(place, row, text, ha="center", va="center", color=color, size=8)
    places = range(0, len(items), 1 if len(items) <= _MAX_LABELED_PLACES else 5)
    ax.set_xticks(places, [str(place + 1) for place in places])
    ax.set_yticks(range(len(items)), [labels[item] for item in items], **LITERAL)
    ax.set_xlabel("Place in the center")
    ax.figure.colorbar(image, ax=ax, label="Probability, %")
    share = f"{mixture.weights[component]:.0%}"
    title = f"Group {component + 1} ({share}): how sure its order is"
    if not draws.keeps_labels:
        title = f"Component {component + 1} ({share}), whose members change"
    ax.set_title(title + subset_note(items, labels))
    return ax

"""Each group's order."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._estimators.base import BaseMallowsMixture
from .._model.groups import leading_items, typical_orderings
from .._rankings.convert import positions_of
from .._types import Array
from ._style import COLOURS, LITERAL, axes_for, prepare, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more groups, the lines of a slope chart are a tangle.
_MAX_SLOPE_GROUPS = 3
_N_COLOURED = 6


def plot_centers(
    model: BaseMallowsMixture,
    *,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each group's order: as a slope chart, or past three groups, a grid.

    Items are ordered by their mean rank in the group. With one phi a group, that is the
    order of its centre.

    Parameters
    ----------
    model : fitted mixture
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=20
        With more items, those that some group ranks highest are drawn.
    ax : matplotlib Axes, optional

    Returns
    -------
    ax : matplotlib Axes

    See Also
    --------
    plot_positions : How far one group strays from its order.

    Examples
    --------
    >>> from skmallows import MallowsMixture, plot
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> ax = plot.plot_centers(model, item_names=["fig", "kiwi", "lime"])
    """
    mixture, labels = prepare(model, item_names, max_items)
    groups = np.flatnonzero(mixture.weights)
    items = leading_items(mixture, max_items)
    ax = axes_for(ax, size=(9, 1.5 + 0.3 * len(items)))
    if len(groups) > _MAX_SLOPE_GROUPS:
        items = items[(mixture.weights @ model.expected_ranks_)[items].argsort()]
        _draw_grid(
            ax, model.expected_ranks_[np.ix_(groups, items)], [labels[i] for i in items]
        )
        title = "Each item's mean rank in each group; darker is better"
    else:
        ranks = positions_of(typical_orderings(mixture))[np.ix_(groups, items)] + 1
        _draw_slopes(ax, ranks, [labels[item] for item in items])
        title = "Each group's order, best at the top"
    titles = [f"{group + 1}\n{mixture.weights[group]:.0%}" for group in groups]
    ax.set_xticks(range(len(groups)), titles)
    ax.set_xlabel("Group and its share")
    ax.set_ylim(len(items) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title(title + subset_note(items, labels))
    return ax


def _draw_grid(ax: "Axes", means: Array, labels: list[str]) -> None:
    ax.imshow(means.T, cmap="Blues_r", aspect="auto", vmin=1)
    for (group, item), mean in np.ndenumerate(means):
        colour = "white" if mean < 1 + 0.4 * (means.max() - 1) else "black"
        ax.text(
            group, item, f"{mean:.1f}", ha="center", va="center", color=colour, size=9
        )
    ax.set_yticks(range(len(labels)), labels, **LITERAL)


def _draw_slopes(ax: "Axes", ranks: Array, labels: list[str]) -> None:
    """Join each item's places with a line. The biggest movers get colour."""
    heights = positions_of(ranks.argsort(axis=1))
    movement = np.ptp(ranks, axis=0)
    movers = np.argsort(-movement, kind="stable")[: np.count_nonzero(movement)]
    colours = dict(zip(movers, COLOURS[:_N_COLOURED], strict=False))
    for index in range(len(labels)):
        is_mover = index in colours
        colour, width = colours.get(index, "0.7"), 1 + is_mover
        ax.plot(
            heights[:, index], "o-", color=colour, linewidth=width, zorder=width, ms=4
        )

    sides = [(ax.yaxis, 0)]
    if len(ranks) > 1:
        right = ax.secondary_yaxis("right")
        right.spines["right"].set_visible(False)
        sides.append((right.yaxis, -1))
    for axis, side in sides:
        form = "#{rank}  {name}" if side else "{name}  #{rank}"
        texts = [
            form.format(name=label, rank=rank)
            for label, rank in zip(labels, ranks[side], strict=True)
        ]
        axis.set_ticks(heights[side], texts, **LITERAL)
        axis.set_tick_params(length=0)
        for index, colour in colours.items():
            axis.get_ticklabels()[index].set_color(colour)

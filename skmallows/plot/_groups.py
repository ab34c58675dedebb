"""Each group's order, and where its members put each item."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._model.groups import leading_items, position_chances, typical_orderings
from .._parameters import check_integer, require
from .._rankings.convert import positions_of
from .._types import Array
from ._style import COLORS, LITERAL, axes_for, prepare, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more groups, the lines of a slope chart are a tangle.
_MAX_SLOPE_GROUPS = 3
_N_COLORED = 6


def plot_centers(
    model: BaseMixture,
    *,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw each group's order: as a slope chart, or past three groups, a grid.

    Items are ordered by their mean rank in the group. With one phi a group, that is the
    order of its center.

    Parameters
    ----------
    model : fitted mixture
        A fitted instance of any of the mixture estimators.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=20
        With more items, those that some group ranks highest are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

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
        color = "white" if mean < 1 + 0.4 * (means.max() - 1) else "black"
        ax.text(
            group, item, f"{mean:.1f}", ha="center", va="center", color=color, size=9
        )
    ax.set_yticks(range(len(labels)), labels, **LITERAL)


def _draw_slopes(ax: "Axes", ranks: Array, labels: list[str]) -> None:
    """Join each item's places with a line. The biggest movers get color."""
    heights = positions_of(ranks.argsort(axis=1))
    movement = np.ptp(ranks, axis=0)
    movers = np.argsort(-movement, kind="stable")[: np.count_nonzero(movement)]
    colors = dict(zip(movers, COLORS[:_N_COLORED], strict=False))
    for index in range(len(labels)):
        is_mover = index in colors
        color, width = colors.get(index, "0.7"), 1 + is_mover
        ax.plot(
            heights[:, index], "o-", color=color, linewidth=width, zorder=width, ms=4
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
        for index, color in colors.items():
            axis.get_ticklabels()[index].set_color(color)


def plot_positions(
    model: BaseMixture,
    X: Any = None,
    sample_weight: Any = None,
    *,
    component: int = 0,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw one group's item-by-position heat map, on a scale that all groups share.

    Parameters
    ----------
    model : fitted mixture
        A fitted instance of any of the mixture estimators.
    X : array-like of shape (n_samples, n_items), optional
        If given, show where the group's members put each item, leaving out tied and
        unranked items. With several tasks from each person, it is inferred.
        Otherwise show the model's probabilities.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says.
    component : int, default=0
        From 0, as `predict` counts. The title counts from 1, as `summary` does.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.
    max_items : int, default=20
        How many items to draw, from the top of the group's order.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    plot_centers : Every group's order.

    Examples
    --------
    >>> from skmallows import MallowsMixture, plot
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> ax = plot.plot_positions(model, X, component=1)
    """
    mixture, labels = prepare(model, item_names, max_items)
    component = check_integer("component", component, 0)
    size = mixture.n_components
    require(component < size, "component", f"below {size}", component)
    orders = typical_orderings(mixture)[:, :max_items]
    items, n_places = orders[component], min(len(labels), 2 * orders.shape[1])
    if X is None:
        tables = [
            position_chances(mixture, *one, n_places) for one in enumerate(orders)
        ]
        later = 1 - tables[component].sum(axis=1)
        source, note = "fitted", ""
    else:
        fitted = record_of(model).model
        people, _ = people_in(model, X, sample_weight)
        tables = list(fitted.group_positions(people, orders))
        later = tables[component][:, n_places:].sum(axis=1)
        source, is_whole = (
            fitted.positions_source,
            np.allclose(tables[0].sum(axis=1), 1),
        )
        note = "" if is_whole else " (tied and unranked items not shown)"
    darkest = max(
        tables[g][:, :n_places].max() for g in np.flatnonzero(mixture.weights)
    )
    table = tables[component][:, :n_places]
    if n_places < len(labels):
        table = np.column_stack([table, later])

    ax = axes_for(ax, size=(8, 1.5 + 0.3 * len(items)))
    image = ax.imshow(
        100 * table,
        cmap="Blues",
        vmin=0,
        vmax=100 * darkest or None,
        aspect="auto",
        interpolation="nearest",
        extent=(0.5, table.shape[1] + 0.5, len(items) - 0.5, -0.5),
    )
    places = list(range(1, n_places + 1))
    if n_places > 15:
        places = [1, *range(5, n_places - 2, 5)]
    ticks = [str(place) for place in places]
    if n_places < len(labels):
        places, ticks = [*places, n_places + 1], [*ticks, "later"]
        ax.axvline(n_places + 0.5, color="0.5", linewidth=0.8)
    ax.set_xticks(places, ticks)
    ax.figure.colorbar(image, ax=ax, label="% of the group")
    ax.set_yticks(range(len(items)), [labels[item] for item in items], **LITERAL)
    ax.set_xlabel("Position" + note)
    ax.set_title(
        f"Group {component + 1} ({mixture.weights[component]:.0%}): "
        f"{source} positions" + subset_note(items, labels)
    )
    return ax

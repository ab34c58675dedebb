"""Where a group puts each item."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._analysis import diagnostics
from .._estimators.access import people_of, record_of
from .._estimators.base import BaseMallowsMixture
from .._model.groups import position_chances, typical_orderings
from .._parameters import check_integer, require
from ._style import LITERAL, axes_for, prepare, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_positions(
    model: BaseMallowsMixture,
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
    X : array-like of shape (n_samples, n_items), optional
        If given, show where the group's members put each item, leaving out tied and
        unranked items. With several tasks from each person, it is inferred.
        Otherwise show the model's probabilities.
    sample_weight : array-like of shape (n_samples,), optional
    component : int, default=0
        From 0, as `predict` counts. The title counts from 1, as `summary` does.
    item_names : sequence of str, optional
    max_items : int, default=20
        How many items to draw, from the top of the group's order.
    ax : matplotlib Axes, optional

    Returns
    -------
    ax : matplotlib Axes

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
    check_integer("component", component, 0)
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
        people, fitted = people_of(model, X, sample_weight), record_of(model)
        tables = diagnostics.positions_by_group(fitted, people, orders)
        later = tables[component][:, n_places:].sum(axis=1)
        is_whole = fitted.tasks or people.rows.is_strict
        source = "inferred" if fitted.tasks else "observed"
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

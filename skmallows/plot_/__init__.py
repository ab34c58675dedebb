"""Pictures of a fitted mixture. Needs matplotlib, which the `plot` extra installs."""

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from ._estimators.base import BaseMallowsMixture, check_mixture
from ._extras import import_extra
from ._model.marginals import position_marginals
from ._model.mixture import Mixture
from ._parameters import check_choice, check_integer, require
from ._rankings.checks import check_counts
from ._rankings.convert import positions_of
from ._rankings.table import Rankings
from ._report import diagnostics
from ._report.document import printable
from ._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["plot_centers", "plot_criterion", "plot_pairs", "plot_positions"]

# Names are text: "$5 or $6" must not be typeset as a formula.
_LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False, "fontsize": 9}
_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b07d00", "#5b3a9e"]
_LABEL_LENGTH = 34
_MAX_GROUPS_LABELLED_TWICE = 4
_MISFIT_MARKERS = "osD^"
_MIN_DECIDERS = 5


def plot_centers(
    model: BaseMallowsMixture,
    *,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw the centres side by side as a slope chart. The biggest movers get colour.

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
    """
    mixture, labels = _prepare(model, item_names, max_items)
    groups = np.flatnonzero(mixture.weights)
    items = diagnostics.leading_items(mixture, max_items)
    ranks = model.centers_[np.ix_(groups, items)]
    heights = positions_of(ranks.argsort(axis=1))
    ax = _axes(ax, size=(9, 1.5 + 0.3 * len(items)))
    movement = np.ptp(ranks, axis=0)
    movers = np.argsort(-movement, kind="stable")[: np.count_nonzero(movement)]
    colours = dict(zip(movers, _COLOURS, strict=False))
    for index in range(len(items)):
        is_mover = index in colours
        colour, width = colours.get(index, "0.7"), 1 + is_mover
        ax.plot(
            heights[:, index], "o-", color=colour, linewidth=width, zorder=width, ms=4
        )

    sides = [(ax.yaxis, 0)]
    if 1 < len(groups) <= _MAX_GROUPS_LABELLED_TWICE:
        right = ax.secondary_yaxis("right")
        right.spines["right"].set_visible(False)
        sides.append((right.yaxis, -1))
    for axis, side in sides:
        form = "#{rank}  {name}" if side else "{name}  #{rank}"
        texts = [
            form.format(name=labels[item], rank=rank)
            for item, rank in zip(items, ranks[side], strict=True)
        ]
        axis.set_ticks(heights[side], texts, **_LITERAL)
        axis.set_tick_params(length=0)
        for index, colour in colours.items():
            axis.get_ticklabels()[index].set_color(colour)
    titles = [f"{group + 1}\n{mixture.weights[group]:.0%}" for group in groups]
    ax.set_xticks(range(len(groups)), titles)
    ax.set_xlabel("Group and its share")
    ax.set_ylim(len(items) - 0.5, -0.5)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.set_title("Each group's order, best at the top" + _subset_note(items, labels))
    return ax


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
    """Draw one group's item-by-position heat map.

    Parameters
    ----------
    model : fitted mixture
    X : array-like of shape (n_samples, n_items), optional
        If given, show where the group's members put each item, leaving out tied and
        unranked items. Otherwise show the model's probabilities.
    sample_weight : array-like of shape (n_samples,), optional
    component : int, default=0
        From 0, as `predict` counts. The title counts from 1, as `summary` does.
    item_names : sequence of str, optional
    max_items : int, default=20
        How many items to draw, from the top of the group's centre.
    ax : matplotlib Axes, optional

    Returns
    -------
    ax : matplotlib Axes
    """
    mixture, labels = _prepare(model, item_names, max_items)
    check_integer("component", component, 0)
    size = mixture.n_components
    require(component < size, "component", f"below {size}", component)
    items = mixture.orderings[component, :max_items]
    n_places = min(len(labels), 2 * len(items))
    if X is None:
        table = position_marginals(len(labels), mixture.phis[component], n_places)
        table = table[: len(items)]
        later = 1 - table.sum(axis=1)
    else:
        rankings = _rankings(model, X, sample_weight)
        table = diagnostics.observed_positions(rankings, mixture, component, items)
        table, later = table[:, :n_places], table[:, n_places:].sum(axis=1)
    if n_places < len(labels):
        table = np.column_stack([table, later])

    ax = _axes(ax, size=(8, 1.5 + 0.3 * len(items)))
    image = ax.imshow(
        100 * table,
        cmap="Blues",
        vmin=0,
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
    ax.set_yticks(range(len(items)), [labels[item] for item in items], **_LITERAL)
    has_ties = X is not None and not rankings.is_strict
    ax.set_xlabel("Position" + " (tied and unranked items not shown)" * has_ties)
    ax.set_title(
        f"Group {component + 1} ({mixture.weights[component]:.0%}, phi "
        f"{mixture.phis[component]:.2f}): {'fitted' if X is None else 'observed'} "
        "positions" + _subset_note(items, labels)
    )
    return ax


def plot_pairs(
    model: BaseMallowsMixture,
    X: Any,
    sample_weight: Any = None,
    *,
    item_names: Sequence[str] | None = None,
    max_items: int = 20,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draw observed against fitted pair preferences, and name the worst misfits.

    Parameters
    ----------
    model : fitted mixture
    X : array-like of shape (n_samples, n_items)
    sample_weight : array-like of shape (n_samples,), optional
    item_names : sequence of str, optional
    max_items : int, default=20
        With more items, the pairs among those that some group ranks highest are drawn.
    ax : matplotlib Axes, optional

    Returns
    -------
    ax : matplotlib Axes
    """
    mixture, labels = _prepare(model, item_names, max_items)
    rankings = _rankings(model, X, sample_weight)
    items = diagnostics.leading_items(mixture, max_items)
    observed, deciders = diagnostics.pair_shares(rankings.ranks[items], rankings.counts)
    fitted = diagnostics.fitted_pair_shares(rankings, mixture, items)
    favoured = np.where(fitted == 0.5, np.triu(fitted, 1) > 0, fitted > 0.5)
    enough = deciders >= min(_MIN_DECIDERS, deciders.max())
    first, second = np.nonzero(favoured & enough & (deciders > 0))
    x, y = 100 * fitted[first, second], 100 * observed[first, second]

    ax = _axes(ax, size=(7, 6))
    ax.axline((50, 50), slope=1, color="0.7", linewidth=1, zorder=1)
    ax.scatter(x, y, s=16, color="0.45", alpha=0.6, linewidths=0)
    misfits = np.argsort(-np.abs(y - x), kind="stable")[: len(_MISFIT_MARKERS)]
    marks = [
        ax.scatter(x[pair], y[pair], s=45, color="#c1121f", marker=marker, zorder=3)
        for pair, marker in zip(misfits, _MISFIT_MARKERS, strict=False)
    ]
    names = [
        f"{labels[items[first[p]]]} above {labels[items[second[p]]]}" for p in misfits
    ]
    legend = ax.legend(
        marks, names, loc="upper center", bbox_to_anchor=(0.5, -0.15), frameon=False
    )
    for text in legend.get_texts():
        text.update(_LITERAL)
    ax.set_xlabel("Fitted % who put A above B, of those who order the pair")
    ax.set_ylabel("Observed %")
    ax.set_title(
        "Pairs of items: off the line, the model is wrong" + _subset_note(items, labels)
    )
    return ax


def plot_criterion(
    model: BaseMallowsMixture, *, criterion: str = "bic", ax: "Axes | None" = None
) -> "Axes":
    """Draw an information criterion against the number of groups.

    Parameters
    ----------
    model : fitted MallowsMixture
        With ``n_components="auto"``, which tries several sizes.
    criterion : {"bic", "aic"}, default="bic"
    ax : matplotlib Axes, optional

    Returns
    -------
    ax : matplotlib Axes
    """
    check_mixture("model", model)
    check_choice("criterion", criterion, ("bic", "aic"))
    check_is_fitted(model, "weights_")
    if not hasattr(model, "criteria_"):
        raise ValueError(
            f"{type(model).__name__} keeps no table of criteria; fit "
            "MallowsMixture(n_components='auto')."
        )
    sizes, values = model.criteria_["n_components"], model.criteria_[criterion]
    chosen = sizes == len(model.weights_)
    ax = _axes(ax, size=(6, 4))
    ax.plot(sizes, values, "o-", color=_COLOURS[0])
    ax.scatter(sizes[chosen], values[chosen], s=120, color=_COLOURS[1], label="chosen")
    ax.set_xticks(sizes)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set_xlabel("Number of groups")
    ax.set_ylabel(f"{criterion.upper()} (lower is better)")
    ax.set_title("How many groups?")
    ax.legend(frameon=False)
    return ax


def _axes(ax: "Axes | None", size: tuple[float, float]) -> "Axes":
    if ax is not None:
        return ax
    pyplot = import_extra("matplotlib.pyplot", "Plotting", install="skmallows[plot]")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _prepare(
    model: BaseMallowsMixture, item_names: Sequence[str] | None, max_items: int
) -> tuple[Mixture, list[str]]:
    check_mixture("model", model)
    check_integer("max_items", max_items, 2)
    return model._fitted_mixture(), _short_labels(model._item_names(item_names))


def _rankings(model: BaseMallowsMixture, X: Any, sample_weight: Any) -> Rankings:
    ranks = model._check_like_training(X)
    return Rankings.merged(
        ranks, check_counts(sample_weight, len(ranks)), model.unranked
    )


def _short_labels(names: list[str]) -> list[str]:
    """Drop a "Series: " that starts every name, and cut long names short."""
    names = [printable(name) for name in names]
    prefix = names[0].partition(": ")[0] + ": "
    if all(name.startswith(prefix) for name in names):
        names = [name.removeprefix(prefix) for name in names]
    heads = [_head(name, _LABEL_LENGTH) for name in names]
    uses = Counter(heads)
    return [
        head
        if uses[head] == 1 or head == name
        else _head(name, _LABEL_LENGTH - 12) + name[-12:]
        for name, head in zip(names, heads, strict=True)
    ]


def _head(name: str, length: int) -> str:
    return name if len(name) <= length else name[: length - 1].rstrip() + "\u2026"


def _subset_note(items: Array, labels: list[str]) -> str:
    if len(items) == len(labels):
        return ""
    return f"\n(the leading {len(items)} of {len(labels):,} items)"

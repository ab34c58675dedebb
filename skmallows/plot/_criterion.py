"""An information criterion against the number of groups."""

from typing import TYPE_CHECKING

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._estimators.access import check_mixture, record_of
from .._estimators.base import BaseMixture
from .._model.model import CRITERIA
from .._parameters import check_choice
from ._style import COLORS, axes_for

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_criterion(
    model: BaseMixture, *, criterion: str | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draw an information criterion against the number of groups.

    If a Plackett-Luce mixture fits better, its BIC is drawn too, and the sizes that it
    rules out are shaded.

    Parameters
    ----------
    model : fitted MallowsMixture
        With ``n_components="auto"``, which tries several sizes.
    criterion : {"bic", "aic", "icl"}, optional
        The default is the model's own.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    skmallows.compare : Chooses by held-out people instead.

    Examples
    --------
    >>> from skmallows import MallowsMixture, plot
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture("auto", random_state=0).fit(X)
    >>> ax = plot.plot_criterion(model, criterion="icl")
    """
    check_mixture("model", model)
    check_is_fitted(model, "weights_")
    if not hasattr(model, "criteria_"):
        raise ValueError(
            f"This {type(model).__name__} keeps no table of criteria; fit "
            "MallowsMixture(n_components='auto')."
        )
    criterion = criterion or record_of(model).criterion
    check_choice(
        "criterion", criterion, [key for key in CRITERIA if key in model.criteria_]
    )
    sizes, values = model.criteria_["n_components"], model.criteria_[criterion]
    chosen = sizes == len(model.weights_)
    ax = axes_for(ax, size=(6, 4))
    ax.plot(sizes, values, "o-", color=COLORS[0])
    ax.scatter(sizes[chosen], values[chosen], s=120, color=COLORS[1], label="chosen")
    is_chance = np.logical_not(model.criteria_.get("significant", True))
    if is_chance.any():
        points = sizes[is_chance], values[is_chance]
        ax.plot(*points, "o", color=COLORS[0], mfc="white", label="not significant")
    if "rival_bic" in model.criteria_ and criterion == "bic":
        rival = model.criteria_["rival_bic"]
        ax.plot(sizes, rival, "D", color=COLORS[2], label="Plackett-Luce")
    if len(spare := sizes[np.logical_not(model.criteria_.get("needed", sizes > 0))]):
        edges = spare.min() - 0.5, spare.max() + 0.5
        ax.axvspan(*edges, color="0.92", zorder=0, label="not needed")
    ax.set_xticks(sizes)
    ax.yaxis.set_major_formatter("{x:,.0f}")
    ax.set_xlabel("Number of groups")
    ax.set_ylabel(f"{criterion.upper()} (lower is better)")
    ax.set_title("How many groups?")
    ax.legend(frameon=False)
    return ax

"""Each group's share at each level of an attribute."""

from typing import TYPE_CHECKING, Any

import numpy as np

from .._parameters import require
from .._report.document import printable
from .._report.profile import Profile
from ._style import COLORS, LITERAL, axes_for, short_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# With more groups, their intervals overlap into a blur.
_MAX_GROUPS_WITH_INTERVALS = 4
_TITLE_LENGTH = 60


def plot_profile(
    profile: Profile, column: Any = None, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw the shares with their intervals, or past four groups, as stacked bars.

    Parameters
    ----------
    profile : result of `skmallows.profile`
        The shares to draw.
    column : str, optional
        The attribute to draw. The default is the first.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    skmallows.profile : Gives the shares.

    Examples
    --------
    >>> from skmallows import MallowsMixture, plot, profile
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> ax = plot.plot_profile(profile(model, X, {"town": ["Ayr", "Bath"] * 50}))
    """
    if not isinstance(profile, Profile):
        raise TypeError(
            f"profile must come from skmallows.profile; got {type(profile).__name__}."
        )
    column = next(iter(profile.shares)) if column is None else column
    require(
        column in profile.shares, "column", f"one of {list(profile.shares)}", column
    )
    shares, intervals = 100 * profile.shares[column], 100 * profile.intervals[column]
    groups, rows = np.flatnonzero(shares.any(axis=0)), np.arange(len(shares))
    ax = axes_for(ax, size=(8, 1.8 + 0.5 * len(rows)))
    for place, group in enumerate(groups):
        style: dict[str, Any] = {"color": COLORS[place % len(COLORS)]}
        label = f"Group {group + 1}"
        if len(groups) > _MAX_GROUPS_WITH_INTERVALS:
            left = shares[:, :group].sum(axis=1)
            ax.barh(
                rows,
                shares[:, group],
                left=left,
                label=label,
                edgecolor="white",
                **style,
            )
        else:
            heights = rows + 0.16 * (place - (len(groups) - 1) / 2)
            ax.hlines(heights, *intervals[:, group].T, **style)
            ax.plot(shares[:, group], heights, "o", label=label, clip_on=False, **style)
    sizes = zip(
        short_labels(profile.levels[column]), profile.sizes[column], strict=True
    )
    ax.set_yticks(
        rows, [f"{level}, n = {size:,.0f}" for level, size in sizes], **LITERAL
    )
    ax.set(
        xlim=(0, 100),
        ylim=(len(rows) - 0.5, -0.5),
        xlabel="% of the people at each level",
    )
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
    title = f"The groups by {printable(str(column))[:_TITLE_LENGTH]}"
    ax.set_title(title, parse_math=False, usetex=False)
    return ax

"""The bar chart of the items."""

from typing import TYPE_CHECKING

from .._parameters import check_integer
from .._report.scores import ItemScores, best_first
from ._style import COLORS, LITERAL, axes_for, short_labels, subset_note

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_scores(
    scores: ItemScores, *, max_items: int = 60, ax: "Axes | None" = None
) -> "Axes":
    """Draw each item's score as a bar with its interval, best first.

    Parameters
    ----------
    scores : result of `score_items`
        The scores to draw.
    max_items : int, default=60
        With more items, the highest are drawn.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    ax : matplotlib Axes
        The axes that were drawn on.

    See Also
    --------
    skmallows.score_items : Gives the scores.

    Examples
    --------
    >>> from skmallows import plot, score_items
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30
    >>> ax = plot.plot_scores(score_items(X, item_names=["fig", "kiwi", "lime"]))
    """
    if not isinstance(scores, ItemScores):
        raise TypeError(
            f"scores must be the result of score_items; got {type(scores).__name__}."
        )
    max_items = check_integer("max_items", max_items, 2)
    items, labels = best_first(scores)[:max_items], short_labels(scores.item_names)
    values, (lows, highs) = 100 * scores.scores[items], 100 * scores.intervals[items].T
    places = range(len(items))

    ax = axes_for(ax, size=(7, 1.3 + 0.26 * len(items)))
    ax.barh(places, values, height=0.7, color=COLORS[0], alpha=0.55)
    ax.hlines(places, lows, highs, color="0.15", linewidth=1.2)
    ax.axvline(50, color="0.55", linewidth=0.8, linestyle=":")
    for place, value, high in zip(places, values, highs, strict=True):
        ax.text(high + 1, place, f"{value:.0f}%", va="center", size=9)
    ax.set_yticks(places, [labels[item] for item in items], **LITERAL)
    ax.set_xlim(0, min(100, highs.max() + 8))
    ax.set_ylim(len(items) - 0.4, -0.6)
    ax.set_xlabel("% of comparisons won, with a tie as half")
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
    title = f"Scores, with {100 * scores.confidence_level:g}% intervals"
    ax.set_title(title + subset_note(items, labels))
    return ax

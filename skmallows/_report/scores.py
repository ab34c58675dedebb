"""The record that `score_items` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Array
from .._wording import without_prefix
from .document import Block, Paragraph, Printable, Table

MEANING = (
    "An item's score is its chance of beating another item drawn at random, so 50% is "
    "average."
)
_N_LEADERS_NAMED = 4


@dataclass(frozen=True, eq=False, repr=False)
class ItemScores(Printable):
    """Each item's chance of beating another item drawn at random.

    Attributes
    ----------
    scores : ndarray of shape (n_items,)
        From 0 to 1, in column order. NaN for an item that was never shown with another.
    intervals : ndarray of shape (n_items, 2)
        Low and high.
    item_names : list of str
    confidence_level : float
    notes : list of str

    See Also
    --------
    score_items : Returns this.
    skmallows.plot.plot_scores : Draws it.

    Examples
    --------
    >>> from skmallows import score_items
    >>> score_items([[2, 1, 3]] * 30 + [[1, 3, 2]] * 10 + [[3, 2, 1]] * 10).scores
    array([0.5, 0.7, 0.3])
    """

    scores: Array
    intervals: Array
    item_names: list[str]
    confidence_level: float
    notes: Sequence[str] = ()
    # The top item, and those that the data cannot tell from it.
    _leaders: Sequence[int] = ()

    def _blocks(self) -> list[Block]:
        return [*headline(self), *score_table(self)]


def best_first(scores: ItemScores) -> Array:
    """Return the items that have a score."""
    order = np.argsort(-scores.scores.round(12), kind="stable")
    return order[np.isfinite(scores.scores[order])]


def headline(scores: ItemScores) -> list[Block]:
    _, names = without_prefix(scores.item_names)
    top, *rivals = scores._leaders
    sentence = f"{names[top]} leads, with a score of {scores.scores[top]:.0%}."
    if rivals:
        others = [names[item] for item in rivals[: _N_LEADERS_NAMED - 1]]
        if n_more := len(rivals) - len(others):
            others.append(f"{n_more:,} more")
        listed = " or ".join(filter(None, [", ".join(others[:-1]), others[-1]]))
        sentence = (
            f"No item is clearly first: {names[top]} has the highest score, "
            f"{scores.scores[top]:.0%}, but the data cannot tell it from {listed}."
        )
    return [
        Paragraph("Item scores", is_heading=True),
        Paragraph(" ".join([sentence, MEANING, *scores.notes])),
    ]


def score_table(
    scores: ItemScores,
    columns: dict[str, Array] | None = None,
    max_items: int | None = None,
) -> list[Block]:
    """List the scores, best first, beside other shares of shape (n_items,)."""
    (_, names), order, columns = (
        without_prefix(scores.item_names),
        best_first(scores),
        columns or {},
    )
    rows = [
        [
            names[item],
            f"{scores.scores[item]:.1%}",
            "{:.1%} to {:.1%}".format(*scores.intervals[item]),
            *(
                "-" if np.isnan(one[item]) else f"{one[item]:.0%}"
                for one in columns.values()
            ),
        ]
        for item in order[:max_items]
    ]
    header = ["Item", "Score", f"{100 * scores.confidence_level:g}% interval", *columns]
    if len(order) > len(rows):
        rows.append([f"({len(order) - len(rows):,} more)", *[""] * (len(header) - 1)])
    return [Table(header, rows, "<" + ">" * (len(header) - 1))]

"""The record that `bootstrap` returns."""

from dataclasses import dataclass

from .._types import Array
from .document import Block, Paragraph, Printable, Table


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Printable):
    """Bootstrap intervals. The last axis of each is (low, high).

    Attributes
    ----------
    weights, phis : ndarray of shape (n_components, 2)
    ranks : ndarray of shape (n_components, n_items, 2)
        The range of each item's rank in each centre.
    centers : ndarray of shape (n_components, n_items)
        The fit that the resampled components were matched to.
    item_names : list of str
    confidence_level : float
    n_resamples : int
    """

    weights: Array
    phis: Array
    ranks: Array
    centers: Array
    item_names: list[str]
    confidence_level: float
    n_resamples: int

    def _blocks(self) -> list[Block]:
        blocks = overview(self)
        for group, center in enumerate(self.centers):
            rows = [
                [
                    str(center[item]),
                    self.item_names[item],
                    rank_range(self, group, item),
                ]
                for item in center.argsort()
            ]
            blocks.append(Table(["Rank", f"Group {group + 1}", "Range"], rows, "><>"))
        return blocks


def overview(intervals: Intervals) -> list[Block]:
    """Tabulate the intervals of the weights and phis."""
    rows = [
        [
            str(group + 1),
            "{:.1%} to {:.1%}".format(*weight),
            "{:.3f} to {:.3f}".format(*phi),
        ]
        for group, (weight, phi) in enumerate(
            zip(intervals.weights, intervals.phis, strict=True)
        )
    ]
    title = (
        f"{100 * intervals.confidence_level:g}% intervals, from "
        f"{intervals.n_resamples:,} bootstrap resamples"
    )
    return [Paragraph(title, True), Table(["Group", "Share", "phi"], rows, ">>>")]


def rank_range(intervals: Intervals, group: int, item: int) -> str:
    low, high = intervals.ranks[group, item]
    return str(low) if low == high else f"{low}-{high}"

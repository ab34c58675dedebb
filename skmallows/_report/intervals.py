"""The intervals of a bootstrap, or of a posterior."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._types import Array
from .document import Block, Paragraph, Printable, Table


@dataclass(frozen=True, eq=False, repr=False)
class Intervals(Printable):
    """Bootstrap or posterior intervals. The last axis of each is (low, high).

    Attributes
    ----------
    weights : ndarray of shape (n_components, 2)
    phis : ndarray of shape (n_components, 2) or (n_components, n_items - 1, 2)
        None for a Plackett-Luce mixture.
    ranks : ndarray of shape (n_components, n_items, 2)
        The range of each item's place when a group's items are ordered by mean rank.
        With one phi a group, that order is the center.
    expected_ranks : ndarray of shape (n_components, n_items, 2)
    centers, places : ndarray of shape (n_components, n_items)
        The fit that resampled components were matched to: its centers, and its order.
    item_names : list of str
    confidence_level : float
    n_resamples : int
        The number of resamples, or of posterior draws.
    notes : list of str
    noise : ndarray of shape (2,) or None
        With several tasks from each person, for `noise_`.
    noise_levels, noise_weights : ndarray of shape (n_levels, 2) or None
        The same for each level. Resamples keep the number of levels that the fit chose.
    worths : ndarray of shape (n_components, n_items, 2) or None
        For a Plackett-Luce mixture.
    draws : dict of ndarrays
        The values behind "weights", "ranks", "expected_ranks" and the parameters,
        with the resamples on the first axis. They give the error of any contrast.

    See Also
    --------
    bootstrap : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, bootstrap
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> bootstrap(MallowsMixture(2), X, n_resamples=10, random_state=0).ranks.shape
    (2, 3, 2)
    """

    weights: Array
    phis: Array | None
    ranks: Array
    expected_ranks: Array
    centers: Array
    places: Array
    item_names: list[str]
    confidence_level: float
    n_resamples: int
    notes: Sequence[str] = ()
    noise: Array | None = None
    noise_levels: Array | None = None
    noise_weights: Array | None = None
    draws: dict[str, Array] = field(default_factory=dict)
    worths: Array | None = None
    _source: str = "bootstrap resamples"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Give a pickle from before `draws` was kept an empty one."""
        vars(self).update({"draws": {}} | state)

    def _blocks(self) -> list[Block]:
        blocks = overview(self)
        for group, center in enumerate(self.places):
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


def intervals_of(
    draws: dict[str, Array], confidence_level: float, **fields: Any
) -> Intervals:
    """Return the percentile intervals of `draws`, with the other `fields` as given."""
    tails = [(1 - confidence_level) / 2, (1 + confidence_level) / 2]
    # This rule for quantiles keeps the coverage right with few draws.
    bounds = {
        name: np.moveaxis(np.quantile(values, tails, axis=0, method="weibull"), 0, -1)
        for name, values in draws.items()
    }
    fields |= (
        {"phis": None} | bounds | {"ranks": np.rint(bounds["ranks"]).astype(np.int64)}
    )
    n_resamples = len(draws["weights"])
    return Intervals(
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        draws=draws,
        **fields,
    )


def overview(intervals: Intervals) -> list[Block]:
    """Tabulate the intervals of the weights and phis."""
    header = ["Group", "Share"]
    rows = [
        [str(group + 1), f"{low:.1%} to {high:.1%}"]
        for group, (low, high) in enumerate(intervals.weights)
    ]
    # More than one phi a group would not fit a table.
    if intervals.phis is not None and intervals.phis.size == intervals.weights.size:
        header.append("phi")
        for row, (low, high) in zip(rows, intervals.phis.reshape(-1, 2), strict=True):
            row.append(f"{low:.3f} to {high:.3f}")
    title = (
        f"{100 * intervals.confidence_level:g}% intervals, from "
        f"{intervals.n_resamples:,} {intervals._source}"
    )
    table = Table(header, rows, ">" * len(header))
    notes = list(intervals.notes)
    if intervals.noise is not None and np.ptp(intervals.noise):
        notes.insert(0, "The noise is from {:.3f} to {:.3f}.".format(*intervals.noise))
    return [Paragraph(title, True), table, *map(Paragraph, notes)]


def rank_range(intervals: Intervals, group: int, item: int) -> str:
    low, high = intervals.ranks[group, item]
    return str(low) if low == high else f"{low}-{high}"

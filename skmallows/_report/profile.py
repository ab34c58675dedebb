"""The record that `profile` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from .document import Block, Paragraph, Printable, Table

_GROUPS_PER_TABLE = 4


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Printable):
    """Who is in each group. Each dict has an entry for each attribute.

    Attributes
    ----------
    levels : dict of lists of str
        Sorted, then "(other)" for pooled rare levels, then "(blank)".
    sizes : dict of ndarrays of shape (n_levels,)
        The people at each level.
    shares : dict of ndarrays of shape (n_levels, n_components)
    intervals : dict of ndarrays of shape (n_levels, n_components, 2)
    p_values : dict of float
        For the hypothesis that the shares are the same at every level but "(blank)".
    notes : dict of lists of str
        What was binned, pooled or blank.
    confidence_level : float
    """

    levels: dict[Any, list[str]]
    sizes: dict[Any, Array]
    shares: dict[Any, Array]
    intervals: dict[Any, Array]
    p_values: dict[Any, float]
    notes: dict[Any, list[str]]
    confidence_level: float

    def _blocks(self) -> list[Block]:
        return [
            block for column in self.shares for block in self._column_blocks(column)
        ]

    def _column_blocks(self, column: Any) -> list[Block]:
        shares, bounds = self.shares[column], 100 * self.intervals[column]
        percent = f"{100 * self.confidence_level:g}%"
        blocks: list[Block] = [
            Paragraph(
                f"Each group's share by {column} ({percent} interval)", is_heading=True
            )
        ]
        groups = np.flatnonzero(shares.any(axis=0))
        for some in np.array_split(groups, -(-len(groups) // _GROUPS_PER_TABLE)):
            rows = [
                [
                    level,
                    f"{self.sizes[column][row]:,.0f}",
                    *(
                        "{:.0%} ({:.0f}-{:.0f})".format(shares[row, g], *bounds[row, g])
                        for g in some
                    ),
                ]
                for row, level in enumerate(self.levels[column])
            ]
            header = ["Level", "People", *(f"Group {group + 1}" for group in some)]
            blocks.append(Table(header, rows, "<" + ">" * (len(header) - 1)))
        return [
            *blocks,
            Paragraph(" ".join([self._verdict(column), *self.notes[column]])),
        ]

    def _verdict(self, column: Any) -> str:
        p_value, levels = self.p_values[column], set(self.levels[column]) - {"(blank)"}
        if len(levels) < 2 or self.shares[column].any(axis=0).sum() < 2:
            return "With one level or one group, there is nothing to compare."
        if p_value >= 0.05:
            return f"The shares do not differ significantly (p = {p_value:.2f})."
        size = "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"
        return f"The shares differ between the levels (p {size})."

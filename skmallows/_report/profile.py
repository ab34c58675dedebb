"""The record that `profile` returns."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from .._wording import without_prefix
from .document import Block, Paragraph, Printable, Table

_GROUPS_PER_TABLE = 4
_LEVELS_PER_TABLE = 6
_MAX_ITEMS = 20
SIGNIFICANT = 0.05


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Printable):
    """Some attributes' levels, compared. Each dict has an entry for each attribute.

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
    mean_ranks : dict of ndarrays of shape (n_levels, n_items)
        Each item's observed mean rank, from 1. Tied and unranked items share the mean
        of their places. An unseen item is left out, and is NaN if nobody saw it.
    ranking_p_values : dict of float
        For the hypothesis that every level but "(blank)" has the same preference
        between each two items, from a permutation test that uses no model.
    item_names : list of str

    See Also
    --------
    profile : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, profile
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> towns = ["Ayr"] * 50 + ["Bath"] * 50
    >>> profile(MallowsMixture(1).fit(X), X, {"town": towns}).mean_ranks["town"]
    array([[2. , 1. , 3. ],
           [2.4, 2.2, 1.4]])
    """

    levels: dict[Any, list[str]]
    sizes: dict[Any, Array]
    shares: dict[Any, Array]
    intervals: dict[Any, Array]
    p_values: dict[Any, float]
    notes: dict[Any, list[str]]
    confidence_level: float
    mean_ranks: dict[Any, Array]
    ranking_p_values: dict[Any, float]
    item_names: list[str]

    def _blocks(self) -> list[Block]:
        return [
            block for column in self.shares for block in column_blocks(self, column)
        ]


def column_blocks(
    profile: Profile, column: Any, max_items: int = _MAX_ITEMS
) -> list[Block]:
    has_groups = profile.shares[column].any(axis=0).sum() > 1
    n_given = len(set(profile.levels[column]) - {"(blank)"})
    blocks = _share_tables(profile, column) if has_groups else []
    if has_groups and n_given > 1:
        blocks.append(Paragraph(_verdict("The shares", profile.p_values[column])))
    blocks += _rank_tables(profile, column, n_given, max_items)
    verdict = "With one level, there is nothing to compare."
    if n_given > 1:
        verdict = _verdict("The rankings", profile.ranking_p_values[column])
    return [*blocks, Paragraph(" ".join([verdict, *profile.notes[column]]))]


def _rank_tables(
    profile: Profile, column: Any, n_given: int, max_items: int
) -> list[Block]:
    means, levels = profile.mean_ranks[column], profile.levels[column]
    _, names = without_prefix(profile.item_names)
    sizes = profile.sizes[column][:n_given] * ~np.isnan(means[:n_given].T)
    known = np.nan_to_num(means[:n_given].T)
    overall = np.vecdot(sizes, known) / sizes.sum(axis=1).clip(1e-300)
    between = np.vecdot(sizes, (known - overall[:, None]) ** 2)
    items = np.argsort(-between, kind="stable")[:max_items]
    title = f"Observed mean rank by {column}, the largest differences first"
    blocks: list[Block] = [Paragraph(title, is_heading=True)]
    for some in _chunks(np.arange(len(levels)), _LEVELS_PER_TABLE):
        rows = [["People", *(f"{size:,.0f}" for size in profile.sizes[column][some])]]
        rows += [
            [
                names[item],
                *(f"{mean:.1f}".replace("nan", "-") for mean in means[some, item]),
            ]
            for item in items
        ]
        if len(names) > len(items):
            rows.append([f"({len(names) - len(items):,} more)", *[""] * len(some)])
        blocks.append(
            Table(["", *(levels[i] for i in some)], rows, "<" + ">" * len(some))
        )
    return blocks


def _chunks(indices: Array, size: int) -> list[Array]:
    return np.array_split(indices, -(-len(indices) // size))


def _verdict(subject: str, p_value: float) -> str:
    if p_value >= SIGNIFICANT:
        return f"{subject} do not differ significantly (p = {p_value:.2f})."
    return f"{subject} differ between the levels ({p_in_words(p_value)})."


def p_in_words(p_value: float) -> str:
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _share_tables(profile: Profile, column: Any) -> list[Block]:
    shares, bounds = profile.shares[column], 100 * profile.intervals[column]
    percent = f"{100 * profile.confidence_level:g}%"
    blocks: list[Block] = [
        Paragraph(
            f"Each group's share by {column} ({percent} interval)", is_heading=True
        )
    ]
    groups = np.flatnonzero(shares.any(axis=0))
    for some in _chunks(groups, _GROUPS_PER_TABLE):
        rows = [
            [
                level,
                f"{profile.sizes[column][row]:,.0f}",
                *(
                    "{:.0%} ({:.0f}-{:.0f})".format(shares[row, g], *bounds[row, g])
                    for g in some
                ),
            ]
            for row, level in enumerate(profile.levels[column])
        ]
        header = ["Level", "People", *(f"Group {group + 1}" for group in some)]
        blocks.append(Table(header, rows, "<" + ">" * (len(header) - 1)))
    return blocks

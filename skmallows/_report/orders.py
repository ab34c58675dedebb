"""Each group's order: as lists side by side, or for many groups, as a grid."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from wcwidth import wcswidth

from .._fitted.record import FitRecord
from .._model.groups import AnyMixture, expected_ranks, leading_items, typical_orderings
from .document import WIDTH, Block, Paragraph, Table, printable
from .intervals import Intervals, rank_range
from .tastes import favorites

_N_BOTTOM_ITEMS = 3
# Up to this many lists may wrap their names, and this many groups fit in a grid.
_MAX_WRAPPED_LISTS = 3
_MAX_GRID_COLUMNS = 10


def order_tables(
    fitted: FitRecord, names: list[str], intervals: Intervals | None, max_items: int
) -> list[Block]:
    """Tabulate the model's order of the items for each group."""
    mixture, source = fitted.mixture, "fitted" if fitted.has_data else "expected"
    groups, means = np.flatnonzero(mixture.weights), expected_ranks(mixture)
    # With one phi, the order and that phi say everything.
    shows_means = not mixture.has_one_phi

    def entry(group: int, item: int) -> str:
        mean = f" ({means[group, item]:.1f})" if shows_means else ""
        spread = f" [{rank_range(intervals, group, item)}]" if intervals else ""
        return names[item] + mean + spread

    lists = _lists(mixture, entry, max_items)
    widths = [
        max(wcswidth(printable(cell)) for cell in c)
        for c in zip(lists.header, *lists.rows, strict=True)
    ]
    if len(groups) <= _MAX_WRAPPED_LISTS or sum(widths) + 2 * len(groups) <= WIDTH:
        title = "Each group's order" if len(groups) > 1 else "The model's order"
        title += ", best first"
        title += f" ({source} mean rank)" if shows_means else ""
        title += " [range of the rank]" if intervals else ""
        return [Paragraph(title, is_heading=True), lists, *_other_leaders(fitted)]
    return _by_item(fitted, names, intervals, max_items)


def _by_item(
    fitted: FitRecord, names: list[str], intervals: Intervals | None, max_items: int
) -> list[Block]:
    """Give each item a row of mean ranks, for groups too many to list side by side."""
    mixture, source = fitted.mixture, "fitted" if fitted.has_data else "expected"
    means = expected_ranks(mixture)
    leaders = {group: favorites(fitted, group) for group in fitted.described_groups}

    def cell(group: int, item: int) -> str:
        star = "*" if item in leaders.get(group, ()) else ""
        return f"{star}{means[group, item]:.1f}"

    title = (
        f"Each item's {source} mean rank in each group; * marks the group's favorite"
    )
    blocks: list[Block] = [
        Paragraph(title, is_heading=True),
        *_grids(mixture, names, cell, max_items),
    ]
    if intervals:
        title = "The range of each item's place in each group's order"
        blocks.append(Paragraph(title, is_heading=True))
        blocks += _grids(mixture, names, partial(rank_range, intervals), max_items)
    return blocks


def _other_leaders(fitted: FitRecord) -> list[Block]:
    """Explain it if an order starts with another item than its group's favorite."""
    orders = typical_orderings(fitted.mixture)
    if all(
        orders[group, fitted.is_placed[orders[group]]][0] in favorites(fitted, group)
        for group in fitted.described_groups
    ):
        return []
    return [
        Paragraph(
            "The model orders items by which of two is more often preferred, so the "
            "first in an order need not be the one that does best on average."
        )
    ]


def _lists(
    mixture: AnyMixture, entry: Callable[[Any, Any], str], max_items: int
) -> Table:
    groups, orderings = np.flatnonzero(mixture.weights), typical_orderings(mixture)
    n_items = orderings.shape[1]
    n_bottom = min(_N_BOTTOM_ITEMS, max_items // 4) if n_items > max_items else 0
    n_top = min(n_items, max_items) - n_bottom
    rows = [
        [str(place + 1), *(entry(group, orderings[group, place]) for group in groups)]
        for place in [*range(n_top), *range(n_items - n_bottom, n_items)]
    ]
    if n_items > max_items:
        rows.insert(n_top, ["...", *[f"({n_items - max_items:,} more)"] * len(groups)])
    header = ["Rank", *(f"Group {group + 1}" for group in groups)]
    return Table(header, rows, ">" + "<" * len(groups))


def _grids(
    mixture: AnyMixture,
    names: list[str],
    cell: Callable[[Any, Any], str],
    max_items: int,
) -> list[Block]:
    groups, items = np.flatnonzero(mixture.weights), leading_items(mixture, max_items)
    items = items[
        (mixture.weights @ expected_ranks(mixture))[items].argsort(kind="stable")
    ]
    tables: list[Block] = []
    for some in np.array_split(groups, -(-len(groups) // _MAX_GRID_COLUMNS)):
        rows = [[names[item], *(cell(group, item) for group in some)] for item in items]
        if len(names) > max_items:
            rows.append([f"({len(names) - max_items:,} more)", *[""] * len(some)])
        header = ["Group", *(str(group + 1) for group in some)]
        tables.append(Table(header, rows, "<" + ">" * len(some)))
    return tables

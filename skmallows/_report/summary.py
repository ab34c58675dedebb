"""The report on a fitted mixture."""

import numpy as np

from .._model.marginals import pair_marginals
from .._model.mixture import Mixture
from .._model.normaliser import expected_distance
from .._rankings.convert import positions_of
from .._types import Array
from .assignment import SURE, Assignment
from .document import WIDTH, Block, Document, Paragraph, Table, display_width
from .intervals import Intervals, overview, rank_range

_N_DISAGREEMENTS = 5
_N_BOTTOM_ITEMS = 3


def summarise(
    mixture: Mixture,
    names: list[str],
    assignment: Assignment,
    log_likelihood: float,
    *,
    notes: list[str],
    intervals: Intervals | None,
    max_items: int | None,
) -> Document:
    centers = positions_of(mixture.orderings) + 1
    if intervals is not None and not np.array_equal(intervals.centers, centers):
        raise ValueError(
            "These intervals belong to another fit. Pass the fitted estimator to "
            "bootstrap."
        )
    groups = np.flatnonzero(mixture.weights)
    title = (
        f"{len(groups)} group{'s' * (len(groups) > 1)} in "
        f"{assignment.assigned.sum():,.0f} rankings of {len(names):,} items"
    )
    return Document.of(
        [
            Paragraph(title, is_heading=True),
            *_groups(mixture, groups, assignment),
            *(overview(intervals) if intervals else []),
            *_orders(mixture, groups, names, intervals, max_items or len(names)),
            *_disagreements(mixture, groups, names),
            Paragraph(" ".join([f"Log-likelihood {log_likelihood:,.2f}.", *notes])),
        ]
    )


def _groups(mixture: Mixture, groups: Array, assignment: Assignment) -> list[Block]:
    n_items = mixture.orderings.shape[1]

    def percent(part: Array, group: int) -> str:
        whole = assignment.assigned[group]
        return f"{part[group] / whole:.0%}" if whole else "-"

    rows = [
        [
            str(group + 1),
            f"{mixture.weights[group]:.1%}",
            f"{mixture.phis[group]:.3f}",
            f"{expected_distance(mixture.phis[group], np.ones(n_items)):,.1f}",
            f"{assignment.assigned[group]:,.0f}",
            percent(assignment.expected_right, group),
            percent(assignment.sure, group),
        ]
        for group in groups
    ]
    header = ["Group", "Share", "phi", "Swaps", "Assigned", "Certainty", "Clear-cut"]
    key = (
        "phi runs from 0 (everyone gives the group's order) to 1 (random). Swaps is "
        "the expected number of swaps of neighbours from that order; a random ranking "
        f"is {n_items * (n_items - 1) / 4:,.1f} away. Each person is assigned to their "
        "likeliest group: certainty is their mean probability of being in it, and "
        f"clear-cut is the share at {SURE:.0%} or more."
    )
    return [Table(header, rows, ">" * len(header)), Paragraph(key)]


def _orders(
    mixture: Mixture,
    groups: Array,
    names: list[str],
    intervals: Intervals | None,
    max_items: int,
) -> list[Block]:
    """List the centres side by side, as many to a table as fit without wrapping."""
    places: list[int | None] = list(range(len(names)))
    if len(names) > max_items:
        n_bottom = min(_N_BOTTOM_ITEMS, max_items // 4)
        places[max_items - n_bottom : len(names) - n_bottom] = [None]

    def cell(group: int, place: int | None) -> str:
        if place is None:
            return f"({len(names) - max_items:,} more)"
        item = mixture.orderings[group, place]
        spread = f" [{rank_range(intervals, group, item)}]" if intervals else ""
        return names[item] + spread

    labels = ["Rank", *("..." if place is None else str(place + 1) for place in places)]
    columns = [
        [f"Group {g + 1}", *(cell(g, place) for place in places)] for g in groups
    ]
    widest = max(display_width(text) for column in columns for text in column)
    n_tables = -(-len(groups) // max(1, (WIDTH - 4) // (widest + 2)))
    title = "Each group's order, best first"
    blocks: list[Block] = [
        Paragraph(title + (" [range of the rank]" if intervals else ""), True)
    ]
    for chosen in np.array_split(np.arange(len(groups)), n_tables):
        header, *rows = zip(labels, *(columns[index] for index in chosen), strict=True)
        blocks.append(Table(header, rows, ">" + "<" * len(chosen)))
    return blocks


def _disagreements(mixture: Mixture, groups: Array, names: list[str]) -> list[Block]:
    """List pairs that groups order in opposite ways, by the variance between groups."""
    positions = positions_of(mixture.orderings)
    mean, mean_square = np.zeros((2, len(names), len(names)))
    for group in groups:
        above = pair_marginals(positions[group], mixture.phis[group])
        mean += mixture.weights[group] * above
        mean_square += mixture.weights[group] * above**2
    first_way = positions[0][:, None] < positions[0]
    opposed = np.any([row[:, None] > row for row in positions[groups]], axis=0)
    first, second = np.nonzero(first_way & opposed)
    if not len(first):
        return []
    variance = (mean_square - mean**2)[first, second]
    pairs = _varied_pairs(first, second, variance, len(names))
    a, b = np.transpose(pairs)
    chances = np.array(
        [pair_marginals(positions[g], mixture.phis[g])[a, b] for g in groups]
    )
    rows = [
        [
            names[i],
            names[j],
            *(
                f"{p[g]:z.0%} in group {groups[g] + 1}"
                for g in (p.argmax(), p.argmin())
            ),
        ]
        for (i, j), p in zip(pairs, chances.T, strict=True)
    ]
    return [
        Paragraph("Where the groups disagree most: the share who put A above B", True),
        Table(["A", "B", "Most", "Least"], rows, "<<>>"),
    ]


def _varied_pairs(
    first: Array, second: Array, scores: Array, n_items: int
) -> list[tuple[int, int]]:
    """Take the top pairs, but let no item fill the list by itself."""
    uses = np.zeros(n_items, dtype=int)
    pairs: list[tuple[int, int]] = []
    while len(pairs) < _N_DISAGREEMENTS and scores.max() > -np.inf:
        best = scores.argmax()
        pairs.append((first[best], second[best]))
        uses[list(pairs[-1])] += 1
        scores = np.where((uses[first] < 2) & (uses[second] < 2), scores, -np.inf)
        scores[best] = -np.inf
    return pairs

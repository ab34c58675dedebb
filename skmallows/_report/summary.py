"""The report on a fitted mixture."""

import numpy as np

from .._model.families import FAMILIES
from .._model.groups import leading_items, pair_chances, typical_orderings
from .._model.mixture import Fit, Mixture, Support
from .._rankings.convert import positions_of
from .._types import Array
from .assignment import SURE, Assignment
from .document import Block, Document, Paragraph, Table
from .intervals import Intervals, overview
from .names import counted, without_prefix
from .orders import order_tables

_N_DISAGREEMENTS = 5
# Disagreements are looked for among the items that some group ranks this highly.
_MAX_COMPARED = 1_000
# A tight group is this near its order, as a share of a random ranking's distance.
_TIGHT = 1 / 3


def summarise(
    fit: Fit,
    names: list[str],
    assignment: Assignment,
    *,
    notes: list[str],
    intervals: Intervals | None,
    max_items: int | None,
) -> Document:
    mixture = fit.mixture
    if intervals and not np.array_equal(
        intervals.centers, positions_of(mixture.orderings) + 1
    ):
        raise ValueError(
            "These intervals belong to another fit. Pass the fitted estimator to "
            "bootstrap."
        )
    groups: Array = np.flatnonzero(mixture.weights)
    title = (
        f"{counted(len(groups), 'group')} in {assignment.assigned.sum():,.0f} rankings "
        f"of {len(names):,} items"
    )
    prefix, names = without_prefix(names)
    orderings = typical_orderings(mixture)
    swaps = {
        g: np.tril(pair_chances(mixture, g, orderings[g]), -1).sum() for g in groups
    }
    closing = [
        f"Log-likelihood {fit.log_likelihood:,.2f}.",
        *_support(fit.support),
        *notes,
    ]
    if prefix:
        closing.append(f"Every item's name starts with {prefix.strip()!r}.")
    return Document.of(
        [
            Paragraph(title, is_heading=True),
            *_groups(mixture, swaps, assignment),
            *(overview(intervals) if intervals else []),
            *order_tables(mixture, names, intervals, max_items or len(names)),
            *_left_as_shown(orderings, swaps),
            *_meanings(mixture, groups, names),
            *_disagreements(mixture, groups, names),
            Paragraph(" ".join(closing)),
        ]
    )


def _random_swaps(n_items: int) -> float:
    return n_items * (n_items - 1) / 4


def _groups(
    mixture: Mixture, swaps: dict[int, float], assignment: Assignment
) -> list[Block]:
    def percent(part: Array, group: int) -> str:
        whole = assignment.assigned[group]
        return f"{part[group] / whole:.0%}" if whole else "-"

    rows = [
        [
            str(group + 1),
            f"{mixture.weights[group]:.1%}",
            f"{mixture.phis[group].mean():.3f}",
            f"{swaps[group]:,.1f}",
            f"{assignment.assigned[group]:,.0f}",
            percent(assignment.expected_right, group),
            percent(assignment.sure, group),
        ]
        for group in swaps
    ]
    phi = "phi" if mixture.phis.ndim == 1 else "Mean phi"
    header = ["Group", "Share", phi, "Swaps", "Assigned", "Certainty", "Clear-cut"]
    key = (
        "phi runs from 0 (everyone gives the group's order) to 1 (random). Swaps is "
        "the expected number of swaps of neighbours from that order; a random ranking "
        f"is {_random_swaps(mixture.orderings.shape[1]):,.1f} away. Each person is "
        "assigned to their likeliest group: certainty is their mean probability of "
        f"being in it, and clear-cut is the share at {SURE:.0%} or more."
    )
    return [Table(header, rows, ">" * len(header)), Paragraph(key)]


def _support(support: Support | None) -> list[str]:
    if support is None:
        return []
    runs = counted(support.n_runs, "independent run")
    if support.n_reached:
        reached = f"{support.n_reached} of {runs} reached this fit"
    else:
        reached = f"This fit came only from pooling {runs}, as 0 reached it alone"
    if support.runner_up_gap is None:
        return [f"{reached}; no runner-up with other centres was found."]
    gap = f"{support.runner_up_gap:,.2f} nats"
    return [f"{reached}; the runner-up with other centres is {gap} lower."]


def _left_as_shown(orderings: Array, swaps: dict[int, float]) -> list[Block]:
    n_items = orderings.shape[1]
    return [
        Paragraph(
            f"Group {group + 1} is tight, and its order is the order of the columns. "
            "These may be people who left the list as it was shown, and not a taste."
        )
        for group, distance in swaps.items()
        if n_items > 2
        and distance <= _TIGHT * _random_swaps(n_items)
        and (orderings[group] == np.arange(n_items)).all()
    ]


def _meanings(mixture: Mixture, groups: Array, names: list[str]) -> list[Block]:
    blocks: list[Block] = []
    for group in groups:
        in_order = [names[item] for item in mixture.orderings[group]]
        if meaning := FAMILIES[mixture.spread].explain(mixture.phis[group], in_order):
            blocks.append(Paragraph(f"Group {group + 1} {meaning}."))
    return blocks and [
        Paragraph(f"What the phi of each {mixture.spread} says", True),
        *blocks,
    ]


def _disagreements(mixture: Mixture, groups: Array, names: list[str]) -> list[Block]:
    """List pairs that groups order in opposite ways, by the variance between groups."""
    items = np.sort(leading_items(mixture, _MAX_COMPARED))
    above = np.array([pair_chances(mixture, group, items) for group in groups])
    first, second = np.nonzero((above[0] > 0.5) & (above < 0.5).any(axis=0))
    if not len(first):
        return []
    chances, weights = above[:, first, second], mixture.weights[groups]
    variance = weights @ (chances - weights @ chances) ** 2
    rows = [
        [
            names[items[first[pair]]],
            names[items[second[pair]]],
            *(
                f"{chances[g, pair]:z.0%} in group {groups[g] + 1}"
                for g in (chances[:, pair].argmax(), chances[:, pair].argmin())
            ),
        ]
        for pair in _varied_pairs(first, second, variance, _N_DISAGREEMENTS)
    ]
    return [
        Paragraph("Where the groups disagree most: the share who put A above B", True),
        Table(["A", "B", "Most", "Least"], rows, "<<>>"),
    ]


def _varied_pairs(
    first: Array, second: Array, scores: Array, n_pairs: int
) -> list[int]:
    """Return the indices of the top pairs, but let no item fill the list by itself."""
    uses: Array = np.zeros(np.max([first, second]) + 1, dtype=int)
    pairs: list[int] = []
    while len(pairs) < n_pairs and scores.max() > -np.inf:
        pairs.append(best := int(scores.argmax()))
        uses[[first[best], second[best]]] += 1
        scores = np.where((uses[first] < 2) & (uses[second] < 2), scores, -np.inf)
        scores[best] = -np.inf
    return pairs

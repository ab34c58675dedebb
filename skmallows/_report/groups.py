"""The groups in tables: their shares, what stands out in each, and what parts them."""

import numpy as np

from .._fitted.observed import Observed
from .._fitted.record import SURE, Assignment, FitRecord
from .._model.groups import leading_items, pair_chances
from .._types import Array, Items
from .document import Block, Paragraph, Table
from .findings import membership_doubt
from .intervals import Intervals

_N_DISAGREEMENTS = 5
# A group takes a side only if its share would not be printed as 50%.
_CLEAR_LEAD = 0.005
# Disagreements are looked for among the items that some group ranks this highly.
_MAX_COMPARED = 1_000
_N_NAMED = 3
_FEW_PEOPLE = 10


def shares(fitted: FitRecord, intervals: Intervals | None) -> list[Block]:
    """Tabulate the groups' sizes and, if it can be believed, people's certainty."""
    if fitted.n_groups == 1 or fitted.assignment is None:
        return []
    weights, assignment = fitted.mixture.weights, fitted.assignment
    groups = np.flatnonzero(weights).tolist()
    columns = {
        "Group": [str(group + 1) for group in groups],
        "Share": [f"{weights[group]:.1%}" for group in groups],
    }
    if intervals:
        columns[f"{100 * intervals.confidence_level:g}% interval"] = [
            "{:.1%} to {:.1%}".format(*intervals.weights[group]) for group in groups
        ]
    columns["Assigned"] = [f"{assignment.assigned[group]:,.0f}" for group in groups]
    key = "Each person is assigned to their likeliest group."
    if membership_doubt(fitted) is None:
        columns["Certainty"] = _of_assigned(
            assignment.expected_right, assignment, fitted
        )
        columns["Clear-cut"] = _of_assigned(assignment.sure, assignment, fitted)
        key += (
            " Certainty is their mean probability of being in it, and clear-cut is the "
            f"share at {SURE:.0%} or more."
        )
    rows = list(zip(*columns.values(), strict=True))
    return [Table(list(columns), rows, ">" * len(columns)), Paragraph(key)]


def _of_assigned(parts: Array, assignment: Assignment, fitted: FitRecord) -> list[str]:
    wholes, described = assignment.assigned, fitted.described_groups
    return [
        f"{parts[g] / wholes[g]:.0%}" if wholes[g] and g in described else "-"
        for g in np.flatnonzero(fitted.mixture.weights)
    ]


def disagreements(fitted: FitRecord, names: list[str]) -> list[Block]:
    """List pairs that groups order in opposite ways, by the variance between groups."""
    mixture, groups = fitted.mixture, np.array(fitted.described_groups)
    if len(groups) < 2:
        return []
    items = np.sort(leading_items(mixture, _MAX_COMPARED))
    items = items[fitted.is_placed[items]]
    if fitted.observed is not None:
        items = items[fitted.observed.is_preferred[items]]
    above = np.array([pair_chances(mixture, g, items) for g in groups.tolist()])
    is_split = (above > 0.5 + _CLEAR_LEAD).any(0) & (above < 0.5 - _CLEAR_LEAD).any(0)
    first, second = np.nonzero(is_split & (above[0] >= 0.5) & (above[0].T <= 0.5))
    chances, weights = above[:, first, second], mixture.weights[groups]
    leans = chances - 0.5
    if fitted.observed is not None:
        # Those who left both items in the tail of their ballot took no side.
        silent = 1 - fitted.observed.ranked_shares[np.ix_(groups, items)]
        took_a_side = 1 - silent[:, first] * silent[:, second]
        leans *= took_a_side
        # A pair needs a group on each side of it, in which enough people took a side.
        sizes = weights[:, None] * fitted.n_people
        is_heard = took_a_side * sizes >= np.minimum(_FEW_PEOPLE, sizes / 2)
        is_kept = ((leans > 0) & is_heard).any(0) & ((leans < 0) & is_heard).any(0)
        first, second = first[is_kept], second[is_kept]
        chances, leans = chances[:, is_kept], leans[:, is_kept]
    if not len(first):
        return []
    weights = weights / weights.sum()
    variance = weights @ (leans - weights @ leans) ** 2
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
    source = "fitted" if fitted.has_data else "expected"
    title = f"Where the groups disagree most: the {source} share who put A above B"
    return [
        Paragraph(title, is_heading=True),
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


def outstanding_items(fitted: FitRecord, names: list[str]) -> list[Block]:
    """Name the items that each group agrees on, and those that divide it."""
    if (observed := fitted.observed) is None:
        return []
    title = "Items that stand out (standard deviation of the rank that members gave)"
    groups = fitted.described_groups
    return by_group(title, {group: _items(observed, group, names) for group in groups})


def by_group(title: str, claims: dict[int, str]) -> list[Block]:
    """Return a heading and a sentence for each group that has a claim, if any has."""
    sentences = [
        Paragraph(f"Group {group + 1} {claim}.")
        for group, claim in claims.items()
        if claim
    ]
    return [Paragraph(title, is_heading=True), *sentences] if sentences else []


def _items(observed: Observed, group: int, names: list[str]) -> str:
    def named(items: Items) -> str:
        sds = observed.rank_sds[group]
        shown = [f"{names[item]} (SD {sds[item]:.1f})" for item in items[:_N_NAMED]]
        more = f" and {len(items) - _N_NAMED} more" if len(items) > _N_NAMED else ""
        return ", ".join(shown) + more

    claims = zip(
        ("agrees on", "is divided over"), observed.outstanding(group), strict=True
    )
    return "; it ".join(
        f"{verb} {named(items)}" for verb, items in claims if len(items)
    )

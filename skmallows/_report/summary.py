"""The details of a fitted mixture: its groups, and what parts them."""

import numpy as np

from .._fitted.observed import MIN_PEOPLE, Observed
from .._fitted.record import SURE, Assignment, FitRecord
from .._model.families import FAMILIES
from .._model.groups import leading_items, pair_chances, typical_orderings
from .._model.mixture import Mixture
from .._rankings.convert import positions_of
from .._types import Array, Items, Orderings
from .._wording import counted, without_prefix
from .document import Block, Paragraph, Table
from .intervals import Intervals, overview
from .notes import noise_in_figures, support_notes, task_notes
from .orders import order_tables

_N_DISAGREEMENTS = 5
# A group takes a side only if its share would not be printed as 50%.
_CLEAR_LEAD = 0.005
# Disagreements are looked for among the items that some group ranks this highly.
_MAX_COMPARED = 1_000
# A tight group is this near its order, as a share of a random ranking's distance.
_TIGHT = 1 / 3
_N_NAMED = 3
_N_STAGES_LISTED = 6
# A smaller change in phi down the ballot is not worth a remark.
_CLEAR_CHANGE = 0.15


def details(
    fitted: FitRecord,
    names: list[str],
    notes: list[str],
    intervals: Intervals | None,
    max_items: int | None,
) -> list[Block]:
    fit, mixture = fitted.fit, fitted.mixture
    _check_intervals(intervals, mixture)
    groups: Array = np.flatnonzero(mixture.weights)
    prefix, names = without_prefix(names)
    orderings, swaps = typical_orderings(mixture), _expected_swaps(mixture)
    closing = [
        f"Log-likelihood {fit.log_likelihood:,.2f}.",
        *task_notes(fitted.tasks),
        *support_notes(fit, names),
        *notes,
    ]
    if prefix:
        closing.append(f"Every item's name starts with {prefix.strip()!r}.")
    return [
        *_groups(fitted, swaps),
        *(overview(intervals) if intervals else []),
        *order_tables(mixture, names, intervals, max_items or len(names)),
        *([] if fitted.tasks else _left_as_shown(orderings, swaps)),
        *within_groups(fitted, names),
        *_disagreements(fitted, groups, names),
        Paragraph(" ".join(closing)),
    ]


def given_model(
    fitted: FitRecord, names: list[str], max_items: int | None
) -> tuple[list[Block], list[Block]]:
    """Return the opening and the details for a model that has seen no data."""
    mixture = fitted.mixture
    swaps = _expected_swaps(mixture)
    title = f"A model of {counted(len(swaps), 'group')} and {len(names):,} items"
    opening: list[Block] = [
        Paragraph(title, is_heading=True),
        Paragraph("Its parameters were given. Nothing here was measured on data."),
    ]
    return opening, [
        *_groups(fitted, swaps),
        *order_tables(mixture, names, None, max_items or len(names), "expected"),
        *_disagreements(fitted, np.flatnonzero(mixture.weights), names),
    ]


def _check_intervals(intervals: Intervals | None, mixture: Mixture) -> None:
    centers = positions_of(mixture.orderings) + 1
    if intervals and not np.array_equal(intervals.centers, centers):
        raise ValueError(
            "These intervals belong to another fit. Pass the fitted estimator to "
            "bootstrap."
        )


def _expected_swaps(mixture: Mixture) -> dict[int, float]:
    """Return the mean Kendall distance from its order, for each group with members."""
    orderings = typical_orderings(mixture)
    return {
        group: np.tril(pair_chances(mixture, group, orderings[group]), -1).sum()
        for group in np.flatnonzero(mixture.weights).tolist()
    }


def _random_swaps(n_items: int) -> float:
    return n_items * (n_items - 1) / 4


def _mean_phi(fitted: FitRecord, group: int) -> float:
    """Leave out the phis that only the prior has set."""
    phis, observed = fitted.mixture.phi_table[group], fitted.observed
    if observed is None or not observed.phi_evidence[group].any():
        return phis.mean()
    return phis[observed.phi_evidence[group] > 0].mean()


def _groups(fitted: FitRecord, swaps: dict[int, float]) -> list[Block]:
    mixture = fitted.mixture
    rows = [
        [
            str(group + 1),
            f"{mixture.weights[group]:.1%}",
            f"{_mean_phi(fitted, group):.3f}",
            f"{swaps[group]:,.1f}",
        ]
        for group in swaps
    ]
    header = ["Group", "Share", "phi" if mixture.has_one_phi else "Mean phi", "Swaps"]
    key = (
        "phi runs from 0 (everyone gives the group's order) to 1 (random). Swaps is "
        "the expected number of swaps of neighbours from that order; a random ranking "
        f"is {_random_swaps(mixture.orderings.shape[1]):,.1f} away."
    )
    if fitted.assignment is not None:
        header += ["Assigned", "Certainty", "Clear-cut"]
        for row, group in zip(rows, swaps, strict=True):
            row += _assignment_cells(fitted.assignment, group)
        key += (
            " Each person is assigned to their likeliest group: certainty is their "
            "mean probability of being in it, and clear-cut is the share at "
            f"{SURE:.0%} or more."
        )
    if mixture.powers is not None:
        key += (
            " Here phi describes only the items that a person was shown. Swaps, ranks "
            "and chances are those of a complete ranking, which strays further."
        )
    if fitted.tasks:
        key += (
            " These describe people's own rankings. Their answers stray from those "
            f"with a phi of their own, the noise: "
            f"{noise_in_figures(fitted.tasks.noise)}."
        )
    return [Table(header, rows, ">" * len(header)), Paragraph(key)]


def _assignment_cells(assignment: Assignment, group: int) -> list[str]:
    whole = assignment.assigned[group]
    parts = assignment.expected_right[group], assignment.sure[group]
    return [
        f"{whole:,.0f}",
        *(f"{part / whole:.0%}" if whole else "-" for part in parts),
    ]


def _left_as_shown(orderings: Orderings, swaps: dict[int, float]) -> list[Block]:
    columns = np.arange(orderings.shape[1])
    habits = [
        (columns, "the order", "left the list as it was shown"),
        (columns[::-1], "the reverse of the order", "numbered the list from its end"),
    ]
    return [
        Paragraph(
            f"Group {group + 1} is tight, and its order is {name} of the columns. "
            f"These may be people who {habit}, and not a taste."
        )
        for group, distance in swaps.items()
        for order, name, habit in habits
        if len(columns) > 2
        and distance <= _TIGHT * _random_swaps(len(columns))
        and (orderings[group] == order).all()
    ]


def _disagreements(fitted: FitRecord, groups: Array, names: list[str]) -> list[Block]:
    """List pairs that groups order in opposite ways, by the variance between groups."""
    mixture = fitted.mixture
    items = np.sort(leading_items(mixture, _MAX_COMPARED))
    items = items[fitted.is_placed[items]]
    if fitted.observed is not None:
        items = items[fitted.observed.is_preferred[items]]
    above = np.array([pair_chances(mixture, group, items) for group in groups])
    is_split = (above > 0.5 + _CLEAR_LEAD).any(0) & (above < 0.5 - _CLEAR_LEAD).any(0)
    first, second = np.nonzero(is_split & (above[0] >= 0.5) & (above[0].T <= 0.5))
    if not len(first):
        return []
    chances, weights = above[:, first, second], mixture.weights[groups]
    leans = chances - 0.5
    if fitted.observed is not None:
        # Those who left both items in the tail of their ballot took no side.
        silent = 1 - fitted.observed.ranked_shares[np.ix_(groups, items)]
        leans *= 1 - silent[:, first] * silent[:, second]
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


def within_groups(fitted: FitRecord, names: list[str]) -> list[Block]:
    if (observed := fitted.observed) is None:
        return []
    mixture, blocks = fitted.mixture, list[Block]()
    groups = np.flatnonzero(mixture.weights).tolist()
    sections = {
        "Items that stand out (standard deviation of the rank that members gave)": [
            _items(observed, group, names) for group in groups
        ],
        "How care changes from choice to choice": [
            _care(mixture.phis[group], observed.phi_evidence[group])
            for group in (groups if FAMILIES[mixture.spread].has_phis_by_choice else [])
        ],
    }
    for title, claims in sections.items():
        blocks += [Paragraph(title, is_heading=True)] if any(claims) else []
        blocks += [
            Paragraph(f"Group {group + 1} {claim}.")
            for group, claim in zip(groups, claims, strict=False)
            if claim
        ]
    return blocks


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


def _care(phis: Array, evidence: Array) -> str:
    phis, evidence = phis[evidence >= MIN_PEOPLE], evidence[evidence >= MIN_PEOPLE]
    if len(phis) < 2:
        return ""
    first, later = phis[0], phis[1:]
    clear = max(_CLEAR_CHANGE, 2 / np.sqrt(evidence[len(phis) // 2]))
    if np.ptp(phis) < _CLEAR_CHANGE:
        extent = f"in its first {len(phis)} choices"
        trend = f"chooses with about the same care {extent}"
    elif first <= later.min() and later[len(later) // 2 :].min() - first >= clear:
        trend = "agrees most on its first choice, and its care fades later on"
    elif first > later.max() and first - later.mean() >= clear:
        trend = "agrees less on its first choice than on its later ones"
    else:
        trend = "shows no clear trend"
    listed = ", ".join(f"{phi:.2f}" for phi in phis[:_N_STAGES_LISTED])
    more = ", ..." if len(phis) > _N_STAGES_LISTED else ""
    return f"{trend} (phi by choice: {listed}{more})"

"""What a group agrees on, what divides it, and how its care changes down a ballot."""

import numpy as np

from .._fitted.observed import MIN_PEOPLE, Observed
from .._fitted.record import Fitted
from .._types import Array
from .document import Block, Paragraph

_N_NAMED = 3
_N_STAGES_LISTED = 6
# A smaller change in phi down the ballot is not worth a remark.
_CLEAR_CHANGE = 0.15


def within_groups(fitted: Fitted, names: list[str]) -> list[Block]:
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
            for group in (groups if mixture.spread == "stage" else [])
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
    def named(items: Array) -> str:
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

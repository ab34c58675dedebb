"""The close of a report: the phis, the likelihood, and how the search went."""

import numpy as np

from .._fitted.observed import MIN_PEOPLE, Observed
from .._fitted.record import FitRecord
from .._model.families import FAMILIES
from .._model.groups import expected_swaps, random_swaps
from .._model.mixture import Mixture
from .._model.worths import WorthMixture
from .._types import Array
from .._wording import without_prefix
from .document import Block, Paragraph, Table
from .doubts import method_notes
from .groups import by_group
from .intervals import Intervals, overview
from .notes import (
    about_simulation,
    blank_notes,
    bound_notes,
    noise_in_figures,
    shortfall_notes,
    support_notes,
    task_notes,
    weight_notes,
)
from .posterior import chain_notes
from .size import size_notes

_N_STAGES_LISTED = 6
# A smaller change in phi down the ballot is not worth a remark.
_CLEAR_CHANGE = 0.15


def technical_details(
    fitted: FitRecord, names: list[str], intervals: Intervals | None
) -> list[Block]:
    return [
        *parameters(fitted),
        *(overview(intervals) if intervals else []),
        *_care_by_choice(fitted),
        last_words(fitted, names),
    ]


def last_words(fitted: FitRecord, names: list[str]) -> Paragraph:
    """Give the log-likelihood, and say how the fit was found."""
    prefix, short_names = without_prefix(names)
    sentences = [
        f"Log-likelihood {fitted.log_likelihood:,.2f}.",
        *task_notes(fitted.tasks),
        *chain_notes(fitted.draws),
        *support_notes(fitted, short_names),
        *bound_notes(fitted.support),
        *shortfall_notes(fitted),
        *size_notes(fitted),
        *method_notes(fitted),
        *weight_notes(fitted),
        *blank_notes(fitted.blanks, names),
    ]
    if not fitted.converged and fitted.draws is None:
        sentences.append("The search had not converged.")
    if prefix:
        sentences.append(f"Every item's name starts with {prefix.strip()!r}.")
    return Paragraph(" ".join(sentences))


def parameters(fitted: FitRecord) -> list[Block]:
    """Tabulate each group's weight and phi, with a key."""
    mixture = fitted.mixture
    if isinstance(mixture, WorthMixture):
        return [Paragraph(about_simulation(mixture))]
    rows = [
        [
            str(group + 1),
            f"{mixture.weights[group]:.1%}",
            f"{_mean_phi(mixture, fitted.observed, group):.3f}",
            f"{expected_swaps(mixture, group):,.1f}",
        ]
        for group in np.flatnonzero(mixture.weights).tolist()
    ]
    header = ["Group", "Share", "phi" if mixture.has_one_phi else "Mean phi", "Swaps"]
    key = (
        "phi runs from 0 (everyone gives the group's order) to 1 (random). Swaps is "
        "the expected number of swaps of neighbors from that order; a random ranking "
        f"is {random_swaps(mixture.n_items):,.1f} away."
    )
    if mixture.powers is not None:
        key += (
            " Here phi describes only the items that a person was shown. Swaps, ranks "
            "and chances are those of a complete ranking, which strays further."
        )
    if fitted.tasks:
        key += (
            " These describe people's own rankings. Their answers stray from those "
            "with a phi of their own, the noise: "
            f"{noise_in_figures(fitted.tasks.noise)}."
        )
    return [Table(header, rows, ">" * len(header)), Paragraph(key)]


def _mean_phi(mixture: Mixture, observed: Observed | None, group: int) -> float:
    """Leave out the phis that only the prior has set."""
    phis = mixture.phi_table[group]
    if observed is None or not observed.phi_evidence[group].any():
        return phis.mean()
    return phis[observed.phi_evidence[group] > 0].mean()


def _care_by_choice(fitted: FitRecord) -> list[Block]:
    mixture, observed = fitted.mixture, fitted.observed
    if observed is None or isinstance(mixture, WorthMixture):
        return []
    if not FAMILIES[mixture.spread].has_phis_by_choice:
        return []
    claims = {
        group: _care(mixture.phis[group], observed.phi_evidence[group])
        for group in fitted.described_groups
    }
    return by_group("How care changes from choice to choice", claims)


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

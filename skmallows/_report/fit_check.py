"""The record that `check_fit` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Array
from .._wording import without_prefix
from .document import Block, Paragraph, Printable, Table

_N_LISTED = 5
# Percentage points, beyond chance, that would change few conclusions.
_SMALL_MISFIT = 1.0


@dataclass(frozen=True, eq=False, repr=False)
class FitCheck(Printable):
    """Observed against fitted frequencies, among the items that were checked.

    Attributes
    ----------
    item_names : list of str
    n_items : int
        All the items, checked or not.
    observed_pairs, fitted_pairs : ndarray of shape (n_items, n_items)
        The share who put i above j, of those who order the pair; NaN if few do.
    observed_firsts, fitted_firsts : ndarray of shape (n_items,)
        The share who put the item first, of those with one first choice.
    misfit : float
        The mean gap over pairs, in percentage points.
    chance_misfit : float
        What sampling alone would make it.
    p_value : float
    n_simulations : int
    remedies : list of str
        What might fit better.
    notes : list of str
    held_out_accuracy, consensus_accuracy : float or None
        With several tasks from each person, the share of the pairs in hidden tasks that
        the model predicts, and that one order for everybody does.

    See Also
    --------
    check_fit : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, check_fit
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> check = check_fit(MallowsMixture(1).fit(X), X, random_state=0)
    >>> check.observed_firsts.round(2)
    array([0.1, 0.5, 0.4])
    """

    item_names: list[str]
    n_items: int
    observed_pairs: Array
    fitted_pairs: Array
    observed_firsts: Array
    fitted_firsts: Array
    misfit: float
    chance_misfit: float
    p_value: float
    n_simulations: int
    remedies: list[str]
    notes: Sequence[str] = ()
    held_out_accuracy: float | None = None
    consensus_accuracy: float | None = None

    def _blocks(self) -> list[Block]:
        return [*check_blocks(self), *remedy_blocks(self)]


def failure(check: FitCheck | None) -> list[str]:
    """Return a sentence for the opening of a report, if a check rejects the model."""
    if check is None or not _is_rejected(check):
        return []
    size = "narrowly " if _is_small(check) else ""
    return [f"The model {size}fails a check against the answers. It {_miss(check)}."]


def check_blocks(check: FitCheck) -> list[Block]:
    """Describe the check, without the remedies, which name options."""
    _, names = without_prefix(check.item_names)
    first, second = np.nonzero(check.observed_pairs > check.fitted_pairs)
    pairs = [[names[i], names[j]] for i, j in zip(first, second, strict=True)]
    shares = check.observed_pairs[first, second], check.fitted_pairs[first, second]
    firsts = check.observed_firsts, check.fitted_firsts
    size = f"The model {_miss(check)}."
    if check.n_items > len(names):
        size += f" This covers the leading {len(names)} of {check.n_items:,} items."
    return [
        Paragraph("How well the model fits", is_heading=True),
        *_held_out(check),
        Paragraph(size),
        *_worst(["This item", "above this one"], pairs, *shares),
        *_worst(["At the top of an answer"], [[name] for name in names], *firsts),
        Paragraph(" ".join([_verdict(check), *check.notes])),
    ]


def remedy_blocks(check: FitCheck) -> list[Block]:
    if not _is_rejected(check):
        return []
    return [Paragraph(f"For a closer fit, try {', or '.join(check.remedies)}.")]


def _is_rejected(check: FitCheck) -> bool:
    return check.p_value <= 0.05


def _is_small(check: FitCheck) -> bool:
    return check.misfit - check.chance_misfit < _SMALL_MISFIT


def _miss(check: FitCheck) -> str:
    return (
        f"misses the share who put one item above another by {check.misfit:.1f} "
        "percentage points on average; sampling alone would give "
        f"{check.chance_misfit:.1f}"
    )


def _held_out(check: FitCheck) -> list[Block]:
    if check.held_out_accuracy is None:
        return []
    text = (
        "With a fifth of each person's tasks hidden, the model predicts "
        f"{check.held_out_accuracy:.1%} of the pairs in them. One consensus for "
        f"everybody predicts {check.consensus_accuracy:.1%}."
    )
    return [Paragraph(text)]


def _verdict(check: FitCheck) -> str:
    test = f"(p = {check.p_value:.3f}, from {check.n_simulations:,} simulations)"
    if not _is_rejected(check):
        return f"Gaps this large could be chance {test}."
    verdict = f"Data from the model itself seldom fit this badly {test}."
    if _is_small(check):
        verdict += (
            " With enough people any model is rejected, so judge by whether gaps of "
            "this size matter to you."
        )
    return verdict


def _worst(
    header: list[str], labels: list[list[str]], observed: Array, fitted: Array
) -> list[Block]:
    gaps = 100 * (observed - fitted)
    order = [
        i for i in np.argsort(-np.abs(gaps), kind="stable") if np.isfinite(gaps[i])
    ]
    rows = [
        [*labels[i], f"{observed[i]:.1%}", f"{fitted[i]:.1%}", f"{gaps[i]:+z.1f}"]
        for i in order[:_N_LISTED]
    ]
    align = "<" * len(header) + ">>>"
    return [Table([*header, "Observed", "Fitted", "Gap"], rows, align)] if rows else []

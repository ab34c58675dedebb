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
        _, names = without_prefix(self.item_names)
        first, second = np.nonzero(self.observed_pairs > self.fitted_pairs)
        pairs = [[names[i], names[j]] for i, j in zip(first, second, strict=True)]
        shares = self.observed_pairs[first, second], self.fitted_pairs[first, second]
        size = (
            "The model misses the share who put one item above another by "
            f"{self.misfit:.1f} percentage points on average; sampling alone would "
            f"give {self.chance_misfit:.1f}."
        )
        firsts = self.observed_firsts, self.fitted_firsts
        if self.n_items > len(names):
            size += f" This covers the leading {len(names)} of {self.n_items:,} items."
        return [
            Paragraph("How well the model fits", is_heading=True),
            *self._held_out(),
            Paragraph(size),
            *_worst(["This item", "above this one"], pairs, *shares),
            *_worst(["First choice"], [[name] for name in names], *firsts),
            Paragraph(" ".join([self._verdict(), *self.notes])),
        ]

    def _held_out(self) -> list[Block]:
        if self.held_out_accuracy is None:
            return []
        text = (
            "With a fifth of each person's tasks hidden, the model predicts "
            f"{self.held_out_accuracy:.1%} of the pairs in them. One consensus for "
            f"everybody predicts {self.consensus_accuracy:.1%}."
        )
        return [Paragraph(text)]

    def _verdict(self) -> str:
        test = f"(p = {self.p_value:.3f}, from {self.n_simulations:,} simulations)"
        if self.p_value > 0.05:
            return f"Gaps this large could be chance {test}."
        verdict = f"Data from the model itself seldom fit this badly {test}."
        if self.misfit - self.chance_misfit < _SMALL_MISFIT:
            verdict += (
                " With enough people any model is rejected, so judge by whether gaps "
                "of this size matter to you."
            )
        return f"{verdict} For a closer fit, try {', or '.join(self.remedies)}."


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

"""The record that `compare` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._types import Array
from .document import Block, Paragraph, Printable, Table


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Printable):
    """Cross-validated results.

    Attributes
    ----------
    names : list of str
    scores : ndarray of shape (n_estimators, n_splits)
        Mean log-likelihood of the held-out people.
    fit_times : ndarray of shape (n_estimators, n_splits)
        Seconds.
    gaps, gap_errors : ndarray of shape (n_estimators,)
        Each mean score less the best one, and its standard error, paired by fold.
    notes : list of str
        Any row whose fits were not made as its parameters asked.

    See Also
    --------
    compare : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture, compare
    >>> X = [[2, 1, 3]] * 50 + [[1, 2, 3]] * 10 + [[3, 2, 1]] * 30 + [[2, 3, 1]] * 10
    >>> compare(X, estimators={"one": MallowsMixture(1)}, n_splits=3).scores.shape
    (1, 3)
    """

    names: list[str]
    scores: Array
    fit_times: Array
    gaps: Array | None = None
    gap_errors: Array | None = None
    notes: Sequence[str] = ()

    def _blocks(self) -> list[Block]:
        columns = {
            "Method": self.names,
            "Log-likelihood": [f"{row.mean():.4f}" for row in self.scores],
        }
        key = (
            f"Log-likelihood per held-out person over {self.scores.shape[1]} folds; "
            "higher is better."
        )
        if self.gaps is not None and self.gap_errors is not None:
            pairs = zip(self.gaps, self.gap_errors, strict=True)
            columns["Gap to the best"] = [f"{a:z.4f} +/- {b:.4f}" for a, b in pairs]
            key += " Each gap is paired by fold, with its standard error."
        columns["Seconds per fit"] = [f"{row.mean():.2f}" for row in self.fit_times]
        rows = [list(row) for row in zip(*columns.values(), strict=True)]
        table = Table(list(columns), rows, "<".ljust(len(columns), ">"))
        return [table, Paragraph(key), *map(Paragraph, self.notes)]

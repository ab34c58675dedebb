"""The record that `compare` returns."""

from dataclasses import dataclass, field

import numpy as np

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
    notes: list[str] = field(default_factory=list)

    def _blocks(self) -> list[Block]:
        n_splits = self.scores.shape[1]
        gaps = self.scores - self.scores[self.scores.mean(axis=1).argmax()]
        errors = gaps.std(axis=1, ddof=1) / np.sqrt(n_splits)
        rows = [
            [
                name,
                f"{self.scores[row].mean():.4f}",
                f"{gaps[row].mean():z.4f} +/- {errors[row]:.4f}",
                f"{self.fit_times[row].mean():.2f}",
            ]
            for row, name in enumerate(self.names)
        ]
        header = ["Method", "Log-likelihood", "Gap to the best", "Seconds per fit"]
        key = (
            f"Log-likelihood per held-out person over {n_splits} folds; higher is "
            "better. Each gap is paired by fold, with its standard error."
        )
        return [
            Table(header, rows, "<>>>"),
            Paragraph(key),
            *map(Paragraph, self.notes),
        ]

"""The record that `recovery_errors` returns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._types import Array
from .._wording import joined
from .document import Block, Paragraph, Printable, Table


@dataclass(frozen=True, eq=False, repr=False)
class RecoveryErrors(Printable):
    """How far a fit is from the truth. Each error is the estimate minus the truth.

    Every array has an entry for each true component with a weight above 0, in order.

    Attributes
    ----------
    matching : ndarray of shape (n_true,)
        The index of the estimated component that each is compared with.
    center_distances : ndarray of shape (n_true,)
        Kendall distances between the centers.
    weight_errors : ndarray of shape (n_true,)
    phi_errors : ndarray of shape (n_true,) or (n_true, n_items - 1)
        NaN if one model has a phi for each item, and the other for each stage.
    is_exact : bool
        Whether the two sets of centers are equal.
    spare : list of int
        The estimated components that no true one is compared with.

    See Also
    --------
    recovery_errors : Returns this.

    Examples
    --------
    >>> from skmallows import MallowsMixture
    >>> from skmallows.metrics import recovery_errors
    >>> fit = MallowsMixture(1).fit([[2, 1, 3], [2, 1, 3], [3, 1, 2]])
    >>> recovery_errors(fit, fit).center_distances
    array([0])
    """

    matching: Array
    center_distances: Array
    weight_errors: Array
    phi_errors: Array
    is_exact: bool
    spare: Sequence[int] = ()

    def _blocks(self) -> list[Block]:
        by_group = self.phi_errors.reshape(len(self.matching), -1)
        rows = [
            [
                str(group + 1),
                str(match + 1),
                f"{self.center_distances[group]:,}",
                f"{self.weight_errors[group]:+z.4f}",
                f"{max(by_group[group], key=np.abs):+z.4f}",
            ]
            for group, match in enumerate(self.matching)
        ]
        phi = "phi error" if self.phi_errors.ndim == 1 else "Largest phi error"
        header = ["True group", "Estimated", "Center distance", "Weight error", phi]
        verdict = "are equal" if self.is_exact else "differ"
        key = f"The two sets of centers {verdict}. Errors are estimate minus truth."
        if self.spare:
            groups = joined([str(component + 1) for component in self.spare])
            key += f" No true group is matched to the estimated group {groups}."
        return [Table(header, rows, ">" * len(header)), Paragraph(key)]

"""Measure how well a fit recovers a known mixture, or completes rankings."""

import numpy as np

from ._analysis.completion import completion_score
from ._estimators.access import check_mixture, record_of
from ._estimators.base import BaseMixture
from ._fitted.record import FitRecord
from ._model.families import FAMILIES
from ._model.matching import as_orders, match_components
from ._model.mixture import Mixture
from ._report.recovery import RecoveryErrors
from ._types import Array
from ._wording import listed

__all__ = ["RecoveryErrors", "completion_score", "recovery_errors"]


def recovery_errors(estimated: BaseMixture, truth: BaseMixture) -> RecoveryErrors:
    """Match a fit's components to the true ones, and give the errors.

    The matching has the least total Kendall distance between centers, and phi breaks
    ties. Components of weight 0 are ignored. A true component that is left over is
    compared with the nearest estimated one. A Plackett-Luce mixture has NaN for the
    errors in phi.

    Parameters
    ----------
    estimated : fitted mixture
        The fit to judge.
    truth : fitted mixture
        Usually from `MallowsMixture.from_parameters`.

    Returns
    -------
    errors : RecoveryErrors
        With `matching`, `center_distances`, `weight_errors`, `phi_errors` and
        `is_exact`. It prints as a table.

    See Also
    --------
    RecoveryErrors : The result.
    skmallows.MallowsMixture.from_parameters : Makes the true model.

    Examples
    --------
    >>> from skmallows import MallowsMixture
    >>> from skmallows.metrics import recovery_errors
    >>> truth = MallowsMixture.from_parameters(
    ...     weights=[0.3, 0.7], phis=[0.3, 0.3], orderings=[[2, 0, 1, 3], [3, 1, 2, 0]]
    ... )
    >>> X, _ = truth.sample(1000, random_state=0)
    >>> errors = recovery_errors(MallowsMixture(2, random_state=0).fit(X), truth)
    >>> errors.is_exact, errors.matching
    (True, array([1, 0]))
    """
    check_mixture("estimated", estimated)
    check_mixture("truth", truth)
    records = record_of(estimated), record_of(truth)
    _check_same_items(*records)
    kept, true_kept = (np.flatnonzero(one.mixture.weights) for one in records)
    found = as_orders(records[0].mixture).reordered(kept)
    true = as_orders(records[1].mixture).reordered(true_kept)
    have_phis = all(isinstance(one.mixture, Mixture) for one in records)

    matching, distances = match_components(found, true)
    matched = found.reordered(matching)
    return RecoveryErrors(
        matching=kept[matching],
        center_distances=distances.astype(np.int64),
        weight_errors=matched.weights - true.weights,
        phi_errors=_phi_errors(matched, true) * (1 if have_phis else np.nan),
        is_exact=_centers(found) == _centers(true),
        spare=np.delete(kept, matching).tolist(),
    )


def _check_same_items(estimated: FitRecord, truth: FitRecord) -> None:
    if estimated.mixture.n_items != truth.mixture.n_items:
        raise ValueError(
            f"estimated has {estimated.mixture.n_items} items, but truth has "
            f"{truth.mixture.n_items}."
        )
    names, true_names = estimated.item_names, truth.item_names
    if names and true_names and names != true_names:
        raise ValueError(
            "estimated and truth must have the same items in the same order; got "
            f"{listed(names)} and {listed(true_names)}."
        )


def _phi_errors(matched: Mixture, true: Mixture) -> Array:
    if matched.spread == true.spread:
        # A phi that belongs to an item follows it to its place in the true center.
        carry = FAMILIES[true.spread].carry
        return carry(matched.phis, matched.orderings, true.orderings) - true.phis
    if matched.has_one_phi or true.has_one_phi:
        return matched.phi_table - true.phi_table
    return np.full(true.phis.shape, np.nan)


def _centers(mixture: Mixture) -> set[tuple[int, ...]]:
    return set(map(tuple, mixture.orderings.tolist()))

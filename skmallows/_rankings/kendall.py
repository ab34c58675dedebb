"""The Kendall distance between any two rows."""

from typing import Any

import numpy as np

from .._execution import row_blocks
from .._parameters import check_unranked
from .._types import Array, Unranked
from .canonical import canonical_ranks
from .checks import check_ranks
from .convert import is_single_row
from .frames import as_cells, column_names, in_order_of
from .pairs import count_inversions


def kendall_distance(a: Any, b: Any, *, unranked: Unranked = "last") -> Any:
    """Count the pairs of items that two rankings order in opposite ways.

    A pair that either ranking ties does not count.

    Parameters
    ----------
    a : array-like of shape (n_items,) or (n_a, n_items)
        Ranks, not orderings.
    b : array-like of shape (n_items,) or (n_b, n_items)
        If both have column names, items are matched by name.
    unranked : {"last", "unseen"}, default="last"
        Whether NaN is below every ranked item, or is compared with none.

    Returns
    -------
    distance : int or ndarray of shape (n_a,), (n_b,) or (n_a, n_b)
        From every row of `a` to every row of `b`.

    See Also
    --------
    MallowsMixture.transform : The distance from each row to each fitted center.

    References
    ----------
    Maurice Kendall, "A new measure of rank correlation", Biometrika 30, 1938.

    Examples
    --------
    >>> kendall_distance([1, 2, 3], [3, 1, 2])
    2
    """
    check_unranked(unranked)
    single = is_single_row(a), is_single_row(b)
    A, B = (
        check_ranks([as_cells(rows)] if is_single else rows)
        for rows, is_single in zip((a, b), single, strict=True)
    )
    if A.shape[1] != B.shape[1]:
        raise ValueError(
            f"a and b must rank the same items; a has {A.shape[1]} and b has "
            f"{B.shape[1]}."
        )
    B = in_order_of(column_names(a), B, column_names(b))
    if len(A) >= len(B):
        distances = _all_distances(A, B, unranked)
    else:
        distances = _all_distances(B, A, unranked).T
    if all(single):
        return int(distances[0, 0])
    return distances.ravel() if any(single) else distances


def _all_distances(many: Array, few: Array, unranked: Unranked) -> Array:
    """Return shape (n_many, n_few). Inversions within a tie of `few` are taken back."""
    distances = np.zeros((len(many), len(few)), dtype=np.int64)
    others = canonical_ranks(few, unranked).T
    for rows in row_blocks(*many.shape):
        ranks = canonical_ranks(many[rows], unranked)
        for column, other in enumerate(others):
            ordering = other.argsort()[: np.count_nonzero(other < len(other))]
            ties = np.split(ordering, np.flatnonzero(np.diff(other[ordering])) + 1)
            tied = sum(count_inversions(ranks[tie]) for tie in ties if len(tie) > 1)
            distances[rows, column] = count_inversions(ranks[ordering]) - tied
    return distances

"""Tell a tally of people from survey weights, or ask which it is."""

from math import factorial
from typing import Literal

import numpy as np

from .._types import Array, Counts, RankMatrix
from .._wording import for_reader
from .canonical import canonical_ranks
from .merge import tally_rows

# A table of up to this many rows is a profile, as in a textbook, whatever its counts.
_FEW_ROWS = 20
# So is a table of up to this many people, on so few items that it shows no groups.
_FEW_PEOPLE, _FEW_ITEMS = 100, 3
# Among unmerged rows, this many pairs could not all fail to be equal by chance.
_MAX_COINCIDENCES = 10
# A merged table may still repeat this share of its rows, as where two files are joined.
_MAX_REPEATED = 0.1
# In a tally, at most about this share of the lone rows have a count above 1.
_MAX_HEAVY = 0.05
# Lone rows are looked for within this many cells of comparisons, in 40 to 200 rows.
_MAX_CELLS, _N_INSPECTED = 20_000_000, (40, 200)


def weight_type_of(
    values: Counts, X: RankMatrix | None
) -> Literal["frequency", "survey"]:
    """Return what `weight_type="auto"` means. X is None if it has no row a weight."""
    rows = np.flatnonzero(values)
    weights = values[rows]
    if (weights == 1).all():
        return "frequency"
    X = X if X is None or len(rows) == len(X) else X[rows]
    if not np.allclose(weights, weights.round(), rtol=1e-12, atol=0):
        if X is not None and _look_merged(X, weights):
            raise _question(
                "The weights are not whole numbers, but the rows seem to be merged. If "
                "the weights are shares, multiply them by the number of people."
            )
        return "survey"
    if len(rows) > _FEW_ROWS and not _can_be_a_tally(weights.round(), X):
        raise _question(
            "The weights are whole numbers, but they do not look like a tally, in "
            "which a ranking unlike all the others has a count of 1."
        )
    return "frequency"


def _question(doubt: str) -> ValueError:
    counts = for_reader("weight_type='frequency'", "--count-column NAME")
    survey = for_reader("weight_type='survey'", "--weight-column NAME")
    return ValueError(
        f"{doubt} Say {counts} if a row stands for that many people, or {survey} if "
        "each row is one person."
    )


def _n_distinct(X: RankMatrix) -> int:
    return len(tally_rows(X, None, "unseen").counts)


def _look_merged(X: RankMatrix, weights: Array) -> bool:
    """Tell whether rows that ought to repeat all differ, or are a few shares."""
    n_rows, n_items = X.shape
    are_shares = np.isclose(weights.sum(), [1, 100], rtol=1e-3).any()
    is_dense = n_rows**2 / 2 / factorial(min(n_items, 20)) > _MAX_COINCIDENCES
    if _n_distinct(X) < n_rows:
        return False
    if is_dense or n_rows <= _FEW_ROWS:
        return bool(is_dense or are_shares)
    # Rows that crowd around a center would repeat, had they not been merged.
    return _lone_rows(X).mean() < 0.25


def _can_be_a_tally(counts: Array, X: RankMatrix | None) -> bool:
    """Judge the counts of the lone rows, or of all of them if they are not merged."""
    if X is not None and _n_distinct(X) >= (1 - _MAX_REPEATED) * len(X):
        counts = counts[_inspected(X)][_lone_rows(X)]
    elif X is not None and X.shape[1] <= _FEW_ITEMS and counts.sum() <= _FEW_PEOPLE:
        return True
    expected = _MAX_HEAVY * len(counts)
    return bool((counts > 1).sum() <= 1 + expected + 2 * np.sqrt(expected))


def _inspected(X: RankMatrix) -> Array:
    size = min(len(X), int(np.clip(_MAX_CELLS // X.size, *_N_INSPECTED)))
    return np.arange(size) * len(X) // size


def _lone_rows(X: RankMatrix) -> Array:
    """Mark the inspected rows from which every other differs in over two items."""
    ranks = canonical_ranks(X, "last")
    differences = (
        (ranks != ranks[:, [row]]).sum(axis=0, dtype=np.uint16) for row in _inspected(X)
    )
    return np.array([(n_different <= 2).sum() == 1 for n_different in differences])

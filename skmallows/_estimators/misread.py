"""Catch inputs that would be misunderstood, such as orderings given as ranks."""

import re
from typing import Any

import numpy as np
from scipy.special import stdtrit

from .._execution import warn
from .._rankings.ballots import check_are_ballots
from .._rankings.frames import column_names
from .._rankings.table import Rankings
from .._rankings.weights import Weights, draw_people
from .._tasks.answers import Tasks
from .._types import Array, RankMatrix
from .._wording import counted
from .inputs import Input

# The test for orderings uses a sample of respondents, and fewer still for neighbors.
_MAX_PEOPLE = 2_000
_MAX_NEIGHBORS = 300
_MIN_DISTINCT = 10
_MAX_PAIRS = 20_000_000
# The level of its t-tests, and the share by which the distances must also fall.
_FALSE_ALARM_RATE = 1e-5
_MIN_IMPROVEMENT = 0.03
# The shares of the other rows that count as near, and as very near.
_NEAR, _VERY_NEAR = 0.25, 0.08
# Survey weights that leave less than this share of the sample get a warning.
_MIN_EFFECTIVE_SHARE = 0.5
_MAX_LONG_COLUMNS, _LONG_ROWS_INSPECTED = 12, 10_000
# A long table has a word from each of these sets among its column names.
_LONG_ROLES = (
    {"person", "respondent", "resp", "id", "user", "voter", "judge", "task", "set"},
    {"item", "alt", "alternative", "option", "candidate", "product"},
    {"rank", "ranking", "position", "score", "best", "worst", "choice"},
)


def check_is_understood(data: Input[Any], rows: Rankings) -> None:
    """Stop if X plainly does not mean what it would be taken to mean."""
    check_not_long(data.ranks, column_names(data.header))
    check_blanks(data)
    # That test takes the rows to be independent, which one person's tasks are not.
    if len(data.ranks) == len(data):
        _check_not_orderings(data.ranks, rows)
    _warn_if_unequal(data.weights)


def check_blanks(data: Input[Any]) -> None:
    if data.settings.unranked == "auto":
        check_are_ballots(data.ranks, data.weights.people)


def _warn_if_unequal(weights: Weights) -> None:
    """Warn if survey weights, or their trimming, cost much of the sample."""
    evidence = weights.trimmed.sum() / weights.unit
    if min(evidence, weights.effective_size) < _MIN_EFFECTIVE_SHARE * weights.n_people:
        warn(
            f"The survey weights are so unequal that the {weights.n_people:,.0f} "
            f"people have an effective size of {weights.effective_size:,.0f}. As "
            "evidence for the number of groups, with the heaviest weights trimmed, "
            f"they count as {evidence:,.0f}."
        )


def warn_if_too_few_rows(n_components: int, n_distinct: int) -> None:
    if n_components > n_distinct:
        warn(
            f"There are {n_components:,} components, but only "
            f"{counted(n_distinct, 'distinct row')} in X, so some of the groups are "
            "empty or copies of others."
        )


def warn_of_contradictions(everyone: Tasks) -> None:
    if (person := everyone.first_contradiction()) is not None:
        warn(
            f"With noise=0 nobody ever slips, but person {person} contradicts "
            "themselves. Use noise='auto'."
        )


def check_not_long(X: RankMatrix, names: list[Any] | None) -> None:
    """Refuse a table with a row for each item, whose columns are not the items."""
    words = {
        word for name in names or [] for word in re.findall("[a-z]+", str(name).lower())
    }
    is_named = all(words & role for role in _LONG_ROLES)
    if X.shape[1] > _MAX_LONG_COLUMNS:
        return
    rows = X[:_LONG_ROWS_INSPECTED].astype(float)
    if (is_named and (rows > X.shape[1]).any()) or _numbers_people(rows):
        raise ValueError(
            "X looks like a long table, with a row for each person and item, and not a "
            "column for each item. Convert it with skmallows.io.read_rankings."
        )


def _numbers_people(rows: Array) -> bool:
    """Tell whether the first column counts up, with several rows at each number."""
    steps = np.diff(rows[:, 0])
    sizes = np.diff(np.flatnonzero(steps))
    return bool(
        len(sizes) > 2 * rows.shape[1]
        and np.isin(steps, [0, 1]).all()
        and sizes.min() >= 2
        and np.mean(sizes == np.median(sizes)) > 0.5
    )


def _check_not_orderings(X: RankMatrix, rankings: Rankings) -> None:
    """Stop if the rows are permutations whose inverses fit significantly better."""
    if rankings.is_strict and _holds_indices(X) and _inverses_fit_better(rankings):
        raise ValueError(
            "X looks like orderings (a column per position, holding an item) rather "
            "than ranks (a column per item, holding its rank): its inverse "
            "permutations fit significantly better. If so, convert it with "
            "skmallows.ranks_from_orderings, which takes item indices from 0. If they "
            "are ranks, pass X + 0.5, which gives the same fit."
        )


def _holds_indices(X: RankMatrix) -> bool:
    """Tell whether some 50 rows hold just the numbers 0 to n - 1, or 1 to n."""
    values = np.unique(X[:: -(-len(X) // 50)])
    indices = np.arange(X.shape[1])
    return np.array_equal(values, indices) or np.array_equal(values, indices + 1)


def _inverses_fit_better(rankings: Rankings) -> bool:
    """Tell whether the rows are more alike when they are read as orderings.

    Both readings are judged by each row's distance to its nearest neighbors, and by its
    distance to one center. One center alone would misjudge two opposed groups, which
    look like noise to it.
    """
    ranks = _draw_people(rankings)
    if len(set(map(bytes, ranks))) < _MIN_DISTINCT:
        return False
    readings = ranks, ranks.argsort(axis=1)
    given, inverse = (_sorted_distances(rows[:_MAX_NEIGHBORS]) for rows in readings)
    # Tight groups are as tight in the inverses, and lie nearer there only by chance.
    for share in _NEAR, _VERY_NEAR:
        if (
            _mean_of_nearest(inverse, share).sum()
            >= _mean_of_nearest(given, share).sum()
        ):
            return False
    return _clearly_less(
        _mean_of_nearest(inverse, _VERY_NEAR), _mean_of_nearest(given, _VERY_NEAR)
    ) or _clearly_less(*map(_distances_to_center, readings[::-1]))


def _draw_people(rankings: Rankings) -> Array:
    """Return a sample of rows, shape (n_people, n_items)."""
    # The seed is fixed, so that the check uses none of the fit's random numbers, and
    # always gives the same verdict.
    rng = np.random.default_rng(0)
    size = min(_MAX_PEOPLE, max(40, _MAX_PAIRS // rankings.n_pairs))
    return rankings.ranks[:, draw_people(rankings.counts, size, rng)].T


def _distances_to_center(ranks: Array) -> Array:
    """Take rows of shape (n_people, n_items), and return (n_people,)."""
    center = ranks.sum(axis=0).argsort(kind="stable")
    return Rankings.in_order(ranks).distances(center[None])[0]


def _sorted_distances(ranks: Array) -> Array:
    """Return each person's Euclidean distances to the others, nearest first.

    The result has shape (n_people, n_people - 1).
    """
    points = ranks.astype(np.float64)
    products = points @ points.T
    squares = 2 * (products[0, 0] - products)  # permutations all have one length
    return np.sqrt(np.sort(squares, axis=1)[:, 1:])


def _mean_of_nearest(distances: Array, share: float) -> Array:
    """Return each row's mean distance to the nearest `share` of the others."""
    return distances[:, : max(2, int(share * len(distances)))].mean(axis=1)


def _clearly_less(small: Array, large: Array) -> bool:
    """Apply a paired t-test, and ask for a gap that is large as well as certain."""
    gaps = large - small
    error = gaps.std(ddof=1) / np.sqrt(len(gaps))
    significant = stdtrit(len(gaps) - 1, 1 - _FALSE_ALARM_RATE) * error
    return bool(gaps.mean() > significant + _MIN_IMPROVEMENT * large.mean())

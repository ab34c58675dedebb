"""Slow, obvious versions of the maths, by enumeration."""

from functools import cache
from itertools import combinations, permutations

import numpy as np

from skmallows._model.mixture import Mixture


@cache
def all_ranks(n_items):
    return np.array(list(permutations(range(1, n_items + 1))))


def distance(X, ordering):
    """Count the pairs ordered strictly against `ordering`; NaN orders nothing."""
    X = np.atleast_2d(X)
    return sum((X[:, j] < X[:, i]).astype(int) for i, j in combinations(ordering, 2))


def probabilities(weights, phis, orderings):
    """Return the mixture's probability of each row of `all_ranks`."""
    X = all_ranks(len(orderings[0]))
    terms = [
        phi ** distance(X, ordering).astype(float)
        for phi, ordering in zip(phis, orderings, strict=True)
    ]
    return np.asarray(weights) @ np.array([term / term.sum() for term in terms])


def exact_sample(weights, phis, orderings):
    """Return every ranking, with counts in proportion to its probability."""
    return all_ranks(len(orderings[0])), 1e12 * probabilities(weights, phis, orderings)


def row_probability(row, phi, ordering, unranked):
    """Sum over the complete rankings, of the items shown, that agree with `row`."""
    row = np.asarray(row, dtype=float)
    if unranked == "last":
        row = np.nan_to_num(row, nan=np.inf)
    in_centre_order = row[ordering][~np.isnan(row[ordering])]
    n_shown = len(in_centre_order)
    if n_shown < 2:
        return 1.0
    X = all_ranks(n_shown)
    agrees = np.ones(len(X), dtype=bool)
    for i, j in permutations(range(n_shown), 2):
        if in_centre_order[i] < in_centre_order[j]:
            agrees &= X[:, i] < X[:, j]
    return probabilities([1], [phi], [range(n_shown)])[agrees].sum()


def mixture(weights, phis, orderings):
    return Mixture.checked(weights, phis, orderings)


def centres(orderings):
    """Return centres in a form that compares equal in any component order."""
    return sorted(map(tuple, np.asarray(orderings).tolist()))

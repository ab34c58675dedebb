"""Slow, obvious versions of the maths, by enumeration."""

from functools import cache
from itertools import combinations, permutations

import numpy as np

from skmallows._model.families import checked_mixture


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
    counts = 1e12 * probabilities(weights, phis, orderings)
    return all_ranks(len(orderings[0])), counts.round()


def complete_probabilities(spread, phis, ordering):
    """Return one component's probability of each row of `all_ranks`, by definition."""
    X = all_ranks(len(ordering))[:, ordering]
    codes = X.argsort(axis=1) if spread == "stage" else X
    counts = np.triu(codes[:, :, None] > codes[:, None]).sum(axis=2)[:, :-1]
    terms = (np.asarray(phis, dtype=float) ** counts).prod(axis=1)
    return terms / terms.sum()


def agreeing(row):
    """Mark the rows of `all_ranks` that agree with a row; NaN is last."""
    row, X = np.nan_to_num(row, nan=np.inf), all_ranks(len(row))
    return ~((row[:, None] < row) & (X[:, :, None] > X[:, None])).any(axis=(1, 2))


def row_probability(row, phis, ordering, unranked, spread="group"):
    """Sum over the complete rankings, of the items shown, that agree with `row`."""
    row = np.asarray(row, dtype=float)[ordering]
    shown = np.flatnonzero(~np.isnan(row) | (unranked == "last"))
    if len(shown) < 2:
        return 1.0
    if spread != "group":
        phis = np.asarray(phis)[
            shown[:-1] if spread == "item" else range(len(shown) - 1)
        ]
    complete = complete_probabilities(spread, phis, np.arange(len(shown)))
    return complete[agreeing(row[shown])].sum()


def mixture(weights, phis, orderings, spread="group"):
    return checked_mixture(weights, phis, orderings, spread)


def centers(orderings):
    """Return centers in a form that compares equal in any component order."""
    return sorted(map(tuple, np.asarray(orderings).tolist()))


def neighbors(ordering):
    """Return every other ordering that moving one item gives."""
    places = range(len(ordering))
    moved = {
        tuple(np.insert(np.delete(ordering, source), target, ordering[source]))
        for source, target in permutations(places, 2)
    }
    return np.array(sorted(moved))

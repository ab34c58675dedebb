"""Carry groups that were found with trimmed survey weights over to the real ones."""

import numpy as np

from .._model.mixture import Mixture
from .nearby import from_last_fit
from .problem import Problem
from .result import SearchFit

# A person with a larger share of a group's weight could pull its center onto their row.
_MAX_SHARE_OF_GROUP = 0.1


def reweigh(
    problem: Problem, found: SearchFit, heaviest: float, rng: np.random.Generator
) -> SearchFit:
    """Refit the same groups to the rows of `problem`, with their untrimmed weights.

    `heaviest` is the largest of those weights. A single center has no group to lose, so
    it is searched for again.
    """
    groups = found.mixture
    moves_centers = centers_can_move(groups, problem.rankings.total, heaviest)
    fit = from_last_fit(problem, groups, rng, moves_centers)
    return (
        fit if isinstance(fit, SearchFit) else SearchFit.of(fit, support=found.support)
    )


def centers_can_move(groups: Mixture, total: float, heaviest: float) -> bool:
    """Tell whether the centers may follow the untrimmed weights.

    Components that share a center keep it, since a second one was not significant.
    """
    if groups.n_components == 1:
        return True
    smallest_group = groups.weights.min() * total
    are_distinct = len(np.unique(groups.orderings, axis=0)) == groups.n_components
    return are_distinct and heaviest <= _MAX_SHARE_OF_GROUP * smallest_group

"""Relate the groups to age, region or any other attribute."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from .._estimators.access import people_in, record_of
from .._estimators.base import BaseMixture
from .._execution import serial_blas
from .._parameters import check_confidence_level
from .._rankings.frames import (
    collected,
)
from .._report.notes import survey_notes
from .._report.posterior import why_no_groups
from .._report.profile import Profile
from .attributes import attribute_columns
from .known_groups import mean_ranks, most_varied_items, permutation_test
from .level_weights import ShareEstimator, likelihoods_and_slopes
from .levels import make_levels


def profile(
    model: BaseMixture,
    X: Any,
    attributes: Any,
    sample_weight: Any = None,
    *,
    confidence_level: float = 0.95,
    item_names: Sequence[str] | None = None,
) -> Profile:
    """Compare the levels of some attributes: their groups, and their rankings.

    Each level's weights are fitted by likelihood, with the components held. Averaging
    `predict_proba` instead would pull every level toward the overall shares.

    Parameters
    ----------
    model : fitted mixture
        A fitted instance of any of the mixture estimators.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    attributes : data frame, dict of columns, or one column
        A value for each row of X, matched by index if both have one. A column of
        numbers or dates with more than 10 values is binned, levels of under 10 people
        are pooled, and blanks are a level of their own.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the model's `weight_type` says.
    confidence_level : float, default=0.95
        The intervals allow for error in the phis, but take the centers as known.
    item_names : sequence of str, optional
        The default is the column names seen in `fit`.

    Returns
    -------
    profile : Profile
        With `shares`, `intervals` and `p_values` for the fitted groups, and
        `mean_ranks` and `ranking_p_values` for the rankings themselves, each by
        column. It prints as tables.

    See Also
    --------
    Profile : The result.
    skmallows.plot.plot_profile : Draws it.

    Examples
    --------
    >>> from skmallows import MallowsMixture, profile
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, labels = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> towns = [["Ayr", "Bath"][label] for label in labels]
    >>> result = profile(model, X, {"town": towns})
    >>> result.levels["town"], result.shares["town"].argmax(axis=1)
    (['Ayr', 'Bath'], array([0, 1]))
    >>> print(result.p_values["town"] < 0.001)
    True
    """
    fitted = record_of(model)
    check_confidence_level(confidence_level)
    names, X = fitted.names(item_names), collected(X)
    everyone, weights = people_in(model, X, sample_weight, in_order=True)
    columns = attribute_columns(attributes, X, len(everyone.counts))
    people = everyone.reweighted(everyone.counts)
    weights = weights.with_values(people.counts)
    groups = np.flatnonzero(fitted.mixture.weights)
    mixture = fitted.mixture.reordered(groups)
    ranks = people.item_ranks()
    signs = partial(people.pair_signs, most_varied_items(ranks, people.counts))
    notes = survey_notes(weights) + why_no_groups(fitted)
    if people.item_ranks_note:
        notes.append(people.item_ranks_note)
    result = Profile(
        levels={},
        sizes={},
        shares={},
        intervals={},
        p_values={},
        notes={},
        confidence_level=confidence_level,
        mean_ranks={},
        ranking_p_values={},
        item_names=names,
    )
    with serial_blas():
        terms = likelihoods_and_slopes(
            replace(fitted.point_model, mixture=mixture), people
        )
        estimator = ShareEstimator(terms, mixture.weights, weights, fitted.n_people)
        for name, (values, order, _) in columns.items():
            levels = make_levels(values[everyone.counts > 0], weights.people, order)
            of_row, n_given = levels.of_row, levels.n_given
            found = estimator.by_level(of_row, n_given, confidence_level)
            shape = len(levels.names), fitted.mixture.n_components
            result.shares[name] = np.zeros(shape)
            result.intervals[name] = np.zeros((*shape, 2))
            result.shares[name][:, groups] = found.shares
            result.intervals[name][:, groups] = found.intervals
            result.levels[name], result.p_values[name] = levels.names, found.p_value
            result.notes[name] = levels.notes + notes
            result.sizes[name] = np.bincount(of_row, weights.people)
            result.mean_ranks[name] = mean_ranks(ranks, of_row, weights.values)
            p_value = permutation_test(signs, of_row, n_given, weights)
            result.ranking_p_values[name] = p_value
    return result

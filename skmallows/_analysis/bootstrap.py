"""Bootstrap intervals for a fitted mixture."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._estimators.access import (
    check_mixture,
    fit_named,
    people_in,
    record_of,
)
from .._estimators.base import BaseMixture
from .._execution import map_jobs, serial_blas
from .._model.families import FAMILIES
from .._model.groups import AnyMixture, expected_ranks, typical_orderings
from .._model.matching import as_orders, match_components
from .._model.model import Model
from .._model.worths import WorthMixture
from .._parameters import (
    check_confidence_level,
    check_execution,
    check_integer,
    draw_seeds,
    make_rng,
)
from .._rankings.convert import positions_of
from .._rankings.frames import collected
from .._rankings.weights import Weights
from .._report.intervals import Intervals, intervals_of
from .._report.notes import survey_notes
from .._types import Array, Seed
from .refitters import Refitter, refitter_for

# Resamples of small data are fitted in batches, which share NumPy's overhead.
_BATCH_CELLS = 400_000
_MAX_BATCH = 25


def bootstrap(
    estimator: BaseMixture,
    X: Any,
    sample_weight: Any = None,
    *,
    n_resamples: int = 200,
    confidence_level: float = 0.95,
    item_names: Sequence[str] | None = None,
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
) -> Intervals:
    """Say how sure a fit is, by fitting resamples of the people.

    Each resample gets a search of its own, which starts from the fit and its rivals and
    is free to move to other centers. EM and the moment method start afresh, and a
    Plackett-Luce mixture climbs from its fit. Components are matched to the fit's by
    the distance between their orders. The intervals are percentile intervals.

    Parameters
    ----------
    estimator : any mixture
        Fitted to X, or not yet fitted, in which case a clone is. It is not changed.
        With ``n_components="auto"``, resamples keep the number that the fit chose.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as the estimator's `weight_type` says.
        Either way, people are resampled.
    n_resamples : int, default=200
        The number of resamples to fit.
    confidence_level : float, default=0.95
        The share of intervals that should cover the true value.
    item_names : sequence of str, optional
        The default is the column names of X.
    n_jobs : int, optional
        Resamples to fit at once, through joblib. The result does not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the random draws. Pass an integer to get the same result on every call.
    verbose : int, default=0
        If positive, show a progress bar.

    Returns
    -------
    intervals : Intervals
        With `weights`, `phis`, `ranks` and `expected_ranks`, each with a last axis of
        (low, high), and for tasks, `noise`. `draws` has the resampled values. Print
        it, or pass it to `summary`.

    See Also
    --------
    Intervals : The result.
    check_fit : Whether the model suits the data at all.

    References
    ----------
    B. Efron and R. J. Tibshirani, "An Introduction to the Bootstrap", Chapman and Hall,
    1993.

    Examples
    --------
    >>> from skmallows import MallowsMixture, bootstrap
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> model = MallowsMixture(2, random_state=0).fit(X)
    >>> intervals = bootstrap(model, X, n_resamples=20, random_state=0)
    >>> low, high = intervals.weights[0]
    >>> print(0.6 < low < model.weights_[0] < high < 0.8)
    True
    """
    check_mixture("estimator", estimator)
    n_resamples = check_integer("n_resamples", n_resamples, 2)
    check_confidence_level(confidence_level)
    check_execution(n_jobs, verbose)
    X, rng = collected(X), make_rng(random_state)
    (first_seed,) = draw_seeds(rng, 1)
    if not hasattr(estimator, "weights_"):
        estimator = clone(estimator)
        if estimator.random_state is None:
            estimator.set_params(random_state=first_seed)
        fit_named(estimator, X, sample_weight, item_names)
    names = record_of(estimator).names(item_names)
    reference = record_of(estimator).mixture
    people: Any
    people, weights = people_in(estimator, X, sample_weight)
    if weights.n_people < 2:
        raise ValueError("X holds one person, which is too few to resample.")
    with serial_blas():
        refitter = refitter_for(estimator, replace(people, n_jobs=n_jobs), weights, rng)
    batch = int(np.clip(_BATCH_CELLS // people.n_cells, 1, _MAX_BATCH))
    sizes = np.diff([*range(0, n_resamples, batch), n_resamples])
    seeds = draw_seeds(rng, len(sizes))
    tasks = [
        (refitter, replace(people, n_jobs=1), weights, *task)
        for task in zip(sizes, seeds, strict=True)
    ]
    batches = map_jobs(_fit_resamples, tasks, n_jobs, verbose, "bootstrap")
    models = [model for batch in batches for model in batch]
    matched = [_match(model.mixture, reference) for model in models]
    others = [model.other_parameters() for model in models]
    draws = {
        "weights": [mixture.weights for mixture in matched],
        "ranks": list(map(_places, matched)),
        "expected_ranks": list(map(expected_ranks, matched)),
        **{name: [one[name] for one in others] for name in others[0]},
    }
    if isinstance(reference, WorthMixture):
        draws["worths"] = [mixture.worths for mixture in matched]
    else:
        carry, centers = FAMILIES[reference.spread].carry, reference.orderings
        draws["phis"] = [carry(one.phis, one.orderings, centers) for one in matched]
    return intervals_of(
        {name: np.array(values) for name, values in draws.items()},
        confidence_level,
        centers=estimator.centers_,
        places=_places(reference),
        item_names=names,
        notes=survey_notes(weights),
    )


def _fit_resamples(
    refitter: Refitter, people: Any, weights: Weights, size: int, seed: int
) -> Sequence[Model[Any]]:
    rng, total = np.random.default_rng(seed), weights.n_people
    resamples = rng.multinomial(round(total), weights.people / total, size)
    counts = resamples * weights.each
    models = refitter(people, counts, *draw_seeds(rng, 1))
    return [
        model.calibrated(replace(people, counts=one))
        for model, one in zip(models, counts, strict=True)
    ]


def _places(mixture: AnyMixture) -> Array:
    """Return each item's place from 1 in each group, (n_components, n_items)."""
    return positions_of(typical_orderings(mixture)) + 1


def _match(mixture: Any, reference: AnyMixture) -> Any:
    """Order the components as in `reference`, by the orders that a report shows."""
    shown = (
        replace(as_orders(one), orderings=typical_orderings(one))
        for one in (mixture, reference)
    )
    return mixture.reordered(match_components(*shown)[0])

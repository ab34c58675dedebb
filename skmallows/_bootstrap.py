"""Bootstrap intervals for a fitted mixture."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from sklearn.base import clone

from ._estimators.any_k import MallowsMixture
from ._estimators.base import BaseMallowsMixture, check_mixture
from ._execution import map_jobs
from ._model.mixture import Mixture
from ._parameters import check_execution, check_integer, draw_seeds, make_rng, require
from ._rankings.convert import positions_of
from ._rankings.count import count_rankings
from ._rankings.table import Rankings
from ._report.intervals import Intervals
from ._types import Array, Seed


def bootstrap(
    estimator: BaseMallowsMixture,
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
    """Say how sure a fit is, by fitting it afresh to resamples of the people.

    Each resample's components are matched to the fit's by the distance between their
    centres. The intervals are percentile intervals.

    Parameters
    ----------
    estimator : MallowsMixture2, EMMallowsMixture or MallowsMixture
        Fitted to X, or not yet fitted, in which case a clone is. It is not changed.
        With ``n_components="auto"``, resamples keep the number that the fit chose.
    X : array-like of shape (n_samples, n_items)
    sample_weight : array-like of shape (n_samples,), optional
        Counts. People are resampled, not rows.
    n_resamples : int, default=200
    confidence_level : float, default=0.95
    item_names : sequence of str, optional
        The default is the column names of X.
    n_jobs : int, optional
        Resamples to fit at once, through joblib. The result does not depend on it.
    random_state : int, RandomState or Generator, optional
    verbose : int, default=0
        If positive, show a progress bar.

    Returns
    -------
    intervals : Intervals
        With `weights` and `phis` of shape (n_components, 2), and `ranks` of shape
        (n_components, n_items, 2). Print it, or pass it to `summary`.
    """
    check_mixture("estimator", estimator)
    check_integer("n_resamples", n_resamples, 2)
    holds = isinstance(confidence_level, Real) and 0 < confidence_level < 1
    require(holds, "confidence_level", "between 0 and 1", confidence_level)
    check_execution(n_jobs, verbose)
    first_seed, *seeds = draw_seeds(make_rng(random_state), n_resamples + 1)
    if not hasattr(estimator, "weights_"):
        estimator = clone(estimator)
        if estimator.random_state is None:
            estimator.set_params(random_state=first_seed)
        estimator.fit(X, sample_weight=sample_weight)
    names, reference = estimator._item_names(item_names), estimator._fitted_mixture()
    rows, counts = count_rankings(estimator._check_like_training(X), sample_weight)
    if counts.sum() < 2:
        raise ValueError(
            f"sample_weight counts people, and {counts.sum():g} is too few to resample."
        )

    template = clone(estimator).set_params(n_jobs=1, verbose=0)
    if isinstance(template, MallowsMixture):
        template.set_params(n_components=reference.n_components)
    # Ranks from 2 cannot be orderings, which spares every refit that check and warning.
    rows += 1
    tasks = [(template, rows, counts, seed) for seed in seeds]
    fits = map_jobs(_fit_resample, tasks, n_jobs, verbose, "bootstrap")
    matched = [_match(mixture, reference) for mixture in fits]

    tails = [(1 - confidence_level) / 2, (1 + confidence_level) / 2]

    def interval(values: list[Array]) -> Array:
        # This rule for quantiles keeps the coverage right with few resamples.
        return np.moveaxis(np.quantile(values, tails, axis=0, method="weibull"), 0, -1)

    ranks = interval([positions_of(mixture.orderings) + 1 for mixture in matched])
    return Intervals(
        weights=interval([mixture.weights for mixture in matched]),
        phis=interval([mixture.phis for mixture in matched]),
        ranks=np.rint(ranks).astype(np.int64),
        centers=estimator.centers_,
        item_names=names,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
    )


def _fit_resample(
    template: BaseMallowsMixture, rows: Array, counts: Array, seed: int
) -> Mixture:
    rng = np.random.default_rng(seed)
    resampled = rng.multinomial(round(counts.sum()), counts / counts.sum())
    estimator = clone(template).set_params(random_state=seed)
    return estimator.fit(rows, sample_weight=resampled)._fitted_mixture()


def _match(mixture: Mixture, reference: Mixture) -> Mixture:
    """Order components as in `reference`; phis and weights separate equal centres."""
    centers = Rankings.in_order(positions_of(mixture.orderings))
    costs = centers.distances(reference.orderings).astype(np.float64)
    costs += np.abs(reference.phis[:, None] - mixture.phis) / 2
    costs += np.abs(reference.weights[:, None] - mixture.weights) / 20
    return mixture.reordered(linear_sum_assignment(costs)[1])

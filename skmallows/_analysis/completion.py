"""Score predictions of answers that were hidden."""

from typing import Any, Literal

import narwhals
import numpy as np
from scipy.stats import rankdata
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from .._execution import row_blocks
from .._parameters import check_choice, check_integer, make_rng
from .._rankings.checks import check_counts, check_ranks
from .._rankings.frames import aligned, collected, column_names, is_pandas
from .._types import Array, Seed


def completion_score(
    estimator: Any,
    X: Any,
    y: Any = None,
    *,
    n_shown: int | None = None,
    hide: Literal["tail", "random"] = "tail",
    random_state: Seed = 0,
    sample_weight: Any = None,
) -> float:
    """Hide part of each row, and return the share of hidden pairs ordered rightly.

    Pass it as `scoring` to `GridSearchCV` or `cross_val_score`. Only pairs that the row
    ranked both of are judged, so it compares estimators whatever their `unranked`.

    Parameters
    ----------
    estimator : fitted mixture, imputer, or pipeline that ends in one
        The steps before a pipeline's first mixture or imputer see the whole rows.
    X : array-like of shape (n_samples, n_items)
        Each item's rank, or whatever the pipeline's first step takes.
    y : ignored
        Present for compatibility with scikit-learn.
    n_shown : int, optional
        How many of a row's ranked items stay. The default is half, rounded down.
    hide : {"tail", "random"}, default="tail"
        "tail" leaves the top of a row, and judges the pairs of hidden items. "random"
        leaves a random subset, and judges every pair with a hidden item.
    random_state : int, RandomState or Generator, default=0
        Seeds the subsets. With one seed, every estimator gets the same.
    sample_weight : array-like of shape (n_samples,), optional
        How much each row's pairs count.

    Returns
    -------
    score : float
        From 0 to 1, where guessing gives 0.5. A predicted tie is half right.

    See Also
    --------
    skmallows.RankingImputer : Completes rankings in a pipeline.

    Examples
    --------
    >>> from skmallows import MallowsMixture
    >>> from skmallows.metrics import completion_score
    >>> X = [[2, 1, 3, 4]] * 30 + [[4, 3, 2, 1]] * 20
    >>> completion_score(MallowsMixture(2, random_state=0).fit(X), X, n_shown=1)
    1.0
    """
    check_choice("hide", hide, ("tail", "random"))
    if n_shown is not None:
        check_integer("n_shown", n_shown, 0)
    X, steps = collected(X), _steps(estimator)
    if not _completes(steps[-1]):
        raise TypeError(
            "estimator must be a mixture, an imputer, or a pipeline that ends in one; "
            f"got {type(steps[-1]).__name__}."
        )
    sample_weight = aligned(sample_weight, X, "sample_weight")
    while not _completes(steps[0]):
        X = steps.pop(0).transform(X)
    ranks = check_ranks(X).astype(float)
    is_shown = _shown(ranks, n_shown, hide, make_rng(random_state))
    # Gaps between the ranks that stay would give the hidden ones away.
    visible = rankdata(
        np.where(is_shown, ranks, np.nan), "min", axis=1, nan_policy="omit"
    )
    predicted = _like(X, visible)
    for step in steps:
        is_last_mixture = step is steps[-1] and hasattr(step, "predict_ranks")
        predicted = (step.predict_ranks if is_last_mixture else step.transform)(
            predicted
        )
    predicted = np.asarray(predicted, dtype=float)
    if predicted.shape != ranks.shape:
        raise ValueError(
            f"Expected a prediction of the shape {ranks.shape}; got {predicted.shape}."
        )

    weights = check_counts(sample_weight, len(ranks))
    tallies = np.hstack(
        [
            _right_and_judged(ranks[rows], is_shown[rows], predicted[rows], hide)
            for rows in row_blocks(len(ranks), ranks.shape[1] ** 2)
        ]
    )
    n_right, n_judged = np.average(tallies, axis=1, weights=weights)
    if not n_judged:
        raise ValueError("No row has a hidden pair to judge. Lower n_shown.")
    return float(n_right / n_judged)


def _steps(estimator: Any) -> list[Any]:
    estimator = getattr(estimator, "best_estimator_", estimator)
    if not isinstance(estimator, Pipeline):
        return [estimator]
    used = (step for _, step in estimator.steps if step not in (None, "passthrough"))
    return [inner for step in used for inner in _steps(step)]


def _completes(step: Any) -> bool:
    """Tell a mixture or an imputer, ours or another's, which may be frozen."""
    is_imputer = any("Imputer" in kind.__name__ for kind in type(step).__mro__)
    is_frozen = isinstance(step, FrozenEstimator)
    return (
        _completes(step.estimator)
        if is_frozen
        else is_imputer or hasattr(step, "predict_ranks")
    )


def _shown(
    ranks: Array, n_shown: int | None, hide: str, rng: np.random.Generator
) -> Array:
    """Mark the cells that stay. A tie that overflows the top is hidden whole."""
    keys = ranks if hide == "tail" else 0 * ranks + rng.random(ranks.shape)
    places = rankdata(keys, "max", axis=1, nan_policy="omit")
    halves = np.isfinite(ranks).sum(axis=1, keepdims=True) // 2
    return places <= (halves if n_shown is None else n_shown)


def _like(X: Any, values: Array) -> Any:
    """Return the values under the column names of X, if it has any."""
    if is_pandas(X):
        return type(X)(values, X.index, X.columns)
    if not (names := column_names(X)):
        return values
    library = narwhals.get_native_namespace(narwhals.from_native(X))
    return narwhals.from_numpy(values, names, backend=library).to_native()


def _right_and_judged(
    ranks: Array, is_shown: Array, predicted: Array, hide: str
) -> Array:
    """Count each row's pairs, as an array of shape (2, n_rows)."""
    is_told = np.logical_or if hide == "tail" else np.logical_and
    is_judged = ranks[:, :, None] < ranks[:, None]
    is_judged &= ~is_told(is_shown[:, :, None], is_shown[:, None])
    credit = (1 + np.sign(predicted[:, None] - predicted[:, :, None])) / 2
    return np.array(
        [credit.sum(axis=(1, 2), where=is_judged), is_judged.sum(axis=(1, 2))]
    )

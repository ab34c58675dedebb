"""Cross-validation whose folds split people."""

from collections.abc import Mapping
from copy import deepcopy
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.base import clone

from .._estimators.access import checked_input, fit_named, record_of
from .._estimators.base import BaseMixture
from .._estimators.by_person import is_by_person
from .._estimators.em import EMMallowsMixture
from .._estimators.hierarchical import HierarchicalMallowsMixture
from .._estimators.mixture2 import MallowsMixture2
from .._execution import map_jobs
from .._parameters import (
    check_execution,
    check_integer,
    check_weight_type,
    draw_seeds,
    make_rng,
    require,
)
from .._rankings.checks import check_counts, check_ranks
from .._rankings.count import count_rankings
from .._rankings.frames import aligned, collected
from .._rankings.weights import Weights
from .._report.comparison import Comparison
from .._types import Array, Seed, UnrankedOrAuto, WeightType
from .._wording import counted
from .composites import (
    check_can_score,
    fit_composite,
    mixtures_in,
    path_to_last_step,
    score_composite,
    seed_parts,
    takes_weights,
)
from .folds import Fold, split_people

MOMENT_METHOD = "moment method"


def compare(
    X: Any,
    sample_weight: Any = None,
    *,
    estimators: Mapping[str, Any] | None = None,
    n_splits: int = 5,
    unranked: UnrankedOrAuto | None = None,
    weight_type: WeightType = "auto",
    n_jobs: int | None = None,
    random_state: Seed = None,
    verbose: int = 0,
) -> Comparison:
    """Compare estimators by held-out log-likelihood and time.

    The folds split people, not rows: a row with a count of 15,000 is shared among all
    of them. scikit-learn's splitters would put it whole in one.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_items)
        Each item's rank, as for `fit`; for a hierarchical model, each respondent's
        tasks.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as `weight_type` says.
    estimators : dict of name to estimator, optional
        The default is the moment method, the refined fit and EM, with two components.
        With several tasks from each person, it is one, two and three groups.
        Any estimator with `fit` and `score_samples` will do, or a pipeline or search
        that ends in one. A search on counted rows gets a shuffled row for each person.
        To score a known model without refitting it, wrap it in `FrozenEstimator`.
    n_splits : int, default=5
        The number of folds.
    unranked : {"auto", "last", "unseen"}, optional
        Set on every estimator, if given.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`. It is set on every
        estimator. "auto" follows the estimators, if any of them has a type of its own.
    n_jobs : int, optional
        Fits to run at once, through joblib. The scores do not depend on it.
    random_state : int, RandomState or Generator, optional
        Seeds the folds, and any estimator that has no seed of its own.
    verbose : int, default=0
        If positive, show a progress bar.

    Returns
    -------
    comparison : Comparison
        With `names`, and `scores` and `fit_times` of shape (n_estimators, n_splits).
        It prints as a table.

    See Also
    --------
    Comparison : The result.
    sklearn.model_selection.cross_val_score : Will do when each row is one person.

    Examples
    --------
    >>> from skmallows import MallowsMixture, compare
    >>> from skmallows.datasets import make_mallows_mixture
    >>> centers = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centers, random_state=0
    ... )
    >>> sizes = {"one": MallowsMixture(1), "two": MallowsMixture(2)}
    >>> result = compare(X, estimators=sizes, n_splits=3, random_state=0)
    >>> result.names[result.scores.mean(axis=1).argmax()]
    'two'
    """
    n_splits = check_integer("n_splits", n_splits, 2)
    check_execution(n_jobs, verbose)
    check_weight_type(weight_type)
    X = collected(X)
    sample_weight = aligned(sample_weight, X, "sample_weight")
    if estimators is None:
        estimators = _default_estimators(is_by_person(X))
    models = _configured(estimators, unranked, weight_type)
    rows, weights = _people_to_deal(X, sample_weight, weight_type, models)
    _check_same_data(models, rows)
    rng = make_rng(random_state)
    folds = split_people(weights, n_splits, rng)
    seeds = draw_seeds(rng, n_splits)

    tasks = []
    for template in models:
        for fold, seed in zip(folds, seeds, strict=True):
            model = _for_fold(template, weights, seed)
            tasks.append((model, rows, fold, not weights.is_survey, seed))
    results = list(map_jobs(_fit_and_score, tasks, n_jobs, verbose, "folds"))
    scores, fit_times, is_searched = np.reshape(
        np.transpose(results), (3, len(models), n_splits)
    )
    names, notes = _truthful_names(list(map(str, estimators)), is_searched)
    if weights.is_survey or (weights.values % 1).any():
        notes += [
            f"{name!r} takes no sample_weight, so it was fitted without the weights."
            for name, model in zip(names, models, strict=True)
            if not takes_weights(model)
        ]
    return Comparison(names, scores, fit_times, *_gaps_to_the_best(scores), notes)


def _default_estimators(has_tasks: bool) -> dict[str, BaseMixture]:
    if has_tasks:
        return {counted(k, "group"): HierarchicalMallowsMixture(k) for k in (1, 2, 3)}
    return {
        MOMENT_METHOD: MallowsMixture2(refine=False),
        "refined": MallowsMixture2(),
        "EM": EMMallowsMixture(),
    }


def _configured(
    estimators: Mapping[str, Any],
    unranked: UnrankedOrAuto | None,
    weight_type: WeightType,
) -> list[Any]:
    """Return clones that all read blanks and weights as `compare` was told to."""
    holds = isinstance(estimators, Mapping) and len(estimators) > 0
    require(holds, "estimators", "a dict of names to estimators", estimators)
    for name, estimator in estimators.items():
        check_can_score(f"estimators[{name!r}]", estimator)
    # A frozen estimator is its own clone, so it is copied before anything is set on it.
    models = [deepcopy(clone(one, safe=False)) for one in estimators.values()]
    mixtures = mixtures_in(models)
    if weight_type == "auto":
        stated = {mixture.weight_type for mixture in mixtures} - {"auto"}
        if len(stated) > 1:
            raise ValueError(
                "The estimators differ in weight_type, but they must share their "
                "folds. Pass weight_type to compare."
            )
        weight_type = stated.pop() if stated else "auto"
    for mixture in mixtures:
        mixture.set_params(weight_type=weight_type)
        if unranked and "unranked" in mixture.get_params():
            mixture.set_params(unranked=unranked)
    return models


def _check_same_data(models: list[Any], X: Any) -> None:
    """Refuse to rank likelihoods of different data, as two readings of a blank give."""
    readings = {mixture.unranked == "unseen" for mixture in mixtures_in(models)}
    if len(readings) > 1 and _may_have_blanks(X):
        raise ValueError(
            "Some of the estimators read a blank as unseen, and others as last, so "
            "their likelihoods are of different data. Pass unranked to compare."
        )


def _may_have_blanks(X: Any) -> bool:
    try:
        return bool(np.isnan(check_ranks(X)).any())
    except (TypeError, ValueError):
        return True


def _for_fold(template: Any, weights: Weights, seed: int) -> Any:
    """Return a seeded clone, which will not ask again what X and its weights mean."""
    model = deepcopy(template)
    for mixture in mixtures_in(model):
        mixture.set_params(weight_type=weights.weight_type)
        if mixture.unranked == "auto" and mixture is model:
            mixture.set_params(unranked="last")
    seed_parts(model, seed)
    return model


def _people_to_deal(
    X: Any, sample_weight: Any, weight_type: WeightType, models: list[Any]
) -> tuple[Any, Weights]:
    """Check X for every model, and return it with its weights.

    Equal rows are pooled, so that frequencies and repeated rows give the same folds.
    """
    if not all(isinstance(model, BaseMixture) for model in models):
        return X, _weights_for_composites(X, sample_weight, weight_type, models)
    has_tasks = is_by_person(X)
    rows = X if has_tasks else check_ranks(X)
    data, *_ = [checked_input(model, rows, sample_weight) for model in models]
    weights = data.weights
    if weights.is_survey:
        return rows, weights
    if has_tasks:
        return rows, weights.with_values(data.in_order().pooled_counts())
    rows, counts = count_rankings(rows, weights.values)
    return rows, weights.with_values(counts)


def _weights_for_composites(
    X: Any, sample_weight: Any, weight_type: WeightType, models: list[Any]
) -> Weights:
    """Read the weights of an X that only a pipeline's first step may understand."""
    for model in models:
        if isinstance(model, BaseMixture):
            checked_input(model, X, sample_weight)
    try:
        matrix = check_ranks(X)
    except (TypeError, ValueError):
        matrix = None
    counts = check_counts(sample_weight, len(X))
    if mixtures := mixtures_in(models):
        weight_type = mixtures[0].weight_type
    return Weights.decide(counts, len(X), weight_type, matrix)


def _gaps_to_the_best(scores: Array) -> tuple[Array, Array]:
    """Return each mean gap to the best estimator, and its standard error.

    The gaps are paired by fold, so that a fold that is hard for all adds no error.
    """
    gaps = scores - scores[np.nan_to_num(scores.mean(axis=1), nan=-np.inf).argmax()]
    n_splits = scores.shape[1]
    return gaps.mean(axis=1), gaps.std(axis=1, ddof=1) / np.sqrt(n_splits)


def _truthful_names(
    names: list[str], is_searched: Array
) -> tuple[list[str], list[str]]:
    """Return the rows' names, and a note on each where a search replaced the moments.

    `is_searched` marks those fits, with shape (n_estimators, n_splits). A name that the
    caller chose is kept, since their program may look it up.
    """
    truthful, notes = [], []
    for name, by_fold in zip(names, is_searched, strict=True):
        if by_fold.any():
            name = "search (no moments)" if name == MOMENT_METHOD else name
            notes.append(
                f"{name!r} asked for moments, but in {by_fold.sum():.0f} of "
                f"{len(by_fold)} folds the data had no moments, and it was fitted by "
                "likelihood alone."
            )
        truthful.append(name)
    return truthful, notes


def _fit_and_score(
    model: Any, rows: Any, fold: Fold, are_people: bool, seed: int
) -> tuple[float, float, bool]:
    """Return the held-out score, the seconds, and whether moments were lacking."""
    start = perf_counter()
    if isinstance(model, BaseMixture):
        fit_named(model, rows, fold.train, is_fold=True)
        seconds = perf_counter() - start
        score = model.score(rows, sample_weight=fold.test)
    else:
        fit_composite(model, rows, fold.train, are_people, seed)
        seconds = perf_counter() - start
        score = score_composite(model, rows, fold.test)
    last = path_to_last_step(model)[-1]
    is_ours = isinstance(last, BaseMixture)
    return score, seconds, is_ours and record_of(last).lacked_moments

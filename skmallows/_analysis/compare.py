"""Cross-validation whose folds split people."""

from collections.abc import Mapping
from time import perf_counter
from typing import Any

import numpy as np
from sklearn.base import clone

from .._estimators.access import check_can_fit, check_mixture, fit_fold, is_substitute
from .._estimators.base import BaseMallowsMixture
from .._estimators.em import EMMallowsMixture
from .._estimators.hierarchical import HierarchicalMallowsMixture
from .._estimators.inputs import is_by_person
from .._estimators.mixture2 import MallowsMixture2
from .._execution import map_jobs
from .._parameters import check_execution, check_integer, draw_seeds, make_rng, require
from .._rankings.checks import check_ranks
from .._rankings.count import count_rankings
from .._rankings.weights import Weights
from .._report.comparison import Comparison
from .._report.names import counted
from .._types import Array, Counts, Seed, Unranked

# NumPy's hypergeometric sampler stops here.
_MAX_DEALT = 10**9
MOMENT_METHOD = "moment method"


def compare(
    X: Any,
    sample_weight: Any = None,
    *,
    estimators: Mapping[str, BaseMallowsMixture] | None = None,
    n_splits: int = 5,
    unranked: Unranked | None = None,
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
    sample_weight : array-like of shape (n_samples,), optional
        Whole numbers are counts. Any others are survey weights, with a person a row.
    estimators : dict of name to estimator, optional
        The default is the moment method, the refined fit and EM, with two components.
        With several tasks from each person, it is one, two and three groups.
    n_splits : int, default=5
    unranked : {"last", "unseen"}, optional
        Set on every estimator, if given.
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
    >>> centres = [[2, 0, 1, 3], [3, 1, 2, 0]]
    >>> X, _ = make_mallows_mixture(
    ...     1000, weights=[0.7, 0.3], phis=[0.3, 0.3], orderings=centres, random_state=0
    ... )
    >>> sizes = {"one": MallowsMixture(1), "two": MallowsMixture(2)}
    >>> result = compare(X, estimators=sizes, n_splits=3, random_state=0)
    >>> result.names[result.scores.mean(axis=1).argmax()]
    'two'
    """
    check_integer("n_splits", n_splits, 2)
    check_execution(n_jobs, verbose)
    has_tasks = is_by_person(X)
    if estimators is None and has_tasks:
        estimators = {
            counted(k, "group"): HierarchicalMallowsMixture(k) for k in (1, 2, 3)
        }
    elif estimators is None:
        estimators = {
            MOMENT_METHOD: MallowsMixture2(refine=False),
            "refined": MallowsMixture2(),
            "EM": EMMallowsMixture(),
        }
    holds = isinstance(estimators, Mapping) and len(estimators) > 0
    require(holds, "estimators", "a dict of names to estimators", estimators)
    ranks = X if has_tasks else check_ranks(X)
    weights = Weights.checked(sample_weight, len(ranks))
    rows, dealt = ranks, weights
    if not (has_tasks or weights.is_survey):
        rows, counts = count_rankings(ranks, weights.people)
        dealt = Weights(counts)
    rng = make_rng(random_state)
    folds = split_people(dealt.people.astype(np.int64), n_splits, rng)
    seeds = draw_seeds(rng, n_splits)

    tasks = []
    for name, estimator in estimators.items():
        check_mixture(f"estimators[{name!r}]", estimator)
        estimator = clone(estimator)
        if unranked and "unranked" in estimator.get_params():
            estimator.set_params(unranked=unranked)
        check_can_fit(estimator, ranks, weights.values)
        for held_out, seed in zip(folds, seeds, strict=True):
            model = clone(estimator)
            if model.random_state is None:
                model.set_params(random_state=seed)
            train, test = (dealt.each * n for n in (dealt.people - held_out, held_out))
            tasks.append((model, rows, train, test))
    results = list(map_jobs(_fit_and_score, tasks, n_jobs, verbose, "folds"))
    scores, fit_times, is_searched = np.reshape(
        np.transpose(results), (3, len(estimators), n_splits)
    )
    names, notes = _truthful_names(list(map(str, estimators)), is_searched)
    return Comparison(names, scores, fit_times, notes)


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
                f"{name!r} has refine=False, but in {by_fold.sum():.0f} of "
                f"{len(by_fold)} folds the data had no moments, and the likelihood "
                "search was run instead."
            )
        truthful.append(name)
    return truthful, notes


def split_people(counts: Counts, n_splits: int, rng: np.random.Generator) -> Array:
    """Deal people into equal folds; return counts of shape (n_splits, n_rows)."""
    total = int(counts.sum())
    if total < n_splits:
        raise ValueError(f"n_splits={n_splits} is more than the {total} people.")
    if total >= _MAX_DEALT:
        return rng.multinomial(counts, np.full(n_splits, 1 / n_splits)).T
    folds = []
    for n_left in range(n_splits, 0, -1):
        folds.append(rng.multivariate_hypergeometric(counts, counts.sum() // n_left))
        counts = counts - folds[-1]
    return np.array(folds)


def _fit_and_score(
    model: BaseMallowsMixture,
    rows: Array,
    train: Counts,
    test: Counts,
) -> tuple[float, float, bool]:
    start = perf_counter()
    fit_fold(model, rows, train)
    seconds = perf_counter() - start
    return model.score(rows, sample_weight=test), seconds, is_substitute(model)

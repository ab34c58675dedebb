"""Score the items from the answers alone, with errors that take each person as one."""

from collections.abc import Iterator, Sequence
from math import ceil
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import expit, logit, stdtrit

from .._estimators.by_person import is_by_person, stacked
from .._estimators.misread import check_not_long
from .._execution import row_blocks, serial_blas
from .._fitted.record import names_of
from .._model.bradley_terry import TIED_SCORES, BradleyTerry
from .._parameters import check_confidence_level, check_parameters, check_weight_type
from .._rankings.ballots import check_are_ballots
from .._rankings.canonical import canonical_ranks, unseen_mark
from .._rankings.checks import check_counts, check_ranks
from .._rankings.frames import aligned, collected, column_names
from .._rankings.products import sparse_if_it_pays, weighted_gram
from .._rankings.table import Rankings
from .._rankings.ties import mid_ranks, pair_tallies
from .._rankings.weights import Weights
from .._report.notes import survey_notes
from .._report.scores import ItemScores
from .._types import Array, Ranks, UnrankedOrAuto, WeightType
from .._wording import listed


def score_items(
    X: Any,
    sample_weight: Any = None,
    *,
    unranked: UnrankedOrAuto = "auto",
    weight_type: WeightType = "auto",
    confidence_level: float = 0.95,
    item_names: Sequence[str] | None = None,
) -> ItemScores:
    """Score each item by its share of wins against the others, with a tie as half.

    The shares come from a Bradley-Terry model of everyone's wins, so they allow for
    whom an item met, and need no fitted mixture. On complete rankings the score is
    ``(n_items - mean rank) / (n_items - 1)``. If some item is unbeaten or never wins,
    each gets one tie with an average item, which keeps the scores inside 0 and 1.

    In a best-worst task, the items that were not picked count as tied. On a balanced
    design the score is then about ``1/2 + (best - worst) / (2 * shown)``, the usual
    best-minus-worst score. It is not the chance of being preferred to another item:
    the more items a task shows, the closer it lies to one half.

    Parameters
    ----------
    X : array-like of shape (n_samples, n_items), or a sequence of such matrices
        Ranks: a row for each person, or each person's tasks, as `by_person` gives them.
    sample_weight : array-like of shape (n_samples,), optional
        Frequencies or survey weights, as `weight_type` says.
    unranked : {"auto", "last", "unseen"}, default="auto"
        Whether a NaN item is below every ranked one, or was never shown. "auto" is as
        for `MallowsMixture`. In tasks by person it was never shown.
    weight_type : {"auto", "frequency", "survey"}, default="auto"
        What `sample_weight` means, as for `MallowsMixture`.
    confidence_level : float, default=0.95
        The share of intervals that should cover the true value.
    item_names : sequence of str, optional
        The default is the column names of X.

    Returns
    -------
    scores : ItemScores
        With `scores` and `intervals`, in column order. It prints as a table.

    See Also
    --------
    ItemScores : The result.
    skmallows.plot.plot_scores : Draws it.

    Examples
    --------
    >>> from numpy import nan
    >>> from skmallows import score_items
    >>> ann = [[2, 1, nan], [nan, 1, 2], [1, nan, 2]]
    >>> ben = [[nan, 2, 1], [2, nan, 1], [2, 1, nan]]
    >>> score_items([ann] * 30 + [ben] * 20 + [[[1, 2, nan]]] * 5).scores.round(2)
    array([0.34, 0.76, 0.4 ])
    """
    check_parameters({"unranked": unranked})
    check_weight_type(weight_type)
    check_confidence_level(confidence_level)
    X = collected(X)
    unranked = "unseen" if is_by_person(X) else unranked
    cells, n_tasks, header = stacked(X)
    matrix, columns = check_ranks(cells), column_names(header)
    check_not_long(matrix, columns)
    names = names_of(matrix.shape[1], columns if item_names is None else item_names)
    n_people = len(matrix if n_tasks is None else n_tasks)
    weights = Weights.decide(
        check_counts(aligned(sample_weight, X, "sample_weight"), n_people),
        n_people,
        weight_type,
        matrix if len(matrix) == n_people else None,
    )
    if unranked == "auto":
        check_are_ballots(matrix, weights.people)
        unranked = "last"
    owners = np.arange(n_people).repeat(1 if n_tasks is None else n_tasks)
    ranks = canonical_ranks(matrix, unranked)
    if unranked == "last":  # an empty ballot is no vote for a tie
        ranks[:, np.isnan(matrix).all(axis=1)] = unseen_mark(ranks)
    each = weights.each / np.average(weights.each, weights=weights.people)
    rows = Rankings(ranks, (weights.people * each)[owners])
    with serial_blas():
        model = BradleyTerry.fit(rows, rows.counts)
        if np.isnan(model.scores).all():
            raise ValueError("X has no row with two items to compare.")
        covariance, n_judges = _covariance(model, rows, owners, weights.people, each)

    scores, variances = model.scores, np.diag(covariance)
    quantiles = stdtrit((n_judges - 1).clip(1), (1 + confidence_level) / 2)
    # One person's answers say nothing of how people vary.
    quantiles[n_judges < 1.5] = np.inf
    with np.errstate(invalid="ignore"):
        margins = quantiles * np.sqrt(variances) / (scores * (1 - scores))
        intervals = expit(logit(scores)[:, None] + np.outer(margins, [-1, 1]))
    top, *others = np.argsort(-scores.round(12), kind="stable")[
        : np.isfinite(scores).sum()
    ].tolist()
    errors = np.sqrt((variances[top] + variances - 2 * covariance[top]).clip(1e-300))
    is_behind = scores[top] - scores > np.maximum(quantiles, quantiles[top]) * errors
    is_behind &= scores[top] - scores >= TIED_SCORES
    is_behind &= model.sets == model.sets[top]
    counts, has_tied_middle = _count_picks(ranks, weights.people[owners])
    return ItemScores(
        scores,
        intervals,
        names,
        confidence_level,
        notes=_notes(model, names) + survey_notes(weights),
        _leaders=[top, *(item for item in others if not is_behind[item])],
        _counts=counts,
        _has_tied_middle=has_tied_middle,
    )


def _count_picks(ranks: Ranks, people: Array) -> tuple[Array | None, bool]:
    """Count how often each item was shown, alone at the top, and alone at the bottom.

    Return shape (n_items, 3), and whether any answer ties some items but not all. For
    ballots and complete rankings, which are not tasks, return None and False.
    """
    n_items, n_rows = ranks.shape
    counts, has_ties, is_task = np.zeros((3, n_items)), False, False
    for rows in row_blocks(n_rows, n_items):
        middles, tie_sizes = mid_ranks(ranks[:, rows])
        is_shown, is_tied = ~np.isnan(middles), tie_sizes > 1
        n_shown = is_shown.sum(axis=0)
        is_last = middles == n_shown
        cells = np.array([is_shown, middles == 1, is_last]) & (n_shown > 1)
        counts += cells @ people[rows]
        has_ties |= bool((is_tied & (tie_sizes < n_shown)).any())
        # A ballot ties only its tail, so a tie above a lone last item is a task's.
        is_task |= bool((is_tied.any(axis=0) & is_last.any(axis=0)).mean() > 0.5)
        is_task |= bool(((n_shown > 1) & (n_shown < n_items)).any())
    return (counts.T, has_ties) if is_task else (None, False)


def _covariance(
    model: BradleyTerry, rows: Rankings, owners: Array, people: Array, each: Array
) -> tuple[Array, Array]:
    """Return the scores' sandwich covariance, with each person a cluster.

    Also return the effective number of people who were shown each item, (n_items,).
    """
    n_items, weights = rows.n_items, people * np.array([each, each**2])
    spread, totals = np.zeros((n_items, n_items)), np.zeros((2, n_items))
    for some, surprises, was_shown in _surprises(model, rows, owners, len(people)):
        spread += weighted_gram(surprises, weights[1, some])
        totals += weights[:, some] @ was_shown
    # This is Kish's effective size, and then Bessel's correction by it.
    n_judges = totals[0] ** 2 / totals[1].clip(1e-300)
    spread *= n_judges.max() / max(n_judges.max() - 1, 1)
    # An unbeaten item has no surprises. One toss of a coin keeps it from looking sure.
    spread += np.eye(n_items) / 4
    influence = model.influence
    return influence @ spread @ influence.T, n_judges


def _surprises(
    model: BradleyTerry, rows: Rankings, owners: Array, n_people: int
) -> Iterator[tuple[slice, Array, Array]]:
    """Yield blocks of people, their wins less the expected ones, and the items shown.

    The last two have shape (n_people, n_items). `owners` has each row's person, sorted.
    """
    # leads[j, i] is how far i's chance against j is above one half.
    leads = 0.5 - model.chances
    first_rows = np.searchsorted(owners, np.arange(n_people + 1))
    cells_each = rows.n_items * ceil(len(owners) / n_people)
    for some in row_blocks(n_people, cells_each, 2**19):
        bounds = first_rows[some.start : some.stop + 1]
        ranks = rows.ranks[:, bounds[0] : bounds[-1]]
        n_rows = ranks.shape[1]
        sum_by_person = csr_array(
            (np.ones(n_rows), np.arange(n_rows), bounds - bounds[0]),
            (len(bounds) - 1, n_rows),
        )
        net_wins, n_pairs = pair_tallies(ranks)
        is_shown = (n_pairs > 0).T
        shown = sparse_if_it_pays(is_shown)
        surprises = net_wins.T / 2 - is_shown * (shown @ leads)
        yield some, sum_by_person @ surprises, sum_by_person @ shown > 0


def _notes(model: BradleyTerry, names: list[str]) -> list[str]:
    is_scored, notes = np.isfinite(model.scores), []
    if absent := [names[item] for item in np.flatnonzero(~is_scored)]:
        notes.append(
            "Never shown beside another item, and so without a score: "
            f"{listed(absent)}."
        )
    sizes = np.bincount(model.sets[is_scored])
    if (n_sets := np.count_nonzero(sizes)) > 1:
        apart = np.flatnonzero(is_scored & (model.sets != sizes.argmax()))
        notes.append(
            f"The items fall into {n_sets} sets that never met, so each is scored "
            "within its own set, and scores cannot be compared across sets. Outside "
            f"the largest are {listed([names[item] for item in apart])}."
        )
    return notes

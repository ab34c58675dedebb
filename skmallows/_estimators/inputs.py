"""From what a user passes as `X` to the people that a model takes."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property, partial
from math import factorial
from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils import check_array

from .._execution import row_blocks
from .._model.families import FAMILIES
from .._rankings.canonical import canonical_ranks
from .._rankings.checks import check_counts, check_ranks
from .._rankings.frames import as_cells, collected, column_names, is_frame
from .._rankings.table import Rankings
from .._rankings.weights import Weights
from .._tasks.answers import MAX_ITEMS, Tasks
from .._types import Array

_ROWS_INSPECTED = 100


class RefusedRowError(ValueError):
    """Carries the row, so that the command can number it as the file does."""

    def __init__(self, row: int, fault: str) -> None:
        super().__init__(row, fault)
        self.row, self.fault = row, fault

    def __str__(self) -> str:
        return f"X's row {self.row} has {self.fault}"


class RankingInput:
    """A checked matrix with a row for each person, converted only a block at a time.

    Attributes
    ----------
    ranks : ndarray of shape (n_rows, n_items)
    counts : ndarray of shape (n_people,) or None
    n_people : float
    unit : float
        The weight that is one person's worth of evidence, once `merged` has looked.
    header : X, or the part of it whose columns name the items
    """

    def __init__(
        self, estimator: Any, X: Any, sample_weight: Any, spread: str, min_items: int
    ) -> None:
        self.unranked, self.n_jobs = estimator.unranked, estimator.n_jobs
        self._family, self.header = FAMILIES[spread], collected(X)
        validate = partial(
            check_array, ensure_min_features=min_items, estimator=estimator
        )
        self.ranks = check_ranks(self._rows(), validate)
        self.counts = check_counts(sample_weight, len(self))
        self.n_people, self.unit = float(len(self)), 1.0
        if self.counts is not None:
            weights = Weights(self.counts)
            self.n_people, self.unit = float(weights.people.sum()), weights.unit

    def _rows(self) -> Any:
        X = self.header
        if is_by_person(X[:_ROWS_INSPECTED] if isinstance(X, list) else X):
            raise ValueError(
                "X has several tasks from each person, but this estimator takes one "
                "ranking from each. It must be a HierarchicalMallowsMixture."
            )
        return self.header

    def __len__(self) -> int:
        return len(self.ranks)

    def take(self, people: slice) -> Any:
        """Return some people in order. Only a row that counts can be refused."""
        ranks = canonical_ranks(self.ranks[people], self.unranked)
        counts = np.ones(ranks.shape[1]) if self.counts is None else self.counts[people]
        accepted = self._family.coarsened(ranks)
        if accepted is not ranks:
            for row in np.flatnonzero((accepted != ranks).any(axis=0) * counts)[:1]:
                raise RefusedRowError(
                    (people.start or 0) + int(row), self._family.refusal
                )
        return Rankings(accepted, counts)

    def merged(self) -> Any:
        """Return the distinct people who count, sorted, with counts in `unit`s."""
        rankings = Rankings.merged(self.ranks, self.counts, self.unranked, self.n_jobs)
        if not np.array_equal(self._family.coarsened(rankings.ranks), rankings.ranks):
            for people in row_blocks(*self.ranks.shape):
                self.take(people)  # to name the row
        if rankings.n_rows == self.n_people and _look_merged(rankings):
            self.unit = 1.0
        return (
            rankings
            if self.unit == 1
            else replace(rankings, counts=rankings.counts / self.unit)
        )

    def counted(self) -> Any:
        """Return the people who count, merged if that loses nothing."""
        if self.counts is None or not Weights(self.counts).is_survey:
            return self.merged()
        return self.take(slice(None)).reweighted(self.counts)


class TaskInput(RankingInput):
    """An entry for each person, with their tasks stacked in `ranks`."""

    def _rows(self) -> Any:
        tasks, self._n_tasks, self.header = stacked(self.header)
        return tasks

    def __len__(self) -> int:
        return len(self.ranks if self._n_tasks is None else self._n_tasks)

    @cached_property
    def _everyone(self) -> Tasks:
        _check_n_items(self.ranks.shape[1])
        ones = np.ones(len(self), dtype=int)
        return Tasks.of(
            canonical_ranks(self.ranks, "unseen"),
            ones if self._n_tasks is None else self._n_tasks,
            ones.astype(float) if self.counts is None else self.counts,
            self.n_jobs,
        )

    def take(self, people: slice) -> Tasks:
        everyone = self._everyone
        if people == slice(None):
            return everyone
        return everyone.take(np.arange(len(self))[people], everyone.counts[people])

    def merged(self) -> Tasks:
        return replace(
            self._everyone, counts=self._everyone.counts / self.unit
        ).merged()

    def counted(self) -> Tasks:
        return self._everyone.reweighted(self._everyone.counts)


def _look_merged(distinct: Rankings) -> bool:
    """Tell whether rows are too heavy, or too many to all differ, for a person each."""
    n_coincidences = distinct.n_rows**2 / 2 / factorial(min(distinct.n_items, 20))
    return distinct.total > 2 * distinct.n_rows or n_coincidences > 10


def is_by_person(X: Any) -> bool:
    """Tell a sequence of tables from a plain matrix, which has one task a person."""
    if isinstance(X, list | tuple) or (
        getattr(X, "ndim", 0) == 1 and X.dtype == object
    ):
        return any(map(_is_table, X))
    return getattr(X, "ndim", 0) == 3


def _is_table(entry: Any) -> bool:
    if isinstance(entry, list | tuple):
        return any(np.ndim(task) for task in entry[:1])
    return is_frame(entry) or np.ndim(entry) > 1


def stacked(X: Any) -> tuple[Any, Array | None, Any]:
    """Return all the tasks, how many each person has, and a table with the names."""
    # One sparse format is a dict, and scikit-learn has a better error for those.
    if isinstance(X, Mapping | Iterator) and not issparse(X):
        raise TypeError(
            "X must be a sequence with an entry for each person, such as a list; got "
            f"a {type(X).__name__}."
        )
    if not is_by_person(X):
        return X, None, X
    if (
        type(X) is np.ndarray
        and X.dtype.kind == "f"
        and X.size
        and not np.isinf(X).any()
    ):
        _check_n_items(X.shape[2])
        tasks = X.reshape(-1, X.shape[2])  # without a copy
        return tasks, np.full(len(X), X.shape[1]), tasks
    header = next(filter(_is_table, X))
    n_items = _table(header, list(map(_is_table, X)).index(True)).shape[1]
    names = column_names(header)
    _check_n_items(n_items)
    tables = []
    for person, entry in enumerate(X):
        table = _table(entry, person) if len(entry) else np.empty((0, n_items))
        if table.shape[1] != n_items:
            raise ValueError(
                f"Person {person} has {table.shape[1]} columns, but others have "
                f"{n_items}. Every task needs a column for each item, with NaN if it "
                "was not shown."
            )
        if names and column_names(entry) not in (None, names):
            raise ValueError(f"Person {person}'s columns differ from {names}.")
        tables.append(table)
    n_tasks = np.array(list(map(len, tables)))
    # A row that shows nothing keeps the matrix from being empty.
    n_tasks[0] += not n_tasks.any()
    tasks = np.concatenate(tables)
    tasks = tasks if len(tasks) else np.full((1, n_items), np.nan)
    return tasks, n_tasks, header if names else tasks


def _table(entry: Any, person: int) -> Array:
    """Return one person's tasks, shape (n_tasks, n_items)."""
    try:
        table = np.atleast_2d(np.asarray(as_cells(entry), dtype=float))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"Person {person}'s tasks must be numeric ranks of shape (n_tasks, "
            f"n_items): {error}"
        ) from None
    if table.ndim > 2:
        raise ValueError(
            f"Person {person} has the shape {table.shape}, not (n_tasks, n_items)."
        )
    if np.isinf(table).any():
        task, item = np.argwhere(np.isinf(table))[0]
        raise ValueError(f"Person {person} has infinity in task {task}, column {item}.")
    return table


def _check_n_items(n_items: int) -> None:
    if n_items > MAX_ITEMS:
        raise ValueError(
            f"Got {n_items:,} items, but the limit for several tasks from each person "
            f"is {MAX_ITEMS}: the work for each grows with the square of that number."
        )

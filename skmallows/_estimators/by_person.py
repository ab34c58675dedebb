"""Recognize an X that has several tasks from each person, and stack the tasks."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .._rankings.frames import as_cells, collected, column_names, is_frame
from .._tasks.answers import MAX_ITEMS
from .._types import Array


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
    """Stack every respondent's tasks into one matrix.

    Return the matrix, each respondent's number of tasks, and a table whose columns name
    the items. If X is already a plain matrix, the numbers of tasks are None.
    """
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
        check_n_task_items(X.shape[2])
        tasks = X.reshape(-1, X.shape[2])  # without a copy
        return tasks, np.full(len(X), X.shape[1]), tasks
    X = list(map(collected, X))
    header = next(filter(_is_table, X))
    n_items = _table(header, list(map(_is_table, X)).index(True)).shape[1]
    names = column_names(header)
    check_n_task_items(n_items)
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
    tasks = np.concatenate(tables)
    if not len(tasks):
        # scikit-learn refuses an empty matrix, so the first respondent gets a blank
        # task.
        n_tasks[0], tasks = 1, np.full((1, n_items), np.nan)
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


def check_n_task_items(n_items: int) -> None:
    if n_items > MAX_ITEMS:
        raise ValueError(
            f"Got {n_items:,} items, but the limit for several tasks from each person "
            f"is {MAX_ITEMS}: the work for each grows with the square of that number."
        )

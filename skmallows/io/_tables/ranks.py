"""The layout with a column per item, holding its rank."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import takewhile

import numpy as np

from ..._rankings.checks import check_n_items
from ..._types import Array
from .._data import Notes, listed
from .cells import is_plain_number, key
from .rank_windows import Evidence, ranking_windows, weigh
from .table import Answers, Column, Question, Table, span_name

_BARE_LABEL = re.compile(r"(?:[a-z]|col(?:umn)?|var|field|unnamed)?[\W_]*\d+(?:\.0)?|")
_BOOKKEEPING = (
    r"^$|\b(id|name|e ?mail|time(stamp)?|date|comments?|notes?|remarks?|feedback|other|"
    r"respondent|person|voter|total|points|status)\b|^unnamed"
)


def find(table: Table) -> Iterator[Question]:
    groups: dict[str, list[Column]] = {}
    for column in table.columns:
        if column.holds_numbers and (column.answers or column.label):
            groups.setdefault(key(column.question), []).append(column)
    for question, columns in groups.items():
        found = [(columns, weigh(columns))] if question else _unmarked(table, columns)
        for window, evidence in found:
            if evidence.is_ranking:
                read = partial(_read, table, window, is_forced=False)
                name = window[0].question or _shared_prefix(window).rstrip(" -")
                is_doubtful = not evidence.is_clear or (
                    len(window) == 2 and not question
                )
                yield Question(
                    "ranks", name or span_name(window), window, read, is_doubtful
                )


def force(table: Table, columns: list[Column]) -> Question:
    read = partial(_read, table, columns, is_forced=True)
    return Question("ranks", span_name(columns), columns, read)


def _unmarked(
    table: Table, columns: list[Column]
) -> Iterator[tuple[list[Column], Evidence]]:
    """Find rankings among columns that no header groups, by their values alone."""
    unranked = {
        c.index for c in columns if not c.answers and not c.is_named(_BOOKKEEPING)
    }
    for window, evidence in ranking_windows([c for c in columns if c.answers]):
        indices = {column.index for column in window}
        for index in [*sorted(unranked), *sorted(unranked, reverse=True)]:
            if {index - 1, index + 1} & indices:
                indices.add(index)
        yield [table.columns[index] for index in sorted(indices)], evidence


def are_bare(columns: list[Column]) -> bool:
    """Tell whether neither the headers nor the cells say that these are ranks."""
    labels = [column.label for column in columns]
    are_names = all(map(str.isdecimal, labels)) and max(map(int, labels)) > len(labels)
    if are_names or columns[0].question:
        return False
    return all(_BARE_LABEL.fullmatch(key(column.label)) for column in columns) and all(
        is_plain_number(text) for column in columns for text in column.answers
    )


def ambiguity(columns: list[Column]) -> ValueError:
    return ValueError(
        f"The numbers in {listed([column.title for column in columns], 3)} could be "
        "ranks (a column per item) or orderings (a column per position). Say which "
        "with layout='ranks' or layout='orderings' (--layout)."
    )


def _read(
    table: Table, columns: list[Column], notes: Notes, is_forced: bool
) -> Answers:
    check_n_items(len(columns))
    X = np.column_stack([table.checked_numbers(column) for column in columns])
    if not is_forced and are_bare(columns):
        raise ambiguity(columns)
    suspect = _placeholders(X)
    if not is_forced:
        suspect |= (X < 0) | (2 * len(columns) < X)
    if suspect.any():
        row, column = np.argwhere(suspect)[0]
        raise table.cell_error(
            row,
            columns[column],
            f"which is no rank among {len(columns)} items. If it means 'not ranked', "
            "pass it as missing= or --missing.",
        )
    if not is_forced:
        rule = "Found ranks above the number of items, so a column may be missing"
        notes.add_cells(rule, np.nonzero(np.greater(X, len(columns)))[0], is_loss=True)
    marked = [
        row
        for column, ranks in zip(columns, X.T, strict=True)
        for row in np.flatnonzero(np.isnan(ranks))
        if column.cells[row]
    ]
    notes.add_cells("Read marks such as 'N/A' as unranked", np.array(marked))
    return Answers(X, _item_names(columns), np.arange(len(X)))


def _placeholders(X: Array) -> Array:
    """Mark a 0 or -1 that stands for "not ranked", and would be read as best."""
    low = X <= 0
    ranks = np.sort(np.where(low, np.nan, X), axis=1)
    are_ranks = np.isin(ranks[~np.isnan(ranks)], np.arange(X.shape[1]) + 1).all()
    has_ties = (np.diff(ranks, axis=1) == 0).any(axis=1)
    counts_from_zero = ((X == 0).sum(axis=1) == ~np.isnan(X).all(axis=1)).all()
    if not are_ranks or has_ties.mean() > 0.2 or len(np.unique(X[low])) != 1:
        return np.zeros_like(low)
    return low & ~counts_from_zero


def _shared_prefix(columns: list[Column]) -> str:
    """Return the "Question - " that starts every label, if there is one."""
    labels = (column.label.replace(" \u2013 ", " - ") for column in columns)
    parts = zip(*(label.split(" - ")[:-1] for label in labels), strict=False)
    shared = takewhile(lambda texts: len(set(texts)) == 1, parts)
    return "".join(texts[0] + " - " for texts in shared)


def _item_names(columns: list[Column]) -> list[str]:
    skip = len(_shared_prefix(columns))
    names = [
        column.label[skip:] or str(place + 1) for place, column in enumerate(columns)
    ]
    uses = Counter(map(key, names))
    if repeated := [name for name in names if uses[key(name)] > 1]:
        raise ValueError(f"More than one rank column is named {repeated[0]!r}.")
    return names

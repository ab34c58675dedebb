"""The layout with a column per item, holding its rank."""

import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..._execution import row_blocks
from ..._types import Array
from ..._wording import listed, shared_start
from .._data import Notes, empty_ranks
from .._options import typed
from .ballots import close_up
from .cells import is_plain_number, key
from .columns import Column, Doubt, Question, Table, TableRanks, both_ways, span_name
from .conventions import lack_a_column, sample_values, weigh, without_marks
from .rank_blocks import find_blocks
from .scores import check_scores, row_of_totals, warn_of_blank_scores
from .unreadable import checked_numbers, is_signed_scale, not_a_rank

_BARE_LABEL = re.compile(r"(?:[a-z]|col(?:umn)?|var|field|unnamed)?[\W_]*\d+(?:\.0)?|")
# A rank past the last item is a slip in a few rows, and a lost column in more.
_MAX_SLIPS = 0.1


def find(table: Table) -> Iterator[Question]:
    for name, columns, is_weak, doubt in find_blocks(table):
        read = partial(_read, table, columns, is_forced=bool(doubt))
        yield Question("ranks", name, columns, read, is_weak, doubt)


def force(table: Table, columns: list[Column]) -> Question:
    read = partial(_read, table, columns, is_forced=True)
    return Question("ranks", span_name(columns), columns, read)


def are_bare(columns: list[Column]) -> bool:
    """Tell whether neither the headers nor the cells say that these are ranks."""
    labels = [column.label for column in columns]
    are_names = all(map(str.isdecimal, labels)) and max(map(int, labels)) > len(labels)
    if are_names or columns[0].question:
        return False
    return all(_BARE_LABEL.fullmatch(key(column.label)) for column in columns) and all(
        is_plain_number(text) for column in columns for text in column.answers
    )


def ambiguity(table: Table, columns: list[Column]) -> Doubt:
    """Ask whether numbered columns are items or positions."""
    titles = listed([column.title for column in columns], 3)
    values = np.column_stack([column.numbers for column in columns])
    if is_signed_scale(values) or _mostly_repeat(values):
        doubt = f"The numbers in {titles} may be scores, or ranks with ties."
        return Doubt(table, doubt, both_ways(table.reading("ranks", columns)))
    marks: dict[str, Any] = {}
    if ((values == 0).sum(axis=1) > 1).any():
        marks["missing"] = [*table.options.missing, "0"]
    readings = {
        "a column is an item, holding its rank": table.reading(
            "ranks", columns, **marks
        ),
        "a column is a position, holding an item": table.reading(
            "orderings", columns, **marks
        ),
    }
    doubt = f"The numbers in {titles} could be ranks or orderings."
    return Doubt(table, doubt, readings)


def _mostly_repeat(values: Array) -> bool:
    """Tell whether most rows have a number twice, which an ordering cannot have."""
    rows = np.sort(without_marks(values, values.shape[1]), axis=1)
    n_repeating = (np.diff(rows, axis=1) == 0).any(axis=1).sum()
    return bool(2 * n_repeating > (~np.isnan(rows[:, 0])).sum())


def _read(
    table: Table, columns: list[Column], notes: Notes, is_forced: bool
) -> TableRanks:
    X = empty_ranks(len(table.rows), len(columns))
    marked = []
    for item, column in enumerate(columns):
        X[:, item] = checked_numbers(table, column, columns)
        is_mark = np.isnan(column.distinct_numbers) & column.cells.is_filled
        marked.append(column.rows_with(np.flatnonzero(is_mark)))
    if table.options.higher_is_better:
        check_scores(table, columns, X, notes)
        close_up(np.negative(X, out=X))
    elif is_forced:
        _check_forced(table, columns, X, notes)
    else:
        _check_found(table, columns, X, notes)
    notes.add_cells("Read marks such as 'N/A' as unranked", np.concatenate(marked))
    return TableRanks(X, item_names_of(columns), np.arange(len(X)))


def _check_found(table: Table, columns: list[Column], X: Array, notes: Notes) -> None:
    if are_bare(columns):
        raise ambiguity(table, columns)
    values = np.hstack([column.distinct_numbers for column in columns])
    if ((values <= 0) | (values > len(columns))).any():
        _check_range(table, columns, X, notes)
    # Mean ranks lie among the ranks, so only their fractions give them away.
    if (np.nan_to_num(X[[0, -1]]) % 0.5).any() and (
        cause := row_of_totals(table, columns)
    ):
        notes.lead(f"{cause} It was read as one more ranking.")


def _check_range(table: Table, columns: list[Column], X: Array, notes: Notes) -> None:
    n_items = len(columns)
    is_zero = np.equal(X, 0) & (not _counts_from_zero(X))
    _doubt_cells(
        table, columns, notes, is_zero | np.less(X, 0) | np.greater(X, 2 * n_items)
    )
    # "The rest" may be tied just past the last item.
    is_past = np.greater(X, n_items)
    rows = np.flatnonzero(is_past.sum(axis=1) == 1)
    n_slips = max(1, _MAX_SLIPS * (~np.isnan(X)).any(axis=1).sum())
    if len(rows) > n_slips and not lack_a_column(sample_values(columns)):
        column = columns[is_past[rows[0]].argmax()]
        fault = (
            f"but there are only {n_items} items, and {len(rows):,} rows are like "
            "that, so a column may be missing, or these may be scores."
        )
        doubt = str(table.cell_error(rows[0], column, fault))
        raise Doubt(table, doubt, both_ways(table.reading("ranks", columns)))
    rule = "Found ranks above the number of items, so a column may be missing"
    notes.add_cells(rule, np.nonzero(is_past)[0], is_loss=True)


def _check_forced(table: Table, columns: list[Column], X: Array, notes: Notes) -> None:
    """Any numbers will do, but a 0 or -1 among ranks would be read as the best."""
    evidence = weigh(sample_values(columns))
    is_low = np.less_equal(X, 0)
    if (
        evidence.is_ranking
        and len(np.unique(X[is_low])) == 1
        and not _counts_from_zero(X)
    ):
        _doubt_cells(table, columns, notes, is_low)
    if not evidence.is_ranking and evidence.plausible < 0.5 and evidence.distinct:
        check_scores(table, columns, X, notes)
        warn_of_blank_scores(X, notes)
        notes.add(
            "These numbers are not ranks from 1, and the lowest was read as the "
            f"best. If they are scores, add {typed(higher_is_better=True)}.",
            is_loss=True,
        )


def _counts_from_zero(X: Array) -> bool:
    """Tell whether every answered row has one 0, or ties at 0 that skip the rank 1."""
    for rows in row_blocks(*X.shape):
        block = X[rows][~np.isnan(X[rows]).all(axis=1)]
        n_zeros = (block == 0).sum(axis=1)
        if ((n_zeros == 0) | ((n_zeros > 1) & (block == 1).any(axis=1))).any():
            return False
    return True


def _doubt_cells(
    table: Table, columns: list[Column], notes: Notes, is_suspect: Array
) -> None:
    if is_suspect.any():
        item = is_suspect[is_suspect.any(axis=1).argmax()].argmax()
        rows = np.flatnonzero(is_suspect[:, item])
        fault = f"no rank among {len(columns)} items"
        table.doubt(notes, str(not_a_rank(table, columns[item], rows, columns, fault)))


def question_lengths(columns: list[Column]) -> list[int]:
    """Return each length that a "Question - " before the items may have, longest first.

    The last is 0. Older Qualtrics exports have no spaces around the dash.
    """
    shared = shared_start([c.label.replace(" \u2013 ", " - ") for c in columns])
    is_qualtrics = bool(columns[0].aliases) and "[" not in columns[0].aliases[0]
    dash = "-" if is_qualtrics and " - " not in shared else " - "
    ends = [match.end() for match in re.finditer(dash, shared)]
    return [*reversed(ends), 0]


def item_names_of(columns: list[Column]) -> list[str]:
    """Return the labels, without a "Question - " that starts them all."""
    skip = question_lengths(columns)[0]
    names = [
        c.label[skip:].strip() or str(place + 1) for place, c in enumerate(columns)
    ]
    uses = Counter(map(key, names))
    if repeated := [name for name in names if uses[key(name)] > 1]:
        raise ValueError(f"More than one rank column is named {repeated[0]!r}.")
    return names

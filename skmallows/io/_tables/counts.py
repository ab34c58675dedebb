"""The column that says how many people gave each row."""

from dataclasses import replace

import numpy as np

from ..._report.names import listed
from ..._types import Array
from .._data import Notes
from .._options import typed
from .columns import Column, Question, Table

COUNT_LABEL = r"^(counts?|freq(uency)?|votes|(number of|num|n) (vote|voter|ballot)s)$"
_MAY_COUNT = (
    r"^(n|num(ber)?|times|len|size"
    r"|(n |num |number of )?(people|voters|ballots|respondents|obs))$"
)


def find_count_column(table: Table, question: Question, notes: Notes) -> Column | None:
    name = table.options.count_column
    spare = [column for column in table.columns if column not in question.columns]
    if name is None:
        return None
    if name != "auto":
        if (column := replace(table, columns=spare).find(name)) is None:
            raise ValueError(
                f"count_column matches no column outside the ranking: {name!r}."
            )
        return column
    numeric = [c for c in spare if c.answers and c.holds_numbers]
    if weights := [column.title for column in numeric if column.is_named(r"weights?$")]:
        notes.add(f"Did not weight rows by {listed(weights)}; count_column would.")
    if question.layout in ("long", "best-worst"):
        return None
    for column in numeric:
        if column.is_named(COUNT_LABEL):
            return column
    for column in (column for column in numeric if column.is_named(_MAY_COUNT)):
        # Row numbers count up. Among many rows, they may also have been shuffled.
        numbers = np.sort(column.numbers) if len(table.rows) > 12 else column.numbers
        is_serial = (np.diff(numbers) == 1).all()
        if not is_serial and (column.numbers != 1).any():
            table.doubt(
                notes,
                f"Column {column.title!r} may say how many people gave each row. If "
                f"so, add {typed(count_column=column.title)}. If not, add "
                f"{typed(count_column=None)}.",
            )
    return None


def read_counts(table: Table, column: Column | None, notes: Notes) -> Array:
    """Return how many people gave each row of the table."""
    if column is None:
        return np.ones(len(table.rows), dtype=np.int64)
    counts = column.numbers
    invalid = (
        ~(counts >= 0) | np.array(list(map(_has_thousands, column.texts)))[column.codes]
    )
    if invalid.any():
        fault = "which is not a count: write 0 or more, with no thousands separator."
        raise table.cell_error(int(invalid.argmax()), column, fault)
    notes.add(f"Counted each row as many times as column {column.title!r} says.")
    return counts if (counts % 1).any() else counts.astype(np.int64)


def _has_thousands(text: str) -> bool:
    return text[-4:-3] == "," and text[:1] != "0"

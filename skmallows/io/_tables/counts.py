"""The column that says how many people gave each row."""

from dataclasses import replace

import numpy as np

from ..._types import Array
from .._data import Notes, listed
from .table import Question, Table

COUNT_LABEL = r"^(counts?|freq(uency)?|votes|(number of|num|n) (vote|voter|ballot)s)$"


def read_counts(
    table: Table, question: Question, name: str | None, notes: Notes
) -> Array:
    """Return how many people gave each row of the table."""
    spare = [column for column in table.columns if column not in question.columns]
    if name == "auto":
        numeric = [c for c in spare if c.answers and c.holds_numbers]
        column = next((c for c in numeric if c.is_named(COUNT_LABEL)), None)
        if question.layout == "long":
            column = None
        if unused := [c.title for c in numeric if c.is_named(r"^(n|.*weights?)$")]:
            notes.add(f"Did not weight rows by {listed(unused)}; count_column would.")
    elif name is None:
        column = None
    elif (column := replace(table, columns=spare).find(name)) is None:
        raise ValueError(
            f"count_column matches no column outside the ranking: {name!r}."
        )
    if column is None:
        return np.ones(len(table.rows), dtype=np.int64)
    counts = column.numbers
    invalid = ~(counts >= 0) | [_has_thousands(text) for text in column.cells]
    if invalid.any():
        fault = "which is not a count: write 0 or more, with no thousands separator."
        raise table.cell_error(int(invalid.argmax()), column, fault)
    notes.add(f"Counted each row as many times as column {column.title!r} says.")
    return counts if (counts % 1).any() else counts.astype(np.int64)


def _has_thousands(text: str) -> bool:
    return text[-4:-3] == "," and text[:1] != "0"

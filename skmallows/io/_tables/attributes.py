"""The columns that are not part of the ranking, row for row."""

from collections import Counter

import numpy as np

from ..._rankings.frames import series_values
from ..._types import Array
from .columns import Column, Question, Table, TableRanks


def read_attributes(
    table: Table, question: Question, answers: TableRanks, count_column: Column | None
) -> dict[str, Array]:
    """Where a person has several rows, keep the columns that are the same in all."""
    own = question.columns[-answers.n_own :]
    columns = [
        column
        for column in table.columns
        if column not in own
        and column is not count_column
        and (column.label or column.answers)
    ]
    if (people := answers.people) is not None:
        rows = np.flatnonzero(people >= 0)
        firsts = answers.rows[people[rows]]
        columns = [
            column
            for column in columns
            if (
                (column.codes[rows] == column.codes[firsts])
                | ~column.cells.is_filled[column.codes[rows]]
            ).all()
        ]
    names = list(map(full_title, columns))
    uses = Counter(names)
    return {
        name if uses[name] == 1 else f"{name} ({column.by_number})": (
            series_values(table.series[column.index])[
                table.grid.numbers[table.rows[answers.rows]]
            ]
            if table.series
            else column.cells.texts_of(column.codes[answers.rows])
        )
        for name, column in zip(names, columns, strict=True)
    }


def full_title(column: Column) -> str:
    """Return the header as it was written, with its question if that stood apart."""
    if column.aliases:
        return column.aliases[0] if "[" in column.aliases[0] else column.title
    if column.question in ("", column.title):
        return column.title
    return f"{column.question} [{column.label}]"

"""Choose one ranking question among a file's tables, and read it."""

import csv
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from .._data import Notes, RankingData, listed
from . import lists, long, orderings, ranks
from .build import build_table
from .cells import key
from .counts import COUNT_LABEL, read_counts
from .grid import Grid
from .table import Column, Question, Table

# Earlier layouts have the surer signs, and get first claim on a column.
_FINDERS: dict[str, Any] = {
    "long": long,
    "orderings": orderings,
    "ranks": ranks,
    "lists": lists,
}
LAYOUTS = ("ranks", "orderings", "lists", "long")

_ROW_LABEL = r"^$|\bid\b|^(respondent|person|voter|row|index|unnamed 0)$"

Found = list[tuple[Table, Question]]


class TableOptions(NamedTuple):
    layout: str = "auto"
    columns: str | Sequence[str | int] | None = None
    count_column: str | None = "auto"
    missing: tuple[str, ...] = ()


def read_table(grids: list[Grid], options: TableOptions, notes: Notes) -> RankingData:
    tables = [build_table(grid, options.missing) for grid in grids if grid.rows]
    tables = [table for table in tables if table.rows]
    if not tables:
        raise ValueError("The file holds no rows of data.")
    table, question = _choose(tables, options)
    sheet = "" if table.grid.sheet is None else f" of sheet {table.grid.sheet!r}"
    titles = listed([column.title for column in question.columns], 3)
    notes.add(f"Read the layout {question.layout!r} from {titles}{sheet}.")
    notes.extend(table.notes)
    X, names, rows = question.read(notes)
    counts = read_counts(table, question, options.count_column, notes)[rows]
    source_rows = np.take(table.grid.numbers, table.rows)[rows]
    return RankingData(X, counts, names, source_rows, question.layout, notes.all)


def _questions(table: Table, layout: str) -> list[Question]:
    """Return the questions in a table, in the order of their columns."""
    questions: list[Question] = []
    for name in _FINDERS if layout == "auto" else [layout]:
        claimed = {column for question in questions for column in question.columns}
        found = _FINDERS[name].find(table)
        questions += [one for one in found if claimed.isdisjoint(one.columns)]
    if layout in ("ranks", "orderings") and not questions:
        # Numbers that look like the other layout are what `layout` is there to settle.
        other = _FINDERS["ranks" if layout == "orderings" else "orderings"]
        questions = [
            one
            for one in other.find(table)
            if all(c.holds_numbers for c in one.columns)
        ]
    if layout != "auto":
        questions = [
            one if one.layout == "long" else _forced(table, one, layout)
            for one in questions
        ]
    return sorted(questions, key=lambda question: question.columns[0].index)


def _forced(table: Table, question: Question, layout: str) -> Question:
    return question._replace(
        layout=layout, read=_FINDERS[layout].force(table, question.columns).read
    )


def _choose(tables: list[Table], options: TableOptions) -> tuple[Table, Question]:
    found = [
        (table, one) for table in tables for one in _questions(table, options.layout)
    ]
    if options.columns is not None:
        found = _asked_for(tables, found, options.columns, options.layout)
    found = [pair for pair in found if not pair[1].is_doubtful] or found
    if len(found) > 1:
        raise ValueError(
            f"The file has {len(found)} ranking questions: {_catalogue(found)}. Pick "
            f"one with columns={found[0][1].name[:60]!r} or --columns"
            + (", or sheet= or --sheet." if len(tables) > 1 else ".")
        )
    if found:
        return found[0]
    table = max(tables, key=lambda table: len(table.rows))
    if options.layout != "auto" and len(tables) == 1:
        return table, _FINDERS[options.layout].force(
            table, _all_but_labels(table, options)
        )
    raise ValueError(
        f"Found no ranking among {listed([column.title for column in table.columns])}. "
        f"Name its columns with columns= or --columns, and its layout with layout= or "
        f"--layout ({', '.join(LAYOUTS)})."
    )


def _all_but_labels(table: Table, options: TableOptions) -> list[Column]:
    """Return the columns that a forced layout takes when none are named."""
    columns = [
        column
        for column in table.columns
        if (column.answers or column.label)
        and not (column.is_named(COUNT_LABEL) or column.label == options.count_column)
    ]
    if options.layout != "long" and any(column.label for column in columns):
        columns = [column for column in columns if not column.is_named(_ROW_LABEL)]
    if options.layout == "ranks":
        columns = [column for column in columns if column.holds_numbers]
    if not columns:
        raise ValueError(f"No column suits the layout {options.layout!r}.")
    return columns


def _catalogue(found: Found) -> str:
    return "; ".join(
        f"{listed([question.name])} ({question.layout}, column"
        f"{'s from' * (len(question.columns) > 1)} {question.columns[0].index + 1}"
        f"{f' of sheet {table.grid.sheet!r}' * (table.grid.sheet is not None)})"
        for table, question in found
    )


def _asked_for(
    tables: list[Table], found: Found, wanted: str | Sequence[str | int], layout: str
) -> Found:
    """Match `columns` to a question's name, to columns, or to part of a question."""
    if isinstance(wanted, str):
        if exact := [pair for pair in found if key(pair[1].name) == key(wanted)]:
            return exact
        attempts: list[Sequence[str | int]] = [
            [wanted],
            next(csv.reader([key(wanted)]), []),
        ]
    else:
        attempts = [list(wanted)]
    names = attempts[0]
    for table in tables:
        for names in attempts:
            columns = [table.find(name) for name in names]
            if len(columns) == 1 and columns[0] is not None:
                holding = [pair for pair in found if columns[0] in pair[1].columns]
                if holding and layout == "auto":
                    return holding
            if columns and all(columns):
                return [
                    (table, _from_columns(table, list(filter(None, columns)), layout))
                ]
    if len(attempts[0]) == 1 and isinstance(part := attempts[0][0], str):
        part = key(part).removesuffix("...")
        if partial := [pair for pair in found if part in _all_text(pair[1])]:
            return partial
        for table in tables:
            if group := [c for c in table.columns if key(c.question) == part]:
                return [(table, _from_columns(table, group, layout))]
    unknown = [str(name) for name in names if not any(t.find(name) for t in tables)]
    raise ValueError(
        f"columns matches no question or column: {listed(unknown)}. The ranking "
        f"questions are: {_catalogue(found) or 'none found'}."
    )


def _all_text(question: Question) -> str:
    return key(
        " ".join([question.name, *(column.label for column in question.columns)])
    )


def _from_columns(table: Table, columns: list[Column], layout: str) -> Question:
    """Read exactly these columns, working out their layout if need be."""
    if len(set(columns)) < len(columns):
        raise ValueError("columns names a column twice.")
    if layout != "auto":
        return _FINDERS[layout].force(table, columns)
    for finder in (long, orderings, lists):
        for question in finder.find(replace(table, columns=columns)):
            if len(question.columns) == len(columns):
                return question
    if len(columns) == 1:
        return lists.force(table, columns)
    n_numeric = sum(column.holds_numbers for column in columns if column.answers)
    if n_numeric == 0:
        return orderings.force(table, columns)
    if ranks.are_bare(columns):
        raise ranks.ambiguity(columns)
    return ranks.force(table, columns)

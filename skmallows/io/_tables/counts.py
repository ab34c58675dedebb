"""The column that says how many people gave each row, or its survey weight."""

import re
from dataclasses import replace

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import Notes
from .._options import typed
from .columns import Column, Question, Table

COUNT_LABEL = r"^(counts?|freq(uency)?|votes|(number of|num|n) (vote|voter|ballot)s)$"
_MAY_COUNT = (
    r"^(n|num(ber)?|times|len|size"
    r"|(n |num |number of )?(people|voters|ballots|respondents|obs))$"
)


def find_weight_column(table: Table, question: Question, notes: Notes) -> Column | None:
    """Return the column of survey weights if one was named, else any of counts."""
    if (name := table.options.weight_column) is None:
        return _find_count_column(table, question, notes)
    weights = _named_column(table, question, "--weight-column", name)
    others = replace(table, columns=[c for c in table.columns if c is not weights])
    counts = _find_count_column(others, question, Notes())
    if counts is not None and (counts.numbers != 1).any():
        raise ValueError(
            f"Survey weights need one person in each row, but column {counts.title!r} "
            "counts people. If it does not, add --count-column none."
        )
    return weights


def _named_column(table: Table, question: Question, option: str, name: str) -> Column:
    spare = [column for column in table.columns if column not in question.columns]
    if (column := replace(table, columns=spare).find(name)) is None:
        raise ValueError(f"{option} matches no column outside the ranking: {name!r}.")
    return column


def _find_count_column(table: Table, question: Question, notes: Notes) -> Column | None:
    name = table.options.count_column
    spare = [column for column in table.columns if column not in question.columns]
    if name is None:
        return None
    if name != "auto":
        return _named_column(table, question, "count_column", name)
    numeric = [c for c in spare if c.answers and c.holds_numbers]
    if weights := [column.title for column in numeric if column.is_named(r"weights?$")]:
        notes.add(
            f"Did not weight rows by {listed(weights)}; count_column would. For survey "
            "weights, the command has --weight-column."
        )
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


def read_weights(table: Table, column: Column | None, notes: Notes) -> Array:
    """Return each row's count of people, or its survey weight."""
    if column is None:
        return np.ones(len(table.rows), dtype=np.int64)
    counts, is_survey = column.numbers, table.options.weight_column is not None
    is_unclear = _may_have_thousands(column, ",")
    if not is_survey and any(map(str.isdecimal, column.answers)):
        is_unclear |= _may_have_thousands(column, ".")
    invalid = ~(counts >= 0) | is_unclear[column.codes]
    if invalid.any():
        noun = "weight" if is_survey else "count"
        fault = f"which is not a {noun}: write 0 or more, with no thousands separator."
        raise table.cell_error(int(invalid.argmax()), column, fault)
    if is_survey:
        notes.add(f"Took column {column.title!r} as survey weights.")
    else:
        notes.add(f"Counted each row as many times as column {column.title!r} says.")
    if not is_survey and (counts % 1).any():
        notes.add(
            f"Column {column.title!r} has counts that are not whole numbers, so "
            "they may be survey weights, with each row one person.",
            is_loss=table.options.count_column == "auto",
        )
    return counts if (counts % 1).any() else counts.astype(np.int64)


def _may_have_thousands(column: Column, mark: str) -> Array:
    """Mark texts such as "1,250", unless others such as "0,75" show a decimal mark."""
    thousands = re.compile(rf"\+?[1-9]\d{{0,2}}([{mark}]\d{{3}})+")
    has_mark = np.array([mark in text for text in column.texts])
    is_unclear = np.array([bool(thousands.fullmatch(text)) for text in column.texts])
    # A spreadsheet may write a whole number as "25.0".
    is_whole = np.array([text.endswith(f"{mark}0") for text in column.texts])
    return is_unclear & ~(has_mark & ~is_unclear & ~is_whole).any()

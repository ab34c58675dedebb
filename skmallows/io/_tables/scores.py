"""Doubts about a table of scores: what is no item, no ranking, or reversed."""

import re

import numpy as np

from ..._types import Array
from ..._wording import listed
from .._data import BLANK_SCORES, Notes
from .._options import RECIPES, typed
from .cells import key
from .columns import Column, Readings, Table
from .score_patterns import against_the_rest, on_another_scale, summaries

_SUMMARY = re.compile(r"\W*(average|avg|mean|median|totals?|sum)( (score|rank))?\W*")
_DECORATED = re.compile(
    r"[*$\u20ac\u00a3<>~]{0,2} ?[-+\u2212]?\d*[.,]?\d+ ?"
    r"(%|[*\u2020\u2021]+|[a-z]{1,2}|%? ?(\u00b1|\+/?-|[(\[]).*\d.*)?"
)
# Patterns are looked for among at most this many rankings.
_MAX_JUDGED = 2_000


def check_scores(table: Table, columns: list[Column], X: Array, notes: Notes) -> None:
    """Ask about a doubtful item, and warn of a doubtful ranking. X has the numbers."""
    if table.options.columns is None and not columns[0].question:
        _check_items(table, columns, X[:_MAX_JUDGED], notes)
    if table.options.transpose and len(X) <= _MAX_JUDGED:
        _check_transposed(table, X, notes)
    elif cause := row_of_totals(table, columns):
        notes.lead(f"{cause} It was read as one more ranking.")


def warn_of_blank_scores(X: Array, notes: Notes) -> None:
    is_blank = np.isnan(X)
    if (is_blank.any(axis=1) & ~is_blank.all(axis=1)).any():
        notes.lead(BLANK_SCORES)


def _odd_ones(values: Array, labels: list[str]) -> dict[int, str]:
    """Say what sets apart each series that is a summary, or is on another scale."""
    named = [i for i, label in enumerate(labels) if _SUMMARY.fullmatch(key(label))]
    found = dict.fromkeys(named, "is named like a summary of the others")
    for index in on_another_scale(values).tolist():
        found.setdefault(index, "is on another scale than the others")

    def find_summaries(among: set[int]) -> None:
        indices = sorted(among)
        for place, kind in summaries(values[indices]).items():
            found[indices[place]] = f"is the {kind} of the others"

    # A sum beside a mean would hide both, so the largest series is first set aside.
    everything = set(range(len(values)))
    largest = int(np.abs(np.nan_to_num(values)).sum(axis=1).argmax())
    find_summaries(everything - {largest, *found})
    find_summaries(everything - {*found})
    # A summary leaves out the other odd ones, so each is tried beside the usual alone.
    for index in list(found)[:10]:
        find_summaries(everything - {*found} | {index})
    return dict(sorted(found.items()))


def _check_items(table: Table, columns: list[Column], X: Array, notes: Notes) -> None:
    for column in table.columns:
        if column not in columns and (cause := decorated_number(table, column)):
            reading = {
                f"{column.title!r} is no item": _leaving_out(table, columns, [column])
            }
            table.doubt(notes, cause, reading)
    if not (odd := _odd_ones(X.T, [column.label for column in columns])):
        return
    noun = "Row" if table.options.transpose else "Column"
    reasons = (f"{noun} {columns[i].title!r} {why}." for i, why in odd.items())
    suspects = [columns[index] for index in odd]
    titles = listed([column.title for column in suspects])
    is_not, is_so = (
        ("is no item", "is one") if len(odd) == 1 else ("are no items", "are")
    )
    readings: Readings = {
        f"{titles} {is_not}": _leaving_out(table, columns, suspects),
        f"{titles} {is_so}": table.reading("ranks", columns),
    }
    table.doubt(notes, " ".join(reasons), readings)


def _leaving_out(
    table: Table, columns: list[Column], others: list[Column]
) -> dict[str, object]:
    """Return the options that read `columns` without `others`."""
    if table.options.transpose:
        return table.reading("ranks", [c for c in columns if c not in others])
    return {"drop": [*(table.options.drop or ()), *table.names_of(others)]}


def _check_transposed(table: Table, X: Array, notes: Notes) -> None:
    """Each ranking was a column of the file, whose title is now its first cell."""
    titles = [table.columns[0].cell(row) for row in range(len(X))]
    odd = _odd_ones(X, titles)
    if odd:
        reasons = (f"Column {titles[index]!r} {why}." for index, why in odd.items())
        option = typed(drop=[*(table.options.drop or ()), *(titles[i] for i in odd)])
        notes.lead(
            f"{' '.join(reasons)} Each column was read as a ranking of the items; if "
            f"{'that' if len(odd) == 1 else 'those'} should not count, add {option}."
        )
    if len(opposed := against_the_rest(X)):
        others = [title for i, title in enumerate(titles) if i not in opposed]
        best = "highest" if table.options.higher_is_better else "lowest"
        notes.lead(
            f"The rankings by {listed([titles[i] for i in opposed])} run against those "
            f"by {listed(others)}, as errors do beside accuracies. The {best} number "
            "was read as the best in all, so the worst item may win. See 'A direction "
            f"for each metric' in {RECIPES}."
        )


def row_of_totals(table: Table, columns: list[Column]) -> str:
    """Name a first or last row that is the sum or the mean of the others, if any."""
    if not (columns and len(table.rows) <= _MAX_JUDGED):
        return ""
    values = np.column_stack([column.numbers for column in columns])
    kinds = summaries(values)
    for row in len(values) - 1, 0:
        labels = (c.cell(row) for c in table.columns if c not in columns)
        is_named = any(_SUMMARY.fullmatch(key(label)) for label in labels)
        if row in kinds or is_named:
            return (
                f"At {table.grid.place(table.rows[row])} there seems to be a row of "
                f"totals: the {kinds.get(row, 'sum or mean')} of the other rows. "
                "If so, delete it."
            )
    return ""


def decorated_number(table: Table, column: Column) -> str:
    """Name a cell such as "0.77 (1)" or "77%", if most of a column's are such."""
    texts = [text for text in column.words if _DECORATED.fullmatch(key(text))]
    if column.holds_numbers or 2 * len(texts) <= len(column.words):
        return ""
    row = int((column.texts[column.codes] == texts[0]).argmax())
    fault = "which is a number with more text. To use it, keep only the number."
    return str(table.cell_error(row, column, fault))


def true_cause(table: Table) -> str:
    """Return what most likely made a table of numbers unreadable, if that shows."""
    numeric = [c for c in table.columns if c.answers and c.holds_numbers]
    cells = list(filter(None, (decorated_number(table, c) for c in table.columns)))
    # One such column is a likely cause only if there is little but numbers beside it.
    n_others = sum(bool(c.answers) for c in table.columns) - len(numeric) - len(cells)
    if len(cells) > max(1, len(numeric) - 1) or (cells and numeric and n_others <= 1):
        return cells[0]
    return row_of_totals(table, numeric)

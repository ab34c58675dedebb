"""The layout of MaxDiff surveys: a row for each item shown in a task."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ..._types import Array
from .._data import Notes
from .cells import key
from .columns import Answers, Column, Doubt, Question, Readings, Table
from .long import ITEM, PERSON, in_order_of_appearance, placed, rankings_of

_FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "x"], 1) | dict.fromkeys(
    ["0", "0.0", "false", "no"], 0
)
_CODES = {"1": 1, "0": 0, "-1": -1, "1.0": 1, "0.0": 0, "-1.0": -1}
_CODES |= {"+1": 1, "best": 1, "worst": -1}
_ROWS_JUDGED, _MAX_KEYS = 2_000, 8


def find(table: Table) -> Iterator[Question]:
    for marks, is_clear in _marking_columns(table):
        if roles := _find_roles(table, marks):
            question = force(table, [*roles, *marks])
            is_told = is_clear or table.options.layout == "best-worst"
            doubt = None if is_told else _which_is_best(table, roles, marks)
            yield question._replace(doubt=doubt)


def _marking_columns(table: Table) -> Iterator[tuple[list[Column], bool]]:
    """Yield the columns that may mark the picks, and whether they say which is best."""
    flags = [c for c in table.columns if c.answers and _holds(c, _FLAGS)]
    for top, bottom in ("best", "worst"), ("most", "least"):
        firsts, lasts = (
            [c for c in flags if c.is_named(rf"\b{word}\b")] for word in (top, bottom)
        )
        if len(firsts) == len(lasts) == 1:
            yield [*firsts, *lasts], top == "best"
    for column in table.columns:
        if _holds(column, _CODES):
            codes = {_CODES[key(text)] for text in column.answers}
            if {1, -1} <= codes:
                yield [column], not column.holds_numbers


def _holds(column: Column, meanings: dict[str, int]) -> bool:
    return all(key(text) in meanings for text in column.answers)


def _which_is_best(table: Table, roles: list[Column], marks: list[Column]) -> Doubt:
    reading = table.reading("best-worst", [*roles, *marks])
    if len(marks) == 2:
        readings: Readings = {
            f"{marks[0].title!r} marks the best": reading,
            f"{marks[1].title!r} does": table.reading(
                "best-worst", roles + marks[::-1]
            ),
        }
    else:
        readings = {
            "1 marks the best": reading,
            "-1 does": reading | {"layout": "long"},
        }
    return Doubt(table, "The file seems to hold best-worst tasks.", readings)


def _find_roles(table: Table, marks: list[Column]) -> list[Column]:
    """Return the fewest columns that leave each task one best, and then the item's."""
    rows = np.arange(min(len(table.rows), _ROWS_JUDGED))
    scores = _scores(table, marks)[rows]
    others = [c for c in table.columns if c not in marks and len(c.answers) > 1]
    others.sort(key=lambda c: (c is not table.person, not c.is_named(PERSON)))
    for keys in (k for n in (1, 2, 3) for k in combinations(others[:_MAX_KEYS], n)):
        tasks, _ = in_order_of_appearance(keys, rows)
        n_best, n_worst = (np.bincount(tasks, scores == code) for code in (1, -1))
        if np.mean((n_best == 1) & (n_worst == 1)) < 0.7 or n_best.mean() > 1.05:
            continue
        items = [
            column
            for column in others
            if len(column.texts) < len(table.rows)
            and len(in_order_of_appearance([*keys, column], rows)[1]) > 0.95 * len(rows)
        ]
        if items:
            # A position on the screen is also unique in a task, but has fewer values.
            item = max(
                items,
                key=lambda c: (len(c.texts), not c.holds_numbers, c.is_named(ITEM)),
            )
            return [*sorted(keys, key=lambda column: column.index), item]
    return []


def force(table: Table, columns: list[Column]) -> Question:
    if len(columns) < 3:
        raise ValueError(
            "The layout 'best-worst' takes the columns that identify a task, then the "
            "item, then either the best and the worst flag or one column with 1 for "
            "the best and -1 for the worst. Name them with columns (--columns)."
        )
    has_flags = len(columns) > 3 and _holds(columns[-2], _FLAGS)
    *keys, item = columns[: -1 - has_flags]
    read = partial(_read, table, keys, item, columns[-1 - has_flags :])
    return Question("best-worst", item.title, columns, read)


def _scores(table: Table, marks: list[Column]) -> Array:
    """Return 1 for the best, -1 for the worst and 0 for the rest."""
    meanings, allowed = (
        (_FLAGS, "1 or 0") if len(marks) == 2 else (_CODES, "1, 0 or -1")
    )
    meanings = dict.fromkeys(marks[0].blanks, 0) | meanings
    values = []
    for column in marks:
        known = np.array([meanings.get(key(text), np.nan) for text in column.texts])
        values.append(known[column.codes])
        if len(unknown := np.flatnonzero(np.isnan(values[-1]))):
            fault = f"but a mark is {allowed}. Recode it so that 1 is a task's best."
            raise table.cell_error(unknown[0], column, fault)
    # An item marked as both counts as neither.
    return values[0] - sum(values[1:])


def _read(
    table: Table, keys: list[Column], item: Column, marks: list[Column], notes: Notes
) -> Answers:
    rows, scores = np.arange(len(table.rows)), _scores(table, marks)
    tasks, firsts = rankings_of(table, keys, rows)
    most_picks = np.maximum(*(np.bincount(tasks, scores == code) for code in (1, -1)))
    if (most_picks > 1).any():
        place = table.grid.place(table.rows[firsts[(most_picks > 1).argmax()]])
        table.doubt(
            notes,
            f"The task at {place} has more than one best or worst. If another column "
            "tells tasks apart, name it too, at the start of columns (--columns).",
            {"they tie": table.reading("best-worst", [*keys, item, *marks])},
        )
    is_answered = most_picks[tasks] > 0
    notes.add(
        f"Took {'1' if marks[0].holds_numbers else 'a mark'} in "
        f"{marks[0].title!r} for the best of its task."
    )
    return placed(
        table, item, rows, tasks, firsts, np.where(is_answered, -scores, np.nan), notes
    )._replace(n_own=1 + len(marks))

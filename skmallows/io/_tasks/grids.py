"""Exports with a row for each person and a cell for each item of each task."""

import re
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ..._wording import listed
from .._tables.cells import clean, key, parse_rank
from .._tables.columns import Column, Question, Table
from .marks import (
    MAX_VALUES,
    LeftOut,
    are_surely_picks,
    export_code,
    grid_question,
    items_where,
    pick_values,
)
from .picks import meant_by_words
from .qualtrics_grid import find_qualtrics_grid
from .table import Cells

# R puts an X before a digit, and pandas or R a number after a header that repeats.
_MODULE_ITEM = re.compile(r"x?(\d+)\.(\d+)_maxdiff")
_MODULE_MARK = re.compile(r"c(\d+)_\d+")
_FORMS_CELL = re.compile(r"([^\[]*?) ?\[(.+)\](?:\.+\d+|_duplicated_\d+)?")


def find_grids(table: Table) -> Iterator[Question]:
    yield from _qualtrics_module(table) or find_qualtrics_grid(table)
    yield from _google_forms(table)


def _qualtrics_module(table: Table) -> list[Question]:
    """`<task>.<slot>_MAXDIFF` names an item, and `C<task>_<slot>` has its mark."""
    by_code = {export_code(table, column): column for column in table.columns}
    slots: dict[int, dict[int, Column]] = {}
    for code, column in by_code.items():
        if match := _MODULE_ITEM.fullmatch(code):
            slots.setdefault(int(match[1]), {})[int(match[2])] = column
    items, marks, left_out = [], [], []
    for task, own in sorted(slots.items()):
        codes = [f"c{task}_{slot}" for slot in sorted(own)]
        found = [by_code[code] for code in codes if code in by_code]
        if not found:
            reason = f"the file has its items, but no columns C{task}_1, ..."
            left_out.append(LeftOut(f"C{task}", reason))
        elif len(found) < len(own):
            raise ValueError(
                f"Task {task} has {len(own)} items, but only {len(found)} columns "
                f"C{task}_1, ..."
            )
        else:
            items.append([own[slot] for slot in sorted(own)])
            marks.append(found)
    if not marks:
        return []
    marked = {int(match[1]) for match in map(_MODULE_MARK.fullmatch, by_code) if match}
    for task in sorted(marked - slots.keys()):
        reason = f"the file has no columns {task}.1_MAXDIFF, ... to say what it showed"
        left_out.append(LeftOut(f"C{task}", reason, is_loss=True))

    def shown() -> list[Cells]:
        return list(map(Cells.of, items))

    item_columns = [column for task in items for column in task]
    return [grid_question(table, "MaxDiff", marks, shown, item_columns, left_out)]


def _google_forms(table: Table) -> Iterator[Question]:
    """Runs of `title [item]`, which are cut into tasks if they share a title."""
    marks, names = list[list[Column]](), list[list[str]]()
    others = []
    for title, cells in _bracketed_runs(table):
        if tasks := _tasks_in_run(table, cells):
            marks += tasks
            names += [[cells[column] for column in task] for task in tasks]
        else:
            others.append((title, cells))
    if not marks:
        return
    items = {name for task in names for name in task}
    left_out = []
    for title, cells in others:
        if not items.isdisjoint(cells.values()):
            values = sorted(Cells.of(cells).values())
            reason = f"its cells hold {listed(values)}, which are not just two picks"
            has_picks = any(meant_by_words([value]) for value in values)
            left_out.append(
                LeftOut(title, reason if values else "nobody answered it", has_picks)
            )

    def shown() -> list[Cells]:
        everyone = np.ones((len(table.rows), 1), dtype=bool)
        return [items_where(everyone, own) for own in names]

    name = marks[0][0].question or "MaxDiff"
    yield grid_question(table, name, marks, shown, left_out=left_out)


def _bracketed_runs(table: Table) -> Iterator[tuple[str, dict[Column, str]]]:
    """Yield each title that neighboring headers share, and the item of each column."""
    labels = table.header.labels if table.header.codes is None else []
    matches = [
        (column, _FORMS_CELL.fullmatch(clean(labels[column.index])))
        for column in table.columns
        if column.index < len(labels)
    ]
    for _, run in groupby(matches, lambda pair: pair[1] and key(pair[1][1])):
        matched = [(column, match) for column, match in run if match]
        if len(matched) > 1:
            title = matched[0][1][1]
            yield title, {column: clean(match[2]) for column, match in matched}


def _tasks_in_run(table: Table, cells: dict[Column, str]) -> list[list[Column]]:
    """Cut a run into tasks. Return none if its cells are not picks."""
    texts = {text for column in cells for text in column.answers}
    has_numbers = any(parse_rank(text) is not None for text in texts)
    if not 0 < len(texts) <= MAX_VALUES or (has_numbers and not table.options.codes):
        return []
    tasks = _cut(cells)
    in_words = meant_by_words(Cells.of(cells).values())
    return (
        tasks if in_words or are_surely_picks(table, pick_values(table, tasks)) else []
    )


def _cut(names: dict[Column, str]) -> list[list[Column]]:
    """Return equal tasks, as wide as leaves most of them with each mark just once."""
    columns, ids = list(names), Cells.of(names).ids({})

    def fit(width: int) -> float:
        tasks = np.reshape(list(names.values()), (-1, width))
        if any(len(set(task)) < width for task in tasks):
            return -1
        by_task = ids.reshape(-1, width)
        counts = np.array(
            [(by_task == mark).sum(axis=1) for mark in np.unique(ids[ids > 0])]
        )
        return float((counts == 1).all(axis=0).sum() / by_task.any(axis=1).sum())

    width = max(
        (n for n in range(len(columns), 1, -1) if len(columns) % n == 0), key=fit
    )
    return [columns[start : start + width] for start in range(0, len(columns), width)]
